"""Levenberg-Marquardt with restarts: its settings, and its place in the loop."""

import math
from collections.abc import Sequence

from pydantic import Field

from evo_cli.algorithms.callbacks import State
from evo_cli.algorithms.levenberg_marquardt.descent import Domain
from evo_cli.algorithms.levenberg_marquardt.restarts import Restarts
from evo_cli.core.contracts import (
    CONVERGED,
    GENERATION_DONE,
    MIDWAY,
    STUCK,
    Algorithm,
    RunContext,
)
from evo_cli.core.errors import SettingError
from evo_cli.core.least_squares import ALGORITHM, LeastSquares, obstacle
from evo_cli.core.population import new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, Off, Size, unless_auto
from evo_cli.native.kernels import Rng, np

FARTHEST = 1e290  # the loop takes a coordinate of 1e300 for divergence


class LevenbergMarquardt(Algorithm):
    """Fits a model to data by least squares, with restarts from all over the bounds."""

    patience: Count | Off | Auto = Field(
        "auto",
        description="End the run as converged once this many restarts in a row have found no "
        "better minimum. auto is 20, plus 20 for each variable in which the model is not linear. "
        "With none, the whole budget is used.",
    )
    samples: Size = Field(
        12, description="Each restart tries this many points, and descends from the best of them."
    )

    models_only = True
    resumable = False  # the search is a generator, and a whole fit costs little

    def check(self, problem: Problem) -> None:
        if not isinstance(problem.data, LeastSquares):
            cause = "needs the residuals of a 'model' objective"
        elif found := obstacle(problem):
            cause = f"cannot handle {found}"
        else:
            return
        raise SettingError(
            "name",
            f"{ALGORITHM} {cause}. Use cma-es, or leave out 'algorithm' so that evo chooses one.",
        )

    def footprint(self, problem: Problem) -> int:
        return int((problem.dimension + 1) * (6 * problem.data.rows + 4 * self.samples))

    def restarts_without_gain(self, problem: Problem) -> float:
        nonlinear = problem.dimension - len(problem.data.linear)
        patience = self.patience
        return math.inf if patience == "none" else unless_auto(patience, 20 + 20 * nonlinear)

    def start(self, problem: Problem, rng: Rng) -> State:
        """Without its callbacks. The one parent is the last valid candidate."""
        parent, batch = new_population(problem, 1), new_population(problem, problem.dimension + 1)
        parent.size[0] = 0  # so the first ask is generation 0
        return State(parent, batch, np.full(1, math.nan), 0, 0)

    def start_run(self, problem: Problem, rng: Rng, context: RunContext) -> State:
        state = self.start(problem, rng)
        run = _Run(self, problem, rng, state, context)
        ask, tell = context.callback(run.ask), context.callback(run.tell)
        return state._replace(ask_address=ask, tell_address=tell)


class _Run:
    """Passes the search's requests to the loop, and the residuals back."""

    def __init__(
        self,
        settings: LevenbergMarquardt,
        problem: Problem,
        rng: Rng,
        state: State,
        context: RunContext,
    ) -> None:
        assert context.residuals is not None
        self.parent, self.batch = state.parents, state.children
        self._context, self._residuals = context, context.residuals
        self._lines: Sequence[int] = problem.data.lines
        self._never_finite = np.ones(problem.data.rows, bool)
        bounds = np.array([problem.lower, problem.upper])
        lower, upper = np.clip(bounds, -FARTHEST, FARTHEST)
        domain = Domain(lower, upper, problem.data.size)
        starts = np.clip(problem.start_points(max(len(problem.starts), 1), rng), lower, upper)
        guess = starts[0] if problem.start else np.clip(0.0, *bounds)
        box = np.where(problem.data.has_init, [problem.init_lower, problem.init_upper], bounds)
        linear = np.array(problem.data.linear, np.int64)
        self._restarts = Restarts(domain, box, linear, settings.samples, rng)
        self._search = self._restarts.search(starts, guess, settings.restarts_without_gain(problem))
        self._request = next(self._search)

    def ask(self, _words: int) -> int:
        points = self._request.points
        self.batch.points[: len(points)] = points
        self.batch.size[0] = len(points)
        return 0

    def tell(self, _words: int) -> int:
        batch, parent, request = self.batch, self.parent, self._request
        if not request.is_probe and (batch.violations[0] == 0 or not parent.size[0]):
            parent.points[0], parent.size[0] = batch.points[0], 1
            parent.values[0], parent.violations[0] = batch.values[0], batch.violations[0]
        residuals = self._residuals[: len(request.points)].copy()
        if self._restarts.best.value == math.inf:
            self._never_finite &= ~np.isfinite(residuals).any(axis=0)
        try:
            with np.errstate(all="ignore"):
                self._request = self._search.send(residuals)
        except StopIteration:
            if self._restarts.best.value < math.inf:
                return CONVERGED
            self._context.warning = self._why_invalid()
            return STUCK
        return MIDWAY if request.is_probe else GENERATION_DONE

    def _why_invalid(self) -> str:
        rows = np.flatnonzero(self._never_finite)
        if not 0 < rows.size < len(self._lines):
            return (
                "no point tried makes the model finite on every row. Give a 'start' at which it is."
            )
        others = f" and {rows.size - 1:,} more" * (rows.size > 1)
        return (
            f"the model was never finite on line {self._lines[rows[0]]} of the data{others}. "
            "Look there for a division by 0, or a root or logarithm outside its domain."
        )
