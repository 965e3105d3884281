"""How the runs of each variant are spread: a box, and a dot for each run."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator

from evo_cli.analysis.outcomes import final_values, floats
from evo_cli.analysis.results import Results
from evo_cli.native.kernels import Floats
from evo_cli.report.plots import series as data
from evo_cli.report.plots.bands import fill
from evo_cli.report.plots.scales import drawable, fit_scale, thin_ticks
from evo_cli.report.plots.style import INK, LABEL, SMALL, Look, literal, new_plot

MOST_DOTS = 150
FEWEST_FOR_A_BOX = 4


def _row(axes: Axes, y: int, values: Floats, look: Look) -> None:
    if not values.size:
        axes.text(
            0.5,
            y,
            "none",
            transform=axes.get_yaxis_transform(),
            va="center",
            ha="center",
            color="grey",
            fontsize=SMALL,
        )
        return
    if values.size >= FEWEST_FOR_A_BOX:
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
        box = [(low, y - 0.33), (low, y + 0.33), (high, y + 0.33), (high, y - 0.33)]
        fill(axes, box, color=look.colour, alpha=0.22, joinstyle="round")
        axes.plot([median] * 2, [y - 0.33, y + 0.33], color=INK, linewidth=1.6, zorder=3)
    # Evenly spaced ranks stand for many runs, and keep the least and the greatest.
    ranks = np.linspace(0, values.size - 1, min(values.size, MOST_DOTS)).round().astype(int)
    jitter = ((np.arange(ranks.size) * 0.618 + 0.5) % 1 - 0.5) * 0.48
    style = look.points()
    style |= {"markersize": 3.2 if ranks.size > 30 else 4.5, "markeredgewidth": 0}
    axes.plot(np.sort(values)[ranks], y + jitter, linestyle="none", alpha=0.75, **style)


def _counts(axes: Axes, counts: list[str], name: str) -> None:
    """A column to the right of the rows."""
    style: dict[str, Any] = {"textcoords": "offset points", "va": "center"}
    for y, count in enumerate(counts):
        axes.annotate(count, (1, y), (4, 0), axes.get_yaxis_transform(), fontsize=SMALL, **style)
    beyond = 8 + 0.62 * SMALL * max(map(len, counts))
    axes.annotate(name, (1, 0.5), (beyond, 0), axes.transAxes, fontsize=LABEL, rotation=90, **style)


def distribution(results: Results, objective: str) -> Figure | None:
    """Evaluations to the target if any run reached it, and otherwise the final values."""
    series = data.series_of(results, objective)
    costs = (floats(one.runs["evaluations_to_target"]) for one in series)
    samples = [own[~np.isnan(own)] for own in costs]
    name, counted = "evaluations to the target", "successes"
    if not any(sample.size for sample in samples):
        as_gap = data.knows_optimum(results, objective)
        samples = [drawable(final_values(one.runs, as_gap)) for one in series]
        name, counted = f"final {data.value_name(results, objective)}", "runs shown"
    if not any(sample.size for sample in samples):
        return None
    labels = [literal(one.label, 28) for one in series]
    row_height = max(
        0.34 - 0.005 * len(labels), 0.17 * (1 + max(label.count("\n") for label in labels))
    )
    height = max(1.9, 1.0 + row_height * len(series))
    figure, axes = new_plot(data.title(results, objective), name, "", height, grid="x")
    fit_scale(axes, "x", np.concatenate(samples))
    if max(map(len, labels)) > 12:  # the axes are narrow
        thin_ticks(axes)
    for y, (one, sample) in enumerate(zip(series, samples, strict=True)):
        _row(axes, y, sample, one.look)
    axes.yaxis.set_major_locator(FixedLocator(range(len(series))))
    axes.yaxis.set_major_formatter(FixedFormatter(labels))
    axes.set_ylim(len(series) - 0.4, -0.6)
    shares = [(sample.size, len(one.runs)) for one, sample in zip(series, samples, strict=True)]
    if counted == "successes" or any(part < whole for part, whole in shares):
        _counts(axes, [f"{part:,}/{whole:,}" for part, whole in shares], counted)
    return figure
