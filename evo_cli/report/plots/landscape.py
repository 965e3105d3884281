"""An objective of one or two variables, with the way that the search took across it."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from evo_cli.analysis import outcomes
from evo_cli.analysis.histories import COLUMN
from evo_cli.analysis.results import Results
from evo_cli.core.space import Space
from evo_cli.native.kernels import Floats
from evo_cli.report.plots import series as data
from evo_cli.report.plots.scales import Side, drawable, fit_scale
from evo_cli.report.plots.series import Series
from evo_cli.report.plots.style import (
    INK,
    SMALL,
    add_legend,
    blank_figure,
    dress,
    literal,
    new_plot,
)
from evo_cli.report.plots.terrain import (
    HATCH,
    View,
    hatch,
    rule_axis,
    shade,
    terrain_of,
    view_of,
    window_around,
)
from evo_cli.store.description import ObjectiveInfo

MOST_PATHS = 6
MOST_ENDS = 50


class Walk(NamedTuple):
    """Rows hold the variables, and then the value."""

    series: Series
    path: Floats  # of one run's best parent
    ends: Floats  # the best points of several runs


def _walk(results: Results, series: Series, run: int, space: Space, alone: bool) -> Walk:
    n = space.width
    trace = data.traces(results, series, most=run).get(run, np.zeros((0, len(COLUMN))))
    path = trace[:, [COLUMN[name] for name in (*("x1", "x2")[:n], "current_f")]]
    runs = series.runs.dropna(subset="best_x")
    runs = runs[runs["run"] == run] if alone else runs[:MOST_ENDS]
    found = zip(runs["best_x"], runs["best_f"], strict=True)
    ends = [[*space.from_values(json.loads(x)), f] for x, f in found]
    return Walk(series, drawable(path), drawable(ends).reshape(-1, n + 1))


def _draw_walk(axes: Axes, walk: Walk) -> Artist:
    """The first two columns are x1 and x2, or else x and the value."""
    style: dict[str, Any] = walk.series.look.points() | {"linewidth": 1, "markersize": 2.5}
    (line,) = axes.plot(*walk.path.T[:2], **style)
    style |= {"markersize": 5.5, "linestyle": "none", "clip_on": False, "zorder": 4}
    style |= {"marker": "o", "markerfacecolor": "white"}
    axes.plot(*walk.path[:1].T[:2], **style)
    style |= {"marker": "x", "color": INK, "markersize": 4.5}
    axes.plot(*walk.ends.T[:2], **style)
    return line


def _key(walks: list[Walk], view: View | None) -> dict[str, Artist]:
    """The spaces keep these apart from variants of the same names."""
    entries: dict[str, Artist] = {}
    if any(walk.path.size for walk in walks):
        entries["start "] = Line2D([], [], color=INK, marker="o", mfc="white", linestyle="none")
    entries["best of a run "] = Line2D([], [], color=INK, marker="x", linestyle="none")
    if view and view.infeasible.any():
        entries["infeasible "] = Patch(facecolor="none", edgecolor="#999999", hatch=HATCH)
    return entries


def _profile(title: str, info: ObjectiveInfo, walks: list[Walk], view: View | None) -> Figure:
    """One variable: all variants on the one curve."""
    figure, axes = new_plot(title, info.names[0], "value")
    if view:
        axes.plot(view.grid[0], view.values, color="#777777", linewidth=1.2)
        style: dict[str, Any] = {"fc": "none", "ec": "#BBBBBB", "hatch": HATCH, "linewidth": 0}
        style |= {"where": view.infeasible > 0, "transform": axes.get_xaxis_transform()}
        axes.fill_between(view.grid[0], 0, 1, **style)
    entries = {walk.series.label: _draw_walk(axes, walk) for walk in walks}
    fit_scale(axes, "y", axes.get_ylim(), log=False)
    add_legend(figure, entries | _key(walks, view))
    return figure


def _map(title: str, info: ObjectiveInfo, walks: list[Walk], view: View | None) -> Figure:
    """Two variables: a panel for each variant, as paths that cross cannot be followed."""
    columns = min(len(walks), 2)
    rows = -(-len(walks) // columns)
    figure, panels = blank_figure(4.3 if columns == 1 else 0.8 + 2.0 * rows), []
    figure.suptitle(literal(title, 52), x=0.01, ha="left", fontsize=10, fontweight="bold")
    for number, walk in enumerate(walks):
        left, bottom = number % columns == 0, number + columns >= len(walks)
        axes = figure.add_subplot(rows, columns, number + 1)
        dress(axes, "", info.names[0] * bottom, info.names[1] * left, grid=view is None)
        axes.set_title(literal(walk.series.label, 48 // columns), y=1, loc="left", fontsize=SMALL)
        axes.tick_params(labelleft=left, labelbottom=bottom)
        if view:
            hatch(axes, view)
        _draw_walk(axes, walk)
        panels.append(axes)
    if view:
        shade(figure, panels, view, info.sign)
    add_legend(figure, _key(walks, view))
    return figure


def landscape(
    results: Results, objective: str, paths: Mapping[str, int] | None = None
) -> Figure | None:
    """Where the runs ended, and for each variant the path of its run in `paths`, or its first."""
    info = results.objectives[objective]
    if info.kind != "real" or info.imported or (n := info.dimension) > 2:
        return None
    own = (one for one in data.series_of(results, objective) if not one.cell.as_run.imported)
    series = list(own)[:MOST_PATHS]
    if not series:
        return None
    terrain, run = terrain_of(info), int(outcomes.evidence(series[0].runs)["run"].iloc[0])
    alone = info.settings.get("instance") == "auto"  # each run has a landscape of its own
    walks = [
        _walk(results, one, (paths or {}).get(one.label, run), info.space, alone) for one in series
    ]
    points = np.concatenate([rows[:, :n] for walk in walks for rows in (walk.path, walk.ends)])
    if not any(walk.ends.size for walk in walks) or np.isnan(points).all(axis=0).any():
        return None
    low, high = window_around(points, terrain, info.space)
    view = view_of(terrain, low, high, run) if terrain else None
    figure = (_profile if n == 1 else _map)(data.title(results, objective), info, walks, view)
    sides: tuple[Side, ...] = ("x", "y")
    for axes in figure.axes[: 1 if n == 1 else len(walks)]:
        for side, axis, least, most in zip(sides, info.space.axes, low, high, strict=False):
            rule_axis(axes, side, axis, least, most)
            if n == 2 and len(walks) > 1 and not axis.choices:
                axes.locator_params(side, nbins=5)
    return figure
