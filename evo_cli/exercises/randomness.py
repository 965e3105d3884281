"""The generators of normal and logistic numbers."""

import functools
import timeit
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from evo_cli.analysis.significance import SIGNIFICANCE, holm
from evo_cli.engine.run import generator
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.wording import figure, listing
from evo_cli.native.jit import run_compiled
from evo_cli.native.kernels import Floats
from evo_cli.operators import sampling
from evo_cli.report import numbers
from evo_cli.report.plots import style

DRAWS = 200_000
BATCH, TIMINGS = 20_000, 100  # short, so that on a busy computer some batch goes uninterrupted
MISFIT = 0.001  # at 0.05, one seed in twenty would condemn a sound sampler
SAMPLERS = {
    "polar": sampling.fill_polar,
    "Box-Muller": sampling.fill_box_muller,
    "trapezoid": sampling.fill_trapezoid,
    "logistic": sampling.fill_logistic,
    "ziggurat": sampling.fill_normal,
}


def _density(name: str) -> Any:
    return stats.logistic(0, sampling.UNIT_LOGISTIC_SCALE) if name == "logistic" else stats.norm()


def _densities(samples: dict[str, Floats]) -> Figure:
    picture, edges = style.blank_figure(5.6), np.linspace(-4, 4, 41)
    x = np.linspace(-4, 4, 200)
    panels = picture.subplots(-(-len(samples) // 2), 2, sharey=True)
    for spare in panels.flat[len(samples) :]:
        spare.remove()
    for number, (axes, (name, draws)) in enumerate(zip(panels.flat, samples.items(), strict=False)):
        lowest = number >= len(samples) - 2
        style.dress(axes, name, "value" * lowest, "density" * (number % 2 == 0))
        heights = np.histogram(draws, edges)[0] / draws.size / np.diff(edges)
        bars = axes.stairs(heights, edges, fill=True, color=style.COLOURS[5])
        (line,) = axes.plot(x, _density(name).pdf(x), color=style.INK, linewidth=1)
        if name == "logistic":
            (bell,) = axes.plot(x, stats.norm.pdf(x), "--", color=style.COLOURS[1], linewidth=1)
    style.add_legend(picture, {"drawn": bars, "its density": line, "the normal density": bell})
    return picture


def _fits(sheet: Sheet, p_values: dict[str, float]) -> str:
    wrong = [name for name, p in p_values.items() if p < MISFIT]
    doubtful = [name for name, p in p_values.items() if MISFIT <= p < SIGNIFICANCE]
    for name in p_values:
        sheet.conclude(f"{name} fits its density", None if name in doubtful else name not in wrong)
    if wrong:
        return f"No: the Kolmogorov-Smirnov test rejects {listing(wrong)}."
    if doubtful:
        return (
            f"Probably, but the Kolmogorov-Smirnov test casts some doubt on {listing(doubtful)}. "
            "Chance alone does that for one seed in twenty."
        )
    return "Yes, as far as the Kolmogorov-Smirnov test can tell: it rejects none of them."


def samplers(sheet: Sheet) -> None:
    """Draw normal numbers by the polar method, by Box and Muller's and by Ahrens and Dieter's
    trapezoid, and draw logistic numbers, which the chapter offers as a simpler stand-in. Does each
    follow its density? What does a draw cost, beside the ziggurat method that NumPy and this
    program use?"""
    count = sheet.setting("draws", DRAWS, 1000, 10_000_000)
    rng, scratch = generator(sheet.seed, 1, 1), np.zeros(BATCH)
    samples, rows, tests = {name: np.zeros(count) for name in SAMPLERS}, {}, []
    for name, draws in samples.items():
        draw = functools.partial(run_compiled, SAMPLERS[name], rng)  # at the cost that a run pays
        draw(draws)
        times = timeit.repeat(functools.partial(draw, scratch), number=1, repeat=TIMINGS)
        tests.append(stats.kstest(draws, _density(name).cdf))
        rows[name] = {
            "sampler": name,
            "mean": draws.mean(),
            "variance": draws.var(),
            "% beyond ±3": 100 * (np.abs(draws) > 3).mean(),
            "in theory": 200 * _density(name).sf(3),
            "ns a draw": 1e9 * min(times) / scratch.size,
        }
    p_values = dict(zip(rows, holm(np.array([test.pvalue for test in tests])), strict=True))
    by_cost = sorted(rows, key=lambda name: rows[name]["ns a draw"])
    sheet.say(
        _fits(sheet, p_values),
        f"In {count:,} draws each, no sampler's distribution function is off by more than",
        f"{figure(max(test.statistic for test in tests), 2)}.",
        "From cheapest to dearest, a draw on this computer costs",
        listing(f"{figure(rows[name]['ns a draw'], 2)} ns ({name})" for name in by_cost) + ".",
        "Another computer may give another order.",
    )
    scale = sampling.logistic_scale(1.0, 0.99)
    inside = (np.abs(samples["logistic"]) * scale / sampling.UNIT_LOGISTIC_SCALE < 1).mean()
    sheet.say(
        f"At equal variance, {figure(rows['logistic']['% beyond ±3'], 2)}% of the logistic draws",
        f"lie beyond ±3, against {figure(rows['polar']['% beyond ±3'], 2)}% of the polar method's.",
        f"Equation 8.9 says that a scale of {scale:.4f} puts 99% of logistic draws between −1 and",
        f"1; the count gives {inside:.2%}.",
    )
    note = (
        "p is the Kolmogorov-Smirnov test's, with Holm's correction. The cost is the least of "
        f"{TIMINGS} timings, compiled."
    )
    shown = [row | {"p": numbers.p_value(p_values[name])} for name, row in rows.items()]
    sheet.table("samplers", f"{count:,} draws each", shown, note)
    sheet.picture("densities", _densities(samples), "All are scaled to variance 1.")
