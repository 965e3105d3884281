"""`evo_cli.optimizer`."""

import math
import pickle
import signal

import numpy as np
import pytest

import evo_cli
from evo_cli.registry import ALGORITHMS

BOX = [(-5, 5), (0, 3)]
VARIABLES = {
    "rate": {"bounds": [1e-6, 1], "log": True},
    "n": {"bounds": [1, 9], "integer": True},
    "metal": {"choices": ["Cu", "Al", "Fe"]},
    "w": {"bounds": [0, 1], "size": 2},
}
ON_VECTORS = [name for name, kind in ALGORITHMS.items() if "real" in kind.kinds and kind.resumable]
ON_VECTORS.append("auto")  # it is pickled as what it was told


def bowl(x):
    return float(np.sum((x - 1) ** 2)) if x[0] < 3 else math.nan


def design(rate, n, metal, w):
    return (math.log10(rate) + 3) ** 2 + (n - 4) ** 2 + (metal != "Al") + float(w @ w)


def repickled(search):
    return pickle.loads(pickle.dumps(search))


@pytest.mark.parametrize("algorithm", ON_VECTORS)
def test_it_visits_the_points_of_minimize_also_if_it_is_pickled(algorithm):
    algorithm = {"name": algorithm} | ({"horizon": 500} if algorithm == "l-shade" else {})
    search, asked = evo_cli.optimizer(BOX, algorithm=algorithm, seed=3), []
    for step in range(6):
        search = repickled(search) if step in (0, 2) else search
        points = search.ask()
        search = repickled(search) if step in (0, 3) else search
        search.tell(points, [bowl(x) for x in points])
        asked += points.tolist()
    visited = []

    def f(x):
        visited.append(x.tolist())
        return bowl(x)

    result = evo_cli.minimize(f, BOX, algorithm=algorithm, seed=3, evaluations=len(asked))
    assert asked == visited
    best = search.best
    assert (best.x.tolist(), best.fun, best.nfev) == (result.x.tolist(), result.fun, len(asked))


def test_l_shade_shrinks_its_population_though_there_is_no_budget():
    search, sizes = evo_cli.optimizer([(-5, 5)], algorithm="l-shade"), []
    while sum(sizes) < 2000:
        sizes.append(len(points := search.ask()))
        search.tell(points, np.sin(points[:, 0]))
    assert (sizes[0], sizes[-1]) == (18, round(18 - 14 * 2000 / 10_000))


def test_variables_come_by_name_and_may_be_told_in_any_order():
    search, count = evo_cli.optimizer(variables=VARIABLES, x0={"n": 7}), 0
    assert search.best is None and search.ask()[0]["n"] == 7
    while count < 1500:
        points = search.ask()[::-1]
        search.tell(points, [design(**point) for point in points])
        count += len(points)
    result = evo_cli.minimize(design, variables=VARIABLES, x0={"n": 7}, evaluations=count)
    assert search.best.x.tolist() == result.x.tolist()
    assert search.best.fun == design(**search.best.variables) < 0.01
    assert (search.best.variables["n"], search.best.variables["metal"]) == (4, "Al")


def test_constraints_as_formulas_and_as_numbers():
    search = evo_cli.optimizer(BOX, constraints="x2 >= 2")
    for _ in range(150):
        x = search.ask()
        search.tell(x, np.sum((x - 1) ** 2, axis=1), constraints=x[:, :1])
    assert search.best.x == pytest.approx([0, 2], abs=1e-3) and search.best.violation == 0
    with pytest.raises(evo_cli.ConfigError, match="changed from 1 to 0"):
        repickled(search).tell(x := search.ask(), x[:, 0])


def test_wrong_use_is_refused_and_changes_nothing():
    search = evo_cli.optimizer(BOX, algorithm="cma-es")
    search.tell(first := search.ask(), [1.0])
    before, x = pickle.dumps(search), search.ask()
    ones = np.ones(len(x))
    for points, values, message in [
        (first, [1.0], "gave 6 points, but 'points' has 1"),
        (x.round(3), ones, r"points\[0\] is not waiting"),
        (x[[0, 0, 1, 2, 3, 4]], ones, r"points\[1\] is not waiting"),
        (x[:, :1], ones, r"points\[0\] is not waiting"),
        ([{"x1": 0}] * 6, ones, r"points\[0\] is not waiting"),
        (None, ones, "'points' has 1"),
        (x, ones[1:], "6 points, but 'values' has 5"),
        (x, ["1"] * 6, "must list real numbers"),
        (x, ones * 1j, "must list real numbers"),
        (x, x, "one number for each point, not 2"),
    ]:
        with pytest.raises(evo_cli.ConfigError, match=message):
            search.tell(points, values)
    x[:] = 0  # the caller's own copy
    twin = pickle.loads(before)
    for one in (search, twin):
        one.tell(one.ask(), range(6))
    assert np.array_equal(search.ask(), twin.ask()) and search.best.nfev == 7


def test_values_that_are_not_finite_are_never_the_best():
    search = evo_cli.optimizer(BOX, algorithm="cma-es")
    search.tell(search.ask(), [math.nan])
    assert search.best is None
    search.tell(x := search.ask(), [None, -math.inf, math.inf, 7, math.nan, 8])
    assert (search.best.x.tolist(), search.best.fun) == (x[3].tolist(), 7)


def test_a_search_that_ends_says_so():
    search = evo_cli.optimizer(BOX, algorithm={"name": "cma-es", "restarts": "none"})
    for _ in range(2000):
        if not search.stop_reason:
            search.tell(x := search.ask(), [bowl(point) for point in x])
    assert repickled(search).stop_reason == "converged" and search.best.fun < 1e-12
    with pytest.raises(evo_cli.EvoError, match="ended as 'converged'"):
        search.ask()


def test_ctrl_c_leaves_no_step_half_done(monkeypatch, request):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    search = evo_cli.optimizer(BOX, algorithm="cma-es")
    step = search._run.step
    monkeypatch.setattr(search._run, "step", lambda: (signal.raise_signal(signal.SIGINT), step()))
    with pytest.raises(KeyboardInterrupt):
        search.tell(search.ask(), [2.0])
    assert search.best.fun == 2.0 and len(search.ask()) == 6


def test_bad_arguments():
    for arguments, message in [
        ({}, "optimizer: the number of variables is not known"),
        ({"bounds": {"a": (0, 1)}}, "as 'variables'"),
        ({"bounds": BOX, "algorithm": "gp"}, "works on"),
        ({"bounds": BOX, "algorithm": {"python": dict}}, "Use it with minimize"),
    ]:
        with pytest.raises(evo_cli.ConfigError, match=message):
            evo_cli.optimizer(**arguments)
