"""Which runs are animated, and their GIF files."""

import contextlib
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd
from PIL import Image

from evo_cli.analysis import outcomes
from evo_cli.analysis.results import Results, StoredCell
from evo_cli.core.errors import ConfigError, EvoError
from evo_cli.files.writing import replacing
from evo_cli.registry import KINDS
from evo_cli.report.animation.drawing import pictures
from evo_cli.report.animation.replay import median_run, replay
from evo_cli.report.names import file_names
from evo_cli.report.numbers import plural
from evo_cli.store.description import ObjectiveInfo

MOST_ANIMATIONS = 24
FRAME_MILLISECONDS, LAST_MILLISECONDS = 300, 2000


def _unfit(info: ObjectiveInfo) -> str:
    if info.kind != "real":
        return f"is about {KINDS[info.kind].plural}"
    return "" if info.dimension == 2 else f"has {plural(info.dimension, 'variable')}"


def _signature(path: Path) -> bytes:
    """With the file's name, since a renamed copy is the user's own."""
    return f"evo report --animate: {path.name}".encode()


def _remove_stale(folder: Path, current: list[Path]) -> None:
    """They may show runs that the folder no longer has."""
    for path in set(folder.glob("*.gif")) - set(current):
        with contextlib.suppress(OSError):
            with Image.open(path) as image:
                is_ours = image.info.get("comment") == _signature(path)
            if is_ours:
                path.unlink()


def _save(images: Iterable[Image.Image], path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        first, *rest = images
    times = [FRAME_MILLISECONDS] * len(rest) + [LAST_MILLISECONDS]
    with replacing(path) as temporary:
        first.save(
            temporary,
            "GIF",
            save_all=True,
            append_images=rest,
            duration=times if rest else times[0],
            loop=0,
            comment=_signature(path),
            optimize=False,
        )


def _animate(results: Results, cell: StoredCell, path: Path, say: Callable[[str], None]) -> None:
    runs = results.by_objective.get(cell.objective, results.records[:0])
    runs = runs[runs["variant"] == cell.variant]
    runs = runs[~outcomes.failed(runs)]
    if runs.empty:
        raise EvoError("it has no run that finished without an error.")
    stored = median_run(runs, results.objectives[cell.objective].sign)
    if pd.isna(stored["best_x"]):
        raise EvoError(f"its median run, number {stored['run']}, found no valid point.")
    done = replay(cell, stored, say)
    which = f"{done.run}, the median of {len(runs):,}" if len(runs) > 1 else str(done.run)
    caption = f"Run {which}. A lighter background means a better value."
    caption += " Hatched areas break a constraint." * bool(done.plan.problem.max_constraints)
    if done.plan.objective.runs_user_code:
        caption = (
            f"Run {which}. The landscape is not drawn, because that would take more calls of your "
            "code."
        )
    _save(pictures(done, f"{cell.objective}: {cell.variant}", caption), path)
    say(f"{path} shows run {which}, in {plural(len(done.frames), 'frame')}.")


def write_animations(results: Results, folder: Path, say: Callable[[str], None]) -> None:
    """A GIF for each cell in two variables. One that cannot be made does not stop the others."""
    unfit = {label: why for label, info in results.objectives.items() if (why := _unfit(info))}
    cells = [cell for cell in results.cells if cell.objective not in unfit]
    causes = ", ".join(f"{label} {why}" for label, why in list(unfit.items())[:3])
    causes += f", and so on for {len(unfit) - 3} more" * (len(unfit) > 3)
    if not cells:
        _remove_stale(folder, [])
        raise ConfigError(f"--animate needs a problem in two variables, but {causes}.")
    if unfit:
        say(f"Only problems in two variables are animated: {causes}.")
    if len(cells) > MOST_ANIMATIONS:
        say(
            f"Only the first {MOST_ANIMATIONS} of {len(cells):,} cells are animated. A cell is one "
            "variant on one objective."
        )
    labelled = {f"{cell.objective} {cell.variant}": cell for cell in cells[:MOST_ANIMATIONS]}
    faults, written = [], []
    for label, stem in file_names(labelled).items():
        cell, path = labelled[label], folder / f"{stem}.gif"
        try:
            _animate(results, cell, path, say)
            written.append(path)
        except EvoError as error:
            faults.append(f"{cell.variant} on {cell.objective} cannot be animated: {error}")
    _remove_stale(folder, written)
    if faults:
        raise EvoError("\n".join(faults))
