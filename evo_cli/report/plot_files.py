"""The `plots/` folder: draws a report's pictures, and saves them."""

import copy
import functools
import gc
from collections.abc import Collection
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import NamedTuple

from evo_cli.analysis.results import Results
from evo_cli.core.computer import usable_cores
from evo_cli.core.errors import EvoError
from evo_cli.report import ownership
from evo_cli.report.gallery import Picture, planned_pictures
from evo_cli.report.plots import style
from evo_cli.report.plots.rulers import simplify
from evo_cli.report.plots.saving import SUFFIXES
from evo_cli.runner.processes import new_pool

MOST_WORKERS = 8
PICTURES_A_WORKER = 300  # as planned. Starting a worker costs as much as 50 of them.
# Every plot is written as SVG. Each other format costs as much again, or more, so unless all are
# asked for, the plots of single objectives get:
MOST_WITH_PDF = 10  # PDF, if there are no more objectives than this
FIRST_WITH_PNG = 48  # PNG, for the first so many


class Plot(NamedTuple):
    """A picture with its files."""

    picture: Picture
    stem: Path
    suffixes: tuple[str, ...]

    def file(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)


def _plot(picture: Picture, folder: Path, wanted: Collection[str]) -> Plot:
    """A file of ours that is there already is kept up to date. A user's PDF is left alone."""
    name = picture.name
    if picture.topic:  # the user may well have a scaling.png
        name = ownership.free_stem(folder, name, SUFFIXES, ())
    suffixes = []
    for suffix in SUFFIXES:
        path = folder / (name + suffix)
        free = ownership.is_free(path)
        if (free or suffix != ".pdf") if suffix in wanted else (free and path.exists()):
            suffixes.append(suffix)
    return Plot(picture, folder / name, tuple(suffixes))


def _draw(results: Results, plots: list[Plot]) -> set[Path]:
    """The stems of those that have something to show."""
    drawn = set()
    gc.freeze()  # figures are full of cycles, and each collection would walk all libraries too
    try:
        for picture, stem, suffixes in plots:
            if figure := picture.draw(results):
                style.save(simplify(figure) if picture.plain else figure, stem, suffixes)
                drawn.add(stem)
    finally:
        gc.unfreeze()
    return drawn


def _draw_all(results: Results, plots: list[Plot]) -> set[Path]:
    """Side by side if there are enough to pay for starting the workers."""
    workers = min(usable_cores(), MOST_WORKERS, len(plots) // PICTURES_A_WORKER)
    if workers < 2:
        return _draw(results, plots)
    # An objective's plots stay together, since they read the same runs.
    turns = {label: turn for turn, label in enumerate([None, *results.by_objective])}
    shares = [
        [plot for plot in plots if turns[plot.picture.objective] % workers == worker]
        for worker in range(workers)
    ]
    pool = new_pool(workers - 1, functools.partial(gc.set_threshold, *gc.get_threshold()))
    try:
        jobs = [pool.submit(_draw, copy.copy(results), share) for share in shares[1:]]
        return _draw(results, shares[0]).union(*(job.result() for job in jobs))
    except BrokenExecutor:
        folder = plots[0].stem.parent
        raise EvoError(f"{folder}: a process that drew plots died. Memory may be short.") from None
    finally:
        pool.shutdown(kill_workers=True)


def write_plots(results: Results, folder: Path, all_formats: bool = False) -> list[Plot]:
    """Those that have something to show. Plots of ours that are no longer among them go."""
    formats: dict[str | None, Collection[str]] = {}
    if not all_formats and len(results.by_objective) > MOST_WITH_PDF:
        for place, objective in enumerate(results.by_objective):
            formats[objective] = (".png", ".svg") if place < FIRST_WITH_PNG else (".svg",)
    planned = [
        _plot(picture, folder, formats.get(picture.objective, SUFFIXES))
        for picture in planned_pictures(results)
    ]
    drawn = _draw_all(results, planned)
    plots = [plot for plot in planned if plot.stem in drawn]
    ownership.remove_stale(folder, {plot.file(s).name for plot in plots for s in plot.suffixes})
    return plots
