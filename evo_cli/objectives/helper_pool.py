"""Shares a generation of a slow Python function among helper processes.

A run is closed and reopened from its checkpoint many times, so what is costly to learn or to
start is kept for the whole process.
"""

import functools
import math
import os
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle
import loky

from evo_cli.core.errors import UserCodeError
from evo_cli.core.kernels import Floats
from evo_cli.core.processes import ONE_BLAS_THREAD, become_worker
from evo_cli.objectives.answers import Answers, gather
from evo_cli.objectives.calling import Caller

SLOW_SECONDS = 0.02  # a quicker batch would gain less than it costs to hand over
PATIENCE_SECONDS = 0.2  # spent in slow batches, before helpers are worth starting
TASK_SECONDS = 0.01
BYTES_A_SECOND = 2e7  # well under a pipe's speed, so that sending a function stays a small share

MakeCaller = Callable[[threading.Event], Caller]


@dataclass
class _Pace:
    seconds_a_point: float = 0.0
    waited: float = 0.0
    parcel: bytes | None = None  # the pickled function; empty if it cannot be pickled


@functools.lru_cache(maxsize=64)
def _pace(occasion: str) -> _Pace:
    return _Pace()


_pools: dict[int, Any] = {}  # at most one, under its size


def _pool(size: int) -> Any:
    if size not in _pools:
        dismiss_helpers()
        _pools[size] = loky.ProcessPoolExecutor(
            size, initializer=become_worker, initargs=(os.getpid(),), env=ONE_BLAS_THREAD
        )
    return _pools[size]


def dismiss_helpers() -> None:
    while _pools:
        _pools.popitem()[1].shutdown(kill_workers=True)


@functools.lru_cache(maxsize=4)
def _unpack(parcel: bytes) -> Caller:
    make: MakeCaller = pickle.loads(parcel)
    return make(threading.Event())


def _help(parcel: bytes, folder: str, points: Floats) -> Answers:
    os.chdir(folder)
    return _unpack(parcel).each(points)


class SideBySide:
    """Answers as `caller.each` does. `make` builds the same caller in a helper."""

    def __init__(self, caller: Caller, make: MakeCaller, occasion: str, cores: int) -> None:
        self._caller, self._make, self._pace, self._cores = caller, make, _pace(occasion), cores

    def __call__(self, points: Floats) -> Answers:
        pace, answers = self._pace, Answers()
        if not self._worth_sharing(len(points)):
            answers = self._alone(points, max(SLOW_SECONDS, PATIENCE_SECONDS - pace.waited))
        rest = points[len(answers.values) :]
        if len(rest) and (self._caller.skip or not answers.failures):
            answers.extend(
                self._shared(rest) if self._worth_sharing(len(rest)) else self._alone(rest)
            )
        return answers

    def _alone(self, points: Floats, seconds: float = math.inf) -> Answers:
        answers = self._caller.each(points, seconds)
        self._pace.seconds_a_point = answers.seconds / len(answers.values)
        if self._pace.seconds_a_point * len(points) > SLOW_SECONDS:
            self._pace.waited += answers.seconds
        return answers

    def _worth_sharing(self, count: int) -> bool:
        pace = self._pace
        if count < 2 or pace.waited < PATIENCE_SECONDS:
            return False
        if pace.parcel is None:
            try:
                pace.parcel = cloudpickle.dumps(self._make)
            except Exception:  # pickling runs the object's own code, which may raise anything
                pace.parcel = b""
        least = SLOW_SECONDS + len(pace.parcel) / BYTES_A_SECOND
        return bool(pace.parcel) and pace.seconds_a_point * count > least

    def _shared(self, points: Floats) -> Answers:
        pace, pool, futures = self._pace, _pool(self._cores), []
        task_seconds = TASK_SECONDS + len(pace.parcel or b"") / BYTES_A_SECOND
        size = math.ceil(min(len(points) / self._cores, task_seconds / pace.seconds_a_point))
        try:
            for first in range(0, len(points), size):
                part = points[first : first + size].copy()
                futures.append(pool.submit(_help, pace.parcel, os.getcwd(), part))
            answers = gather(futures, self._caller.skip, self._caller.cancelled)
        except loky.BrokenProcessPool:
            dismiss_helpers()
            raise UserCodeError(
                "the function ended its own process: a crash, an exit, or a lack of memory."
            ) from None
        finally:
            if not all(future.done() for future in futures):
                dismiss_helpers()
        pace.seconds_a_point = answers.seconds / len(answers.values)
        return answers
