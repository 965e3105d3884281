"""The quantiles, against SciPy's."""

import math

import pytest
from scipy import stats

from evo_cli.analysis.quantiles import beta_quantile, gamma_quantile, t_critical

COUNTS = [1, 2, 3, 7, 30, 99, 1000, 54_321, 10**6]


def close(value, count):
    """The logarithms of large factorials cancel, which costs digits."""
    return pytest.approx(value, rel=1e-13 + 2e-14 * count, abs=0)


@pytest.mark.parametrize("count", COUNTS)
def test_critical_values_of_t(count):
    for tail in (0.25, 0.025, 1e-3, 1e-6, 1e-12):
        t = t_critical(count, tail)
        t -= (tail - stats.t.sf(t, count)) / stats.t.pdf(t, count)  # older `isf`s are too rough
        assert t_critical(count, tail) == close(t, count)


def test_t_needs_a_degree_of_freedom():
    assert math.isnan(t_critical(0, 0.025))


@pytest.mark.parametrize("a", COUNTS)
def test_quantiles_of_beta(a):
    for b in COUNTS:
        for chance in (0.025, 0.975):
            assert beta_quantile(a, b, chance) == close(stats.beta.ppf(chance, a, b), a + b)


@pytest.mark.parametrize("shape", COUNTS)
def test_lower_quantiles_of_gamma(shape):
    for chance in (1e-6, 0.025, 0.5):
        assert gamma_quantile(shape, chance) == close(stats.gamma.ppf(chance, shape), shape)
