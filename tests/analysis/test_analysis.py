import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evo_cli.analysis import comparison, outcomes
from evo_cli.analysis.summary import summarize
from evo_cli.report import numbers


def frame(variants, objective="f"):
    """Each run is a dict of what differs from a plain run, or else its best value."""
    plain = {"success": None, "generations": 9, "evaluations": 100, "evaluations_to_target": None}
    plain |= {
        "optimum": None,
        "objective": objective,
        "violation": 0.0,
        "stop_reason": "generations",
        "best_f": 0.0,
    }
    return pd.DataFrame(
        plain | {"variant": variant} | (run if isinstance(run, dict) else {"best_f": run})
        for variant, runs in variants.items()
        for run in runs
    )


def hit(evaluations):
    return {"success": True, "evaluations_to_target": evaluations, "generations": evaluations // 10}


def miss(value):
    return {"success": False, "best_f": value}


def test_summary_by_hand():
    row = summarize(frame({"a": [hit(20), hit(60), miss(4.0), miss(8.0)]})).iloc[0]
    assert (row.successes, row.success_rate, row.ert) == (2, 0.5, (20 + 60 + 100 + 100) / 2)
    assert (row.generations_mean, row.generations_sd) == (4, pytest.approx(math.sqrt(8)))
    assert (row.best_f_min, row.best_f_median, row.best_f_mean) == (0, 2, 3)
    exact = stats.binomtest(2, 4).proportion_ci()
    assert (row.success_rate_low, row.success_rate_high) == pytest.approx(exact)
    limits = stats.ttest_1samp([0, 0, 4, 8], 0).confidence_interval()
    assert (row.best_f_mean_low, row.best_f_mean_high) == pytest.approx(limits)


def test_summary_leaves_out_infeasible_values_and_survives_huge_ones():
    row = summarize(frame({"a": [1e300, 3e300, {"best_f": -5.0, "violation": 1.0}]})).iloc[0]
    assert (row.feasible, row.best_f_min) == (2, 1e300)
    assert row.best_f_sd == pytest.approx(math.sqrt(2) * 1e300)
    assert pd.isna(row.successes) and pd.isna(row.ert)


def test_order_of_merit():
    runs = [
        miss(1.0),
        hit(50),
        miss(-9.0) | {"violation": 2.0},
        hit(30),
        miss(None) | {"violation": None},
        miss(2.0),
        hit(50),
    ]
    assert comparison.merit_ranks(frame({"a": runs}), 1.0).tolist() == [4, 2.5, 6, 1, 7, 5, 2.5]
    assert comparison.merit_ranks(frame({"a": [1.0, 3.0]}), -1.0).tolist() == [2, 1]


def test_runs_on_different_instances_rank_by_their_gaps():
    runs = [{"best_f": -90.0, "optimum": -100.0}, {"best_f": 51.0, "optimum": 50.0}]
    assert comparison.merit_ranks(frame({"a": runs}), 1.0).tolist() == [2, 1]


def test_holm_by_hand():
    assert comparison.holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx(
        [0.09, 0.04, 0.09, 0.9]
    )


def test_verdicts():
    base = [5.0, 6.0, 7.0, 8.0, 9.0]
    runs = frame(
        {"base": base, "low": np.array(base) - 9, "high": np.array(base) + 9, "same": base}
    )
    rows = comparison.compare(runs, {"f": 1.0}, {"f": "base"})
    assert rows.verdict.tolist() == ["better", "worse", "no-difference"]
    assert rows.a12.tolist() == [1, 0, 0.5]
    assert (rows.p_value[0], rows.p_holm[0]) == pytest.approx((2 / 252, 6 / 252))
    assert comparison.compare(runs, {"f": -1.0}, {"f": "base"}).verdict[0] == "worse"


def test_standings_and_friedman():
    values = np.arange(6.0)
    runs = pd.concat(
        frame({"b": values, "a": values - 9, "c": values + 9}, name) for name in "wxyz"
    )
    signs = dict.fromkeys("wxyz", 1.0)
    rows = comparison.standings(
        runs, signs, comparison.compare(runs, signs, dict.fromkeys("wxyz", "b"))
    )
    assert dict(zip(rows.variant, rows.mean_rank, strict=True)) == {"b": 2, "a": 1, "c": 3}
    assert rows.set_index("variant").loc["a", ["wins", "ties", "losses"]].tolist() == [4, 0, 0]
    assert rows.friedman_p[0] == pytest.approx(math.exp(-4))  # χ² = 8 with 2 degrees of freedom


def test_enough_digits_to_tell_values_apart():
    assert numbers.digits_to_tell_apart([300.53002793, 300.53002799, 1.0]) == 10


@pytest.mark.parametrize(("failure", "doubted"), [(50_000, True), (100, False)])
def test_a_verdict_that_failures_turn_against_ert_is_doubted(failure, doubted):
    """Two failures in 20 are too few for Fisher's test, but can cost more than all the rest."""
    quick = [hit(30)] * 18 + [miss(1.0) | {"evaluations": failure}] * 2
    runs = frame({"steady": [hit(90)] * 20, "quick": quick})
    found = [comparison.compare(runs, {"f": 1.0}, {"f": b}).iloc[0] for b in ("steady", "quick")]
    assert [row.verdict for row in found] == ["better", "worse"]
    expected = ["less-reliable", "more-reliable"] if doubted else ["", ""]
    assert [row.caveat for row in found] == expected


def test_runs_are_grouped_by_variant_whether_or_not_they_are_adjacent():
    runs = pd.DataFrame({"variant": list("baacb")}, index=[9, 7, 5, 3, 1])
    groups = [(name, list(own.index)) for name, own in outcomes.by_variant(runs).items()]
    assert groups == [("b", [9, 1]), ("a", [7, 5]), ("c", [3])]
    assert outcomes.by_variant(runs[:0]) == {}
