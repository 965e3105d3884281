"""Inputs on which a table or a plot could state a confident falsehood."""

import json
import re
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import rows, write

import evo_cli
from evo_cli.analysis.results import Results
from evo_cli.exchange.ioh_export import export_ioh
from evo_cli.report import progress
from evo_cli.report.formats import FORMATS
from evo_cli.report.page import _verdicts
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.distribution import distribution
from evo_cli.report.plots.ecdf import ecdf
from evo_cli.report.plots.sweep import sweeps
from evo_cli.report.tables import objective_tables

ES = {"name": "es", "mu": 2, "lambda": 8}
BBOB = {"name": "bbob", "function": 1, "dimension": 2}
TYPESET = ("markdown", "latex")
PAIR = {"a": {}, "b": {"sigma": 1e-4}}
DIED = (
    "stop_reason = 'error', evaluations = 0, generations = 0, evaluations_to_target = NULL, "
    "success = success * 0, best_f = NULL, gap = NULL, violation = NULL, optimum = NULL, "
    "best_x = NULL, hits = x''"
)


def stored(folder, **config):
    defaults = {"objective": "sphere", "algorithm": ES, "runs": 8, "stop": {"generations": 30}}
    evo_cli.run(defaults | config, out=folder, jobs=1, quiet=True)
    return Results([Path(folder)])


def edited(results, variant, change, runs="1", objective=None):
    """The results after an SQL `change` to some stored runs of a variant."""
    with sqlite3.connect(results.folders[0] / "store.sqlite") as db:
        for cell in results.cells:
            if cell.variant == variant and objective in (None, cell.objective):
                query = f"UPDATE runs SET {change} WHERE cell = ? AND {runs}"
                db.execute(query, [cell.info.fingerprint])
    db.close()
    return Results(results.folders)


def shown(evo, *folders):
    """The terminal's text on one line, once it is seen to fit."""
    out = evo("compare", *folders).out
    assert max(map(len, out.splitlines())) <= 80 and "…" not in out
    return " ".join(out.split())


def said_everywhere(evo, results, words):
    texts = [FORMATS[name](results) for name in TYPESET]
    texts += [shown(evo, *results.folders), *_verdicts(results).values()]
    return all(words in text for text in texts)


def curves(figure):
    return [line.get_xydata().tolist() for line in figure.axes[0].lines]


@pytest.mark.parametrize("stop", [{}, {"precision": 1e-3}])
def test_a_broken_variant_changes_nothing_for_the_others(evo, stop):
    pytest.importorskip("ioh")
    write("bad.py", "class Bad:\n    def __init__(self, task, rng): raise ValueError('no')\n"
          "    def ask(self): pass\n    def tell(self, points, values): pass")  # fmt: skip
    config = {"objective": [BBOB, BBOB | {"function": 2}], "stop": stop | {"generations": 30}}
    two = stored("two", variants=PAIR, **config)
    three = stored("three", variants=PAIR | {"bad": {"python": "bad.py:Bad"}}, **config)
    assert three.summary["errors"].sum() == 16
    others = three.comparison[three.comparison["variant"] != "bad"].reset_index(drop=True)
    pd.testing.assert_frame_equal(others, two.comparison)
    pd.testing.assert_frame_equal(three.standings, two.standings)
    label = next(iter(two.objectives))
    for plot in (convergence, distribution, ecdf):
        np.testing.assert_equal(curves(plot(three, label)), curves(plot(two, label)))
    assert "failed" in shown(evo, "three") and "Left out" in shown(evo, "three")


def test_a_failed_baseline_makes_no_variant_better(evo):
    results = edited(stored("r", variants=PAIR | {"c": {"mu": 1}}), "a", DIED)
    assert set(results.comparison["verdict"]) == {"no-difference"}
    assert said_everywhere(evo, results, "not tested") and "--baseline" in shown(evo, "r")


def test_a_run_that_died_is_left_out_of_ert_with_a_word(evo):
    whole = stored("r", variants=PAIR, stop={"target": 1e-3, "generations": 900})
    results = edited(whole, "a", DIED, "run > 5")
    own = results.records[:5]
    assert own["success"].all()
    assert results.summary["ert"][0] == own["evaluations_to_target"].mean()
    assert "leave out the 3 with no evaluation" in shown(evo, "r")


