"""An objective of one or two variables, with the way that the search took across it."""

import json
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from pydantic import ValidationError

from evo_cli.analysis.histories import COLUMN
from evo_cli.analysis.results import Results
from evo_cli.core.contracts import Objective
from evo_cli.core.errors import ConfigError
from evo_cli.core.kernels import Floats
from evo_cli.core.problem import Problem
from evo_cli.engine.survey import survey
from evo_cli.objectives import OBJECTIVES, SOURCES
from evo_cli.report.plots import series as data
from evo_cli.report.plots.scales import drawable, fit_scale, plain_label
from evo_cli.report.plots.series import Series
from evo_cli.report.plots.style import COLOURS, INK, SMALL, add_legend, new_plot
from evo_cli.store.description import ObjectiveInfo

MOST_PATHS = len(COLOURS)
MOST_ENDS = 50
SAMPLES = {1: 1200, 2: 180}  # along each axis, by dimension
SHADES = 12
GREYS = LinearSegmentedColormap.from_list("terrain", ["#FFFFFF", "#9A9A9A"])
HATCH = "////"


class Terrain(NamedTuple):
    objective: Objective
    problem: Problem


class Walk(NamedTuple):
    """Rows hold the variables, and then the value."""

    series: Series
    path: Floats  # of one run's best parent
    ends: Floats  # the best points of several runs


def terrain_of(info: ObjectiveInfo) -> Terrain | None:
    """A built-in or a formula, rebuilt from its stored settings. Never the user's code."""
    kind = SOURCES["formula"] if "formula" in info.settings else None
    kind = kind or OBJECTIVES.get(info.settings.get("name", ""))
    if kind is None or kind.runs_user_code:
        return None
    try:
        objective = kind.model_validate(info.settings)
        return Terrain(objective, objective.problem())
    except (ConfigError, ValidationError):  # stored by another version, or its extra is missing
        return None


def _walk(results: Results, series: Series, run: int, n: int, alone: bool) -> Walk:
    trace = data.traces(results, series, most=1).get(run, np.zeros((0, len(COLUMN))))
    path = trace[:, [COLUMN[name] for name in (*("x1", "x2")[:n], "current_f")]]
    runs = series.runs.dropna(subset="best_x")
    runs = runs[runs["run"] == run] if alone else runs[:MOST_ENDS]
    ends = [[*json.loads(x), f] for x, f in zip(runs["best_x"], runs["best_f"], strict=True)]
    return Walk(series, drawable(path), drawable(ends).reshape(-1, n + 1))


