"""A user's optimiser that calls f itself."""

import contextlib
import copy
import math
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool
from pathlib import Path

import numpy as np
import pytest
from commands import posix, rows, same_results, write
from helpers import make_plan, solve, solve_with_history

import evo_cli
from evo_cli.user_code import solver_thread
from evo_cli.user_code.asked import PART_ROWS
from evo_cli.user_code.signatures import calls_f, constructor_keywords

LINE = {"formula": "x", "bounds": [-5, 5]}


@pytest.fixture(autouse=True)
def no_thread_is_left(monkeypatch):
    monkeypatch.setattr(solver_thread, "GRACE_SECONDS", 0.3)
    monkeypatch.setattr(solver_thread, "STOPPING_SECONDS", 20.0)  # for a busy computer
    yield
    assert "evo-solver" not in [thread.name for thread in threading.enumerate()]


def one_run(function, objective=LINE, **stop):
    return solve(objective, {"python": function}, **stop)[0]


def test_a_hand_worked_run():
    got = []

    def scripted(f, task, rng, label):
        got.extend([task.evaluations, label, f([1]), f([[9], [-7]]).tolist(), f(2.0)])
        got.append(f([[0], [1]]))

    algorithm = {"python": scripted, "label": "a"}
    plan = make_plan({**LINE, "goal": "maximize"}, algorithm, evaluations=5)
    result, history = solve_with_history(plan)
    # Points are clipped, values are minimised, and the call that was cut does not return.
    assert got == [5, "a", -1, [-5, 5], -2]
    assert (result.best_f, result.evaluations, result.stop_reason) == (5, 5, "evaluations")
    assert history["evaluations"].tolist() == [1, 3, 4, 5]
    assert history["current_f"].tolist() == [1, 5, 2, 2]


def test_a_function_that_counts_its_calls_ends_as_usual():
    got = []

    def counting(f, task, rng):
        got.append([f([k]) for k in range(task.evaluations)])

    result = one_run(counting, evaluations=3)
    assert (got, result.stop_reason, result.message) == ([[0, 1, 2]], "evaluations", "")


def test_returning_is_converging_and_the_returned_value_is_not_believed():
    result = one_run(lambda f, task, rng: (f([3]), f([2]), -99)[-1])
    assert (result.stop_reason, result.evaluations, result.best_f) == ("converged", 2, 2)


def test_constraints_and_invalid_values():
    got, points = [], [[9], [4], [3.999999999], [0], [-1]]

    def look(f, task, rng):
        got.extend([[f(x) for x in points], f(points), f.with_constraints([1])])

    one_run(look, {"formula": "sqrt(x)", "constraints": "x >= 4"})
    singly, together, (value, g) = got
    assert singly == together.tolist() and singly[:2] == [3, 2]
    assert 1e30 < singly[2] < singly[3] < singly[4] == math.inf
    assert (value, g.tolist()) == (1, [3])


def test_a_large_matrix_is_one_generation():
    x, got = np.linspace(5, -5, 2 * PART_ROWS + 3)[:, None], []
    objective = LINE | {"constraints": "x <= 1"}
    result = one_run(lambda f, task, rng: got.extend(f.with_constraints(x)), objective)
    assert (got[0] == x[:, 0]).all() and (got[1] == x - 1).all()
    assert (result.generations, result.evaluations) == (0, x.size)


def swallows_exceptions(f, task, rng):
    while True:
        with contextlib.suppress(Exception):
            f([1])


def swallows_everything(f, task, rng):
    while True:
        try:
            time.sleep(0.001)
            f([1])
        except BaseException:
            pass


def spins_afterwards(f, task, rng):
    for _ in range(task.evaluations):
        f([1])
    while True:
        pass


def spins_and_swallows(f, task, rng):
    with contextlib.suppress(BaseException):
        swallows_exceptions(f, task, rng)
    while True:
        try:  # noqa: SIM105
            time.sleep(0.01)
        except BaseException:
            pass


def uses_an_executor(f, task, rng):
    with ThreadPoolExecutor(4) as pool:
        while True:
            list(pool.map(f, np.ones((8, 1))))


def uses_a_thread_pool(f, task, rng):
    with ThreadPool(4) as pool:
        while True:
            pool.map(f, np.ones((8, 1)))


