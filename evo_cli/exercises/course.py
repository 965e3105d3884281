"""Works through exercises, one folder each. One that fails does not stop the others."""

import contextlib
import inspect
import textwrap
from collections.abc import Sequence
from pathlib import Path

import click

from evo_cli.core.errors import EvoError
from evo_cli.exercises import pages, solution
from evo_cli.exercises.catalogue import NUMBERS, Exercise
from evo_cli.exercises.sheet import Sheet
from evo_cli.report.terminal import WIDTH, printable
from evo_cli.session import Options


def _notify(message: str) -> None:
    click.echo(printable(message), err=True)


def solve(exercise: Exercise, folder: Path, quick: bool, options: Options) -> solution.Solution:
    # An old answer must not stand beside new or half-written tables and pictures.
    for name in (solution.FILE_NAME, pages.PAGE):
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            (folder / name).unlink()
    sheet = Sheet(folder, quick, options, _notify)
    paragraphs = (inspect.getdoc(exercise.function) or "").split("\n\n")
    sheet.solution.question = [" ".join(paragraph.split()) for paragraph in paragraphs]
    exercise.function(sheet)
    pages.write_page(exercise, sheet.solution, folder)
    sheet.solution.save(folder)
    return sheet.solution


def work_through(
    exercises: Sequence[Exercise], out: Path, quick: bool = False, jobs: int | None = None
) -> dict[str, str]:
    """Prints each answer, keeps the index up to date, and returns the cause of each failure."""
    for folder in (out, *(out / exercise.name for exercise in exercises)):
        pages.refuse_if_foreign(folder)
    failures: dict[str, str] = {}
    pages.write_index(out, failures)  # a folder that cannot be written fails here, once
    for count, exercise in enumerate(exercises, 1):
        _notify(f"[{count}/{len(exercises)}] {exercise.name}")
        try:
            found = solve(exercise, out / exercise.name, quick, Options(jobs))
        except Exception as error:
            known = isinstance(error, EvoError | OSError)
            failures[exercise.name] = str(error) if known else f"{type(error).__name__}: {error}"
            _notify(f"error: {exercise.name}: {failures[exercise.name]}")
        else:
            paragraphs = filter(None, [*found.answer, found.caveat])
            text = "\n".join(textwrap.fill(p, WIDTH, break_on_hyphens=False) for p in paragraphs)
            click.echo(f"{NUMBERS[exercise.name]}. {exercise.title}\n{text}\n")
        pages.write_index(out, failures)
    return failures
