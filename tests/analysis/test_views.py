"""A view must be what a run with that stop rule gives, or say where it is not."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import sfc64

import evo_cli
from evo_cli.analysis import outcomes
from evo_cli.analysis.results import Results
from evo_cli.analysis.views import plans_by_budget
from evo_cli.config.load import load_mapping
from evo_cli.core.errors import ConfigError
from evo_cli.registry import ALGORITHMS
from evo_cli.report.warnings import objective_warnings

SPHERE = {"name": "sphere", "dimension": 3}
HILL = {"formula": "5 - x1^2 - x2^2", "goal": "maximize", "bounds": [-3, 4], "optimum": 5}
VARIANTS = {"es": {"name": "es", "mu": 2, "lambda": 8}, "cma": {"name": "cma-es"}}
LONG = {"evaluations": 900, "precision": 1e-7}
FIELDS = ["success", "evaluations_to_target", "generations", "evaluations", "best_f", "stop_reason"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folders = {}

    def folder(**changes):
        config = {"objective": [SPHERE, HILL, "g06"], "variants": VARIANTS, "runs": 4} | changes
        if (key := json.dumps(config)) not in folders:
            folders[key] = tmp_path_factory.mktemp("view")
            evo_cli.run(config, out=folders[key], jobs=1, quiet=True)
        return folders[key]

    return folder


def assert_true_to(view, real):
    """Each field is the real run's, unless it is named as approximate."""
    for field in FIELDS:
        sure = ~outcomes.is_approximate(view.records, field)
        if field in ("success", "stop_reason"):
            sure &= ~outcomes.is_approximate(view.records, "evaluations_to_target")
        columns = (results.records[field][sure] for results in (view, real))
        pd.testing.assert_series_equal(*columns, check_exact=True)
    if rough := outcomes.ranks_roughly(view.records).any():
        assert any("approximate" in warning for warning in objective_warnings(view))
    else:
        pd.testing.assert_frame_equal(view.comparison, real.comparison)
        pd.testing.assert_series_equal(view.summary["ert"], real.summary["ert"])
    return not rough


@pytest.mark.parametrize("history", ["points", "log"])
@pytest.mark.parametrize("budget", [49, "111*n"])
def test_a_budget(stored, history, budget):
    view = Results([stored(stop=LONG, history=history)], budget=budget)
    real = Results([stored(stop=LONG | {"evaluations": budget})])
    assert assert_true_to(view, real) == (history == "points")
    if history == "points":
        pd.testing.assert_frame_equal(view.summary.drop(columns="approximate"), real.summary)
        pd.testing.assert_series_equal(view.records["violation"], real.records["violation"])
    for cell, twin in zip(view.cells, real.cells, strict=True):
        np.testing.assert_equal(view.hits(cell), real.hits(twin))
        ends = [
            r.history(c).groupby("run")["evaluations"].max()
            for r, c in [(view, cell), (real, twin)]
        ]
        pd.testing.assert_series_equal(*ends)


@pytest.mark.parametrize(
    ("history", "precision", "exact"),
    [("log", 1e-5, True), ("none", 1e-5, True), ("log", 3e-3, False), ("points", 3e-3, True)],
)
def test_a_precision(stored, history, precision, exact):
    view = Results([stored(stop=LONG, history=history)], precision=precision)
    real = Results([stored(stop=LONG | {"precision": precision})])
    assert assert_true_to(view, real) == exact
    assert view.summary["successes"].sum() > 8
    assert (view.summary["ert"].dropna() >= real.summary["ert"].dropna()).all()


def test_both_at_once(stored):
    view = Results([stored(stop=LONG, history="points")], budget=120, precision=3e-3)
    real = Results([stored(stop={"evaluations": 120, "precision": 3e-3})])
    assert assert_true_to(view, real) and 0 < view.records["success"].sum() < 24