def test_ert_limits_allow_for_failures_not_yet_seen(tmp_path):
    row = stored(tmp_path, runs=10, stop={"target": 1e-3, "evaluations": 50_000}).summary.iloc[0]
    assert row["successes"] == 10
    # Ten successes in a row are likely enough at a rate of 90%, and not at one of 60%.
    assert row["ert"] + 50_000 / 9 < row["ert_high"] < row["ert"] + 50_000 / 1.5


def test_faster_but_less_reliable(evo):
    objective = {"formula": "(x^2-1)^2 + 0.3*x", "bounds": [-2, 0.6]}
    variants = {
        "cma": {"name": "cma-es", "lambda": 100},
        "one": {"name": "one-plus-one", "sigma": 0.05},
    }
    results = stored("r", objective=objective, variants=variants, runs=100, stop={"target": -0.305})
    assert said_everywhere(evo, results, "faster, but less reliable")
    assert [(r["verdict"], r["caveat"]) for r in rows("r", "comparison.csv")] == [
        ("better", "less-reliable")
    ]
    assert "fewer evaluations" not in shown(evo, "r")
    assert Results([Path("r")], "one").comparison["caveat"][0] == "more-reliable"


def test_three_tied_runs_prove_nothing(tmp_path):
    results = edited(stored(tmp_path, variants=PAIR, runs=3), "a", "best_f = 3")
    row = edited(results, "b", "best_f = 0").comparison.iloc[0]
    assert (row["p_value"], row["verdict"]) == (pytest.approx(0.1), "no-difference")


def test_too_few_runs_and_how_many_would_do(evo):
    sweep = {"algorithm.sigma": [2.0**-k for k in range(18)]}
    results = stored("r", sweep=sweep, runs=5)
    assert said_everywhere(evo, results, "too few runs to tell")
    assert "at least 6 runs" in shown(evo, "r") and "no difference" not in shown(evo, "r")
    assert "too-few-runs" not in set(stored("r", sweep=sweep, runs=6).comparison["caveat"])


@pytest.mark.parametrize("target", [{}, {"target": 1e-6}])
def test_unequal_budgets_in_two_folders(evo, target):
    stored("short", stop=target | {"evaluations": 200})
    stored("long", stop=target | {"evaluations": 2000})
    assert said_everywhere(evo, Results([Path("short"), Path("long")]), "unequal budgets")
    assert "had 200 evaluations, and long/es had 2,000" in shown(evo, "short", "long")


def test_two_objectives_are_too_few_for_friedman(evo):
    stored("r", objective=["sphere", {"name": "sphere", "shift": 1}], variants=PAIR | {"c": {}})
    assert "too few objectives to tell" in shown(evo, "r")


def test_unequal_populations_under_a_limit_on_generations(evo):
    variants = {"small": {}, "large": {"lambda": 80}, "twin": {"mu": 3}}
    results = stored("r", variants=variants)
    assert "had 242 evaluations, and large had 2,402" in shown(evo, "r")
    assert list(results.comparison["caveat"]) == ["unequal-budgets", ""]
    assert set(stored("r", variants=variants, stop={"evaluations": 500}).comparison["caveat"]) == {
        ""
    }


def test_a_difference_in_the_tenth_digit_is_negligible(evo):
    results = edited(stored("r", variants=PAIR), "a", "best_f = 1 + run * 1e-13")
    results = edited(results, "b", "best_f = 1 + 2e-9 + run * 1e-13")
    assert said_everywhere(evo, results, "no difference that matters")
    assert results.comparison["verdict"][0] == "worse" and "by medians" not in shown(evo, "r")


def test_equal_medians_do_not_hide_runs_that_get_stuck(evo):
    results = edited(stored("r", variants=PAIR, runs=30), "a", "best_f = 1")
    results = edited(results, "b", "best_f = 1 + 5 * (run > 18)")
    assert list(results.comparison.loc[0, ["verdict", "caveat"]]) == ["worse", ""]
    assert shown(evo, "r").endswith("A run of a beats a run of b 70% of the time.")


