"""The best value and the step size over time: the median of the runs, in a band of quartiles."""

from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evo_cli.analysis import outcomes
from evo_cli.analysis.histories import COLUMN
from evo_cli.analysis.results import Results
from evo_cli.native.kernels import Floats
from evo_cli.report.plots import series as data
from evo_cli.report.plots.bands import band
from evo_cli.report.plots.scales import drawable, fit_scale
from evo_cli.report.plots.series import Series
from evo_cli.report.plots.style import INK, add_legend, new_plot

Clock = Literal["evaluations", "generation"]
MOST_BANDS = 7  # more would hide each other


class Curve(NamedTuple):
    series: Series
    time: Floats
    quartiles: Floats  # three rows; the second is the median


def quartiles(values: Floats, counts: Floats | int) -> Floats:
    """Of the `counts` least values in each column. NaN sorts last, and a quartile in it is NaN."""
    ordered = np.sort(values, axis=0)
    places = np.outer([0.25, 0.5, 0.75], np.broadcast_to(counts, values.shape[1:]) - 1)
    below, above = (
        np.take_along_axis(ordered, rounded(places).astype(int), axis=0)
        for rounded in (np.floor, np.ceil)
    )
    return np.asarray(below * (1 - places % 1) + above * (places % 1))


def _aligned(traces: list[Floats], clock: Clock, column: str) -> tuple[Floats, Floats]:
    """The longest run's times, and a row for each run with its latest value at those times."""
    time = max((trace[:, COLUMN[clock]] for trace in traces), key=lambda times: times[-1])
    if clock == "evaluations" and np.isnan(traces[0][0, COLUMN["generation"]]):
        # An imported run has a row at each gain, so no run's times would do for the others.
        time = np.unique(np.concatenate([trace[:, COLUMN[clock]] for trace in traces]))
        time = time[np.unique(np.linspace(0, time.size - 1, 2 * data.TRACE_BINS).astype(int))]
    rows = []
    for trace in traces:
        latest = np.searchsorted(trace[:, COLUMN[clock]], time, "right") - 1
        rows.append(np.where(latest >= 0, trace[latest, COLUMN[column]], np.nan))
    return time, drawable(rows)


def _draw(
    curves: list[Curve], title: str, clock: Clock, name: str, target: float | None = None
) -> Figure | None:
    curves = [curve for curve in curves if not np.isnan(curve.quartiles[1]).all()]
    if not curves:
        return None
    figure, axes = new_plot(title, clock, name)
    banded = len(curves) <= MOST_BANDS
    shown = np.concatenate([(c.quartiles if banded else c.quartiles[1]).ravel() for c in curves])
    times = np.concatenate([curve.time for curve in curves])
    fit_scale(axes, "y", shown if target is None else np.append(shown, target))
    fit_scale(axes, "x", times, log=_is_early(axes, curves))
    entries: dict[str, Artist] = {}
    for series, time, (low, median, high) in curves:
        if np.count_nonzero(~np.isnan(median)) < 3:  # a line would claim to know the way between
            style: dict[str, Any] = series.look.points() | {"linestyle": "none"}
        else:
            style = series.look.line_over(axes, time)
            if banded and len(series.runs) > 1:
                band(axes, time, low, high, series.look.colour, alpha=0.16)
        (entries[series.label],) = axes.plot(time, median, **style)
    if target is not None:
        # The space keeps it apart from a variant that is called target.
        entries["target "] = axes.axhline(target, color=INK, linewidth=0.8, linestyle=(0, (6, 3)))
    add_legend(figure, entries)
    return figure


def _is_early(axes: Axes, curves: list[Curve]) -> bool:
    """Whether some median covers most of its way within the first twelfth of the time axis."""
    end = max(curve.time[-1] for curve in curves)
    for _, time, (_, median, _) in curves:
        known = ~np.isnan(median)
        heights = axes.yaxis.get_transform().transform(median[known]).ravel()
        early = heights[time[known] <= end / 12]
        if early.size > 2 and np.ptp(early) > 0.7 * np.ptp(heights):
            return True
    return False


def convergence(results: Results, objective: str, clock: Clock = "evaluations") -> Figure | None:
    """A run that has ended keeps its last value. One with no feasible point yet ranks last."""
    series, curves = data.series_of(results, objective), []
    as_gap = data.knows_optimum(results, objective)
    sign = 1.0 if as_gap else results.objectives[objective].sign
    noisy = results.objectives[objective].noisy  # then only the last row has a best value
    for one in series:
        if traces := data.traces(results, one):
            time, values = _aligned(
                list(traces.values()), clock, "current_f" if noisy else "best_f"
            )
            runs = one.runs.set_axis(one.runs["run"].to_numpy()).reindex(list(traces))
            if time.size == 1 and clock == "evaluations":  # all ended within the start population
                time, values = (
                    np.append(1, time),
                    np.column_stack([drawable(runs["first_f"]), values]),
                )
            if as_gap:
                values = outcomes.gaps(runs, values)
            curves.append(Curve(one, time, sign * quartiles(sign * values, len(values))))
    name = data.value_name(results, objective)
    target = results.objectives[objective].stop.get("target")
    if as_gap:
        target = data.target_gap(results, objective)
    if noisy:  # single values cross the target by luck
        name, target = f"{name} (single noisy values)", None
    return _draw(curves, data.title(results, objective), clock, name, target)


def step_size(results: Results, objective: str, clock: Clock = "evaluations") -> Figure | None:
    """Over the runs that are still going, for as long as half of them are."""
    curves = []
    for one in data.series_of(results, objective):
        if traces := list(data.traces(results, one).values()):
            time, values = _aligned(traces, clock, "sigma")
            going = time <= np.array([[trace[-1, COLUMN[clock]]] for trace in traces])
            counts = going.sum(axis=0)
            kept = 2 * counts >= len(traces)
            middle = quartiles(np.where(going, values, np.nan)[:, kept], counts[kept])
            curves.append(Curve(one, time[kept], middle))
    real = results.objectives[objective].kind == "real"
    return _draw(
        curves,
        data.title(results, objective),
        clock,
        "step size σ" if real else "mutation strength",
    )
