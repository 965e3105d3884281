"""Three of the chapter's figures, drawn from the product's own functions and random draws."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy import special, stats

from evo_cli.config.load import load_mapping
from evo_cli.engine.survey import survey
from evo_cli.exercises.estimates import ERRORS, Mean, require
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.wording import figure, listing
from evo_cli.native.kernels import Floats, Rng
from evo_cli.operators import sampling
from evo_cli.report.plots import style

PARENT = np.array([-2.0, -1.5])  # the sphere's optimum is then at the upper right
DRAWS = 20_000
BAND = 0.1  # the density at 0 is counted within this many σ of it
CONTOURS: dict[str, Any] = {"colors": "#AAAAAA", "linewidths": 0.6}


def _values(objective: str, points: Floats) -> Floats:
    plan = load_mapping({"objective": {"name": objective, "dimension": 2}}).cells[0].plan
    return survey(plan.objective, plan.problem, points)[0]


def _grid(objective: str, low: Floats, high: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    x1, x2 = np.meshgrid(*np.linspace(low, high, count).T)
    return x1, x2, _values(objective, np.c_[x1.ravel(), x2.ravel()]).reshape(x1.shape)


def _draws(rng: Rng, distribution: sampling.Distribution, count: int) -> Floats:
    out = np.zeros(count)
    sampling.SAMPLERS[distribution](rng, out)
    return out


def _mutation_picture(sigma: float, rejected: Floats, accepted: Floats) -> Figure:
    picture, axes = style.new_plot("One parent and two children", "x₁", "x₂", 4.2, grid=False)
    shown = np.array([rejected, accepted, PARENT - sigma, PARENT + sigma, [0, 0]])
    grid = _grid("sphere", shown.min(axis=0) - 0.5, shown.max(axis=0) + 0.5, 100)
    axes.contour(*grid, np.linspace(0, math.sqrt(grid[2].max()), 12)[1:] ** 2, **CONTOURS)
    level = axes.contour(*grid, _values("sphere", PARENT[None]), colors=style.INK, linewidths=1)
    circle = Circle(tuple(PARENT), sigma, fill=False, linestyle="--", color=style.COLOURS[0])
    axes.add_patch(circle)
    key: dict[str, Artist] = {}
    points = {"parent": PARENT, "rejected child": rejected, "accepted child": accepted}
    for number, (label, point) in enumerate((points | {"optimum": np.zeros(2)}).items()):
        look = style.look(number).points()
        look["markersize"] = 7
        (key[label],) = axes.plot(*point, linestyle="none", **look)
    for child in (rejected, accepted):
        axes.plot(*np.c_[PARENT, child], color=style.INK, linewidth=0.6, linestyle=":", zorder=1)
    (key["a step of σ"],) = axes.plot([], [], "--", color=style.COLOURS[0], linewidth=1)
    key["the parent's value"] = level.legend_elements()[0][0]
    axes.set_aspect("equal")
    style.add_legend(picture, key)
    return picture


def _logistic_picture(sigma: float, draws: Floats) -> Figure:
    picture = style.blank_figure(4.4)
    upper, lower = picture.subplots(2, sharex=True)
    style.dress(upper, f"The logistic distribution, with σ = {sigma:g}", y="distribution function")
    style.dress(lower, x="x", y="density")
    x, edges = (np.linspace(-6 * sigma, 6 * sigma, count) for count in (241, 42))
    share, colour = special.expit(x / sigma), style.COLOURS[5]
    upper.plot(x, np.searchsorted(np.sort(draws), x) / draws.size, color=colour, linewidth=4)
    heights = np.histogram(draws, edges)[0] / draws.size / np.diff(edges)
    bars = lower.stairs(heights, edges, fill=True, color=colour)
    (line,) = upper.plot(x, share, color=style.INK, linewidth=1)
    lower.plot(x, share * (1 - share) / sigma, color=style.INK, linewidth=1)
    for axes, height in ((upper, 0.5), (lower, 1 / (4 * sigma))):
        (dot,) = axes.plot(0, height, "o", color=style.COLOURS[1], markersize=5)
    style.add_legend(picture, {"formula": line, "draws": bars, "½, and 1/(4σ)": dot})
    return picture


def valley_picture(title: str, low: Floats, high: Floats) -> tuple[Figure, Axes, dict[str, Artist]]:
    """Rosenbrock's contours at powers of ten, and the entries that its legend needs."""
    picture, axes = style.new_plot(title, "x₁", "x₂", 4.0, grid=False)
    x1, x2, values = _grid("rosenbrock", low, high, 401)
    top = math.log10(values.max())
    levels = 10.0 ** np.arange(max(math.floor(top) - 3, 0), top, 0.5)
    axes.contour(x1, x2, values, levels, **CONTOURS)
    key: dict[str, Artist] = {
        "x₂ = x₁²": axes.plot(x1[0], x1[0] ** 2, "--", color=style.INK, linewidth=1)[0],
        "the minimum": axes.plot(1, 1, "o", color="black", markersize=5, zorder=4)[0],
    }
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return picture, axes, key


