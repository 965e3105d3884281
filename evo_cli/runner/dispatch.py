"""Hands out the missing runs, a few at a time, and stores what comes back."""

import itertools
import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from evo_cli.core.results import Plan, Stretch
from evo_cli.runner.task import TASK_SECONDS, Task, WorkerLost, failed
from evo_cli.store.database import Store

POLL_SECONDS = 0.2
LARGEST_BATCH = 2000


class Backend(Protocol):
    def prepare(self, plans: Sequence[Plan], runs: int) -> None: ...
    def capacity(self) -> int: ...
    def spare_cores(self, runs: int) -> int: ...
    def submit(self, task: Task) -> Future[list[Stretch]]: ...
    def close(self) -> None: ...


@dataclass(eq=False)
class Backlog:
    """One cell's missing runs."""

    fingerprint: str
    plan: Plan
    missing: int
    untouched: Iterator[int]
    returned: deque[int] = field(default_factory=deque)
    batch: int = 1


@dataclass(frozen=True)
class _Job:
    backlog: Backlog
    task: Task
    sent: float


class Dispatcher:
    def __init__(self, store: Store, plans: dict[str, Plan], runs: int) -> None:
        self._store = store
        self._waiting: deque[Backlog] = deque()
        # Runs that go before any new one: a checkpoint, or None to start over on its own.
        self._urgent: deque[tuple[Backlog, int, Callable[[], bytes | None]]] = deque()
        self.plans: list[Plan] = []
        self.missing = 0
        for fingerprint, plan in plans.items():
            self._enter(fingerprint, plan, runs)
        self.resumed = len(self._urgent)

    def _enter(self, fingerprint: str, plan: Plan, runs: int) -> None:
        finished, paused = (
            self._store.finished(fingerprint, runs),
            self._store.paused(fingerprint, runs),
        )
        if len(finished) == runs:
            return
        untouched = itertools.filterfalse(finished.union(paused).__contains__, range(1, runs + 1))
        backlog = Backlog(fingerprint, plan, runs - len(finished), untouched)
        self.plans.append(plan)
        self.missing += backlog.missing
        self._waiting.append(backlog)
        self._urgent += [
            (backlog, run, partial(self._store.checkpoint, fingerprint, run)) for run in paused
        ]

    def _next(self, backend: Backend, capacity: int) -> tuple[Backlog, Task] | None:
        cores = backend.spare_cores(max(self.missing, 1))
        if self._urgent:
            backlog, run, checkpoint = self._urgent.popleft()
            return backlog, Task(backlog.plan, (run,), checkpoint(), cores)
        while self._waiting:
            backlog = self._waiting.popleft()
            size = min(backlog.batch, math.ceil(self.missing / (2 * capacity)))
            runs = [backlog.returned.popleft() for _ in range(min(size, len(backlog.returned)))]
            runs += itertools.islice(backlog.untouched, size - len(runs))
            if runs:
                self._waiting.append(backlog)  # cells take turns, which keeps the estimate honest
                return backlog, Task(backlog.plan, tuple(runs), None, cores)
        return None

    def _collect(self, job: _Job, future: Future[list[Stretch]]) -> list[Stretch]:
        backlog, task = job.backlog, job.task
        try:
            stretches = future.result()
        except WorkerLost as loss:
            if len(task.runs) > 1:  # any of them may be to blame
                self._urgent += [(backlog, run, lambda: None) for run in task.runs]
                return []
            message = f"the process that ran it died: {loss}."
            stretches = [failed(task.plan, task.runs[0], message, task.checkpoint is None)]
        last = stretches[-1]
        if last.checkpoint is not None:
            self._urgent.append((backlog, last.result.run, lambda: last.checkpoint))
        if len(stretches) < len(task.runs):
            backlog.returned += task.runs[len(stretches) :]
            if backlog not in self._waiting:
                self._waiting.append(backlog)
        finished = sum(stretch.checkpoint is None for stretch in stretches)
        self.missing -= finished
        if task.checkpoint is None:
            pace = finished / max(time.perf_counter() - job.sent, 1e-4)
            backlog.batch = max(1, min(int(0.7 * TASK_SECONDS * pace), LARGEST_BATCH))
        return stretches

    def run(self, backend: Backend, observe: Callable[[str, Stretch], None]) -> None:
        jobs: dict[Future[list[Stretch]], _Job] = {}
        arrived: list[tuple[str, Stretch]] = []
        while True:
            capacity = backend.capacity() if self.missing else 0
            while len(jobs) < capacity and (following := self._next(backend, capacity)):
                jobs[backend.submit(following[1])] = _Job(*following, time.perf_counter())
            if arrived:  # only now, so that the workers do not wait for the disk
                self._store.record(arrived)
            while arrived:
                observe(*arrived.pop(0))
            if not self.missing:
                return
            if not jobs:
                time.sleep(POLL_SECONDS)
            for future in wait(jobs, POLL_SECONDS, FIRST_COMPLETED).done:
                job = jobs.pop(future)
                arrived += [(job.backlog.fingerprint, s) for s in self._collect(job, future)]
