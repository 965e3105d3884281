"""How the cost and the success of each variant change with the dimension."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from evo_cli.analysis.results import Results
from evo_cli.native.kernels import Floats
from evo_cli.report.numbers import plural
from evo_cli.report.plots import series as data
from evo_cli.report.plots.ecdf import arrivals, percent_axis, pool_of, share_name
from evo_cli.report.plots.groupings import by_function
from evo_cli.report.plots.scales import fit_scale, plain_label, thin_ticks
from evo_cli.report.plots.style import INK, Look, add_legend, new_panels, new_plot

COST = "ERT per variable"
MOST_LABELS = 6  # of dimensions
STRIP = 0.12  # the share of the height, at the top, that is kept for crosses


def _dimension_axis(axes: Axes, dimensions: list[int]) -> None:
    room = (dimensions[-1] / dimensions[0]) ** 0.1
    axes.set(xlim=(dimensions[0] / room, dimensions[-1] * room), xscale="log")
    axes.xaxis.set_major_locator(ticker.FixedLocator(dimensions, MOST_LABELS))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.xaxis.set_major_formatter(plain_label)


def _erts(summary: pd.DataFrame) -> dict[tuple[str, str], Floats]:
    """By objective and variant, with their limits."""
    cells = zip(summary["objective"], summary["variant"], strict=True)
    return dict(zip(cells, summary[["ert", "ert_low", "ert_high"]].to_numpy(float), strict=True))


def _costs(
    results: Results, members: Mapping[int, str], erts: Mapping[tuple[str, str], Floats]
) -> dict[str, Floats]:
    """By variant, a row for each dimension that it ran in: that, and ERT/n with its limits."""
    rows: dict[str, list[list[float]]] = {}
    for n, objective in members.items():
        for one in data.series_of(results, objective):
            rows.setdefault(one.label, []).append([n, *(erts[objective, one.label] / n)])
    return {variant: np.array(own) for variant, own in rows.items()}


def _draw(axes: Axes, costs: Floats, look: Look, shift: float) -> Artist:
    """`shift` keeps one variant's bars and crosses clear of another's."""
    x, ert, low, high = costs.T
    x = x * shift
    style: dict[str, Any] = look.points()
    style |= {"markersize": 3.5, "linewidth": 1.2, "linestyle": look.line_style}
    (line,) = axes.plot(x, ert, **style)
    if (bounded := np.isfinite(high)).any():  # imported runs may have no budget to set a limit
        top = np.minimum(high, axes.get_ylim()[1])
        ends = x[bounded], low[bounded], top[bounded]
        axes.vlines(*ends, color=look.colour, linewidth=0.8, alpha=0.7)
    if not (known := np.isfinite(ert)).all():
        heights, where = np.full((~known).sum(), 1 - STRIP / 2), axes.get_xaxis_transform()
        axes.plot(x[~known], heights, "x", color=look.colour, markersize=3.5, transform=where)
    return line


def scaling(results: Results) -> Figure | None:
    """ERT per variable, with a panel for each function on which any run reached its target."""
    erts = _erts(results.summary)
    functions = {
        name: _costs(results, own, erts)
        for name, own in by_function(results).items()
        if all(results.by_objective[label]["success"].notna().any() for label in own.values())
    }
    solved = {
        name: costs
        for name, costs in functions.items()
        if any(np.isfinite(own[:, 1]).any() for own in costs.values())
    }
    if not solved:
        return None
    rows = np.concatenate([own for costs in solved.values() for own in costs.values()])
    dimensions = np.unique(rows[:, 0]).astype(int).tolist()
    if len(functions) == 1:
        figure, axes = new_plot(data.title(results, next(iter(solved))), "dimension", COST)
        panels = [axes]
    else:
        subject = plural(len(functions), "function")
        if len(solved) < len(functions):
            subject = f"{len(solved)} of {subject} (no run solved the rest)"
        columns = 2 if len(solved) <= 4 else 3 if len(solved) <= 9 else 4
        title = data.title(results, subject)
        figure, panels = new_panels(title, list(solved), "dimension", COST, columns, 4.4 / columns)
    known = rows[np.isfinite(rows[:, 1]), 1:]
    low, high = np.nanmin(known[:, :2]), np.nanmax(known[:, 0]) * 2
    high *= (high / low) ** STRIP
    looks = data.variant_looks(results)
    variants = [v for v in looks if any(v in costs for costs in solved.values())]
    spread = (dimensions[-1] / dimensions[0]) ** min(0.045, 0.16 / len(variants))
    entries: dict[str, Artist] = {}
    for axes, costs in zip(panels, solved.values(), strict=True):
        _dimension_axis(axes, dimensions)
        fit_scale(axes, "y", [low, high], log=True)
        if len(panels) > 4:
            thin_ticks(axes, "y")
        for place, variant in enumerate(variants):
            if variant in costs:
                shift = spread ** (place - (len(variants) - 1) / 2)
                entries[variant] = _draw(axes, costs[variant], looks[variant], shift)
    entries = {variant: entries[variant] for variant in variants}
    if not np.isfinite(rows[:, 1]).all():  # the space keeps it apart from a variant of that name
        entries["no success "] = Line2D([], [], color=INK, marker="x", ms=4, linestyle="none")
    add_legend(figure, entries)
    return figure


def target_scaling(results: Results) -> Figure | None:
    """The share of targets reached, over the functions that were run in every dimension."""
    families = [
        members
        for members in by_function(results).values()
        if all(arrivals(results, objective) for objective in members.values())
    ]
    dimensions = sorted({n for members in families for n in members})
    if not (families := [members for members in families if list(members) == dimensions]):
        return None
    whole = pool_of(results, [k for members in families for k in members.values()])
    if whole.span()[0] == np.inf:
        return None
    pools = [pool_of(results, [members[n] for members in families]) for n in dimensions]
    title = data.title(results, plural(len(families), "function"))
    figure, axes = new_plot(title, "dimension", f"{share_name(whole)} in the end")
    _dimension_axis(axes, dimensions)
    entries: dict[str, Artist] = {}
    for label in whole.labels:
        shares, look = (
            [pool.share(label, np.array([np.inf]))[0] for pool in pools],
            whole.look(label),
        )
        (entries[label],) = axes.plot(
            dimensions, shares, linestyle=look.line_style, **look.points()
        )
    percent_axis(axes)
    add_legend(figure, entries)
    return figure