def test_the_columns_count_what_was_tested(evo):
    stop = {"target": 1e-6, "evaluations": 100_000}
    results = stored("r", variants={"large": {"lambda": 200}, "small": {}}, stop=stop)
    text, needed = shown(evo, "r"), results.records.groupby("variant")["evaluations_to_target"]
    assert "gens" not in text and f" {needed.median()['large']:,.0f} " in text
    ratio = needed.mean()["large"] / needed.mean()["small"]
    assert text.endswith(f"small needs {ratio:.2g} times fewer evaluations than large.")
    same = stored("s", variants=PAIR, stop=stop)
    assert "median (gens)" in FORMATS["markdown"](same)


def test_the_gaps_that_decide_between_two_failures_are_shown(evo):
    variants = {"slow": {"sigma": 1e-9}, "slower": {"sigma": 1e-30}, "good": {}}
    objective, stop = {"name": "sphere", "dimension": 2}, {"target": 1e-2, "generations": 25}
    results = stored("r", objective=objective, variants=variants, runs=7, stop=stop)
    assert list(results.summary["successes"] > 0) == [False, False, True]
    medians = results.records.groupby("variant")["gap"].median()
    line = re.search(r"slower 0/7 (?:- )+(\S+)", shown(evo, "r"))
    assert float(line[1].replace(",", "")) == pytest.approx(medians["slower"], rel=5e-3)


def test_a_single_run_is_an_answer(evo):
    results = stored("r", runs=1)
    text = shown(evo, "r")
    assert not {"median", "sd", "mean"} & set(text.split())
    assert f"es {results.records['best_f'][0]:.8g} 242 30 generations" in text


def test_bbob_speaks_of_gaps(evo, monkeypatch):
    pytest.importorskip("ioh")
    monkeypatch.setattr(progress, "PLAIN_LINE_SECONDS", 0)
    write("c.yaml", json.dumps({"objective": BBOB, "algorithm": ES, "stop": {"generations": 30}}))
    printed = evo("run", "c.yaml", "--runs", 5, "--jobs", 1, "--json")
    gaps = np.array([float(row["gap"]) for row in rows("results/c")])
    assert f"best gap {gaps.min():.6g}" in printed.err.splitlines()[-1]
    assert f"Best: gap {gaps.min():.6g}" in shown(evo, "results/c")
    expected = {"mean": gaps.mean(), "median": np.median(gaps), "sd": gaps.std(ddof=1)}
    for row in (json.loads(printed.out)[0], rows("results/c", "summary.csv")[0]):
        for name, figure in expected.items():
            assert (
                float(row[f"gap_{name}"]) == float(row[f"best_f_{name}"]) == pytest.approx(figure)
            )


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        ({"name": "schwefel", "dimension": 2, "rotate": 1}, "'rotate'"),
        ({"name": "sphere", "dimension": 2, "optimum": 5}, "'optimum' is wrong"),
        ({"formula": "-x^2", "goal": "maximize", "optimum": -5}, "'optimum' is wrong"),
    ],
)
def test_an_optimum_that_is_beaten_is_not_measured_from(evo, objective, cause):
    stop = {"precision": 1e-8, "generations": 60}
    results = stored("r", objective=objective | {"label": "f"}, stop=stop, runs=30)
    warning = evo("compare", "r").err
    assert "beat the stated optimum" in warning and cause in warning
    assert results.summary["successes"][0] == 0 and results.summary["gap_mean"].isna().all()
    assert convergence(results, "f").axes[0].get_ylabel() == "best value"
    table, _, rest = shown(evo, "r").partition("No gap or success is measured")
    assert ecdf(results, "f") is None and rest and "gap" not in table + rest
    assert all(float(row["gap"]) >= 0 for row in rows("r"))


def test_bbob_keeps_its_number_whatever_the_budget_or_instance(tmp_path):
    pytest.importorskip("ioh")
    objectives = [
        BBOB | {"stop": {"evaluations": 100}},
        BBOB | {"dimension": 5, "stop": {"evaluations": 200}},
        BBOB | {"dimension": 5, "instance": 7, "label": "mine"},
    ]
    export_ioh(stored(tmp_path / "r", objective=objectives, runs=2), tmp_path / "ioh")
    (index,) = [json.loads(path.read_text()) for path in tmp_path.glob("ioh/*/*.json")]
    assert (index["function_id"], index["suite"]) == (1, "BBOB")
    assert [scenario["dimension"] for scenario in index["scenarios"]] == [2, 5, 5]
    assert len(list(tmp_path.rglob("*.dat"))) == 3


