"""What an algorithm and an objective must offer the engine."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

from pydantic import Field

from evo_cli.core.calls import Link, RunSoFar
from evo_cli.core.errors import SettingError
from evo_cli.core.file_use import FileUse
from evo_cli.core.population import Population, best_points
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Settings
from evo_cli.core.stop import Stop
from evo_cli.native.callbacks import Callback
from evo_cli.native.kernels import Floats, Ints, Rng, np

# What `tell` returns. MIDWAY: the generation needs another ask. STUCK: see `Algorithm.stuck`.
GENERATION_DONE, MIDWAY, CONVERGED, DIVERGED, STUCK, FAILED = range(6)

# What an objective's `observe` returns. After a change the engine evaluates the parents again.
# COMPLETED is the last change: only from then on can a target be reached. EXHAUSTED ends the run.
UNCHANGED, CHANGED, COMPLETED, EXHAUSTED = range(4)

Result = TypeVar("Result")


class State(Protocol):
    """A NamedTuple of numbers, arrays and other such tuples. Its arrays are the checkpoint.

    The module that defines it also defines three kernels:

    - `ask(state, rng)` writes the next candidates to `children`;
    - `tell(state, rng)` learns from their values, and returns GENERATION_DONE or another outcome;
    - `step_size(state)` is the number shown as `sigma` in the history, or NaN.

    The engine evaluates `parents` once, as generation 0, and reports the best of them as current.
    """

    @property
    def parents(self) -> Population: ...
    @property
    def children(self) -> Population: ...


class Helpers(Protocol):
    """Processes that can share a run's evaluations. The runner provides them."""

    def submit(
        self, size: int, function: Callable[..., Result], *arguments: Any
    ) -> Future[Result]: ...
    def dismiss(self) -> None: ...


class Slice:
    """Entered for each stretch of a loop in which nothing but the objective calls into Python."""

    def __init__(self) -> None:
        self.is_running = False
        self.at_end: Callable[[], None] = lambda: None

    def __enter__(self) -> None:
        self.is_running = True

    def __exit__(self, *_: object) -> None:
        self.is_running = False
        at_end, self.at_end = self.at_end, lambda: None
        at_end()


@dataclass
class RunContext:
    """What one run may use besides its settings. Leaving its `with` block frees the callbacks."""

    run: int = 1
    cores: int = 1  # for evaluating a generation's points side by side
    cancelled: threading.Event = field(default_factory=threading.Event)
    helpers: Helpers | None = None
    link: Link | None = None
    run_so_far: RunSoFar | None = None
    before_pause: Callable[[], None] = lambda: None  # the runner calls it, also at the run's end
    at_end: list[Callable[[], None]] = field(default_factory=list)  # may still add a warning
    callbacks: list[Callback] = field(default_factory=list)
    slice: Slice | None = None
    warning: str = ""
    doubt: str = ""  # about how the user's function is called, known before its first call
    load_id: str | None = None  # these two are the plan's
    plan_id: str = ""
    # Of a sum of squares: a row for each point of the last batch. See `core.least_squares`.
    residuals: Floats | None = None
    # Of a portfolio: the search that found the point of this minimised value and violation.
    found_by: Callable[[float, float], str] | None = None
    # For the objective and the algorithm, if they are the user's: what each has used so far.
    files: dict[str, Callable[[], FileUse]] = field(default_factory=dict)

    def callback(self, function: Callable[[int], int]) -> int:
        """The address of `function`, valid until the run is closed."""
        self.callbacks.append(Callback(function))
        return self.callbacks[-1].address

    def end(self) -> None:
        """The run has finished, or is given up."""
        while self.at_end:
            self.at_end.pop()()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()
        self.before_pause = lambda: None
        self.run_so_far = self.slice = None
        for callback in self.callbacks:
            callback.close()


