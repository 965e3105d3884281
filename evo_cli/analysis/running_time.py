"""The expected running time (ERT): the evaluations spent per success, and its confidence limits."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from evo_cli.analysis.outcomes import Mask
from evo_cli.analysis.quantiles import gamma_quantile
from evo_cli.native.kernels import Floats

DRAWS = 4000  # a limit's own error is then about 2% of its distance from the estimate
RUNS_A_BLOCK = 250  # whose weights take 8 MB
LEAST_CHANCE = 0.2  # a smaller tail would rest on too few of the draws


class RunningTime(NamedTuple):
    ert: float
    ert_low: float
    ert_high: float


def _drawn_weights(runs: int) -> Iterator[Floats]:
    """The unseen run's, and then blocks with a column for each run. They are always the same."""
    rng = np.random.default_rng(0)
    yield rng.standard_exponential(DRAWS)
    for first in range(0, runs, RUNS_A_BLOCK):
        yield rng.standard_exponential((DRAWS, min(RUNS_A_BLOCK, runs - first)))


@functools.lru_cache(maxsize=1)
def _kept_weights(runs: int) -> Iterable[Floats]:
    """For the next cell of a table, which mostly has as many runs."""
    return list(_drawn_weights(runs))


def expected_running_time(spent: Floats, succeeded: Mask, cap: float, tail: float) -> RunningTime:
    """Of runs with at least one success, where a failure may cost up to `cap` evaluations.

    The limits are Gaffke's for a bounded mean, applied to a ratio. The runs get random Dirichlet
    weights, together with one run that has not been seen: a failure at the cap for the upper limit,
    and a success at no cost for the lower. So they assume nothing about the costs' distribution.
    """
    order = np.lexsort([spent, succeeded])  # so that the order of the runs does not matter
    runs = np.column_stack([spent, succeeded])[order]
    weights = iter((_kept_weights if len(runs) <= RUNS_A_BLOCK else _drawn_weights)(len(runs)))
    unseen, totals = next(weights), np.zeros((DRAWS, 2))
    for first, block in zip(range(0, len(runs), RUNS_A_BLOCK), weights, strict=True):
        totals += block @ runs[first : first + RUNS_A_BLOCK]
    cost, successes = totals.T
    low = np.quantile(cost / (successes + unseen), tail)
    # There are limits only if some run succeeded, which favours luck where successes are rare. So
    # the upper tail is multiplied by the chance of any success, at the lower limit of their count.
    chance = max(1 - np.exp(-gamma_quantile(int(succeeded.sum()), tail)), LEAST_CHANCE)
    high = np.inf
    if cap < np.inf:
        high = float(np.quantile((cost + unseen * cap) / successes, 1 - tail * chance))
    return RunningTime(float(spent.sum() / succeeded.sum()), float(low), high)
