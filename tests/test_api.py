import os
import signal
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult

import evo_cli


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_lambda_runs_as_the_builtin_does():
    shared = {"algorithm": "es", "runs": 2, "stop": {"generations": 5}}
    own = {"python": lambda x: float(x[0] ** 2 + x[1] ** 2), "bounds": np.array([[-1, 1], [-2, 2]])}
    python = evo_cli.run({"objective": own} | shared)
    builtin = evo_cli.run({"objective": {"name": "sphere", "bounds": [(-1, 1), (-2, 2)]}} | shared)
    assert python.runs.best_x.equals(builtin.runs.best_x)
    assert list(python.history.generation) == [*range(6)] * 2
    assert not list(Path().iterdir())


def test_run_writes_a_folder_that_load_reads():
    ran = evo_cli.run("beer-can", out="out", runs=4, set={"stop.evaluations": 100})
    loaded = evo_cli.load("out")
    for name in ("runs", "summary", "comparison", "history"):
        assert len(getattr(ran, name)) and getattr(ran, name).equals(getattr(loaded, name))
        header = Path("out", f"{name}.csv").read_text().partition("\n")[0]
        assert ",".join(getattr(ran, name).columns) == header


def test_a_changed_lambda_is_not_mistaken_for_the_stored_one():
    for value in (1.0, 2.0):
        objective = {"python": lambda x, value=value: value, "dimension": 1}
        config = {"objective": objective, "algorithm": "es", "stop": {"evaluations": 1}}
        assert evo_cli.run(config, out="out", runs=1).runs.best_f[0] == value


def test_minimize():
    calls = []

    def f(x):
        calls.append(x)
        return (x[0] - 3) ** 2 + x[1]

    result = evo_cli.minimize(f, [(-5, 5), (1, None)], evaluations=2000)
    assert isinstance(result, OptimizeResult) and result.success
    assert result.x == pytest.approx([3, 1], abs=1e-4)
    assert result.nfev == len(calls) == 2000 and result.fun == f(result.x)


def test_minimize_a_formula_with_a_constraint():
    result = evo_cli.minimize("x1 + x2", Bounds([0, 0], 9), constraints="x1*x2 >= 4")
    assert result.fun == pytest.approx(4, abs=1e-6)
    assert not evo_cli.minimize("x^2", (1, 2), target=0, evaluations=50).success


def test_errors():
    with pytest.raises(evo_cli.EvoError, match="ZeroDivisionError"):
        evo_cli.minimize(lambda x: 1 / 0, [(0, 1)])
    with pytest.raises(evo_cli.ConfigError, match="'evaluations'"):
        evo_cli.minimize(sum, [(0, 1)], evaluation=5)
    with pytest.raises(evo_cli.ConfigError, match="'bounds' or 'x0'"):
        evo_cli.minimize(sum)
    with pytest.raises(evo_cli.ConfigError, match="'sphere'"):
        evo_cli.run({"objective": "spere"})


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_minimize():
    with pytest.raises(KeyboardInterrupt):
        evo_cli.minimize(lambda x: signal.raise_signal(signal.SIGINT), [(0, 1)])
