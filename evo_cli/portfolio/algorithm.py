"""`auto`: its settings, and its place in the loop."""

import math
from typing import Annotated

from pydantic import Field

from evo_cli.algorithms.callbacks import State
from evo_cli.core.contracts import (
    CONVERGED,
    DIVERGED,
    GENERATION_DONE,
    MIDWAY,
    Algorithm,
    RunContext,
)
from evo_cli.core.population import new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Count, Off
from evo_cli.native.kernels import Floats, Rng, np
from evo_cli.portfolio import MOST_WORKERS
from evo_cli.portfolio.asking import Point, Reply
from evo_cli.portfolio.cma import cma_settings
from evo_cli.portfolio.schedule import Schedule
from evo_cli.portfolio.shared import Shared, usual_children

NOISE = (
    "two points that differ only in their last digits gave different values, so auto took the "
    "function to be noisy. If it is, the best value is the luckiest one: declare it as 'noisy' to "
    "get a fair one."
)
BATCH_ROWS = 256  # at least; a larger request is evaluated in parts


class Auto(Algorithm):
    """Shares the budget among quasi-Newton descents, a coordinate search, CMA-ES and L-SHADE."""

    workers: Annotated[int, Field(ge=1, le=MOST_WORKERS)] = Field(
        1,
        description="How many evaluations can run at once. The search asks for more points at a "
        "time to keep that many busy. 'evo solve' and minimize set this to the number of jobs, if "
        "you ask for 4 or more.",
    )
    patience: Count | Off = Field(
        "none",
        description="End the run once this many large restarts in a row have found no better "
        "optimum. If the run has met several optima, it waits twice as long. In 'evo solve' the "
        "default is 3, unless there is a target.",
    )

    resumable = False  # the searches are generators
    stopping_keys = ("patience",)

    def _rows(self) -> int:
        return math.ceil(BATCH_ROWS / self.workers) * self.workers

    def footprint(self, problem: Problem) -> int:
        """Two states of CMA-ES, a descent's matrices, and the largest batches."""
        n, batches = problem.dimension, (self._rows() + 2000)
        cma = cma_settings(problem).footprint(problem)
        return 2 * cma + 10 * n * n + batches * (n + problem.max_constraints)

    def start(self, problem: Problem, rng: Rng) -> State:
        """Without its callbacks. The one parent is the best point; a spare row has the mean."""
        parent, batch = new_population(problem, 2), new_population(problem, self._rows())
        parent.size[0], parent.points[1] = 0, math.nan  # the first ask is generation 0
        return State(parent, batch, np.full(1, math.nan), 0, 0)

    def start_run(self, problem: Problem, rng: Rng, context: RunContext) -> State:
        state = self.start(problem, rng)
        with np.errstate(all="ignore"):
            shared = Shared(problem, self.workers, rng)
            run = _Run(shared, Schedule(shared, self.patience), state, context)
        context.found_by = shared.record.found_by
        ask, tell = context.callback(run.ask), context.callback(run.tell)
        return state._replace(ask_address=ask, tell_address=tell)

    def recommend(self, state: State) -> Floats:
        """The mean of CMA-ES, once there is one: the luck of single values averages out in it."""
        mean = state.parents.points[1:]
        return np.vstack([mean[np.isfinite(mean).all(axis=1)], super().recommend(state)])


class _Run:
    """Passes the searches' requests to the loop, and the values back."""

    def __init__(
        self, shared: Shared, schedule: Schedule, state: State, context: RunContext
    ) -> None:
        self._parent, self._batch, self._record = state.parents, state.children, shared.record
        self._schedule, self._context, self._is_declared = schedule, context, shared.problem.varies
        self._search = schedule.run()
        self._request = next(self._search)
        self._parts: list[tuple[Floats, Floats, Floats]] = []
        self._generation, self._generation_ends = usual_children(shared.region.n), 0
        self._shown: Point | None = None

    def ask(self, _words: int) -> int:
        batch = self._batch
        rows = len(batch.points)
        points = self._request.points[len(self._parts) * rows :][:rows]
        batch.points[: len(points)], batch.size[0] = points, len(points)
        return 0

    def tell(self, _words: int) -> int:
        batch, record, (points, is_probe) = self._batch, self._record, self._request
        size, first = batch.size.item(), len(self._parts) * len(batch.points)
        g = batch.constraints[:size, : batch.constraint_count.item()]
        part = batch.values[:size].copy(), batch.violations[:size].copy(), g.copy()
        reply = Reply(points[first : first + size], *part)
        record.note(reply)
        self._show()
        if size < len(points):
            self._parts.append(part)
            if first + size < len(points):
                return MIDWAY
            reply, self._parts = _joined(points, self._parts), []
        try:
            with np.errstate(all="ignore"):
                self._request = self._search.send(reply)
        except StopIteration as end:
            return DIVERGED if end.value else CONVERGED
        self._show()
        # The stop rules count generations, so a single trial must not be one.
        if is_probe or record.asked < self._generation_ends:
            return MIDWAY
        self._generation_ends = record.asked + self._generation
        return GENERATION_DONE

    def _show(self) -> None:
        parent, record = self._parent, self._record
        if (point := record.current or record.best) is self._shown:
            return
        self._shown, parent.points[0], parent.size[0] = point, point.x, 1
        parent.values[0], parent.violations[0] = point.value, point.violation
        if record.mean is not None:
            parent.points[1] = record.mean
        if self._schedule.has_met_noise and not (self._is_declared or self._context.warning):
            self._context.warning = NOISE


def _joined(points: Floats, parts: list[tuple[Floats, Floats, Floats]]) -> Reply:
    """User code reveals its constraints with its first valid answer, so a part may lack them."""
    values, violations, gs = zip(*parts, strict=True)
    used = gs[-1].shape[1]
    whole = [g if g.shape[1] == used else np.zeros((len(g), used)) for g in gs]
    return Reply(points, np.concatenate(values), np.concatenate(violations), np.vstack(whole))
