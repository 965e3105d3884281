"""Whole commands, by the clock on the wall, for `speed.py`."""

import compileall
import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import EVO, measure
from racing import table

import evo_cli

MAIN = [*EVO, "run", "rosenbrock"]
HEADER = ["Command", "Beside", "evo", "The other", "Ratio"]


def _warm(command, **environment):
    measure(command, **environment)
    return lambda: measure(command, **environment).seconds


def _cold(command, **environment):
    def seconds():
        with tempfile.TemporaryDirectory() as cache:
            return measure(command, EVO_CACHE_DIR=cache, **environment).seconds

    return seconds


def _memory(command, **environment):
    return lambda: measure(command, watch_memory=True, **environment).megabytes


def _row(label, other_label, ours, other, repeats, unit="{:.2f} s"):
    rounds = np.array([(ours(), other()) for _ in range(repeats)])
    medians = map(unit.format, np.median(rounds, axis=0))
    return [label, other_label, *medians, f"{np.median(rounds[:, 0] / rounds[:, 1]):.2f}"]


def _imports(names):
    return f"`import {names}`", _warm([sys.executable, "-c", f"import {names}"])


def commands(release):
    compileall.compile_dir(Path(evo_cli.__file__).parent, quiet=1)  # as installing does
    old, (bare, imports) = (
        {"PYTHONPATH": str(release)},
        _imports("numpy, pandas, click, yaml, rich"),
    )
    script = [sys.executable, str(Path(__file__).with_name("numpy_es.py").resolve())]
    first, large = [*MAIN, "--runs", "2"], [*MAIN, "--runs", "500", "--set", "history=none"]
    one, two = ["--jobs", "1"], ["--jobs", "2"]
    rows = [
        _row("`evo run beer-can`", bare, _warm([*EVO, "run", "beer-can"]), imports, 15),
        _row("`evo run rosenbrock`", "the release", _warm(MAIN), _warm(MAIN, **old), 7),
        _row("Its peak memory", "the release", _memory(MAIN), _memory(MAIN, **old), 3, "{:.0f} MB"),
        _row(
            "With 2 runs, from an empty cache", "the release", _cold(first), _cold(first, **old), 3
        ),
        _row(
            "`evo run rosenbrock`, on one core",
            "a lean NumPy script, on one core",
            _warm(MAIN + one),
            lambda: measure(script).seconds,
            2,
        ),
        _row(
            "With 500 runs, on two cores",
            "the same on one core",
            lambda: measure(large + two).seconds,
            lambda: measure(large + one).seconds,
            2,
        ),
    ]
    bare, imports = _imports("click, rich, yaml, pydantic")
    for name in ("--help", "list", "check rosenbrock"):
        rows.append(_row(f"`evo {name}`", bare, _warm([*EVO, *name.split()]), imports, 15))
    return table(HEADER, rows)
