"""What a run is given, and what it gives back."""

import uuid
from dataclasses import dataclass, field, replace
from typing import Any

from evo_cli.core.contracts import Algorithm, Objective
from evo_cli.core.file_use import FileUse
from evo_cli.core.problem import Problem
from evo_cli.core.stop import HistoryMode, Stop

HISTORY_FIELDS = ("generation", "evaluations", "best_f", "current_f", "sigma", "x1", "x2")
POINT_FIELDS = ("evaluation", "f", "violation")  # the variables follow
FRESH_VALUES = "fresh_values"  # in a noisy run's `details`: how many `best_f` is the mean of
FOUND_BY = "found_by"  # in a portfolio's `details`: the search that found the best point
HOLDOUT_ERROR = "hold-out error"  # in `details`: the value on rows that the search never saw


def _new_id() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True)
class Plan:
    """Everything that decides a run's result, besides its number."""

    objective: Objective
    problem: Problem
    algorithm: Algorithm
    stop: Stop
    seed: int = 0
    history: HistoryMode = "log"
    # One reading of a config. A process does not reload the user's files in the midst of it.
    load_id: str = field(default_factory=_new_id, compare=False)
    id: str = field(default_factory=_new_id, compare=False)
    moved: tuple[tuple[str, str], ...] = ()  # on a cluster: each folder, and where it came from

    @property
    def home(self) -> str:
        """The working directory of the user's code. Empty if there is no such code."""
        return str(getattr(self.objective, "folder", "") or getattr(self.algorithm, "folder", ""))

    @property
    def holds_gil(self) -> bool:
        return self.objective.holds_gil or self.algorithm.holds_gil

    @property
    def calls_quickly(self) -> bool:
        """Whether compiled code may call the function itself: no other Python runs in the loop."""
        is_watched = self.problem.noisy or self.objective.remember
        return self.algorithm.is_compiled and self.objective.is_plain_function and not is_watched

    @property
    def resumable(self) -> bool:
        """Whether a checkpoint holds all of a run. Others start again, and replay their calls."""
        return self.algorithm.resumable and not self.objective.remember

    @property
    def state_bytes(self) -> int:
        return 8 * self.algorithm.footprint(self.problem)

    @property
    def memory_bytes(self) -> int:
        """About the most that one run needs: its state, a copy, and a rotation being made."""
        rotated = self.problem.modifiers.rotate is not None
        return 2 * self.state_bytes + 4 * 8 * self.problem.dimension**2 * rotated


@dataclass(frozen=True)
class RunResult:
    """Values have the user's sign. None stands for a missing value."""

    run: int
    stop_reason: str
    success: bool | None = None
    generations: int = 0
    evaluations: int = 0
    evaluations_to_target: int | None = None
    best_f: float | None = None
    gap: float | None = None
    violation: float | None = None
    invalid: int = 0
    seconds: float = 0.0
    best_x: Any = None
    best_at: int | None = None  # the evaluation that found the best
    first_f: float | None = None  # the value of evaluation 1
    optimum: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    hits: bytes = b""  # (evaluation, value) for each standard target reached, as float64
    message: str = ""  # an error's text, or a warning
    best_f_error: float | None = None  # under `noisy`: the standard error of `best_f`


@dataclass(frozen=True)
class RunUpdate:
    """A run has finished, or has paused at `checkpoint`, or is still going."""

    result: RunResult
    history: bytes = b""  # rows of HISTORY_FIELDS, as little-endian float64
    from_start: bool = True
    checkpoint: bytes | None = None
    files: dict[str, FileUse] = field(default_factory=dict)  # by the part of the plan
    points: bytes = b""  # rows of POINT_FIELDS and the variables, as little-endian float64


def with_warning(update: RunUpdate, warning: str) -> RunUpdate:
    """It goes before other warnings, and after an error."""
    result = update.result
    lines = (
        [result.message, warning] if result.stop_reason == "error" else [warning, result.message]
    )
    return replace(update, result=replace(result, message="\n".join(lines).strip()))
