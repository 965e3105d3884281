"""An objective of one or two variables as the ground of a picture: its window, axes and shades."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from pydantic import ValidationError

from evo_cli.core.axis import Axis, choice_text
from evo_cli.core.contracts import Objective
from evo_cli.core.errors import ConfigError
from evo_cli.core.problem import Problem
from evo_cli.core.space import Space
from evo_cli.engine.survey import survey
from evo_cli.native.kernels import Floats
from evo_cli.registry import OBJECTIVE_SOURCES, OBJECTIVES
from evo_cli.report.numbers import digits_to_tell_apart
from evo_cli.report.plots.scales import Side, drawable, fit_scale, plain_label
from evo_cli.report.plots.shading import Shading
from evo_cli.report.plots.style import (
    SMALL,
    literal,
)
from evo_cli.store.description import ObjectiveInfo

SAMPLES = {1: 1200, 2: 180}  # along each axis, by dimension
SHADES = 12
GREYS = LinearSegmentedColormap.from_list("terrain", ["#FFFFFF", "#A8A8A8"])
HATCH = "////"


class Terrain(NamedTuple):
    objective: Objective
    problem: Problem


def terrain_of(info: ObjectiveInfo) -> Terrain | None:
    """A built-in or a formula, rebuilt from its stored settings. Never the user's code."""
    kind = OBJECTIVE_SOURCES["formula"] if "formula" in info.settings else None
    kind = kind or OBJECTIVES.get(info.settings.get("name", ""))
    if kind is None or kind.runs_user_code:
        return None
    try:
        objective = kind.model_validate(info.settings)
        return Terrain(objective, objective.problem())
    except (ConfigError, ValidationError):  # stored by another version, or its extra is missing
        return None


def on_paper(values: Any, space: Space) -> Floats:
    """Rows of true values, with a logarithmic variable in decades."""
    places, logs = np.array(values, float), [axis.log for axis in space.axes]
    places[..., logs] = np.log10(places[..., logs])
    return places


def window_around(points: Floats, terrain: Terrain | None, space: Space) -> tuple[Floats, Floats]:
    """Around the points; the whole start region if they take up a fair part of it."""
    points = on_paper(points, space)
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    room = np.where(high - low > 1e-6 * np.abs(high), high - low, np.abs(high) + 1) * 0.15
    if terrain is None:
        low, high = low - room, high + room
    else:
        first, last = on_paper(np.transpose(terrain.problem.first_ranges()), space)
        lower, upper = on_paper([terrain.problem.space.lower, terrain.problem.space.upper], space)
        room = np.maximum(room, (last - first) / 50)
        low, high = low - room, high + room
        boxed = np.isfinite([lower, upper]).all()
        if (high - low > 0.4 * (last - first)).all() or (boxed and space.width == 1):
            low, high = np.minimum(low, first), np.maximum(high, last)
        low = np.where(lower < upper, np.maximum(low, lower), low)
        high = np.where(lower < upper, np.minimum(high, upper), high)
    for i, axis in enumerate(space.axes):
        if axis.choices:
            low[i], high[i] = -0.5, len(axis.choices) - 0.5
        elif axis.log:
            low[i], high[i] = 10.0 ** low[i], 10.0 ** high[i]
    return low, high


def _spaced(axis: Axis, low: float, high: float, count: int) -> Floats:
    return np.geomspace(low, high, count) if axis.log else np.linspace(low, high, count)


def rule_axis(axes: Axes, side: Side, axis: Axis, low: float, high: float) -> None:
    axes.set(**{f"{side}lim": (low, high)})
    fit_scale(axes, side, _spaced(axis, low, high, 8), log=axis.log)
    axes.set(**{f"{side}lim": (low, high)})
    if axis.choices:
        labels = [literal(choice_text(choice), 14) for choice in axis.choices]
        (axes.xaxis if side == "x" else axes.yaxis).set_ticks(range(len(labels)), labels)


class View(NamedTuple):
    """The terrain on a grid over the window."""

    grid: list[Floats]
    values: Floats
    infeasible: Floats  # 1 or 0


def view_of(terrain: Terrain, low: Floats, high: Floats, run: int, samples: int = 0) -> View:
    sides = zip(terrain.problem.space.axes, low, high, strict=True)
    grid = list(np.meshgrid(*(_spaced(*side, samples or SAMPLES[low.size]) for side in sides)))
    values, violations = survey(*terrain, np.column_stack([g.ravel() for g in grid]), run)
    infeasible = ((violations > 0) & (violations < np.inf)).astype(float)
    return View(grid, drawable(values).reshape(grid[0].shape), infeasible.reshape(grid[0].shape))


def hatch(axes: Axes, view: View) -> None:
    """Mark what is infeasible."""
    if view.infeasible.any():
        style: dict[str, Any] = {"colors": "none", "hatches": [HATCH], "zorder": 1.5}
        hatched = axes.contourf(*view.grid, view.infeasible, [0.5, 1.5], **style)
        hatched.set(edgecolor="#77777799", linewidth=0.8, rasterized=True)


def fill_contours(axes: Axes, view: View, sign: float) -> tuple[ScalarMappable, Floats] | None:
    """The levels are quantiles that crowd towards the best, so that any scale shows its shape."""
    values = sign * view.values
    known, shares = values[~np.isnan(values)], np.linspace(0, 1, SHADES + 1) ** 2
    levels = np.unique(np.quantile(known, shares, method="nearest")) if known.size else known
    if levels.size < 2:
        return None
    steps = np.arange(levels.size)
    colours = GREYS((steps[:-1] + 0.5) / steps[-1])
    axes.add_artist(Shading(axes, view.grid, np.interp(values, levels, steps), colours))
    return ScalarMappable(Normalize(0, steps[-1]), ListedColormap(colours)), levels


def _rounded(value: float, digits: int) -> str:
    return f"{value:.{digits}g}"


def shade(figure: Figure, panels: list[Axes], view: View, sign: float) -> None:
    """The same contours on each panel, with one bar of their values."""
    *_, filled = [fill_contours(axes, view, sign) for axes in panels]
    if filled is None:
        return
    shades, levels = filled
    steps = np.arange(levels.size)
    bar = figure.colorbar(shades, ax=panels, aspect=30)
    marked = sign * levels[::2] + 0.0
    digits = digits_to_tell_apart(marked, 2, _rounded)
    labels = [_rounded(level, digits) for level in marked]
    labels = [plain_label(float(label)) if digits <= 3 else label for label in labels]
    bar.set_ticks(steps[::2].tolist(), labels=labels, fontsize=SMALL)
    bar.set_label("value", fontsize=10)
    bar.ax.yaxis.set_inverted(sign < 0)
