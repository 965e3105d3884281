"""The quantiles that every table needs. Importing SciPy for them would add a fifth to a short run.

The tests hold them to SciPy's. Equation numbers are those of NIST's Digital Library of
Mathematical Functions (DLMF).
"""

import functools
import itertools
import math
from collections.abc import Callable

TINY, HUGE = 1e-150, 1e150
CONVERGED = 1e-15


def _crossing(is_beyond: Callable[[float], bool], low: float, high: float) -> float:
    """Bisection on a log scale, until no float is left between the ends."""
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (low, middle) if is_beyond(middle) else (middle, high)
    return middle


def _incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """Iₓ(a, b), by Lentz's method on the continued fraction 8.17.22. `rest` is 1 − x."""
    if x > (a + 1) / (a + b + 2):  # where the fraction converges slowly
        return 1 - _beta_fraction(b, a, rest, x)
    return _beta_fraction(a, b, x, rest)


def _beta_fraction(a: float, b: float, x: float, rest: float) -> float:
    fraction, upper, lower = 1.0, 1.0, 0.0
    for term in itertools.count(1):
        m = term // 2
        d = x * (-(a + m) * (a + b + m) if term % 2 else m * (b - m))  # 8.17.23
        d /= (a + term - 1) * (a + term)
        upper, lower = (1 + d / upper) or TINY, 1 / ((1 + d * lower) or TINY)
        fraction *= upper * lower
        if abs(upper * lower - 1) < CONVERGED and term % 2:
            break
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp(a * math.log(x) + b * math.log(rest) - log_beta) / (a * fraction)


@functools.cache
def beta_quantile(a: float, b: float, chance: float) -> float:
    """The value that a Beta(a, b) variable stays below with this chance."""
    return _crossing(lambda x: _incomplete_beta(a, b, x, 1 - x) >= chance, TINY, 1.0)


@functools.cache
def t_critical(freedom: float, tail: float) -> float:
    """The value that Student's t exceeds with the chance `tail`, which is below a half."""
    if freedom <= 0:
        return math.nan

    def is_beyond(t: float) -> bool:
        whole = freedom + t * t
        return _incomplete_beta(freedom / 2, 0.5, freedom / whole, t * t / whole) / 2 <= tail

    return _crossing(is_beyond, TINY, HUGE)


@functools.cache
def gamma_quantile(shape: float, chance: float) -> float:
    """The value that a Gamma(shape) variable stays below with this chance, of at most a half."""

    def is_beyond(x: float) -> bool:
        total, term, n = 1.0, 1.0, 0
        while term > CONVERGED * total:  # 8.7.1
            n += 1
            term *= x / (shape + n)
            total += term
        return total * math.exp(shape * math.log(x) - x - math.lgamma(shape + 1)) >= chance

    return _crossing(is_beyond, TINY, shape)  # the median is below the mean
