"""A row of figures for each cell. Confidence limits are two-sided, at 95%."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.outcomes import floats
from evo_cli.analysis.quantiles import beta_quantile, t_critical
from evo_cli.analysis.running_time import expected_running_time
from evo_cli.native.kernels import Floats

TAIL = 0.025
COLUMNS = [
    *["objective", "variant", "runs", "successes", "success_rate"],
    *["generations_mean", "generations_median", "generations_sd", "evaluations_mean", "ert"],
    *[
        "best_f_min",
        "best_f_median",
        "best_f_mean",
        "best_f_sd",
        "best_f_max",
        "feasible",
        "errors",
    ],
    *[
        f"{figure}_{end}"
        for figure in ("success_rate", "generations_mean", "ert", "best_f_mean")
        for end in ("low", "high")
    ],
    *["gap_mean", "gap_median", "gap_sd"],
]


def describe(name: str, values: Floats) -> dict[str, float]:
    """The figures that exist for so many values, as `name_mean` and so on."""
    if not values.size or np.isnan(values).any():
        return {}
    scale = 2.0 ** min(math.frexp(np.abs(values).max())[1], 1023)  # squares must not overflow
    scaled = values / scale
    mean = float(scaled.mean()) * scale
    figures = {"mean": mean, "median": float(np.median(scaled)) * scale}
    figures |= {"min": values.min(), "max": values.max()}
    if values.size > 1:
        sd = float((scaled - scaled[0]).std(ddof=1)) * scale
        margin = t_critical(values.size - 1, TAIL) * sd / math.sqrt(values.size)
        figures |= {"sd": sd, "mean_low": mean - margin, "mean_high": mean + margin}
    return {f"{name}_{key}": value for key, value in figures.items()}


def _success_rate(successes: int, runs: int) -> dict[str, float]:
    """With the exact limits of Clopper and Pearson."""
    failures = runs - successes
    return {
        "successes": successes,
        "success_rate": successes / runs,
        "success_rate_low": beta_quantile(successes, failures + 1, TAIL) if successes else 0.0,
        "success_rate_high": beta_quantile(successes + 1, failures, 1 - TAIL) if failures else 1.0,
    }


def _cell(runs: pd.DataFrame, budget: float, has_gaps: bool, relative: bool) -> dict[str, Any]:
    errors, feasible = outcomes.failed(runs), outcomes.feasible(runs)
    has_target = runs["success"].notna().any()
    counted = outcomes.succeeded(runs) if has_target else ~errors
    row: dict[str, Any] = {"runs": len(runs), "feasible": feasible.sum(), "errors": errors.sum()}
    if has_target:
        row |= _success_rate(int(counted.sum()), len(runs))
    if has_target and counted.any():
        kept = ~outcomes.lost(runs)
        spent = outcomes.spent(runs)[kept]
        row |= expected_running_time(spent, counted[kept], max(budget, spent.max()), TAIL)._asdict()
    row |= describe("generations", floats(runs["generations"])[counted])
    row |= describe("evaluations", floats(runs["evaluations"])[counted])
    if has_gaps:
        row |= describe("gap", outcomes.final_values(runs, as_gap=True))
    return row | describe("best_f", outcomes.final_values(runs, as_gap=relative))


def _budget_seen(runs: pd.DataFrame) -> float:
    cut = floats(runs["evaluations"])[outcomes.cut_short(runs)]
    return float(cut.max()) if cut.size else math.inf


def summarize(
    runs: pd.DataFrame, budgets: Mapping[tuple[str, str], float] | None = None
) -> pd.DataFrame:
    """`budgets` has each cell's most evaluations a run, which bound what a failure can cost.

    Where the runs took different instances, each best value counts from its own optimum.
    """
    rows = []
    for objective, own in runs.groupby("objective", sort=False):
        has_gaps, relative = outcomes.knows_optimum(own), outcomes.optima_differ(own)
        for variant, cell in outcomes.by_variant(own).items():
            budget = budgets[str(objective), variant] if budgets else _budget_seen(cell)
            labels = {"objective": objective, "variant": variant}
            if "approximate" in cell:
                labels["approximate"] = " ".join(sorted({*" ".join(cell["approximate"]).split()}))
            rows.append(labels | _cell(cell, budget, has_gaps, relative))
    columns = COLUMNS + ["approximate"] * ("approximate" in runs)
    return pd.DataFrame(rows, columns=columns).astype({"successes": "Int64"})