def test_under_added_noise_only_a_history_row_is_exact(stored):
    config = {"objective": SPHERE | {"noise": 0.1}, "variants": {"es": VARIANTS["es"]}}
    folder = stored(**config, stop={"evaluations": 400}, history="points")
    for budget, exact in [(2 + 8 * 10, True), (2 + 8 * 10 + 3, False)]:
        real = Results([stored(**config, stop={"evaluations": budget})])
        assert assert_true_to(Results([folder], budget=budget), real) == exact


@pytest.mark.parametrize(
    ("config", "view", "cause"),
    [
        ({"history": "log"}, {"budget": 901}, "stopped after 900 evaluations"),
        ({"history": "log"}, {"precision": 1e-12}, "stopped at its own target"),
        ({"history": "none"}, {"budget": 45}, "no history around evaluation 45"),
        ({"history": "log"}, {"budget": "ten"}, "is not a budget"),
        ({"history": "log"}, {"precision": float("nan")}, "at least 0"),
        ({"history": "log"}, {"tolerance": -1.0}, "at least 0"),
        (
            {"objective": HILL | {"optimum": "none"}, "stop": {"evaluations": 40}},
            {"precision": 1},
            "not known",
        ),
        (
            {"objective": HILL | {"noisy": True}, "stop": {"evaluations": 40}},
            {"budget": 20},
            "noisy",
        ),
    ],
)
def test_what_the_store_cannot_tell_is_refused(stored, config, view, cause):
    with pytest.raises(ConfigError, match=cause):
        Results([stored(**{"stop": LONG} | config)], **view).shortfall()


def test_every_format_says_what_is_approximate(evo, stored):
    command = ["compare", stored(stop=LONG, history="log"), "--budget", 45]
    for form, layout in [("table", "objectives"), ("markdown", "matrix"), ("latex", "matrix")]:
        printed = evo(*command, "--format", form, "--layout", layout)
        assert "Approximate:" in printed.out and "at 45 evaluations" in printed.out
        assert "history: points" in printed.err
    rows = json.loads(evo(*command, "--format", "json").out)
    assert any("best_f" in row["approximate"] for row in rows)


def test_the_matrix_as_data_names_its_approximate_figures(evo, stored):
    def figures(folder, *view):
        return json.loads(evo("compare", folder, *view, "--means", "--format", "json").out)

    view = figures(stored(stop=LONG, history="log"), "--precision", 1e-5)
    real = figures(stored(stop=LONG | {"precision": 1e-5}))
    differing = [
        (variant, row["approximate"].split(", "))
        for row, twin in zip(view, real, strict=True)
        for variant in VARIANTS
        if row[variant] != twin[variant]
    ]
    assert differing and all(variant in named for variant, named in differing)


def test_a_value_that_is_not_on_record_is_not_called_infeasible(evo, stored):
    void = {"formula": "sqrt(-1 - x^2)", "bounds": [-1, 1]}
    folder = stored(objective=void, variants={"es": VARIANTS["es"]}, stop={"evaluations": 40})
    shown = evo("compare", folder, "--budget", 15, "--layout", "matrix").out
    assert "≈no value" in shown and "infeasible" not in shown


def flat(state):
    if isinstance(state, tuple):
        return [part for field in state for part in flat(field)]
    return [state.tolist() if isinstance(state, np.ndarray) and state.dtype.names else state]


COMPILED = {n: a for n, a in ALGORITHMS.items() if not (a.holds_gil or a.models_only)}


@pytest.mark.parametrize("name", [n for n, a in COMPILED.items() if "real" in a.kinds])
def test_an_algorithm_whose_start_reads_the_budget_is_known_for_it(name):
    config = {"objective": SPHERE | {"bounds": [-1, 1]}, "algorithm": name}
    plans = [
        load_mapping(config | {"stop": {"evaluations": budget}}, []).cells[0].plan
        for budget in (1000, 90_000)
    ]
    states = [flat(p.algorithm.start(p.problem, sfc64(0))) for p in plans]
    numbers = [[part for part in state if not isinstance(part, np.ndarray)] for state in states]
    settings = plans[0].algorithm.model_dump(by_alias=True)
    assert plans_by_budget(settings, 3, 1000) == (repr(numbers[0]) != repr(numbers[1]))
