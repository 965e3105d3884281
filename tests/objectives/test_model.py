"""A formula fitted to a table: its value, its standard errors, and its refusals."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from commands import rows, write
from helpers import make_objective, solve, values_at
from scipy.optimize import curve_fit

from evo_cli.analysis.results import Results
from evo_cli.config.load import load_mapping
from evo_cli.core.errors import ConfigError, SettingError
from evo_cli.report.plots import fit as plot

X = np.linspace(0, 10, 150)  # more than two blocks of rows
SIGMA = 0.02 + 0.02 * X
Y = 3 * np.exp(-0.4 * X) + 0.5 + SIGMA * np.random.default_rng(0).standard_normal(X.size)
DECAY = {"model": "y = a*exp(-b*x) + c", "data": "decay.csv"}
LINE = {"model": "y = a + b*x", "data": "line.csv"}


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("decay.csv", np.c_[X, Y, SIGMA], delimiter=",", header="x,y,sigma", comments="")
    write("line.csv", "x,y,s\n0,1,1\n1,2,2\n2,4,4\n")


def decay(x, a, b, c):
    return a * np.exp(-b * x) + c


def fitted(objective, **stop):
    return solve(objective, {"name": "levenberg-marquardt", "patience": 5}, **stop)[0]


def test_the_value_is_the_weighted_sum_of_squares():
    # At a = 0 and b = 1, the residuals are 1, 1 and 2.
    assert values_at(LINE | {"start": 0}, [0, 1])[0] == [6]
    assert values_at(LINE | {"start": 0, "errors": "s"}, [0, 1])[0] == [1.5]
    assert values_at(LINE | {"start": 0, "model": "y*s = a + b*x"}, [0, 1])[0] == [1 + 9 + 196]


def test_standard_errors_worked_by_hand():
    # s² = 1/6, and the inverse of JᵀJ has the diagonal 5/6, 1/2.
    result = fitted(LINE | {"start": 0})
    assert result.best_x == pytest.approx([5 / 6, 3 / 2])
    assert result.details["degrees_of_freedom"] == 1
    errors = result.details["standard_errors"]
    assert errors == pytest.approx({"a": (5 / 36) ** 0.5, "b": (1 / 12) ** 0.5})


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("keys", [{"bounds": [-1000, 1000]}, {"start": [1e6, -50, 0]}])
def test_values_and_errors_are_curve_fits(weighted, keys):
    result = fitted(DECAY | keys | ({"errors": "sigma"} if weighted else {}))
    sigma = SIGMA if weighted else None
    best, covariance = curve_fit(decay, X, Y, [3, 0.4, 0.5], sigma, ftol=1e-14, xtol=1e-14)
    assert result.best_x == pytest.approx(best, rel=1e-6)
    errors = list(result.details["standard_errors"].values())
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-5)


def test_variables_that_cannot_be_told_apart_get_no_error():
    plain = fitted(DECAY | {"start": 1}).details["standard_errors"]
    details = fitted(DECAY | {"model": "y = a*exp(d - b*x) + c", "start": 1}).details
    b, c = (pytest.approx(plain[name], rel=1e-5) for name in "bc")
    assert details["standard_errors"] == {"a": None, "d": None, "b": b, "c": c}
    assert details["reasons"]["a"].endswith("cannot tell it apart from d")


def test_a_variable_on_a_bound_is_taken_as_fixed():
    details = fitted(DECAY | {"bounds": [[0, 2], [0, 9], [0, 9]]}).details
    _, covariance = curve_fit(lambda x, b, c: decay(x, 2, b, c), X, Y, ftol=1e-14, xtol=1e-14)
    b, c = (pytest.approx(variance**0.5, rel=1e-5) for variance in np.diag(covariance))
    assert details["standard_errors"] == {"a": None, "b": b, "c": c}
    assert "on a bound" in details["reasons"]["a"]


def test_an_unfinished_fit_gets_no_errors():
    details = fitted(DECAY | {"start": 1}, evaluations=6).details
    assert set(details["standard_errors"].values()) == {None}
    assert "not a minimum" in details["reasons"]["b"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"start": "auto"}, "'a' is not a column of line.csv, and has no start or range"),
        ({"start": "auto", "variables": {"a": [0, 1]}}, "'b' is not a column"),
        ({"model": "y = a + b*X", "start": [0, 0]}, "Did you mean 'x'?"),
        ({"model": "y = a + b*t"}, "the right side uses no column"),
        ({"model": "z = a + b*x"}, "has no column 'z'"),
        ({"model": "a + b*x"}, "a model is an equation"),
        ({"model": "y = a + b*x + c*x^2"}, "too few rows: 3, for 3 values"),
        ({"model": "y = d*x + e"}, "could be a coefficient or the error term"),
        ({"model": "y = a*sum(x)"}, "one row at a time"),
        ({"model": "log(y - 2) = a + b*x"}, "line.csv:2: row 2: the model's left side"),
        ({"errors": "x"}, "line.csv:2: row 2: the error in column 'x' is 0"),
        ({"variables": {"a": None, "b": None, "x": None}}, "'x' is a column"),
        ({"variables": {"a": None, "b": None, "c": None}}, "does not use 'c'"),
        ({"goal": "maximize"}, "is minimised"),
        ({"noise": 1}, "would falsify"),
        ({"data": "gap.csv"}, "gap.csv:3: row 3, column 'y'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(keys, cause):
    write("gap.csv", "x,y\n1,2\n2,NaN\n3,6\n4,8\n")
    with pytest.raises((SettingError, ConfigError), match=re.escape(cause)):
        make_objective(LINE | {"start": 0} | keys).problem()


@pytest.mark.parametrize(
    ("model", "warning"),
    [
        ("y = a*x + Sigma", "Did you mean 'sigma'?"),
        ("y = a*x + b*y", "'y' is on both sides"),
        ("y = a*x + e", "taken for the error term"),
        ("y/x^0 = a*e^(b*x)", ""),
    ],
)
def test_doubtful_models_bring_a_warning(model, warning):
    found = " ".join(make_objective(DECAY | {"model": model, "start": 1}).problem().warnings)
    assert warning in found and bool(found) == bool(warning)


def test_the_keys_of_a_data_file_apply():
    text = "Опыт 1\nвремя;путь\n0;1\n1;2\n2;4\n9;99\n"
    Path("t.csv").write_bytes(text.encode("koi8-r"))
    keys = {"model": "путь = a + b*время", "data": "t.csv", "encoding": "koi8-r", "header": 2}
    assert values_at(keys | {"skip_footer": 1, "start": 0}, [0, 1])[0] == [6]


@pytest.mark.parametrize(
    ("keys", "config", "name"),
    [
        ({}, {}, "levenberg-marquardt"),
        ({"constraints": "a <= b"}, {}, "cma-es"),
        ({"variables": {"a": {"step": 1}, "b": None}}, {}, "cma-es"),
        ({}, {"algorithm": {"sigma": 1}}, "cma-es"),
    ],
)
def test_the_default_algorithm(keys, config, name):
    [cell] = load_mapping({"objective": LINE | {"bounds": [0, 9]} | keys, **config}).cells
    assert cell.plan.algorithm.name == name


def test_the_example_in_the_docs_with_its_plot_and_an_edit(evo):
    page = (Path(__file__).parents[2] / "docs" / "fitting.md").read_text("utf-8")
    data, config, printed = re.findall(r"```\w*\n(.*?)```", page, re.DOTALL)
    write("cooling.csv", data)
    write("cooling.yaml", config)
    figures = r"(\w+ = \d+\.\d{3})\d* (± \S+)"  # the last digits depend on the processor
    command = ("run", "cooling.yaml", "--out", "out", "--runs", 2, "--jobs", 1)
    shown = re.findall(figures, evo(*command).out)
    assert len(shown) == 3 and shown == re.findall(figures, printed)

    room, rise, tau = json.loads(rows("out")[0]["best_x"])
    minutes, celsius = np.loadtxt("cooling.csv", delimiter=",", skiprows=1).T
    upper, lower = plot.fit(Results([Path("out")]), "cooling").axes
    x, y = upper.lines[1].get_data()
    assert y == pytest.approx(decay(x, rise, 1 / tau, room))
    assert lower.lines[0].get_ydata() == pytest.approx(
        celsius - decay(minutes, rise, 1 / tau, room)
    )

    write("cooling.csv", data.replace("90.2", "95.2"))
    assert re.findall(figures, evo(*command).out) != shown


def test_a_parabola_in_unix_time_reaches_its_minimum():
    share = np.linspace(0, 1, X.size)
    table = np.c_[1.7e9 + 3e4 * share, Y]
    np.savetxt("log.csv", table, delimiter=",", header="t,y", comments="")
    (least,), covariance = (
        np.polyfit(share, Y, 2, full=True)[1],
        np.polyfit(share, Y, 2, cov=True)[1],
    )
    result = fitted({"model": "y = a + b*t + c*t^2", "data": "log.csv", "start": 1})
    assert result.best_f == pytest.approx(least, rel=1e-4)
    assert result.details["standard_errors"]["c"] * 3e4**2 == pytest.approx(
        covariance[0, 0] ** 0.5, rel=1e-3
    )


def test_log_variables_and_starts_by_name_give_the_same_fit():
    plain = fitted(DECAY | {"start": 1})
    variables = {name: {"bounds": [1e-6, 1e3], "log": True} for name in "ab"}
    result = fitted(DECAY | {"variables": variables, "start": [{"c": 0, "b": 1e-3}, {"a": 9}]})
    assert dict(zip("cba", result.best_x, strict=True)) == pytest.approx(
        dict(zip("abc", plain.best_x, strict=True)), rel=1e-6
    )
    errors = plain.details["standard_errors"]
    assert result.details["standard_errors"] == pytest.approx(errors, rel=1e-5)


@pytest.mark.parametrize(
    ("row", "column"),
    [("3,-999,1,0", "y"), ("-999,5,1,0", "x"), ("3,5,9999,0", "s"), ("3,5,1,-999", "")],
)
def test_a_stand_in_for_a_missing_value_brings_a_warning(row, column):
    write("gaps.csv", f"x,y,s,unused\n0,1,1,0\n1,2,2,0\n{row}\n500,4,4,0\n")
    problem = make_objective(LINE | {"data": "gaps.csv", "start": 0, "errors": "s"}).problem()
    found = [re.match(r"gaps.csv:4: \S+ in '(.)' was read", text)[1] for text in problem.warnings]
    assert found == list(column)
