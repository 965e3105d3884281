"""Variables, starts and constraints, as a user writes them."""

import contextlib
import json
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from commands import rows, write
from helpers import make_objective, solve, values_at

import evo_cli
from evo_cli.analysis.results import Results
from evo_cli.objectives.formula.interpreter import value_at
from evo_cli.objectives.formula.parser import parse_formula
from evo_cli.report.plots.landscape import landscape

VARIABLES = {
    "a": [0, 9],
    "m": {"choices": ["Si", "Ge", "n-type Si"]},
    "k": {"choices": [8, 2, 0.5], "size": 3},
    "w": {"bounds": [0, 9], "size": 3},
    "u": {"bounds": [0, 9], "size": 2},
}
POINT = [7, "Ge", 0.5, 8, 2, 1, 2, 4, 5, 6]
TENTHS = {"bounds": [0, 1], "step": 0.1}


def problem_of(**objective):
    return make_objective(objective).problem()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a*(m == Ge) + 100*(m == Si) + 1000*(m == 'n-type Si')", 7),
        ("k[1] + 10*k[3] + 100*(k[2] == 8.0)", 120.5),
        ("w[3] - u[1]", -1),
        ("sum(w^2) + prod(u)", 51),
        ("sum(k*w*i)", 0.5 + 32 + 24),
        ("sum((k == 2)*w) + sum(w[i+1] - w[i])", 7),
        ("mean(u) + max(w) + sum(a*w - min(u))", 5.5 + 4 + 34),
    ],
)
def test_formulas_see_true_values(formula, expected):
    objective = {"formula": formula, "variables": VARIABLES}
    space = problem_of(**objective).space
    x = space.from_values(POINT)
    assert values_at(objective, x)[0][0] == expected
    assert value_at(parse_formula(formula, space), x.tolist()) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("    v: {bounds: [0, 1], log: true}", "reach zero"),
        ("    v: {log: true}", "two finite bounds"),
        ("    v: {bounds: [1, 9], log: true, step: 2}", "both 'log' and 'step'"),
        ("    v: {bounds: [0.2, 0.8], integer: true}", "there is none in [0.2, 0.8]"),
        ("    v: {choices: [Si, Ge, Si]}", "'Si' twice"),
        ("    v: {choices: [1, '1']}", "twice"),
        ("    v: {choices: []}", "is empty"),
        ("    v: {values: [1, 2], bounds: [0, 3]}", "both 'values' and 'bounds'"),
        ("    v: {values: [Si, Ge]}", "{choices: [Si, Ge]}"),
        ("    v: [1, 2, 5]", "{values: [1, 2, 5]}"),
        ("  start: {A: 1}", "'A', which is not a variable. Did you mean 'a'?"),
        ("  start: [{a: 1}, {a: 70}]", "a at 70, outside its bounds [0, 9]"),
        ("  start: {a: 1.5}", "it is an integer"),
        ("  start: {m: ge}", "not among its choices. Did you mean 'Ge'?"),
        ("  start: {w: [1, 2]}", "2 values for w, whose size is 3"),
        ("  constraints: 2*m <= 1", "cannot calculate with it. Write (m == Si)"),
        ("  constraints: (m == Sn) <= 0", "'Sn' is not among the choices of m"),
        ("  constraints: sum(x) <= 1", "a choice is among them"),
        ("  constraints: w <= 1", "w is an array"),
        ("  constraints: w[0] <= 1", "numbered from 1 to 3"),
        ("  constraints: sum(w*u) <= 1", "w has 3 elements, but u has 2"),
        ("  constraints: sum(w)/n <= 1", "n could be an array's size"),
        ("  rotate: 1", "would move m off the values"),
    ],
)
def test_bad_input_has_a_cause_and_a_place(evo, line, cause):
    head = """\
objective:
  formula: a
  variables:
    a: {bounds: [0, 9], integer: true}
    m: {choices: [Si, Ge]}
    w: {size: 3}
    u: {size: 2}
"""
    write("c.yaml", head + line)
    error = evo("check", "c.yaml", code=2).err
    assert "c.yaml:8: " in error and cause in error


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("objective: {name: sphere, variables: {m: {choices: [a, b]}}}", "calculates with numbers"),
        ("objective: {name: sphere, bits: 3}", "takes real numbers"),
        ("objective: {formula: x1, bits: 3, bounds: [0, 1]}", "already says what is searched"),
        ("objective: {formula: x1, permutation: 3, start: [1, 2, 3]}", "from 0 to 2 once"),
        ("{objective: {formula: x1, permutation: 3}, algorithm: es}", "suit it: permutation-es"),
        (
            "{objective: {formula: x, start: [[1], [2]]}, algorithm: one-plus-one, runs: 1}",
            "Set 'runs: 2'",
        ),
        (
            "{objective: {formula: x, start: [[1], [2], [3]]}, algorithm: {name: es, mu: 2}}",
            "no room for them all",
        ),
    ],
)
def test_what_does_not_go_together_is_refused(evo, config, cause):
    write("c.yaml", config)
    assert cause in evo("check", "c.yaml", code=2).err


