"""Tells the user how far an experiment is, on stderr."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator

from rich import progress
from rich.console import RenderableType
from rich.table import Column
from rich.text import Text

from evo_cli.config.experiment import Cell
from evo_cli.core.outcome import better
from evo_cli.core.recheck import DOUBT
from evo_cli.core.results import RunResult
from evo_cli.registry import KINDS
from evo_cli.report.numbers import plural
from evo_cli.report.terminal import console, printable

MOST_ERRORS = 3  # with one variant and cause, on different objectives; the tables count all
PLAIN_LINE_SECONDS = 10


def _share_done(cell: Cell, result: RunResult) -> float:
    stop = cell.plan.stop
    spent = [
        (result.generations, stop.generations),
        (result.evaluations, stop.max_evaluations(cell.plan.problem)),
        (result.seconds, stop.seconds),
    ]
    shares = [used / budget for used, budget in spent if budget]  # 0 generations give none
    return min(1.0, max(shares, default=0.0))


def _duration(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"


class _Bar(progress.Progress):
    point = ""  # a line under the bar

    def get_renderables(self) -> Iterable[RenderableType]:
        yield from super().get_renderables()
        if self.point:
            yield Text(printable(self.point), no_wrap=True, overflow="ellipsis")


class Progress:
    """A bar on a terminal, and a plain line now and then elsewhere. Errors show at once."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet, self._console = quiet, console(stderr=True)
        self._bar = _Bar(
            progress.TextColumn(
                "{task.description}", markup=False, table_column=Column(max_width=20, no_wrap=True)
            ),
            progress.BarColumn(None),
            progress.TextColumn("{task.fields[status]}", markup=False),
            progress.TextColumn("{task.fields[left]}"),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            disable=quiet or not self._console.is_terminal,
        )
        self._task = self._bar.add_task("", visible=False, status="", left="")
        self._name, self._total, self._done = "", 0, 0
        self._partial: dict[tuple[int, int], float] = {}
        self._best: dict[str, tuple[float, float]] = {}
        self._errors: Counter[tuple[str, str]] = Counter()
        self._causes: Counter[tuple[str, str]] = Counter()
        self._has_doubted, self._at_most, self._shows_errors = False, False, True
        self._last_line = time.monotonic()

    def warn(self, message: str) -> None:
        self._console.print(Text(printable(message)), soft_wrap=True)

    def notify(self, message: str) -> None:
        if not self._quiet:
            self.warn(message)

    @contextlib.contextmanager
    def showing(
        self, name: str, total: int, at_most: bool = False, errors: bool = True
    ) -> Iterator[None]:
        """`at_most` if the runs may end before their total. No time left is known then."""
        self._name, self._total, self._last_line = name, total, time.monotonic()
        self._done, self._at_most, self._shows_errors = 0, at_most, errors
        self._bar.reset(
            self._task, total=total, description=printable(name), visible=True, status="", left=""
        )
        try:
            if not self._bar.disable:
                self._bar.start()
            yield
        finally:
            if not self._bar.disable:
                self._bar.stop()

    def skip(self, runs: int) -> None:
        """These were stored already."""
        self._done += runs

    def advance(self, cell: Cell, result: RunResult) -> None:
        key = (id(cell), result.run)
        if result.stop_reason:
            self._done += 1
            self._partial.pop(key, None)
        else:
            self._partial[key] = _share_done(cell, result)
        if result.stop_reason == "error" and self._shows_errors:
            self._errors[cell.objective, cell.variant] += 1
            is_first = self._errors[cell.objective, cell.variant] == 1
            cause = (cell.variant, result.message.rpartition("\n")[2])
            self._causes[cause] += is_first
            if is_first and self._causes[cause] <= MOST_ERRORS:
                where = f"{self._name}: {cell.objective}, {cell.variant}, run {result.run}"
                self.warn(f"error: {where}: {result.message}")
        elif not (result.stop_reason or self._has_doubted) and DOUBT in result.message:
            self._has_doubted = True  # the run may have days to go, or never reach its end
            self.warn(f"warning: {cell.objective}, {cell.variant}: {result.message}")
        completed = self._done + sum(self._partial.values())
        status, left = f"{self._done:,}/{self._total:,} runs", ""
        self._bar.update(self._task, completed=completed)
        if self._at_most:
            status = f"{self._done:,} of at most {self._total:,} runs"
        elif self._total == 1:  # its stored calls count too, so replaying them misleads nobody
            status, problem = plural(result.evaluations, "evaluation"), cell.plan.problem
            if result.best_x is not None:
                self._bar.point = KINDS[problem.kind].text(result.best_x, problem.names)
            if completed and result.seconds:
                left = f"at most {_duration(result.seconds * (1 / completed - 1))} left"
        elif seconds := self._bar.tasks[0].time_remaining:
            left = f"about {_duration(seconds)} left"
        status += self._best_so_far(cell, result)
        self._bar.update(self._task, status=status + "," * bool(left), left=left)
        if self._bar.disable and time.monotonic() - self._last_line >= PLAIN_LINE_SECONDS:
            self._last_line = time.monotonic()
            point = f" at {self._bar.point}" * bool(self._bar.point)
            self.notify(f"{self._name}: {status}{point}" + f", {left}" * bool(left))

    def _best_so_far(self, cell: Cell, result: RunResult) -> str:
        problem = cell.plan.problem
        # Values of different instances cannot be compared, and their gaps can.
        as_gap = problem.optimum is not None and math.isnan(problem.optimum)
        name, sign = ("best gap", 1.0) if as_gap else ("best", problem.sign)
        if (figure := result.gap if as_gap else result.best_f) is not None:
            found = (sign * figure, result.violation or 0.0)
            if cell.objective not in self._best or better(*found, *self._best[cell.objective]):
                self._best[cell.objective] = found
        if cell.objective not in self._best:
            return ""
        value, violation = self._best[cell.objective]
        return f", {name} {sign * value:.6g}{' (infeasible)' if violation else ''}"
