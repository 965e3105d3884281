"""Runs work units on this computer: on threads, since the compiled loop releases the GIL."""

import functools
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from threadpoolctl import threadpool_limits

from evo_cli.core.results import Plan, RunUpdate
from evo_cli.engine import warm_up
from evo_cli.runner.link import Send
from evo_cli.runner.slot import ProcessSlot
from evo_cli.runner.work import CallUnit, WorkUnit, perform
from evo_cli.user_code.answers import Answers

WIND_DOWN_SECONDS = 1.0
MOST_PREPARED = 300  # any later cell of a vast sweep compiles what it still lacks as it starts


class LocalBackend:
    def __init__(self, jobs: int, notify: Callable[[str], None]) -> None:
        self._jobs, self._notify = jobs, notify
        self._threads = ThreadPoolExecutor(jobs)
        self._cancelled = threading.Event()
        self._running: set[Future[Any]] = set()
        self._slots = [ProcessSlot() for _ in range(jobs)]
        self._idle: queue.LifoQueue[ProcessSlot] = queue.LifoQueue()
        for slot in reversed(self._slots):
            self._idle.put(slot)
        self._restore_blas: Callable[[], None] = lambda: None

    def prepare(self, plans: Sequence[Plan], runs: int) -> None:
        if any(plan.holds_gil for plan in plans):
            for slot in self._slots[:runs]:
                slot.start()
        from evo_cli.native import jit

        examples = warm_up.one_of_each_algorithm(plans)

        @functools.cache
        def cold_start() -> None:
            self._notify(
                "Compiling what this computer has not used yet. This takes some seconds, once:"
            )
            if self._jobs > 1:
                self._slots[0].in_background(warm_up.compile_tells, examples)

        named: set[str] = set()

        def announce(kernel: Callable[..., Any]) -> None:
            cold_start()
            if (part := warm_up.part_of(kernel, examples)) not in named:
                named.add(part)
                self._notify(f"  {part}")

        # A rotation made now is kept for the runs, and a threaded one differs in its last digits.
        with jit.on_compile(announce), threadpool_limits(1):
            warm_up.compile_the_rest(plans[:MOST_PREPARED])
            warm_up.compile_tells(examples)
        self._restore_blas = threadpool_limits(1).restore_original_limits

    def capacity(self) -> int:
        return self._jobs

    def spare_cores(self, runs: int) -> int:
        return max(1, self._jobs // runs)

    def submit(self, unit: WorkUnit, send: Send) -> Future[list[RunUpdate]]:
        return self._submit(unit, send)

    def submit_calls(self, unit: CallUnit) -> Future[Answers]:
        return self._submit(unit, lambda request: None)

    def _submit(self, unit: WorkUnit | CallUnit, send: Send) -> Future[Any]:
        future = self._threads.submit(self._run, unit, send)
        self._running = {other for other in self._running if not other.done()} | {future}
        return future

    def _run(self, unit: WorkUnit | CallUnit, send: Send) -> Any:
        if not unit.holds_gil:
            return perform(unit, send, self._cancelled)
        slot = self._idle.get()
        try:
            return slot.run(unit, send)
        finally:
            self._idle.put(slot)

    def close(self) -> None:
        self._cancelled.set()
        self._threads.shutdown(wait=False, cancel_futures=True)
        for slot in self._slots:
            slot.close()
        wait(self._running, timeout=WIND_DOWN_SECONDS)  # for the threads to end their programs
        self._restore_blas()