@pytest.mark.parametrize(
    ("formula", "variables", "constraint", "best"),
    [
        ("w", {"w": TENTHS}, "w <= 0.3", [0.3]),
        ("a*b", {"a": TENTHS, "b": TENTHS}, "0.3 >= a + b", [0.1, 0.2]),
        ("prod(w)", {"w": TENTHS | {"size": 3}}, "sum(w) <= 0.3", [0.1, 0.1, 0.1]),
        ("k", {"k": {"bounds": [0, 9], "integer": True}}, "0.1*k - 0.3 <= 0", [3]),
        ("r", {"r": {"values": [0.1, 1.1, 2.2]}}, "r^2 <= 1.21", [1.1]),
        ("w", {"w": TENTHS}, "w <= 0.29999999999999", [0.2]),
    ],
)
def test_rounding_error_does_not_decide_feasibility(formula, variables, constraint, best):
    objective = {"formula": formula, "variables": variables, "constraints": constraint}
    (result,) = solve(objective | {"goal": "maximize"}, "random-search", evaluations=20_000)
    assert result.violation == 0 and sorted(result.best_x) == best


def test_large_whole_numbers_and_continuous_variables_are_forgiven_nothing():
    whole = {"k": {"bounds": [0, 4e15], "integer": True}}
    objective = {"formula": "k", "variables": whole, "constraints": "k <= 3e15"}
    assert values_at(objective, [3e15 + 1])[1][0, 0] == 1
    assert values_at({"formula": "x1", "constraints": "x1 + x2 <= 0.3"}, [0.1, 0.2])[1][0, 0] > 0


@pytest.mark.parametrize(("unit", "limit", "best"), [(1, 0.3, 0.02), (1e-18, 0.25, 0.01)])
def test_the_same_holds_for_constraints_that_code_returns(unit, limit, best):
    def product(x):
        return x[0] * x[1], [unit * (x[0] + x[1] - limit)]

    objective = {"python": product, "variables": {"a": TENTHS, "b": TENTHS}, "goal": "maximize"}
    (result,) = solve(objective, "random-search", evaluations=2000)
    assert result.violation == 0 and result.best_f == pytest.approx(best)


@pytest.mark.parametrize(
    ("bounds", "keys", "warns"),
    [
        ([0, 5e-5], {"constraints": "a + b == 5e-5"}, True),
        ([0, 1], {"constraints": "5e-5 == a + b"}, True),
        ([0, 5e-5], {"constraints": "a - 2*b == 0"}, True),
        (None, {"constraints": "a == 2*b", "start": 1e-5}, True),
        ([0, 5e-5], {"constraints": "a + b == 5e-5", "equality_tolerance": 1e-4}, False),
        ([0, 5e-5], {"constraints": "a + b <= 5e-5"}, False),
        ([0, 1], {"constraints": "a + b == 1"}, False),
        ([-9, 9], {"constraints": "sqrt(a) == ln(b)"}, False),
    ],
)
def test_an_unstated_tolerance_that_is_too_wide_brings_a_warning(bounds, keys, warns):
    problem = problem_of(formula="a*b", variables={"a": bounds, "b": bounds}, **keys)
    assert any("'equality_tolerance'" in warning for warning in problem.warnings) == warns


