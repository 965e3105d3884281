"""What a run is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import Any

from evo_cli.core.contracts import Algorithm, Objective
from evo_cli.core.problem import Problem
from evo_cli.core.stop import HistoryMode, Stop

HISTORY_FIELDS = ("generation", "evaluations", "best_f", "current_f", "sigma", "x1", "x2")


@dataclass(frozen=True)
class Plan:
    """Everything that decides a run's result, besides its number."""

    objective: Objective
    problem: Problem
    algorithm: Algorithm
    stop: Stop
    seed: int = 0
    history: HistoryMode = "log"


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
