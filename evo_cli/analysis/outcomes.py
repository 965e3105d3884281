"""How each run ended. Every statistic, table and plot reads the stored rows through these.

What concerns the optimum takes the runs of one objective, as `checked` leaves them.
"""

import json
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_cli.analysis.quantiles import t_critical
from evo_cli.analysis.significance import mid_ranks
from evo_cli.core import outcome
from evo_cli.core.results import FRESH_VALUES
from evo_cli.core.stop import BUDGET_KEYS, EVALUATIONS_FOR_STRUCTURES, EVALUATIONS_PER_VARIABLE
from evo_cli.native.kernels import Floats
from evo_cli.store.description import UNKNOWN_END, ObjectiveInfo

Mask: TypeAlias = NDArray[np.bool_]
LUCK_CHANCE = 1e-6


def floats(column: "pd.Series[Any]") -> Floats:
    values = column.values  # a tenth of the cost of the column's own conversion
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.astype(float)
    return np.asarray(column.array.to_numpy(dtype=float, na_value=math.nan))


def failed(runs: pd.DataFrame) -> Mask:
    """Whether each run ended in an error."""
    return np.asarray(runs["stop_reason"].values == "error")


def lost(runs: pd.DataFrame) -> Mask:
    """Whether each run failed with no evaluation on record, as when its process died."""
    return np.asarray(failed(runs) & (floats(runs["evaluations"]) == 0))


def feasible(runs: pd.DataFrame) -> Mask:
    """Whether each run ended without an error, at a feasible point."""
    return np.asarray((floats(runs["violation"]) == 0) & ~failed(runs))


def succeeded(runs: pd.DataFrame) -> Mask:
    return np.asarray(floats(runs["success"]) == 1)


def cut_short(runs: pd.DataFrame) -> Mask:
    """Whether each run was ended by its budget, or may have been, and so could have gone on."""
    reasons = (*BUDGET_KEYS, UNKNOWN_END)
    by_budget = np.array([reason in reasons for reason in runs["stop_reason"].values], bool)
    return np.asarray(by_budget & ~np.isnan(floats(runs["evaluations"])) & ~succeeded(runs))


def is_approximate(runs: pd.DataFrame, field: str) -> Mask:
    """Whether a view has only an estimate of each run's `field`."""
    if "approximate" not in runs:
        return np.zeros(len(runs), bool)
    return np.array([field in fields.split() for fields in runs["approximate"]], bool)


def ranks_roughly(runs: pd.DataFrame) -> Mask:
    """Whether what each run is ranked by is such an estimate."""
    by_value = is_approximate(runs, "best_f") & ~succeeded(runs)
    return by_value | is_approximate(runs, "evaluations_to_target")