def test_the_heat_maps_of_a_sweep_have_one_scale(tmp_path):
    sweep = {"objective.dimension": [2, 9], "algorithm.mu": [1, 2], "algorithm.lambda": [6, 9]}
    results = stored(tmp_path, sweep=sweep, runs=3)
    maps = [s.draw(results).axes[0].collections[0] for s in sweeps(results) if len(s.keys) == 2]
    medians = results.summary["best_f_median"]
    assert [image.get_clim() for image in maps] == [(medians.min(), medians.max())] * 2


@pytest.mark.parametrize("stop", [{}, {"target": 1e-3}])
def test_errors_that_decide_a_verdict_are_shown(evo, stop):
    results = stored("r", variants=PAIR, runs=12, stop=stop | {"generations": 900})
    crashed = "stop_reason = 'error', success = success * 0, evaluations_to_target = NULL"
    results = edited(results, "b", crashed, "run > 2")
    assert results.comparison["verdict"][0] == "worse"
    table = objective_tables(results)["sphere"]
    assert [row[table.columns.index("errors")] for row in table.rows] == ["0/12", "10/12"]
    assert "rank last" in shown(evo, "r")


def test_runs_that_a_wrong_optimum_stopped_are_owned_up_to(evo):
    objective = {"name": "sphere", "dimension": 2, "optimum": 5}
    results = stored("r", objective=objective, runs=30, stop={"precision": 1, "generations": 60})
    stopped = sum(row["stop_reason"] == "precision" for row in rows("r"))
    assert 1 < stopped < 30 and not results.summary["successes"][0]
    assert f"{stopped} runs stopped early, near it" in shown(evo, "r")


def test_the_written_page_has_the_units_the_caveat_and_the_effect(evo):
    variants = {"a": {}, "b": {"sigma": 1e-9}, "large": {"lambda": 80}}
    results = stored("r", variants=variants)
    evo("report", "r")
    page, effect = Path("r/report.html").read_text(), objective_tables(results)["sphere"].effect
    assert "median (value)</th>" in page and "better, unequal budgets</td>" in page
    assert "closer to the optimum than b" in effect
    assert all(effect in text for text in (page, *(FORMATS[f](results) for f in TYPESET)))


def test_the_main_job_shows_generations_with_two_lines_of_notes(evo):
    lines = evo("run", "rosenbrock", "--runs", 20, "--jobs", 1, "--quiet").out.splitlines()
    assert lines[2].split()[2:6] == ["gens", "gens", "gens", "evals"]
    below = "\n".join(lines[8:]).partition("\n\n")[0].splitlines()
    assert [line.split()[0] for line in below[:-1]] == ["Best:", "x1", "gens:", "Verdicts"]
    assert re.fullmatch(r"full needs \S+ times fewer evaluations than no-covariance.", below[-1])


def test_a_variant_that_never_succeeds_is_not_called_faster(evo):
    results = stored("r", variants=PAIR, runs=40, stop={"generations": 2, "target": 1e-9})
    results = edited(results, "a", "success = 1, evaluations_to_target = 9, best_f = 0", "run < 9")
    results = edited(results, "b", "best_f = 0.5, gap = 0.5")
    assert said_everywhere(evo, results, "better, but less reliable")
    assert "worse, but more reliable" in evo("compare", "r", "--baseline", "b").out


def test_the_effect_of_a_paired_verdict_counts_pairs(tmp_path):
    """b wins 18 pairs narrowly and loses 2 widely, so an unpaired run of it is mostly worse."""
    results = stored(tmp_path, variants=PAIR, runs=20, compare={"test": "paired"})
    edited(results, "a", "best_f = run")
    results = edited(results, "b", "best_f = CASE WHEN run > 2 THEN run - 0.1 ELSE 50 END")
    (row,) = results.comparison.itertuples()
    assert row.verdict == "better" and row.a12 < 0.5
    (table,) = objective_tables(results).values()
    assert table.effect == "b beats a in 18 of 20 pairs of runs."