def test_each_constraint_has_its_residual():
    texts = ["a + b <= 0.3", "a >= 0.5", "b == 0.20005", "0 <= a <= 0.4"]
    variables = {"a": TENTHS, "b": TENTHS}
    objective = make_objective({"formula": "a", "variables": variables, "constraints": texts})
    found = objective.residuals(objective.problem(), np.array([0.1, 0.2]))
    assert [entry.text for entry in found] == texts
    assert [entry.residual for entry in found] == pytest.approx([0, 0.4, 5e-5, -0.1])
    assert [entry.holds for entry in found] == [True, False, True, True]


def test_log_finds_a_basin_that_the_linear_scale_hides():
    def outcome(log):
        variable = {"bounds": [1e-7, 1], "log": log}
        formula = "min(1, ((log10(a) + 4)^2 + (log10(b) + 5)^2)/4)"
        objective = {"formula": formula, "variables": {"a": variable, "b": variable}}
        results = solve(objective, "cma-es", runs=20, target=0.01, evaluations=200)
        return sum(result.success for result in results), problem_of(**objective).notices

    assert outcome(log=True) == (20, ())
    successes, (hint,) = outcome(log=False)
    assert (
        successes <= 2 and "a, b span four or more powers of ten" in hint and "'log: true'" in hint
    )


@pytest.mark.parametrize("bounds", [[0, 1e9], [1, 9999], [1, np.inf]])
def test_other_bounds_bring_no_hint(bounds):
    assert problem_of(formula="x", bounds=bounds).notices == ()


# Misra1a, of NIST's Statistical Reference Datasets.
PRESSURES = [
    77.6,
    114.9,
    141.1,
    190.8,
    239.9,
    289,
    332.8,
    378.4,
    434.8,
    477.3,
    536.8,
    593.1,
    689.1,
    760,
]
VOLUMES = [
    10.07,
    14.73,
    17.94,
    23.93,
    29.61,
    35.18,
    40.02,
    44.82,
    50.76,
    55.05,
    61.01,
    66.4,
    75.47,
    81.78,
]
MISRA = " + ".join(
    f"({y} - b1*(1 - exp(-b2*{x})))^2" for x, y in zip(PRESSURES, VOLUMES, strict=True)
)
CERTIFIED, LEAST = [2.3894212918e2, 5.5015643181e-4], 1.2455138894e-1


@pytest.mark.parametrize("bounds", ["none", [0, np.inf]])
def test_first_steps_follow_the_start(bounds):
    objective = {"formula": MISRA, "start": {"b1": 500, "b2": 1e-4}, "bounds": bounds}
    for result in solve(objective, "cma-es", runs=10, evaluations=5000):
        assert result.best_f == pytest.approx(LEAST, rel=1e-8)
        assert result.best_x == pytest.approx(CERTIFIED, rel=1e-6)


@pytest.mark.parametrize("start", [[1e-9, 1], [0, 1e-9], [0, 0], [1e9, 1e-3]])
def test_a_start_of_the_wrong_magnitude_still_finds_the_optimum(start):
    objective = {"formula": "(x1 - 3)^2 + (x2 + 4)^2", "start": start}
    assert all(result.success for result in solve(objective, "cma-es", runs=10, target=1e-10))


