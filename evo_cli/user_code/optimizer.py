"""A user's own ask/tell class or function, in the same loop as every other algorithm.

    class Optimizer:
        def __init__(self, task, rng, **settings): ...
        def ask(self): ...                   # a matrix, one row a point, as many as it likes
        def tell(self, points, values): ...  # lower is better

    def solve(f, task, rng, **settings): ...  # it calls f itself

docs/own-algorithm.md has the whole protocol.
"""

import contextlib
import copy
import functools
import inspect
import keyword
import math
import numbers
import reprlib
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from evo_cli.algorithms.callbacks import State
from evo_cli.core import limits
from evo_cli.core.contracts import CONVERGED, GENERATION_DONE, MIDWAY, Algorithm, RunContext
from evo_cli.core.errors import UserCodeError
from evo_cli.core.given import unwrapped
from evo_cli.core.problem import Problem
from evo_cli.native.kernels import Floats, Rng, np
from evo_cli.operators.selection import penalized_values
from evo_cli.user_code.asked import Asked, footprint
from evo_cli.user_code.loading import FAILURES, files_used, load, traceback_text
from evo_cli.user_code.signatures import calls_f
from evo_cli.user_code.solver import Solver
from evo_cli.user_code.sources import NamesPython
from evo_cli.user_code.task import new_task
from evo_cli.user_code.tracking import Scope


class PythonOptimizer(NamesPython, Algorithm):
    """Your own algorithm: a class with ask and tell methods, or a function solve(f, task, rng).

    Every key that is not listed here is passed to it.
    """

    model_config = ConfigDict(extra="allow")

    python: str | SkipJsonSchema[Callable[..., Any]] = Field(
        description="Your class or function, written as mine.py:Optimizer, mine.py:solve or "
        "package.module:name."
    )

    holds_gil = True
    resumable = False
    noise_margin = 3.0  # so that a search which has converged ends on a late point, not a lucky one

    def check(self, problem: Problem) -> None:
        self.check_files()

    def footprint(self, problem: Problem) -> int:
        return footprint(problem)

    def start_run(self, problem: Problem, rng: Rng, context: RunContext) -> State:
        context.files["algorithm"] = functools.partial(files_used, self)
        keywords = {
            f"{key}_" if keyword.iskeyword(key) else key: _own_copy(unwrapped(value))
            for key, value in (self.model_extra or {}).items()
        }
        target, scope = load(self, context.load_id)
        task, (own,) = new_task(problem, rng), rng.spawn(1)
        if calls_f(target, keywords):
            turn = functools.partial(
                _seeded, scope, np.random.MT19937(rng.spawn(1)[0].integers(2**63))
            )

            def solve(f: object) -> None:
                target(f, task, own, **keywords)

            return Solver(self.title(), solve, turn, problem, context, []).state()
        adapter = _Adapter(self.title(), lambda: target(task, own, **keywords), scope, problem)
        ask, tell = context.callback(adapter.ask), context.callback(adapter.tell)
        return State(adapter.asked.parent, adapter.asked.part, adapter.sigma, ask, tell)


@contextlib.contextmanager
def _seeded(scope: Scope, bits: Any) -> Iterator[None]:
    """Published code often draws from `np.random`. It gets a stream apart from the objective's."""
    shared: Any = np.random  # NumPy's stubs lack these two functions
    usual = shared.get_bit_generator()
    shared.set_bit_generator(bits)
    try:
        with scope:
            yield
    finally:
        shared.set_bit_generator(usual)


def _own_copy(value: Any) -> Any:
    """So that one run's changes to a keyword do not reach the next."""
    try:
        return copy.deepcopy(value)
    except TypeError:  # such as a module
        return value


class _Adapter:
    """The user's object, and the generation that it last asked for."""

    def __init__(self, title: str, make: Callable[[], Any], scope: Scope, problem: Problem) -> None:
        self.asked, self.sigma = Asked(problem), np.full(1, math.nan)
        self._title, self._scope, self._is_noisy = title, scope, problem.noisy
        self._bounds = np.array([problem.lower, problem.upper])
        self._optimizer = self._try("its constructor", make)
        for method in ("ask", "tell"):
            if not callable(getattr(self._optimizer, method, None)):
                raise UserCodeError(f"{self._title} has no method '{method}'.")
        try:
            self._wants_violations = (
                "violations" in inspect.signature(self._optimizer.tell).parameters
            )
        except ValueError:  # a method written in C
            self._wants_violations = False

    def _try(self, where: str, action: Callable[[], Any]) -> Any:
        try:
            with self._scope:
                return action()
        except FAILURES as error:
            message = f"{self._title} failed in {where}:\n{traceback_text(error)}"
            raise UserCodeError(message) from None

    def ask(self, _words: int) -> int:
        self.asked.part.size[0] = 0  # which tells the engine of a failure
        if self.asked.is_complete:
            self.asked.begin(self._points_from("ask"))
        self.asked.send_part()
        return 0

    def _points_from(self, method: str) -> Floats:
        asked, (lower, upper) = self._try(method, getattr(self._optimizer, method)), self._bounds
        try:
            points = np.array(asked, float, ndmin=2)
            fits = points.shape[1:] == lower.shape and 0 < len(points) <= limits.POPULATION
        except (TypeError, ValueError, OverflowError):
            fits = False
        if asked is None or not fits:
            found = f"the shape {asked.shape}" if hasattr(asked, "shape") else reprlib.repr(asked)
            raise UserCodeError(
                f"{method} of {self._title} must return 1 to {limits.POPULATION:,} rows of "
                f"{lower.size} numbers, but returned {found}."
            )
        return np.clip(points, lower, upper, out=points)

    def tell(self, _words: int) -> int:
        self.asked.take_part()
        if not self.asked.is_complete:
            return MIDWAY
        self.asked.make_parent(self.asked.best_row())
        stops = self._try("tell", self._tell)
        if self._is_noisy and hasattr(self._optimizer, "recommend"):
            self.asked.parent.points[0] = self._points_from("recommend")[0]
        return CONVERGED if stops else GENERATION_DONE

    def _tell(self) -> bool:
        optimizer, points = self._optimizer, self.asked.points
        values, violations = self.asked.values, self.asked.violations
        if self._wants_violations:
            optimizer.tell(points, values, violations=violations)
        else:
            if violations.any():
                penalized_values(values, violations, values)
            optimizer.tell(points, values)
        sigma = getattr(optimizer, "sigma", None)
        self.sigma[0] = float(sigma) if isinstance(sigma, numbers.Real) else math.nan
        return callable(getattr(optimizer, "stop", None)) and bool(optimizer.stop())
