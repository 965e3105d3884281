"""Works through exercises, one folder each. One that fails does not stop the others."""

import contextlib
import functools
import textwrap
from collections.abc import Sequence
from pathlib import Path

import click

from evo_cli.core import computer
from evo_cli.core.errors import EvoError
from evo_cli.exercises import pages, side_by_side, solution
from evo_cli.exercises.catalogue import LONGEST, NUMBERS, Exercise
from evo_cli.exercises.changes import Changes
from evo_cli.exercises.sheet import Sheet
from evo_cli.report.terminal import WIDTH, printable
from evo_cli.session import Options

WORKERS = 2  # more would only wait for the longest exercise, and leave it fewer cores
FEWEST_SIDE_BY_SIDE = 12  # exercises: enough to keep one worker busy beside the longest


def _notify(message: str) -> None:
    click.echo(printable(message), err=True)


def _show(exercise: Exercise, paragraphs: Sequence[str]) -> None:
    text = "\n".join(textwrap.fill(p, WIDTH, break_on_hyphens=False) for p in paragraphs)
    click.echo(f"{NUMBERS[exercise.name]}. {exercise.title}\n{text}\n")


def hand_out(exercises: Sequence[Exercise], out: Path) -> Path:
    """Prints the questions alone, and writes them as one page."""
    page = pages.write_questions(exercises, out)
    for exercise in exercises:
        _show(exercise, exercise.question)
    return page


def solve(
    exercise: Exercise, folder: Path, quick: bool, options: Options, settings: Sequence[str] = ()
) -> solution.Solution:
    # An old answer must not stand beside new or half-written tables and pictures.
    for name in (solution.FILE_NAME, pages.PAGE):
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            (folder / name).unlink()
    changes = Changes(settings)
    sheet = Sheet(folder, quick, options, _notify, changes)
    sheet.solution.question = exercise.question
    exercise.function(sheet)
    changes.refuse_if_unused()
    pages.write_page(exercise, sheet.solution, folder)
    sheet.solution.save(folder)
    return sheet.solution


def _cause(error: Exception, settings: Sequence[str]) -> str:
    if isinstance(error, EvoError | OSError):
        return str(error)
    cause = f"{type(error).__name__}: {error}"
    if settings:
        return (
            f"the answer cannot follow {', '.join(settings)} ({cause}). For a change this large, "
            "run a copy of the exercise's config with 'evo run'."
        )
    return cause


def _attempt(
    exercise: Exercise, folder: Path, quick: bool, options: Options, settings: Sequence[str]
) -> solution.Solution | str:
    """The solution, or the cause of the failure."""
    try:
        return solve(exercise, folder, quick, options, settings)
    except Exception as error:
        return _cause(error, settings)


def work_through(
    exercises: Sequence[Exercise],
    out: Path,
    quick: bool = False,
    jobs: int | None = None,
    settings: Sequence[str] = (),
) -> dict[str, str]:
    """Prints each answer, keeps the index up to date, and returns the cause of each failure."""
    Changes(settings)  # one that cannot be read fails here, once
    for folder in (out, *(out / exercise.name for exercise in exercises)):
        pages.refuse_if_foreign(folder)
    failures: dict[str, str] = {}
    pages.write_index(out, failures)  # a folder that cannot be written fails here, once
    jobs = jobs or computer.usable_cores()
    # Full runs fill the cores by themselves. In quick mode, much of the work is on one core.
    workers = min(WORKERS, jobs) if quick and len(exercises) >= FEWEST_SIDE_BY_SIDE else 1
    options = Options(jobs // workers)
    tasks = {
        one: functools.partial(_attempt, one, out / one.name, quick, options, settings)
        for one in sorted(exercises, key=lambda one: one.name != LONGEST)
    }
    with side_by_side.started(tasks, workers) as attempts:
        for count, exercise in enumerate(exercises, 1):
            _notify(f"[{count}/{len(exercises)}] {exercise.name}")
            if isinstance(found := attempts[exercise](), str):
                failures[exercise.name] = found
                _notify(f"error: {exercise.name}: {found}")
            else:
                _show(exercise, [*found.answer, *map(printable, found.cautions)])
            pages.write_index(out, failures)
    return failures
