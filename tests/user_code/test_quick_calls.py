"""Compiled code calls a quick function itself, and nothing shows but the speed."""

import gc
import os
import signal
import sys
import time
import weakref
from dataclasses import replace

import numpy as np
import pytest
from helpers import make_plan

import evo_cli
from evo_cli.core.contracts import RunContext
from evo_cli.engine.run import open_run
from evo_cli.runner.work import WorkUnit, work
from evo_cli.user_code import batches, quick_calls

ES = {"name": "es", "mu": 2, "lambda": 6}
BOX = {"dimension": 2, "bounds": [-1, 1]}
CALLS = 200


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """So that a busy computer does not make the calls look slow."""
    monkeypatch.setattr(batches, "PART_SECONDS", 0.2)
    monkeypatch.setattr(quick_calls, "PART_SECONDS", 0.2)
    monkeypatch.setattr(quick_calls, "UNWATCHED_SECONDS", 60)


class Bowl:
    """At call number `at`, it returns what `odd` does."""

    def __init__(self, at=0, odd=None):
        self.at, self.odd, self.points, self.direct = at, odd, [], []

    def __call__(self, x):
        self.points.append(x)
        self.direct.append(sys._getframe(1).f_code.co_name == "invoke")
        return self.odd(x) if len(self.points) == self.at else x @ x


def result_of(function, **keys):
    plan = make_plan({"python": function, **BOX, **keys}, ES, evaluations=CALLS)
    with open_run(plan, RunContext()) as run:
        run.advance()
        return replace(run.result(), seconds=0.0), run.take_history()


def spoil(x):
    x[:] = 9.0
    return 0.5


ODD = {
    "float": lambda x: -1.0,
    "int": lambda x: -1,
    "array": lambda x: np.array([-1.0]),
    "none": lambda x: None,
    "nan": lambda x: float("nan"),
    "text": lambda x: "1.0",
    "constraints": lambda x: (-1.0, [0.0]),
    "error": lambda x: 1 / 0,
    "exit": lambda x: sys.exit(3),
    "spoil": spoil,
}


@pytest.mark.parametrize("on_error", ["fail", "skip"])
@pytest.mark.parametrize("odd", ODD)
def test_the_run_is_that_of_the_usual_callback(odd, on_error, monkeypatch):
    for at in (51, 53, 56):  # a batch's first call, a middle one, and its last
        quick, usual = Bowl(at, ODD[odd]), Bowl(at, ODD[odd])
        found = result_of(quick, on_error=on_error)
        with monkeypatch.context() as patch:
            patch.setattr(quick_calls, "MOST_ODD_CALLS", 0)
            assert result_of(usual, on_error=on_error) == found
        assert quick.direct[at - 1] and not any(usual.direct)
        assert np.array_equal(quick.points, usual.points)  # each is a copy, and is called once


def test_no_object_is_leaked_or_freed_twice():
    value, seen = float("1.5"), []

    def constant(x):
        seen.append(weakref.ref(x.base))
        return value if len(seen) % 50 else 1 / 0

    count = sys.getrefcount(value)
    assert result_of(constant, on_error="skip")[0].invalid == CALLS // 50
    gc.collect()
    assert not any(reference() is not None for reference in seen)
    assert sys.getrefcount(value) == count


def test_a_slow_call_is_stored_before_the_next_begins():
    stored = []

    def send(request):
        stored.append((len(bowl.points), request.arguments[0][-1].position))
        return 1

    bowl = Bowl(53, lambda x: time.sleep(0.25) or 1.0)
    work(WorkUnit(make_plan({"python": bowl, **BOX}, ES, evaluations=CALLS), (1,)), send)
    assert bowl.direct[52] and (53, 52) in stored


def test_a_late_import_is_found_in_the_functions_own_folder(tmp_path):
    (tmp_path / "late.py").write_text("VALUE = -7.0")
    (tmp_path / "model.py").write_text(
        "import sys\ncalls = []\ndef loss(x):\n    calls.append(x)\n"
        "    if len(calls) != 53: return x @ x\n"
        "    import late\n    return late.VALUE * (sys._getframe(1).f_code.co_name == 'invoke')\n"
    )
    path = list(sys.path)
    assert result_of("model.py:loss", folder=str(tmp_path))[0].best_f == -7
    assert sys.path == path and "late" not in sys.modules


def test_ctrl_c_ends_a_call_that_hangs():
    def hang(x):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(1)
        went_on.append(True)

    bowl, went_on = Bowl(53, hang), []
    with pytest.raises(KeyboardInterrupt):
        evo_cli.minimize(bowl, [(-1, 1)] * 2, algorithm=ES, evaluations=CALLS)
    assert bowl.direct[52] and len(bowl.points) == 53 and not went_on
