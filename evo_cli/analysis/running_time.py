"""The expected running time (ERT): the evaluations spent per success, and its confidence limits."""

from typing import NamedTuple

import numpy as np

from evo_cli.analysis.outcomes import Mask
from evo_cli.analysis.quantiles import gamma_quantile
from evo_cli.native.kernels import Floats

DRAWS = 4000  # a limit's own error is then about 2% of its distance from the estimate
WEIGHTS_A_BLOCK = 1_000_000
LEAST_CHANCE = 0.2  # a smaller tail would rest on too few of the draws


class RunningTime(NamedTuple):
    ert: float
    ert_low: float
    ert_high: float


def expected_running_time(spent: Floats, succeeded: Mask, cap: float, tail: float) -> RunningTime:
    """Of runs with at least one success, where a failure may cost up to `cap` evaluations.

    The limits are Gaffke's for a bounded mean, applied to a ratio. The runs get random Dirichlet
    weights, together with one run that has not been seen: a failure at the cap for the upper limit,
    and a success at no cost for the lower. So they assume nothing about the costs' distribution.
    """
    order = np.lexsort([spent, succeeded])  # so that the order of the runs does not matter
    runs = np.column_stack([spent, succeeded])[order]
    rng = np.random.default_rng(0)  # the same runs always get the same limits
    unseen = rng.standard_exponential(DRAWS)
    step = max(1, WEIGHTS_A_BLOCK // DRAWS)
    totals = np.zeros((DRAWS, 2))
    for first in range(0, len(runs), step):
        block = runs[first : first + step]
        totals += rng.standard_exponential((DRAWS, len(block))) @ block
    cost, successes = totals.T
    low = np.quantile(cost / (successes + unseen), tail)
    # There are limits only if some run succeeded, which favours luck where successes are rare. So
    # the upper tail is multiplied by the chance of any success, at the lower limit of their count.
    chance = max(1 - np.exp(-gamma_quantile(int(succeeded.sum()), tail)), LEAST_CHANCE)
    high = np.inf
    if cap < np.inf:
        high = float(np.quantile((cost + unseen * cap) / successes, 1 - tail * chance))
    return RunningTime(float(spent.sum() / succeeded.sum()), float(low), high)
