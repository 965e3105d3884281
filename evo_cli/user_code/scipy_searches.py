"""A run of one of SciPy's minimisers: its starts, and the objective as that method needs it."""

import copy
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

from evo_cli.algorithms.cma_es.domain import fold, new_domain, unfold
from evo_cli.algorithms.local import Restarts, restart_boxes, search_count
from evo_cli.core.problem import Problem
from evo_cli.engine.generation import HUGE
from evo_cli.native.kernels import Floats, Rng, np
from evo_cli.user_code import scipy_methods as methods
from evo_cli.user_code.solver import INFEASIBLE, Function, SolverError
from evo_cli.user_code.task import Task

# SciPy ends within its tolerance of a constraint, on either side, and only one side is feasible. If
# it ends just outside, it goes on from there with the constraints tightened by a margin.
LEAST_MARGIN, WIDEST_MARGIN = 1e-8, 1e-3
POPULATION_PER_VARIABLE = 15  # SciPy's default `popsize`


class _Lost(Exception):
    """The method has asked for a point that is not a number."""


def search_box(method: str, problem: Problem) -> tuple[Floats, Floats]:
    """The bounds. For a method that needs a box, the init range closes an open side."""
    bounds = np.array([problem.lower, problem.upper], np.float64)
    if method in methods.NEED_BOX:
        around = np.array([problem.init_lower, problem.init_upper])
        if problem.starts:
            starts, reach = np.array(problem.starts), problem.step_scales() / 2
            near = np.array([starts.min(axis=0) - reach, starts.max(axis=0) + reach])
            wider = np.array([np.minimum(near[0], around[0]), np.maximum(near[1], around[1])])
            around = near if problem.scales else wider
        bounds = np.where(np.isfinite(bounds), bounds, around)
    return bounds[0], bounds[1]


class _Objective:
    """`f` in the variables that are not fixed, with finite values and the method's bounds."""

    def __init__(self, method: str, f: Function, problem: Problem) -> None:
        self.lower, self.upper = search_box(method, problem)
        self.free = self.lower < self.upper
        self._f, self._method, self._domain = f, method, new_domain(problem)
        self._folds = method in methods.WITHOUT_BOUNDS and self._domain.bounded
        self.ended_outside = False
        self._highest = -math.inf  # of the valid values
        self._first: tuple[bytes, float] | None = None
        # SciPy asks for values and for constraints apart, a whole gradient at a time.
        self._both = functools.lru_cache(4 * problem.dimension + 8)(self._value_and_constraints)
        self.constraint_count, self.margin = 0, 0.0

    def _codes(self, x: Floats) -> Floats:
        if not (np.abs(x) < math.inf).all():
            raise _Lost
        codes = np.empty((*x.shape[:-1], self.free.size))
        codes[...], codes[..., self.free] = self.lower, x
        if self._folds:
            fold(codes[None], self._domain)
        return codes

    def _value_and_constraints(self, key: bytes) -> tuple[float, Floats]:
        return self._f.with_constraints(self._codes(np.frombuffer(key)))

    def begin(self, start: Floats) -> Floats | None:
        """The method's x0, or None if the start is invalid. Its value is kept for the method."""
        start = start.copy()
        if self._folds:
            unfold(start, self._domain)
        x0 = start[self.free]
        if self._method in methods.WITH_CONSTRAINTS:
            self._both.cache_clear()
            value, g = self._both(x0.tobytes())
            self.constraint_count, self.margin = g.size, 0.0
        else:
            value = self._f(self._codes(x0))
            self._first = x0.tobytes(), value
        return x0 if value < math.inf else None

    def __call__(self, x: Floats) -> Any:
        x = np.asarray(x, np.float64)
        first, self._first = self._first, None
        if x.ndim == 2:
            return self._f(self._codes(x))
        if self._method in methods.WITH_CONSTRAINTS:
            value = self._both(x.tobytes())[0]
        else:
            value = first[1] if first and first[0] == x.tobytes() else self._f(self._codes(x))
        if value < math.inf:
            self._highest = max(self._highest, value)
        elif self._method not in methods.BY_RANK and self._highest > -math.inf:
            # A line search can back away from a finite value, but not from an infinite one.
            return min(self._highest + max(abs(self._highest), 1.0), HUGE)
        return value

    def constraints(self, x: Floats) -> Floats:
        value, g = self._both(np.asarray(x, np.float64).tobytes())
        if value == math.inf:
            return np.ones(self.constraint_count)
        return np.maximum(g, -INFEASIBLE) + self.margin

    def widens_margin(self, x: Floats) -> bool:
        """Whether the method, which has ended at `x`, should go on."""
        excess = self.constraints(x).max() - self.margin
        self.margin = max(2 * (self.margin + excess), LEAST_MARGIN)
        self.ended_outside = bool(excess > 0.0)
        return self.ended_outside and self.margin < WIDEST_MARGIN


