"""What can make a verdict on two variants mislead, though its test is sound."""

import math

import numpy as np
import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.outcomes import floats
from evo_cli.analysis.significance import SIGNIFICANCE, mann_whitney
from evo_cli.core.outcome import ROUNDING
from evo_cli.native.kernels import Floats

LESS_RELIABLE = "less-reliable"
MORE_RELIABLE = "more-reliable"
NEGLIGIBLE = "negligible"
TOO_FEW_RUNS = "too-few-runs"
UNDECIDED = "undecided"
UNEQUAL_BUDGETS = "unequal-budgets"

NINE_DIGITS = 5e-9
SIX_DIGITS = 5e-6
SAME_BUDGET = 1.02  # start populations of different sizes make about this much difference
SHARE_THAT_MATTERS = 0.1  # of the pairs of runs that a test compares


def feasible_scores(runs: pd.DataFrame, sign: float) -> Floats:
    return np.where(outcomes.feasible(runs), outcomes.scores(runs, sign), np.inf)


def rounding(runs: pd.DataFrame) -> float:
    """A gap is a difference, so it is no more exact than the optimum that it is counted from."""
    optima = outcomes.optima(runs)
    return ROUNDING * float(np.abs(optima).max()) if optima.size > 1 else 0.0


def agree(own: Floats, other: Floats, medians: tuple[float, float], floor: float) -> bool:
    """Whether two samples' medians agree to nine digits, or within `floor`.

    Equal medians hide a real difference if, say, a third of one variant's runs get stuck. So the
    test must also find nothing once the values near those medians count as equal.
    """
    if not all(map(math.isfinite, medians)):
        return False
    size = max(map(abs, medians))
    if abs(medians[0] - medians[1]) > max(NINE_DIGITS * size, floor):
        return False
    scores = np.concatenate([own, other])
    scores[np.abs(scores - medians[0]) <= max(SIX_DIGITS * size, floor)] = medians[0]
    return mann_whitney(*np.split(scores, [own.size])).p_value >= SIGNIFICANCE


def is_negligible(runs: pd.DataFrame, baseline: pd.DataFrame, sign: float) -> bool:
    """Whether final values were compared, and they agree. Those within the tolerance all do."""
    if outcomes.succeeded(runs).any() or outcomes.succeeded(baseline).any():
        return False
    both = pd.concat([runs, baseline])
    own, other = np.split(feasible_scores(both, sign), [len(runs)])
    return agree(own, other, (float(np.median(own)), float(np.median(other))), rounding(both))


def _stopped_sooner(runs: pd.DataFrame, other: pd.DataFrame) -> bool:
    cut, other_cut = outcomes.cut_short(runs), outcomes.cut_short(other)
    if not cut.any():
        return False
    limit = SAME_BUDGET * np.median(floats(runs["evaluations"])[cut])
    if other_cut.any() and np.median(floats(other["evaluations"])[other_cut]) <= limit:
        return False
    return bool(cut.mean() * (outcomes.spent(other) > limit).mean() > SHARE_THAT_MATTERS)


def has_unequal_budgets(runs: pd.DataFrame, baseline: pd.DataFrame) -> bool:
    """Whether the budget stopped one variant's runs where the other's were allowed to go on."""
    return _stopped_sooner(runs, baseline) or _stopped_sooner(baseline, runs)