def joins_endless_threads(f, task, rng):
    threads = [threading.Thread(target=swallows_exceptions, args=(f, task, rng)) for _ in "ab"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


@pytest.mark.parametrize(
    ("function", "warning"),
    [
        (swallows_exceptions, ""),
        (swallows_everything, ""),
        (spins_afterwards, "It was stopped."),
        (spins_and_swallows, "It was stopped."),
        (uses_an_executor, "from several threads"),
        (uses_a_thread_pool, "from several threads"),
        (joins_endless_threads, "from several threads"),
    ],
)
def test_no_function_escapes_the_budget_or_outlives_its_run(function, warning, monkeypatch):
    # pytest's own hook imports modules, and a thread that is stopped there may keep their lock.
    monkeypatch.setattr(threading, "excepthook", lambda _: None)
    calls, before = [], set(threading.enumerate())
    objective = {"python": lambda x: calls.append(x) or 1.0, "dimension": 1}
    result = one_run(function, objective, evaluations=50)
    assert (result.stop_reason, result.evaluations, len(calls)) == ("evaluations", 50, 50)
    assert warning in result.message
    for thread in set(threading.enumerate()) - before:
        thread.join(20)
        assert not thread.is_alive()


def test_a_thread_that_cannot_be_stopped_is_reported(monkeypatch):
    monkeypatch.setattr(solver_thread, "STOPPING_SECONDS", 0.1)
    lock, own = threading.Lock(), []

    def blocks(f, task, rng):
        own.append(threading.current_thread())
        f([1])
        lock.acquire()

    with lock:
        assert "its thread remains" in one_run(blocks, evaluations=1).message
    own[0].join(20)


def test_the_time_limit_holds_while_the_function_does_not_call_f():
    def stalls(f, task, rng):
        while True:
            time.sleep(0.01)

    result = one_run(stalls, seconds=0.1)
    assert (result.stop_reason, result.evaluations) == ("seconds", 0)


def fails(f, task, rng):
    return f([1]) / 0


def hides_a_misuse(f, task, rng):
    f([1])
    with contextlib.suppress(Exception):
        f([1, 2])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (fails, "return f([1]) / 0"),
        (hides_a_misuse, "but was given [1, 2]:"),
        (lambda f, task, rng: (f([1]), f(None)), "but was given None:"),
        (lambda f, task, rng: (copy.deepcopy(f)([1]), pickle.dumps(f)), "from another process"),
    ],
)
def test_a_failure_shows_the_users_line_and_keeps_the_best(function, cause):
    result = one_run(function)
    assert (result.stop_reason, result.best_f) == ("error", 1)
    assert cause in result.message and "test_solver.py" in result.message
    assert result.message.count("File ") == 1


def test_f_cannot_be_used_after_its_run():
    kept = []
    one_run(lambda f, task, rng: kept.append(f))
    with pytest.raises(RuntimeError, match="during its run"):
        kept[0]([1])


def test_a_function_that_never_calls_f_is_an_error():
    assert "returned without calling f" in one_run(lambda f, task, rng: None).message


def hill_climber(f, task, rng):
    x = task.start_points(1)[0]
    while True:
        y = x + np.random.normal(size=x.size) * task.scales * 10 ** rng.uniform(-4, -1)
        x = y if f(y) < f(x) else x


def test_runs_repeat_also_with_numpys_global_generator():
    state = np.random.get_state()[1].copy()
    first, again = (solve("sphere", {"python": hill_climber}, runs=2, evaluations=40) for _ in "ab")
    assert first[0].best_x == again[0].best_x != first[1].best_x == again[1].best_x
    assert (np.random.get_state()[1] == state).all()


def test_a_noisy_run_keeps_its_reserve_and_measures_the_answer():
    noise, budgets = np.random.default_rng(0), []

    def noted(f, task, rng):
        budgets.append(task.evaluations)
        hill_climber(f, task, rng)

    def function(x):
        return x[0] ** 2 + noise.normal(0, 0.1)

    keys = {"algorithm": {"python": noted}, "noisy": True, "evaluations": 1000}
    found = evo_cli.minimize(function, [(-5, 5)], **keys)
    assert (budgets, found.nfev) == ([800], 1000)
    assert abs(found.fun - found.x[0] ** 2) < 4 * found.fun_error < 0.1 and abs(found.x[0]) < 0.3


@posix
def test_ctrl_c_while_the_function_is_busy():
    def interrupted(f, task, rng):
        f([1])
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while True:
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        evo_cli.minimize("x", [(-5, 5)], algorithm={"python": interrupted})


def test_a_function_that_makes_an_ask_tell_object_is_still_told_apart():
    assert calls_f(lambda f, task, rng, F=1: 0, {}) and calls_f(lambda fun, t, r: 0, {})
    assert not calls_f(lambda t, r, size: 0, {"size": 3})
    assert not calls_f(lambda task, rng, size: 0, {})
    assert constructor_keywords(lambda f, task, rng, F=1: 0, Path()) == {"F"}


def test_a_raised_budget_replays_its_calls_and_an_edit_redoes_the_run(evo):
    model = """
        import time
        def loss(x):
            time.sleep(0.025)
            with open("calls.log", "a") as log:
                log.write(".")
            return x @ x
    """
    mine = """
        def solve(f, task, rng, width=1):
            while True:
                import helper
                f(width * helper.SCALE * rng.normal(size=task.dimension))
    """
    config = """
        objective: {python: "model.py:loss", dimension: 2}
        variants:
          mine: {python: "mine.py:solve"}
          powell: {name: scipy, method: Powell}
        runs: 1
        stop: {evaluations: 6}
    """
    files = {"model.py": model, "mine.py": mine, "helper.py": "SCALE = 1", "c.yaml": config}
    for name, text in files.items():
        write(name, text)
    evo("run", "c.yaml", "--out", "a", "--jobs", 1)
    assert len(Path("calls.log").read_text()) == 12
    longer = ("run", "c.yaml", "--jobs", 1, "--set", "stop.evaluations=10", "--out")
    evo(*longer, "a")
    assert len(Path("calls.log").read_text()) == 20
    evo(*longer, "b")
    same_results("a", "b")

    write("helper.py", "SCALE = 2")
    evo(*longer, "a")
    (edited, same), (before, kept) = rows("a"), rows("b")
    assert same == kept and float(edited["best_f"]) == pytest.approx(4 * float(before["best_f"]))


def test_a_point_with_a_nan_is_named_as_the_cause_of_the_end():
    def faulty(f, task, rng):
        f(task.lower)
        f([np.nan])

    found = evo_cli.minimize("x^2", [(-1, 1)], algorithm={"python": faulty})
    assert found.stop_reason == "diverged" and "a point with a NaN" in found.message