def test_a_fit_takes_logarithmic_and_listed_variables_and_several_starts(tmp_path):
    table = "\n".join(f"{x},{y}" for x, y in zip(PRESSURES, VOLUMES, strict=True))
    data = str(write(tmp_path / "d.csv", f"x,y\n{table}"))
    logs = {"b1": {"bounds": [1, 1e6], "log": True}, "b2": {"bounds": [1e-9, 1], "log": True}}
    objective = {"model": "y = b1*(1 - exp(-b2*x))", "data": data, "variables": logs}
    starts = [{"b1": 500, "b2": 1e-4}, {"b2": 1e-2}]
    (result,) = solve(objective | {"start": starts}, "levenberg-marquardt")
    assert result.best_x == pytest.approx(CERTIFIED, rel=1e-6)
    errors = list(result.details["standard_errors"].values())
    assert errors == pytest.approx([2.7070075241, 7.2668688436e-6], rel=1e-4)
    listed = logs | {"b1": {"values": [100, 240, 500]}}
    (result,) = solve(objective | {"variables": listed}, "cma-es", evaluations=3000)
    assert result.best_x[0] == 240 and "discrete" in result.details["reasons"]["b1"]


@pytest.mark.parametrize(
    ("objective", "algorithm", "is_redone"),
    [
        ("start: 500", "{}", True),
        ("start: 500, bounds: [0, .inf]", "{}", True),
        ("start: 500", "{sigma: 2}", False),
        ("start: 500", "random-search", False),
        ("start: 0", "{}", False),
        ("start: 5, bounds: [0, 9]", "{}", False),
        ("start: 500, init: [0, 9]", "{}", False),
        ("variables: {x: {bounds: [0, 9], step: 0.1}}", "{}", True),
        ("variables: {x: {bounds: [0, 9], step: 0.25}}, constraints: 2*x >= 3", "{}", False),
        ("variables: {x: {bounds: [0, 9], step: 1}}, constraints: 0.1*x <= 0.3", "{}", True),
        ("constraints: 0.1*x <= 0.3", "{}", False),
    ],
)
def test_only_the_released_runs_that_would_differ_are_redone(evo, objective, algorithm, is_redone):
    write("c.yaml", f"objective: {{formula: x^2, {objective}}}\nalgorithm: {algorithm}\nruns: 1")
    options = {"out": "out", "jobs": 1, "quiet": True, "set": {"stop.evaluations": 20}}
    evo_cli.run("c.yaml", **options)
    with contextlib.closing(sqlite3.connect("out/store.sqlite")) as db, db:
        db.execute("UPDATE cells SET format = 1")
        db.execute("UPDATE runs SET invalid = 7")
    assert (evo_cli.run("c.yaml", **options).runs["invalid"][0] == 0) == is_redone


def test_files_tables_and_plots_show_true_values(evo, tmp_path):
    config = """
        objective:
          label: diode
          formula: (log10(Is) + 9)^2 + 1 - (kind == 'n, doped')
          variables:
            Is: {bounds: [1e-15, 1e-3], log: true}
            kind: {choices: [$p$, 'n, doped', 010]}
          start: [1e-4, $p$]
        runs: 2
        stop: {evaluations: 600}
    """
    write("c.yaml", config)
    assert "kind = n, doped" in evo("run", "c.yaml", "--out", "out", "--jobs", 1).out
    for row in rows("out"):
        assert json.loads(row["best_x"]) == [pytest.approx(1e-9, rel=0.05), "n, doped"]
    evo("run", "out/experiment.yaml", "--out", "again", "--jobs", 1)
    assert rows("again") == rows("out")

    results = Results([tmp_path / "out"])
    assert results.objectives["diode"].space.axes[1].choices == ("$p$", "n, doped", 10)
    axes = landscape(results, "diode").axes[0]
    assert axes.get_xscale() == "log" and axes.get_yticklabels()[1].get_text() == "n, doped"
    assert axes.lines[0].get_xydata()[0].tolist() == [1e-4, 0]


def test_the_first_example_of_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs/variables.md").read_text("utf-8")
    config = write(tmp_path / "c.yaml", page.split("```")[1].removeprefix("yaml"))
    for best_x in evo_cli.run(config, jobs=1, quiet=True).runs["best_x"]:
        assert json.loads(best_x) == [pytest.approx(1e-9, rel=1e-5), 3, 2200, "Ge", 0.3, 0.3]
