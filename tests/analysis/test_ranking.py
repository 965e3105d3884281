"""The tests over all objectives, the paired test, and the tolerance."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evo_cli.analysis import comparison, friedman, ranking, significance
from evo_cli.analysis.ranking import Sample


def frame(variants, **columns):
    plain = {"objective": "f", "success": None, "evaluations": 100, "evaluations_to_target": None}
    plain |= {"optimum": 0.0, "violation": 0.0, "stop_reason": "evaluations"} | columns
    return pd.DataFrame(
        plain | {"variant": variant, "run": run, "best_f": value}
        for variant, values in variants.items()
        for run, value in enumerate(values, 1)
    )


def ranked(objectives, sign=1.0, **columns):
    samples = {
        f"f{k}": ranking.samples_of(frame(variants, **columns), sign)
        for k, variants in enumerate(objectives)
    }
    return ranking.rank(samples, list(objectives[0]))


def compared(runs, paired):
    return comparison.compare(runs, {"f": 1.0}, {"f": "a"}, paired).iloc[0]


@pytest.mark.parametrize("size", [1, 5, 12, 40, 300])
def test_signed_rank_is_scipys(size):
    differences = np.random.default_rng(size).normal(0.2, 1, size)
    expected = stats.wilcoxon(differences).pvalue
    assert significance.signed_rank(differences).p_value == pytest.approx(expected)


def test_signed_rank_stays_exact_with_ties_and_zeros():
    differences = np.array([0, 0, 1, 1, 1, -1, 2, 2, -2, 3, 3, 3, 0.5])
    kept = differences[differences != 0]
    ranks = stats.rankdata(abs(kept))
    sums = np.array(list(itertools.product([-1, 1], repeat=kept.size))) @ ranks
    expected = np.mean(abs(sums) >= abs(ranks @ np.sign(kept)))
    assert significance.signed_rank(differences).p_value == pytest.approx(expected)
    assert significance.signed_rank(np.zeros(9)).p_value == 1


def test_iman_davenport_from_scipys_chi_square():
    values = np.random.default_rng(0).integers(0, 9, (30, 4)) + np.array([0, 0, 1, 2])
    chi_square, p_value = stats.friedmanchisquare(*values.T)
    places = stats.rankdata(values, axis=1)
    f = 29 * chi_square / (30 * 3 - chi_square)
    assert friedman.chi_square_p_value(places) == pytest.approx(p_value)
    assert friedman.p_value(places) == pytest.approx(stats.f.sf(f, 3, 3 * 29))


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_few_objectives_that_agree_are_no_certainty(objectives):
    """F is infinite here. Objectives on which all variants tie add nothing."""
    places = np.array([[1.0, 2, 3]] * objectives + [[2.0, 2, 2]] * 20)
    assert friedman.p_value(places) == pytest.approx(6.0 ** (1 - objectives))


@pytest.mark.parametrize(("objectives", "levels"), [(4, 2), (8, 1000), (20, 2)])
def test_equal_variants_are_rarely_told_apart(objectives, levels):
    rng, trials, found = np.random.default_rng(1), 150, np.zeros(2)
    for _ in range(trials):
        values = rng.integers(0, levels, (objectives, 3, 3)).astype(float)
        samples = {
            str(k): {
                v: Sample(np.sort(r), r, math.nan, 0, r.mean())
                for v, r in zip("abc", own, strict=True)
            }
            for k, own in enumerate(values)
        }
        order = ranking.rank(samples, list("abc"))
        found += [any(order.beats.values()), objectives != 8 and order.friedman_p < 0.05]
    assert (found / trials < 0.05 + 3 * math.sqrt(0.05 * 0.95 / trials)).all()


def test_pairs_take_neither_a_scale_nor_a_third_variant_into_account():
    rng = np.random.default_rng(2)
    shifts = {"a": 0.0, "b": 1.0, "c": 0.5}
    objectives = [{v: rng.normal(s, 1, 5) for v, s in shifts.items()} for _ in range(12)]
    pairs = ranked(objectives).pairs
    leads = [stats.mannwhitneyu(o["b"], o["a"]).statistic - 12.5 for o in objectives]
    assert pairs.p_value[0] == significance.signed_rank(np.array(leads)).p_value
    assert pairs.iloc[0][["first", "second", "verdict"]].tolist() == ["a", "b", "better"]
    assert pairs.p_holm.tolist() == significance.holm(pairs.p_value.to_numpy()).tolist()
    scaled = [{v: x * 100.0**k for v, x in o.items() if v != "c"} for k, o in enumerate(objectives)]
    assert ranked(scaled).pairs.p_value[0] == pairs.p_value[0]
    assert ranked(objectives, sign=-1.0).pairs.verdict[0] == "worse"


def test_a_bar_never_joins_a_pair_that_differs():
    order = ranked([{v: [k] for k, v in enumerate("abcde")}] * 2)
    vars(order)["beats"] = {"a": ["c", "e"], "b": ["e"], "c": ["e"], "d": ["e"], "e": []}
    assert order.groups == [["a", "b"], ["b", "c", "d"]]


def test_rounding_wins_no_pair():
    objectives = [{"a": 5 + np.arange(4) * 1e-14, "b": 5 + np.arange(4, 8) * 1e-14}] * 8
    assert ranked(objectives).pairs.p_value[0] == 1


def test_rounding_wins_no_place():
    close = {name: 5 + np.arange(k, k + 4) * 1e-14 for name, k in [("a", 0), ("b", 4), ("c", 8)]}
    alike = ranked([close] * 8)
    assert alike.mean_ranks == {"a": 2, "b": 2, "c": 2} and alike.friedman_p == 1
    apart = ranked([{"worst": 6 + np.arange(4.0), **close, "best": np.arange(4.0)}] * 8)
    assert apart.mean_ranks == {"best": 1, "a": 3, "b": 3, "c": 3, "worst": 5}
    counts = {"a": [1.0, 2, 2, 2, 2], "b": [2.0, 2, 2, 2, 3]}  # equal medians, but no rounding
    assert ranked([counts] * 2).mean_ranks == {"a": 1, "b": 2}


def test_rounding_hides_no_stuck_runs_whatever_the_order():
    noise = np.random.default_rng(0).random(30) * 1e-13
    stuck = {f"v{k}": np.where(np.arange(30) < k, 9, 5 + noise / (k + 1)) for k in (0, 3, 7, 11)}
    for order in itertools.permutations(stuck):
        found = ranked([{variant: stuck[variant] for variant in order}] * 2)
        assert found.mean_ranks == {"v0": 1, "v3": 2, "v7": 3, "v11": 4}


def test_small_steps_add_up_to_a_difference():
    steps = 5 + np.arange(40) * 1e-12
    assert ranked([{"a": steps[:20], "b": steps[20:]}] * 2).mean_ranks == {"a": 1, "b": 2}


def test_gaps_within_the_tolerance_tie():
    values = {"a": np.arange(1, 9) * 1e-12, "b": np.arange(1, 9) * 1e-10}
    assert compared(frame(values), False)[["verdict", "caveat"]].tolist() == ["worse", ""]
    row = compared(frame(values, tolerance=1e-8), False)
    assert row[["p_value", "verdict", "caveat"]].tolist() == [1, "no-difference", "negligible"]
    assert compared(frame(values, tolerance=1e-8, optimum=None), False).verdict == "worse"
    assert list(ranked([values] * 2, tolerance=1e-8).mean_ranks.values()) == [1.5, 1.5]


def test_the_paired_test_goes_by_run_number():
    rng = np.random.default_rng(3)
    hardness = rng.uniform(0, 100, 12)
    runs = frame({"a": hardness, "b": hardness - rng.normal(1, 0.7, 12)})
    assert compared(runs, False).verdict == "no-difference"
    row = compared(runs.drop(index=2), True)
    a, b = np.delete(runs.best_f.to_numpy().reshape(2, -1), 2, axis=1)
    assert (row.verdict, row.p_value) == ("better", pytest.approx(stats.wilcoxon(a, b).pvalue))
    assert compared(runs[runs.run <= 5], True).caveat == "too-few-runs"


def test_in_a_pair_a_feasible_run_beats_any_infeasible_one():
    runs = frame({"a": np.arange(8.0), "b": np.arange(8.0) - 50}, optimum=None)
    runs.loc[runs.variant == "b", "violation"] = 1.0
    assert compared(runs, True).verdict == "worse"