def by_variant(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """In the order of their first runs. Adjacent runs are sliced, at a fifth of groupby's cost."""
    codes, variants = pd.factorize(np.asarray(runs["variant"]))
    places = (np.flatnonzero(codes == code) for code in range(len(variants)))
    return {
        str(variant): runs.iloc[own[0] : own[-1] + 1] if np.ptp(own) < own.size else runs.take(own)
        for variant, own in zip(variants, places, strict=True)
    }


def evidence(runs: pd.DataFrame) -> pd.DataFrame:
    """Those of a cell's runs that can be tested: none if all failed, else all but the lost."""
    return runs[:0] if failed(runs).all() else runs[~lost(runs)]


def testable(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The evidence by variant, without those whose every run failed."""
    if not failed(runs).any():
        return by_variant(runs)
    cells = {variant: evidence(own) for variant, own in by_variant(runs).items()}
    return {variant: own for variant, own in cells.items() if len(own)}


def spent(runs: pd.DataFrame) -> Floats:
    """Each run's evaluations, up to its target if it reached one. NaN for a lost run."""
    reached = floats(runs["evaluations_to_target"])
    used = np.where(lost(runs), np.nan, floats(runs["evaluations"]))
    return np.where(np.isnan(reached), used, reached)


def budget(runs: pd.DataFrame, info: ObjectiveInfo) -> float:
    """The evaluations that a cell's runs were allowed.

    Where no run used them up, generations and seconds are converted at the runs' own pace.
    Where imported runs do not tell, it is the most that one of them spent, or 0.
    """
    evaluations = floats(runs["evaluations"])
    if (cut := cut_short(runs)).any():
        return float(np.median(evaluations[cut]))
    limits = [info.stop["evaluations"]] if "evaluations" in info.stop else []
    if info.imported:
        return float(min(limits, default=np.nan_to_num(evaluations).max()))
    for key in info.stop.keys() & {"generations", "seconds"}:
        used = floats(runs[key]).sum() or len(runs)
        limits.append(info.stop[key] * evaluations.sum() / used)
    real = info.kind == "real"
    default = EVALUATIONS_PER_VARIABLE * info.dimension if real else EVALUATIONS_FOR_STRUCTURES
    return float(max(min(limits, default=default), evaluations.max()))


def _luck(runs: pd.DataFrame) -> Floats:
    """How far chance alone could take each run's mean of fresh values, by Student's t."""
    counts = [json.loads(details).get(FRESH_VALUES, 2) for details in runs["details"]]
    critical = [t_critical(count - 1, LUCK_CHANCE) for count in counts]
    return np.asarray(critical * floats(runs["best_f_error"]))


def beat_optimum(runs: pd.DataFrame, info: ObjectiveInfo) -> Mask:
    """Whether each run proved the stated optimum wrong."""
    values, optima = floats(runs["best_f"]), floats(runs["stated_optimum"])
    allowance = info.stop.get("precision", 0.0) + (_luck(runs) if info.noisy else 0.0)
    return np.asarray(feasible(runs) & outcome.beats_optimum(values, optima, info.sign, allowance))


def checked(stored: pd.DataFrame, objectives: Mapping[str, ObjectiveInfo]) -> pd.DataFrame:
    """The stored runs, less what rests on an optimum that some run has beaten.

    That objective's optimum is then unknown, and coming near it was no success.
    """
    runs = stored.assign(stated_optimum=stored["optimum"])
    for label, own in runs.groupby("objective", sort=False):
        info = objectives[str(label)]
        if beat_optimum(own, info).any():
            runs.loc[own.index, ["optimum", "gap"]] = np.nan
            target = info.stop.get("target", math.nan)
            at_target = outcome.signed_gap(floats(own["best_f"]), target, info.sign) <= 0
            mistaken = own.index[succeeded(own) & ~at_target]
            runs.loc[mistaken, "success"] = False
            runs.loc[mistaken, "evaluations_to_target"] = pd.NA
    return runs


def optima(runs: pd.DataFrame) -> Floats:
    """The distinct optima of the runs. Empty unless each run that began has one."""
    found = floats(runs["optimum"])[~lost(runs)]
    return found[:0] if np.isnan(found).any() else np.unique(found)


def knows_optimum(runs: pd.DataFrame) -> bool:
    return optima(runs).size > 0


def optima_differ(runs: pd.DataFrame) -> bool:
    """If so, the runs took different instances, and only their gaps can be compared."""
    return optima(runs).size > 1


def signed_gaps(runs: pd.DataFrame, sign: float, values: Floats | None = None) -> Floats:
    """How much worse than its optimum each run's best value is, or each in its row of `values`."""
    values = floats(runs["best_f"]) if values is None else values
    return outcome.signed_gap(values.T, floats(runs["optimum"]), sign).T


def gaps(runs: pd.DataFrame, values: Floats | None = None) -> Floats:
    """As they are shown. A gap below zero is within rounding or `precision`: its size is kept."""
    return np.abs(signed_gaps(runs, 1.0, values))


def final_values(runs: pd.DataFrame, as_gap: bool) -> Floats:
    """Of the runs that ended without an error, at a feasible point."""
    return (gaps(runs) if as_gap else floats(runs["best_f"]))[feasible(runs)]


def within_tolerance(runs: pd.DataFrame) -> Mask:
    """Whether each run's gap is so small that it counts as zero."""
    if "tolerance" not in runs:
        return np.zeros(len(runs), bool)
    return np.asarray(gaps(runs) <= floats(runs["tolerance"]))


def scores(runs: pd.DataFrame, sign: float) -> Floats:
    """Each run's best value in the form that is compared: less is better."""
    values = np.where(within_tolerance(runs), floats(runs["optimum"]), floats(runs["best_f"]))
    return signed_gaps(runs, sign, values) if optima_differ(runs) else sign * values


def merit_ranks(runs: pd.DataFrame, sign: float, by_target: bool = True) -> Floats:
    """Mid-ranks of one objective's runs, 1 for the best.

    Successes come first, by their evaluations to the target. The rest follow by violation, then
    by score. Runs with an error or without a value come last.
    """
    reached = floats(runs["evaluations_to_target"]) if by_target else np.full(len(runs), np.nan)
    merit = outcome.merit(scores(runs, sign) + 0.0, floats(runs["violation"]))
    keys = np.column_stack([reached, *merit])
    keys[~np.isnan(reached), 1:] = 0
    keys[failed(runs)] = np.nan
    return mid_ranks(np.where(np.isnan(keys), np.inf, keys))