class Searches:
    """Call it with `f`. What the user should know goes to `warnings`."""

    def __init__(
        self,
        method: str,
        options: dict[str, Any],
        restarts: Restarts,
        problem: Problem,
        task: Task,
        rng: Rng,
    ) -> None:
        self._method, self._options, self._problem = method, options, problem
        self._task, self._rng = task, rng
        self._count = search_count(problem, restarts)
        self._boxes = itertools.cycle(zip(*restart_boxes(problem), strict=True))
        self._title = f"SciPy's {method}"
        self.warnings = list(self._misfits())

    def _misfits(self) -> Iterator[str]:
        method, problem = self._method, self._problem
        if method in methods.NEED_BOX and not np.isfinite([problem.lower, problem.upper]).all():
            yield (
                f"{self._title} needs a box to search in, so it searched only the init range or "
                "around the start. Give 'bounds' to choose the box."
            )
        if method in methods.WITH_GRADIENT and (problem.varies or any(problem.steps)):
            cause = "noise ruins" if problem.varies else "are zero for a discrete variable"
            yield f"{self._title} takes finite differences, which {cause}. Try another method."

    def _draw(self, count: int) -> Floats:
        return self._task.init_lower + self._problem.init_widths() * self._rng.random(
            (count, self._task.dimension)
        )

    def _restart_point(self) -> Floats:
        corner, widths = next(self._boxes)
        return np.asarray(corner + widths * self._rng.random(corner.size))

    def __call__(self, f: Function) -> None:
        try:
            self._run(f)
        finally:
            if f.has_met_constraint and self._method in methods.STALL_AT_CONSTRAINTS:
                self.warnings.append(
                    f"{self._title} does not know of constraints, and can stop where it meets "
                    "one. Try slsqp or cobyqa."
                )

    def _run(self, f: Function) -> None:
        method, problem = self._method, self._problem
        objective = _Objective(method, f, problem)
        starts = list(self._task.start_points(max(len(problem.starts), 1)))
        if not objective.free.any():
            f(objective.lower)
        elif method in methods.DETERMINISTIC:
            f(np.reshape(starts[: len(problem.starts)], (-1, problem.dimension)))
            self._search(objective, None)
        elif method in methods.NEED_BOX:
            for k in range(self._count):
                self._search(
                    objective, starts[k][objective.free] if k < len(problem.starts) else None
                )
        else:
            for k in range(self._count):
                x0 = objective.begin(starts[k] if k < len(starts) else self._restart_point())
                while x0 is None:
                    x0 = objective.begin(self._restart_point())
                self._search(objective, x0)

    def _search(self, objective: _Objective, x0: Floats | None) -> None:
        method, task, options = self._method, self._task, copy.deepcopy(self._options)
        free, lower, upper = objective.free, objective.lower, objective.upper
        is_narrower = (task.init_lower > task.lower) | (task.init_upper < task.upper)
        if (is_narrower & np.isfinite(task.upper - task.lower)).any():
            if method == "differential-evolution" and "init" not in options:
                size = options.get("popsize", POPULATION_PER_VARIABLE) * int(free.sum())
                options["init"] = self._draw(max(int(size), 5))[:, free]
            if method == "dual-annealing" and x0 is None:
                x0 = self._draw(1)[0][free]
        if method == "differential-evolution" and x0 is not None:
            inside = 1e-14 * (np.abs(lower) + np.abs(upper))[free]  # it rounds, and then checks
            x0 = np.clip(x0, lower[free] + inside, upper[free] - inside)
        g = objective.constraints if objective.constraint_count else None
        search = methods.Search(
            objective, x0, lower[free], upper[free], self._rng, task.evaluations, g
        )
        try:
            result = methods.minimize(method, search, options)
            while g and objective.widens_margin(result.x):
                result = methods.minimize(method, search._replace(x0=result.x), options)
        except _Lost:
            result = {"success": False, "message": "it asked for a point that is not a number"}
        except Exception as error:
            raise SolverError(f"{self._title} failed: {type(error).__name__}: {error}") from None
        if self._count == 1 and isinstance(result, dict) and not result.get("success", True):
            said = " ".join(np.ravel(result["message"])).strip(" .:")
            self.warnings.append(f"{self._title} stopped without success. It said: {said}.")
        elif self._count == 1 and objective.ended_outside:
            self.warnings.append(
                f"{self._title} ended at an infeasible point. The answer is the best point that it "
                "passed on its way, and may be far from a minimum."
            )
