"""One run, driven from Python in short slices so that it can be stopped, timed and saved."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from evo_cli.core.contracts import RunContext, Slice
from evo_cli.core.errors import EvoError, UserCodeError
from evo_cli.core.outcome import gap
from evo_cli.core.results import FOUND_BY, Plan, RunResult
from evo_cli.engine import checkpoint, stop_rules
from evo_cli.engine.assembly import Loop
from evo_cli.engine.noisy import NoisySearch
from evo_cli.engine.standing import with_calls
from evo_cli.native.kernels import Floats, Rng, np

SLICE_SECONDS = 0.05
WARNING_BYTES = 16_384  # of a warning, in a checkpoint
FIRST_QUOTA = 2048
MOST_POINT_BYTES = 8_000_000  # a run that holds more pauses, so that they can be handed on


def generator(seed: int, run: int, stream: int) -> Rng:
    """Streams 0, 1 and 2 serve the start points, the algorithm and the noise."""
    return np.random.Generator(
        np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(run, stream)))
    )


class Run:
    """Create one with `open_run`."""

    loop_asks = True

    def __init__(self, plan: Plan, context: RunContext, saved: bytes | None) -> None:
        self.plan, self.context = plan, context
        context.load_id, context.plan_id = plan.load_id, plan.id
        self.problem = problem = plan.objective.for_run(plan.problem, context.run)
        starts, rng, noise = (generator(plan.seed, context.run, stream) for stream in range(3))
        self._generators = (rng, noise)
        if self.loop_asks and plan.calls_quickly:
            context.slice = Slice()
        self._evaluator = evaluator = plan.objective.evaluator(problem, context)
        self.state = plan.algorithm.start_run(problem, starts, context)
        self._loop = Loop(
            plan, problem, self.state, evaluator, rng, noise, context, True, self.loop_asks
        )
        self._ledger = ledger = self._loop.ledger
        self._warning = np.zeros(WARNING_BYTES, np.uint8)
        objectives = (evaluator.scratch, evaluator.own_constraints, self._warning)
        self._changing: tuple[object, ...] = (
            self.state,
            ledger.now,
            ledger.best_x,
            ledger.hits,
            objectives,
        )
        self._noisy: NoisySearch | None = None
        if problem.noisy:
            self._noisy = NoisySearch(plan, problem, self.state, self._loop, context)
            self._changing += (self._noisy.saved,)
        self.resumed = saved is not None and checkpoint.restore(saved, self._changing, (rng, noise))
        if self.resumed:
            context.warning = self._warning.tobytes().rstrip(b"\0").decode(errors="ignore")
        self._now = ledger.now[0]
        self._history: list[Floats] = []
        self._points = bytearray()
        self._slice_began, self._slice_ends = math.inf, math.inf
        context.run_so_far = self
        for callback in context.callbacks:
            callback.afterwards = self._pause_when_due

    def _pause_when_due(self) -> None:
        """Python and programs may be slow, so they watch the clock after each batch."""
        if time.perf_counter() >= self._slice_ends or self.context.cancelled.is_set():
            self._now.pause_at = 0

    @property
    def finished(self) -> bool:
        return bool(self._now.stop != stop_rules.RUNNING)

    def advance(self, seconds: float = math.inf, stops: Callable[[], bool] | None = None) -> None:
        """Go on until the run ends, is cancelled, or has had about `seconds` more.

        `stops` is called after each generation, and can end the search.
        """
        now, limit = self._now, self.plan.stop.seconds or math.inf
        limit = math.inf if self._noisy else limit  # it shares out the time itself
        deadline = time.perf_counter() + seconds
        quota = max(1, FIRST_QUOTA // self.problem.dimension)
        while not self.finished and not self.context.cancelled.is_set():
            began, generation = time.perf_counter(), now.generation
            self._slice_began = began
            allowed = max(min(SLICE_SECONDS, limit - now.seconds), 1e-4)
            self._slice_ends = began + allowed
            self._slice(1 if stops else quota)
            ended = time.perf_counter()
            now.seconds += ended - began
            self._slice_began = math.inf
            if stops and now.generation > generation and not self.failure and stops():
                self._end_search(stop_rules.CALLBACK)
            if now.seconds >= limit:
                self._end_search(stop_rules.SECONDS)
            if ended >= deadline or (seconds < math.inf and len(self._points) > MOST_POINT_BYTES):
                break
            quota = max(1, min(int(quota * min(allowed / max(ended - began, 1e-6), 16)), 10**9))
        if self.finished:
            self.context.end()

    def _end_search(self, reason: int) -> None:
        if self.finished:
            return
        if self._noisy:
            self._noisy.end_search(reason)
        else:
            self._now.stop = reason
        if self.finished:
            self._slice(0)  # writes the last history row

    def _slice(self, quota: int) -> None:
        now = self._now
        now.pause_at = now.evaluations + quota
        with self.context.slice or contextlib.nullcontext():
            has_returned = (self._noisy or self._loop).advance()
        if not has_returned or now.stop == stop_rules.CRASHED:
            raise EvoError("compiled code failed. That is a fault in evo: please report it.")
        if now.history_rows or (self._noisy and self.finished):
            rows = self._ledger.history[: now.history_rows].copy()
            self._history.append(self._noisy.history(rows) if self._noisy else rows)
            now.history_rows = 0
        if self._loop.path.log.address:
            self._points += self._loop.path.log.take().astype("<f8", copy=False).tobytes()
        for callback in self.context.callbacks:
            if callback.failure and not isinstance(callback.failure, UserCodeError):
                raise callback.failure

    def take_history(self) -> bytes:
        """The history rows written since the last call, as little-endian float64."""
        rows, self._history = self._history, []
        return b"".join(chunk.astype("<f8", copy=False).tobytes() for chunk in rows)

    def take_points(self) -> bytes:
        """Likewise the evaluations, under `history: points`."""
        points, self._points = self._points, bytearray()
        return bytes(points)

    @property
    def evaluations(self) -> int:
        return int(self._now.evaluations)

    @property
    def generation(self) -> int:
        return int(self._now.generation)

    def add_seconds(self, seconds: float) -> None:
        self._now.seconds += seconds

    def end_as_converged(self) -> None:
        self._now.stop = stop_rules.HAS_CONVERGED

    def end_if_late(self) -> bool:
        spent = self._now.seconds + time.perf_counter() - self._slice_began
        if is_late := bool(spent >= (self.plan.stop.seconds or math.inf)):
            self._now.stop = stop_rules.SECONDS
        return is_late

    def standing(self, points: Floats, values: Floats, violations: Floats) -> RunResult:
        so_far = self.result(with_details=False)
        in_slice = max(0.0, time.perf_counter() - self._slice_began)
        so_far = replace(so_far, seconds=so_far.seconds + in_slice)
        if self.plan.algorithm.forgets_best:  # these points are in no population yet
            return replace(so_far, evaluations=so_far.evaluations + len(points))
        subject = (self.plan.objective, self.problem, self._evaluator)
        return with_calls(so_far, *subject, points, values, violations)

    def save(self) -> bytes:
        self._warning.view(f"S{WARNING_BYTES}")[0] = self.context.warning.encode(errors="replace")
        return checkpoint.save(self._changing, self._generators)

    @property
    def failure(self) -> BaseException | None:
        return next((call.failure for call in self.context.callbacks if call.failure), None)

    def result(self, with_details: bool = True) -> RunResult:
        """The run's record. Before the end, its stop reason is empty."""
        now, problem, objective = self._now, self.problem, self.plan.objective
        found = now.best_violation < math.inf
        best_f = problem.sign * float(now.best_f) + 0.0 if found else None
        reached = bool(now.success != stop_rules.RUNNING)
        x, failure, optimum = self._ledger.best_x, self.failure, problem.optimum
        stuck = self.plan.algorithm.stuck if now.stop == stop_rules.IS_STUCK else ""
        remarks = (self.context.doubt, stuck or self.context.warning)
        details = objective.details(problem, x, self._evaluator) if found and with_details else {}
        if found and self.context.found_by:
            details = details | {FOUND_BY: self.context.found_by(now.best_f, now.best_violation)}
        result = RunResult(
            run=self.context.run,
            stop_reason="error" if failure else stop_rules.STOP_REASONS[now.stop],
            success=reached and not failure if self.plan.stop.has_target else None,
            generations=max(int(now.generation), 0),
            evaluations=int(now.evaluations),
            evaluations_to_target=int(now.evaluations_to_target)
            if reached and not failure
            else None,
            best_f=best_f,
            gap=None if best_f is None or optimum is None else gap(best_f, optimum, problem.sign),
            violation=float(now.best_violation) if found else None,
            invalid=int(now.invalid),
            seconds=float(now.seconds),
            best_x=objective.show(problem, x) if found else None,
            best_at=int(now.best_at) if found else None,
            first_f=None if math.isnan(now.first_f) else float(now.first_f),
            optimum=optimum,
            details=details,
            hits=self._ledger.hits[: now.hit_count].astype("<f8").tobytes(),
            message=str(failure or "") or "\n".join(filter(None, remarks)),
        )
        return self._noisy.corrected(result) if self._noisy else result


@contextlib.contextmanager
def open_run(plan: Plan, context: RunContext, saved: bytes | None = None) -> Iterator[Run]:
    """Run number `context.run` of `plan`, from its start or from the checkpoint `saved`."""
    with context:
        yield Run(plan, context, saved)
