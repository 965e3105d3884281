"""What the plots read from the results: an objective's variants, with their runs and histories."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.histories import COLUMN, history_pieces
from evo_cli.analysis.results import BestRun, Results, StoredCell
from evo_cli.core.outcome import signed_gap
from evo_cli.native.kernels import Floats
from evo_cli.report.plots.style import Look, looks

MOST_VARIANTS = 21
MOST_TRACES = 1000  # enough for a median: its standard error is 1.6 percentiles
TRACE_BINS = 150
T = TypeVar("T")


@dataclass(frozen=True)
class Series:
    label: str
    look: Look
    cell: StoredCell
    runs: pd.DataFrame  # its rows of `Results.records`


def remembered(read: Callable[[Results, str], T]) -> Callable[[Results, str], T]:
    """For what several plots read of one objective."""
    known: WeakKeyDictionary[Results, dict[str, T]] = WeakKeyDictionary()

    @functools.wraps(read)
    def reader(results: Results, objective: str) -> T:
        own = known.setdefault(results, {})
        if objective not in own:
            own[objective] = read(results, objective)
        return own[objective]

    return reader


def title(results: Results, subject: str) -> str:
    """A plot is seen without its page, so it names the budget or precision chosen for it."""
    return f"{subject} {results.view.title}".strip()


def variant_looks(results: Results) -> dict[str, Look]:
    """A variant has the same look in every plot of these results."""
    return looks(cell.variant for cell in results.cells)


def best_with_colour(results: Results, objective: str) -> tuple[BestRun, str] | None:
    """The best run, if there is one, and its variant's colour."""
    best = results.best_runs.get(objective)
    return (best, variant_looks(results)[best.variant].colour) if best else None


@remembered
def series_of(results: Results, objective: str) -> list[Series]:
    """The first MOST_VARIANTS variants with a run on `objective` that did not end in an error."""
    styles = variant_looks(results)
    cells = {cell.variant: cell for cell in results.cells if cell.objective == objective}
    groups = outcomes.by_variant(runs_of(results, objective))
    return [
        Series(label, styles[label], cells[label], runs)
        for label, runs in groups.items()
        if not outcomes.failed(runs).all()
    ][:MOST_VARIANTS]


def runs_of(results: Results, objective: str) -> pd.DataFrame:
    known = results.by_objective
    return known[objective] if objective in known else results.records[:0]


@remembered
def knows_optimum(results: Results, objective: str) -> bool:
    return outcomes.knows_optimum(runs_of(results, objective))


def value_name(results: Results, objective: str) -> str:
    """What the plots of values show: the gap where the optimum is known, else the value itself."""
    runs, info = runs_of(results, objective), results.objectives[objective]
    same = not info.maximize and not info.has_only_gaps and not outcomes.optima(runs).any()
    same = same and not (outcomes.final_values(runs, as_gap=False) < 0).any()
    return (
        "distance from the optimum" if outcomes.knows_optimum(runs) and not same else "best value"
    )


def target_gap(results: Results, objective: str) -> float | None:
    """How near the optimum the target is, if that is known and the same for all runs."""
    info, optima = results.objectives[objective], outcomes.optima(runs_of(results, objective))
    gaps = [info.stop["precision"]] if "precision" in info.stop else []
    if "target" in info.stop and optima.size == 1:
        gaps.append(signed_gap(info.stop["target"], float(optima[0]), info.sign))
    return max((gap for gap in gaps if gap >= 0), default=None)


@functools.lru_cache(maxsize=1)
def _marks(end: float) -> Floats:
    return np.union1d(np.geomspace(1, end, TRACE_BINS), np.linspace(0, end, TRACE_BINS))


def traces(results: Results, series: Series, most: int = MOST_TRACES) -> dict[int, Floats]:
    """The history rows of the first `most` runs, each thinned to a few hundred."""
    end = np.fmax.reduce(outcomes.floats(series.runs["generations"]), initial=1)
    found: dict[int, list[Floats]] = {}
    lost = set(series.runs["run"].to_numpy()[outcomes.lost(series.runs)])
    for run, rows in history_pieces(results, series.cell):
        if run in lost:
            continue
        if run not in found and len(found) == most:
            break
        if end > 2 * TRACE_BINS and len(rows) > 2 * TRACE_BINS:
            bins = np.searchsorted(_marks(end), rows[:, COLUMN["generation"]])
            rows = rows[np.diff(bins, append=-1) != 0]  # the last row in each bin
        found.setdefault(run, []).append(rows)
    return {run: np.concatenate(pieces) for run, pieces in found.items()}