def _valley_facts() -> tuple[float, Floats, float]:
    """On a grid: how far a column's lowest point is from x₁², the lowest of all, and its value."""
    x1, x2, values = _grid("rosenbrock", np.array([-2.0, 0.0]), np.array([2.0, 4.0]), 401)
    floor = x2[values.argmin(axis=0), 0]
    lowest = np.unravel_index(values.argmin(), values.shape)
    off = float(np.abs(floor - x1[0] ** 2).max())
    return off, np.array([x1[lowest], x2[lowest]]), float(values[lowest])


def chapter_figures(sheet: Sheet) -> None:
    """Draw three of the chapter's figures, and check what each shows. In figure 8.1, a parent has a
    circle of equally likely children: how many children fall inside it, and how many are accepted?
    In figure 8.4, what are the logistic distribution function 1/(1 + exp(−x/σ)) and its density at
    0? In figure 8.11, where does Rosenbrock's valley run, and where is its minimum?"""
    sigma = sheet.setting("sigma", 1.0, least=0.001, most=20)
    rng = np.random.default_rng(sheet.seed)
    children = PARENT + sigma * _draws(rng, "gaussian", 2 * DRAWS).reshape(DRAWS, 2)
    accepted = _values("sphere", children) < _values("sphere", PARENT[None])
    require(accepted.any(), "a σ with which some child is accepted")
    logistic = sigma / sampling.UNIT_LOGISTIC_SCALE * _draws(rng, "logistic", DRAWS)
    squared = float(PARENT @ PARENT) / sigma**2
    facts = {
        "children inside the circle": (
            Mean.of(np.hypot(*(children - PARENT).T) < sigma),
            1 - math.exp(-0.5),
        ),
        "children accepted": (Mean.of(accepted), float(stats.ncx2.cdf(squared, 2, squared))),
        "logistic draws below 0": (Mean.of(logistic < 0), 0.5),
        "logistic density at 0": (
            Mean.of(np.abs(logistic) < BAND * sigma).over(2 * BAND * sigma),
            1 / (4 * sigma),
        ),
    }
    inside, success, below, density = (mean.value for mean, _ in facts.values())
    differing = [name for name, (mean, theory) in facts.items() if mean.side(theory)]
    off, lowest, least = _valley_facts()
    for name in facts:
        sheet.conclude(f"{name}: the draws agree with the formula", name not in differing)
    sheet.conclude("the valley follows the parabola", off <= 0.005 + 1e-9)
    sheet.conclude("the minimum is at (1, 1)", np.allclose(lowest, 1))
    sheet.say(
        f"Figure 8.1: of {DRAWS:,} children with σ = {sigma:g}, {inside:.1%} fall inside the",
        f"circle of radius σ, and {success:.1%} are better than their parent and so accepted. The",
        "circle is a line of equal density, and no limit to the step.",
    )
    sheet.say(
        "Figure 8.4: at 0 the distribution function is ½, and the density is 1/(4σ) =",
        f"{figure(1 / (4 * sigma))}. The draws give {figure(below)} and {figure(density)}. The",
        "chapter's caption says σ = 0, for which neither function is defined.",
    )
    sheet.say(
        "Figure 8.11: on a grid with a spacing of 0.01, the lowest point for each x₁ is within",
        f"{figure(off, 2)} of the parabola x₂ = x₁². The lowest of all is ({lowest[0]:g},",
        f"{lowest[1]:g}), with the value {round(least, 12):g}.",
    )
    sheet.say(
        f"The draws differ from the formula for {listing(differing)}."
        if differing
        else f"All four figures from draws are within {ERRORS} standard errors of their formulas."
    )
    rows = [
        {"figure": name, "formula": theory, "draws": mean.value, "standard error": mean.error}
        for name, (mean, theory) in facts.items()
    ]
    note = (
        f"The density is counted within {BAND}σ of 0. The share that is accepted comes from the "
        "noncentral χ² distribution."
    )
    sheet.table("facts", "Formulas and draws", rows, note, {"standard error": 2})
    picture = _mutation_picture(sigma, children[~accepted][0], children[accepted][0])
    caption = "Figure 8.1: the first child that was rejected, and the first that was accepted."
    sheet.picture("mutation", picture, caption)
    sheet.picture("logistic", _logistic_picture(sigma, logistic), "Figure 8.4.")
    picture, _, key = valley_picture("Rosenbrock's valley", np.array([-2, -1]), np.array([2, 3]))
    style.add_legend(picture, key)
    sheet.picture("valley", picture, "Figure 8.11. Each contour is √10 times as high as the last.")