class Algorithm(Settings):
    name: str = Field("", description="The algorithm's name.")

    kinds: ClassVar[tuple[str, ...]] = ("real",)
    revision: ClassVar[int] = 1  # raise it when a seed's draws change: stored runs are then redone
    stuck: ClassVar[str] = ""  # what to tell the user when `tell` returns STUCK
    holds_gil: ClassVar[bool] = False  # if so, its runs go to worker processes
    resumable: ClassVar[bool] = True
    stopping_keys: ClassVar[tuple[str, ...]] = ()  # settings that change only when a run ends
    models_only: ClassVar[bool] = False  # it reads residuals, which only a model has
    # Under noise, the answer is the best parent. An algorithm that keeps no parents gives a margin
    # instead: the answer is the best point seen, or a later one within this many deviations of it.
    noise_margin: ClassVar[float | None] = None

    @property
    def evaluates_survivors(self) -> bool:
        """Whether each generation ends with the engine evaluating `parents` again."""
        return False

    @property
    def forgets_best(self) -> bool:
        """Whether the answer is the best of the last `parents`, even if a better point was seen."""
        return False

    def check(self, problem: Problem) -> None:
        """Raise SettingError if these settings do not fit each other or `problem`."""

    def footprint(self, problem: Problem) -> int:
        """About how many 8-byte numbers one run's state holds."""
        raise NotImplementedError

    def generation_sizes(self, problem: Problem) -> tuple[int, int] | None:
        """The evaluations in generation 0 and the most in any later one, if they are known."""
        return None

    def has_population(self, problem: Problem) -> bool:
        """Whether its parents, or a lone parent's children, are points that can close up."""
        sizes = self.generation_sizes(problem)
        return self.noise_margin is None and sizes is not None and sizes[0] > 1

    def start(self, problem: Problem, rng: Rng) -> State:
        """A new state. `rng` is the stream for start points: draw them first."""
        raise NotImplementedError

    @property
    def is_compiled(self) -> bool:
        """Its steps are kernels, and not callbacks that `start_run` has made."""
        return type(self).start_run is Algorithm.start_run

    def start_run(self, problem: Problem, rng: Rng, context: RunContext) -> State:
        """As `start`, for the rare algorithm that calls back into Python."""
        return self.start(problem, rng)

    def recommend(self, state: Any) -> Floats:
        """Under `noisy`: a few points that may be the answer, the most promising first.

        The engine measures them, so they need not have been evaluated. `state` must not change.
        """
        return best_points(state.parents, 3)


class Evaluator(NamedTuple):
    """One run's way to its objective. Each address is of a function that takes a `Batch`."""

    address: int
    data: Floats
    scratch: Floats
    # How many constraints `address` writes. User code reveals this with its first answer.
    own_constraints: Ints
    formulas_address: int = 0  # writes further constraints, after the objective's own
    formula_count: int = 0
    observe_address: int = 0  # of an online objective: shown the best parent after each generation


def new_evaluator(
    address: int, data: Floats | None = None, scratch: Floats | None = None, constraints: int = 0
) -> Evaluator:
    data, scratch = (np.zeros(0) if array is None else array for array in (data, scratch))
    return Evaluator(address, data, scratch, np.array([constraints], np.int64))


class Objective(Settings):
    label: str | None = Field(None, description="The name shown in tables and files.")
    remember: bool = Field(
        False,
        description="Never evaluate the same point twice. A repeated point gets its earlier value, "
        "and does not use up the budget.",
    )

    revision: ClassVar[int] = 1
    holds_gil: ClassVar[bool] = False
    runs_user_code: ClassVar[bool] = False

    @property
    def is_plain_function(self) -> bool:
        """A Python function that takes one point, and needs nothing done between its calls."""
        return False

    def title(self) -> str:
        """The label, if none is given."""
        raise NotImplementedError

    def problem(self) -> Problem:
        """Check the settings and read any data. Raises SettingError, and runs no user code."""
        raise NotImplementedError

    def check(self, problem: Problem) -> None:
        """Raise SettingError if the settings that all objectives share do not fit `problem`."""
        if self.remember and problem.varies:
            raise SettingError(
                "remember",
                "'remember' needs a point to have one value, but here the same point can give "
                "different values. Set 'remember: false'.",
            )

    def with_stop(self, problem: Problem, stop: Stop) -> tuple[Problem, Stop]:
        """Both, with any target or warning that follows from the objective's idea of success."""
        return problem, stop

    def default_algorithm(self, problem: Problem) -> str | None:
        """The algorithm for a config that says nothing of one. None leaves it to the kind."""
        return None

    def for_run(self, problem: Problem, run: int) -> Problem:
        """The problem of run number `run`, where runs take different instances."""
        return problem

    def evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        raise NotImplementedError

    def show(self, problem: Problem, x: Floats) -> Any:
        """The candidate `x` as `best_x` holds it: a list, or a string."""
        return x.tolist()

    def confirms(self, problem: Problem, best_x: Any, best_f: float) -> bool:
        """Whether a stored answer has the same value now. Earlier releases misread some files."""
        return True

    def details(self, problem: Problem, x: Floats, evaluator: Evaluator) -> dict[str, Any]:
        """Further facts about a run's best candidate: numbers, or text of several lines."""
        return {}

    def scenery(self, problem: Problem) -> dict[str, Any]:
        """JSON data that a report needs to draw a solution, such as the cities of a tour."""
        return {}