def _window(points: Floats, terrain: Terrain | None) -> tuple[Floats, Floats]:
    """Around the points; the whole start region if they take up a fair part of it."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    room = np.where(high - low > 1e-6 * np.abs(high), high - low, np.abs(high) + 1) * 0.15
    if terrain is None:
        return low - room, high + room
    problem = terrain.problem
    widths = problem.init_widths()
    low, high = low - np.maximum(room, widths / 50), high + np.maximum(room, widths / 50)
    if (high - low > 0.4 * widths).any() or problem.dimension == 1:
        low, high = np.minimum(low, problem.init_lower), np.maximum(high, problem.init_upper)
    free = np.less(problem.lower, problem.upper)
    return (
        np.where(free, np.maximum(low, problem.lower), low),
        np.where(free, np.minimum(high, problem.upper), high),
    )


def _infeasible(violations: Floats) -> Floats:
    return ((violations > 0) & (violations < np.inf)).astype(float)


def _profile(axes: Axes, x: Floats, values: Floats, violations: Floats) -> None:
    axes.plot(x, values, color="#777777", linewidth=1.2)
    style = {"facecolor": "none", "edgecolor": "#BBBBBB", "hatch": HATCH, "linewidth": 0}
    where = _infeasible(violations) > 0
    axes.fill_between(x, 0, 1, where=where, transform=axes.get_xaxis_transform(), **style)  # type: ignore[arg-type]


def _contours(
    figure: Figure, axes: Axes, grid: list[Floats], values: Floats, violations: Floats, sign: float
) -> None:
    """The levels are quantiles that crowd towards the best, so that any scale shows its shape."""
    values, outside = (a.reshape(grid[0].shape) for a in (sign * values, _infeasible(violations)))
    known = values[~np.isnan(values)]
    shares = np.linspace(0, 1, SHADES + 1) ** 2
    levels = np.unique(np.quantile(known, shares, method="nearest")) if known.size else known
    if levels.size > 1:
        steps = np.arange(levels.size)
        shades = axes.contourf(*grid, np.interp(values, levels, steps), steps, cmap=GREYS)
        shades.set(edgecolor="#00000030", linewidth=0.3, rasterized=True)
        bar = figure.colorbar(shades)
        digits = next(
            (d for d in range(2, 7) if len({f"{v:.{d}g}" for v in levels}) == levels.size), 7
        )
        labels = [plain_label(float(f"{sign * level:.{digits}g}")) for level in levels[::2]]
        bar.set_ticks(steps[::2].tolist(), labels=labels, fontsize=SMALL)
        bar.set_label("value", fontsize=10)
        bar.ax.yaxis.set_inverted(sign < 0)
    if outside.any():
        hatched = axes.contourf(*grid, outside, [0.5, 1.5], colors="none", hatches=[HATCH])
        hatched.set(edgecolor="#77777799", linewidth=0.8, rasterized=True)


def _draw_walks(axes: Axes, walks: list[Walk]) -> dict[str, Artist]:
    """The first two columns are x1 and x2, or else x and the value."""
    entries: dict[str, Artist] = {}
    for series, path, ends in walks:
        style = series.look.points() | {"linewidth": 1, "markersize": 2.5}
        (entries[series.label],) = axes.plot(*path.T[:2], **style)
        style |= {"markersize": 6, "linestyle": "none", "clip_on": False, "zorder": 4}
        axes.plot(*path[:1].T[:2], markerfacecolor="white", **style)
        axes.plot(*ends.T[:2], **style | {"marker": "x", "zorder": 5})
    if any(walk.path.size for walk in walks):
        entries["start "] = Line2D([], [], color=INK, marker="o", mfc="white", linestyle="none")
    entries["best of a run "] = Line2D([], [], color=INK, marker="x", linestyle="none")
    return entries


def landscape(results: Results, objective: str) -> Figure | None:
    """The first run's path for each variant, and where the runs ended."""
    info = results.objectives[objective]
    if info.kind != "real" or (n := info.dimension) > 2:
        return None
    series = data.series_of(results, objective)[:MOST_PATHS]
    if not series:
        return None
    terrain, run = terrain_of(info), int(series[0].runs["run"].iloc[0])
    alone = info.settings.get("instance") == "auto"  # each run has a landscape of its own
    walks = [_walk(results, one, run, n, alone) for one in series]
    points = np.concatenate([rows for walk in walks for rows in (walk.path, walk.ends)])
    if np.isnan(points[:, :n]).all(axis=0).any():
        return None
    low, high = _window(points[:, :n], terrain)
    x_name, y_name = [*info.names, "value"][:2]
    figure, axes = new_plot(
        objective, x_name, y_name, 3.6 if n == 1 else 4.3, n == 1 or not terrain
    )
    heights, hatched = points[:, n], False
    if terrain:
        grid = list(np.meshgrid(*np.linspace(low, high, SAMPLES[n]).T))
        values, violations = survey(*terrain, np.column_stack([g.ravel() for g in grid]), run)
        values, hatched = drawable(values), bool(_infeasible(violations).any())
        if n == 1:
            heights = np.append(heights, values)
            _profile(axes, grid[0], values, violations)
        else:
            _contours(figure, axes, grid, values, violations, info.sign)
    entries = _draw_walks(axes, walks)
    for side, least, most in zip("xy", low, high, strict=False):
        axes.set(**{f"{side}lim": (least, most)})
        fit_scale(axes, side, np.linspace(least, most, 8), log=False)  # type: ignore[arg-type]
    if n == 1:
        fit_scale(axes, "y", heights, log=False)
    if hatched:
        entries["infeasible "] = Patch(facecolor="none", edgecolor="#999999", hatch=HATCH)
    add_legend(figure, entries)
    return figure
