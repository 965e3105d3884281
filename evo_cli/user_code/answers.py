"""What a user's function or program says of a batch, and how that reaches the engine."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from evo_cli.core import limits
from evo_cli.core.contracts import RunContext, new_evaluator
from evo_cli.core.errors import UserCodeError
from evo_cli.core.file_use import FileUse
from evo_cli.core.problem import Problem
from evo_cli.core.space import Space
from evo_cli.native.callbacks import taking_batches
from evo_cli.native.convention import Batch
from evo_cli.native.kernels import Floats, np

POLL_SECONDS = 0.05
ROUNDING_REACH, ROUNDING_BITS = 1e-12, 4  # the reach is a share of the largest decimal variable
SHOWN_VARIABLES = 100


@dataclass(slots=True)
class Answers:
    """For the first points of a batch. One that failed has the value NaN."""

    values: Any = field(default_factory=list)  # a list, or a vector
    constraints: dict[int, list[float]] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    seconds: float = 0.0
    files: list[FileUse] = field(default_factory=list)  # what other processes used for them

    def add(self, value: float, constraints: list[float]) -> None:
        if constraints:
            self.constraints[len(self.values)] = constraints
        self.values.append(value)

    def add_failure(self, cause: str) -> None:
        self.failures[len(self.values)] = cause
        self.values.append(math.nan)

    def extend(self, more: "Answers") -> None:
        first = len(self.values)
        self.values.extend(more.values)
        self.constraints |= {first + k: g for k, g in more.constraints.items()}
        self.failures |= {first + k: cause for k, cause in more.failures.items()}
        self.seconds += more.seconds
        self.files += more.files


class PointCaller(Protocol):
    """Calls the user's code. It raises KeyboardInterrupt once `cancelled` is set."""

    skip: bool  # whether to go on after a failure
    cancelled: threading.Event

    def each(self, points: Floats, seconds: float = math.inf) -> Answers:
        """Point by point, until one fails or `seconds` have passed. It answers at least one.

        The answers say how long they took.
        """


def _is_rounding_error(g: float, reach: float) -> bool:
    """What is left of 0.1 + 0.2 − 0.3 is tiny, and has a few bits. A true tiny value has all 53."""
    return 0.0 < g < reach and (math.frexp(g)[0] * 2**ROUNDING_BITS).is_integer()


def decimal_columns(space: Space) -> list[int]:
    return [
        i for i, axis in enumerate(space.axes if space.has_discrete else ()) if axis.has_decimals
    ]


def without_rounding_errors(constraints: Sequence[float], decimals: Floats) -> list[float]:
    """`decimals` are the point's values in its `decimal_columns`."""
    reach = ROUNDING_REACH * abs(decimals).max(initial=0.0)
    return [0.0 if _is_rounding_error(g, reach) else float(g) for g in constraints]


class AnswerWriter:
    """Makes an Evaluator of `answer`, which must neither change nor keep the points it gets."""

    def __init__(
        self,
        title: str,
        answer: Callable[[Floats], Answers],
        skip: bool,
        problem: Problem,
        context: RunContext,
    ) -> None:
        self._title, self._answer, self._skip = title, answer, skip
        self._space, self._context = problem.space, context
        self._decimals = decimal_columns(problem.space)
        # The scratch number turns 1 once an answer has settled how many constraints there are.
        self.evaluator = new_evaluator(
            context.callback(taking_batches(self._evaluate)), scratch=np.zeros(1)
        )
        self._callback = context.callbacks[-1]

    @property
    def gives_only_values(self) -> bool:
        """It is settled that there are no constraints."""
        return bool(self.evaluator.scratch[0] and not self.evaluator.own_constraints[0])

    def _evaluate(self, batch: Batch) -> int:
        points, values, constraints = batch.points, batch.values, batch.constraints
        values.fill(math.nan)  # what is left if `answer` is interrupted
        answers = self._answer(points)
        values[: len(answers.values)] = answers.values
        if not (answers.constraints or answers.failures) and self.gives_only_values:
            return 0
        for k, value in enumerate(answers.values):
            if k in answers.failures:
                if not self._skip:
                    return self._fail(k, self._message(points[k], answers.failures[k]))
                if not self._context.warning:
                    first = self._message(points[k], answers.failures[k])
                    self._context.warning = f"failures were counted as invalid. First, {first}"
            elif math.isfinite(value):  # an invalid point needs no constraints
                returned = answers.constraints.get(k, ())
                if fault := self._check_count(len(returned)):
                    return self._fail(k, self._message(points[k], fault))
                if self._decimals:
                    returned = without_rounding_errors(returned, points[k, self._decimals])
                constraints[k, : len(returned)] = returned
        return 0

    def _check_count(self, count: int) -> str:
        settled, own = self.evaluator.scratch, self.evaluator.own_constraints
        if count > limits.RETURNED_CONSTRAINTS:
            return f"It gave {count} constraints; the limit is {limits.RETURNED_CONSTRAINTS}."
        if not settled[0]:
            settled[0], own[0] = 1.0, count
        if count != own[0]:
            return f"The number of its constraints changed from {own[0]} to {count}."
        return ""

    def _message(self, x: Floats, cause: str) -> str:
        pairs = zip(self._space.names[:SHOWN_VARIABLES], self._space.values(x), strict=False)
        point = ", ".join(f"{name} = {value!r}" for name, value in pairs)
        return f"{self._title} failed at {point}{', ...' * (x.size > SHOWN_VARIABLES)}\n{cause}"

    def _fail(self, k: int, message: str) -> int:
        self._callback.failure = UserCodeError(message)
        return -(k + 1)
