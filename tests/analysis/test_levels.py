"""Seeded simulations: the statistics hold the levels that they state."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from evo_cli.analysis import significance
from evo_cli.analysis.running_time import expected_running_time
from evo_cli.analysis.significance import mann_whitney

# The evaluations of a success: each is a list of equally likely counts.
SHARES = (np.arange(1000) + 0.5) / 1000
SUCCESSES = {
    "alike": np.array([1000.0]),
    "narrow": stats.norm(1000, 100).ppf(SHARES).round(),
    "skewed": stats.lognorm(1.5, scale=500).ppf(SHARES).round(),
}


def limits(rng, times, rate, runs, cap, early=0.0):
    """The true ERT, and the limits of one experiment, in which some failures stop at 300."""
    times = times[times <= cap]
    truth = times.mean() + (1 - rate) / rate * (early * 300 + (1 - early) * cap)
    while not (succeeded := rng.random(runs) < rate).any():
        pass  # with no success there is no ERT
    failures = np.where(rng.random(runs) < early, 300, cap)
    spent = np.where(succeeded, rng.choice(times, runs), failures)
    return truth, *expected_running_time(spent, succeeded, cap, 0.025)[1:]


@pytest.mark.parametrize("runs", [3, 10, 30])
@pytest.mark.parametrize("rate", [0.1, 0.5, 0.9, 0.99, 1.0])
def test_ert_limits_cover_the_truth(rate, runs):
    rng, trials = np.random.default_rng(1), 400
    for shape, cap, early in [("narrow", 50_000, 0), ("alike", 1200, 0), ("skewed", 20_000, 0.8)]:
        truth, low, high = np.transpose(
            [limits(rng, SUCCESSES[shape], rate, runs, cap, early) for _ in range(trials)]
        )
        covered = np.mean((low <= truth) & (truth <= high))
        assert covered >= 0.93, (shape, covered)


@pytest.mark.parametrize(
    ("successes", "runs"), [(10, 10), (9, 10), (5, 15), (8, 15), (95, 100), (300, 600)]
)
def test_ert_limits_are_as_narrow_as_the_success_rate_allows(successes, runs):
    """Where every run costs the same, ERT is that cost over the rate."""
    found = expected_running_time(np.full(runs, 1e3), np.arange(runs) < successes, 1e3, 0.025)
    rate = stats.binomtest(successes, runs).proportion_ci()
    assert found.ert_high == pytest.approx(1e3 / rate.low, rel=0.06)
    # As large a share of the runs could be unseen successes that cost nothing.
    seen = stats.binomtest(runs, runs).proportion_ci().low
    assert 0.94 * seen * 1e3 / rate.high < found.ert_low < found.ert


def test_small_samples_get_the_exact_test():
    assert mann_whitney(np.zeros(3), np.full(3, 3.0)) == pytest.approx((0.1, 1))
    rng, every_split = np.random.default_rng(2), stats.PermutationMethod(n_resamples=np.inf)
    for n, m, levels in itertools.product([2, 3, 6], [2, 5], [2, 4, 1000]):
        a, b = rng.integers(levels, size=n) * 1.0, rng.integers(levels, size=m) + 1.0
        expected = stats.mannwhitneyu(a, b, method=every_split).pvalue
        assert mann_whitney(a, b).p_value == pytest.approx(expected)


def test_large_samples_with_few_ties_keep_the_normal_approximation():
    a, b = np.random.default_rng(3).normal([[0], [1]], size=(2, 30))
    assert mann_whitney(a, b).p_value == pytest.approx(stats.mannwhitneyu(a, b).pvalue, 1e-14, 0)


@pytest.mark.parametrize(("n", "m"), [(3, 3), (5, 5), (4, 15), (12, 12), (11, 40), (30, 30)])
def test_the_level_of_the_rank_test_on_two_values(n, m):
    """Every outcome is listed with its chance, so there is no sampling error."""

    def ones(count, size):
        return 1.0 * (np.arange(size) < count)

    rejected = [
        [mann_whitney(ones(i, n), ones(j, m)).p_value < 0.05 for j in range(m + 1)]
        for i in range(n + 1)
    ]
    for rate in np.arange(0.05, 1, 0.05):
        own, other = (stats.binom.pmf(np.arange(k + 1), k, rate) for k in (n, m))
        assert own @ rejected @ other <= 0.05


@pytest.mark.parametrize("runs", [4, 8, 15])
@pytest.mark.parametrize("levels", [3, 10, 10**9])
def test_the_level_of_the_rank_test(runs, levels):
    draws = np.random.default_rng(4).integers(levels, size=(600, 2, runs)) * 1.0
    rejected = np.mean([mann_whitney(a, b).p_value < 0.05 for a, b in draws])
    assert rejected <= 0.05 + 3 * math.sqrt(0.05 * 0.95 / len(draws))


@pytest.mark.parametrize("tests", [1, 2, 17, 100])
def test_the_runs_needed_are_the_fewest_that_can_do(tests):
    def best_case(n):
        return tests * mann_whitney(np.arange(n) * 1.0, np.arange(n) + 99.0).p_value

    needed = significance.runs_needed(tests)
    assert best_case(needed) < 0.05 <= best_case(needed - 1)
