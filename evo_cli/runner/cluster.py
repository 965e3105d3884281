"""Runs work units on a Dask cluster. Its scheduler redoes those of a worker that is lost.

Tasks go only to workers that have been admitted. To the scheduler they are bytes and functions of
the standard library, so it needs neither evo nor our version of Python.
"""

import asyncio
import contextlib
import json
import logging
import operator
import os
import pickle
import threading
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

from evo_cli.core.errors import ConfigError, EvoError
from evo_cli.core.results import Plan, RunUpdate
from evo_cli.runner import build
from evo_cli.runner.cluster_link import Inbox
from evo_cli.runner.link import LinkLost, Send
from evo_cli.runner.remote import serve
from evo_cli.runner.shipping import pack
from evo_cli.runner.work import CallUnit, WorkerLost, WorkUnit
from evo_cli.user_code.answers import Answers

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2.0
ANSWER_SECONDS = 120  # a worker's first answers import the libraries, perhaps from a slow disk
MOST_TRIES = 4  # as Dask gives a task whose workers die
KILLED_WORKERS = "the process that ran it died: several Dask workers died while running it."


@dataclass(frozen=True)
class _Server:
    """A task whose result is `serve`, with one plan's files."""

    task: Any
    workers: frozenset[str]  # those that may make it


@dataclass(frozen=True)
class _Sent:
    unit: WorkUnit | CallUnit
    service: str  # its name in the inbox
    future: Future[Any]
    workers: frozenset[str]  # those that may run it
    server: _Server
    tries: int


def _mismatch(worker: str, difference: str) -> EvoError:
    return EvoError(
        f"{worker} {difference}, so its results may differ. Install the same version on every "
        "worker, and restart them."
    )


def _address(scheduler: str) -> str:
    if not os.path.isfile(scheduler):
        if scheduler.endswith(".json"):
            raise ConfigError(
                f"--scheduler: there is no file {scheduler}. Is the scheduler running?"
            )
        return scheduler
    try:
        return str(json.loads(Path(scheduler).read_bytes())["address"])
    except (OSError, ValueError, KeyError, TypeError):
        raise ConfigError(
            f"--scheduler: {scheduler} is not a file from 'dask scheduler'."
        ) from None


class ClusterBackend:
    def __init__(self, scheduler: str, notify: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise ConfigError(
                "--scheduler needs the 'dask' extra. In a clone of evo: pip install \".[dask]\""
            ) from None
        for name in ("distributed", "distributed.client"):  # they log tracebacks; we explain
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._notify = _address(scheduler), notify
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client: Any = distributed.Client(
                    self._address, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise EvoError(
                f"cannot reach a Dask scheduler at {self._address}: {error}. Check the address, "
                "and that 'dask scheduler' is running."
            ) from None
        self._killed = distributed.KilledWorker
        self._inbox = Inbox(self._client)
        self._needed: dict[str, str] = {}
        self._admitted: frozenset[str] = frozenset()
        self._servers: dict[int, _Server] = {}
        self._sent: dict[Any, _Sent] = {}  # Dask cancels a task once its future is collected
        self._threads, self._counted = -1, -RECOUNT_SECONDS
        self._threads_at: dict[str, int] = {}
        self._placing = threading.Lock()

    def _lost(self) -> EvoError:
        return EvoError(
            f"lost the Dask scheduler at {self._address}. Finished runs are stored; run the same "
            "command again to continue."
        )

    def prepare(self, plans: Sequence[Plan], runs: int) -> None:
        self._needed = build.needed_by(plans)
        self.capacity()

    def capacity(self) -> int:
        """Workers come and go, as they do under a batch system."""
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() - self._counted >= RECOUNT_SECONDS:
            try:
                present = self._client.nthreads(callback_timeout=CONNECT_SECONDS)
                self._threads_at |= present
                self._admitted &= set(present)
                self._admitted |= self._examine(set(present) - self._admitted)
            except (OSError, RuntimeError, asyncio.CancelledError):
                raise self._lost() from None
            threads = sum(present[worker] for worker in self._admitted)
            if threads:
                self._send_stranded()
            elif self._threads != 0:
                self._notify(f"Waiting for a worker to join {self._address}.")
            self._threads, self._counted = threads, time.monotonic()
        return self._threads

    def _examine(self, workers: set[str]) -> set[str]:
        """Those that answer every question as we do. One that differs stops the command."""
        for name, needed in self._needed.items():
            if not workers:
                break
            try:
                answers = self._client.run(
                    build.QUESTIONS[name],
                    workers=sorted(workers),
                    on_error="return",
                    callback_timeout=ANSWER_SECONDS,
                )
            except TimeoutError:
                return set()
            # One that cannot be reached is asked again at the next count, if it is still there.
            workers = {worker for worker in answers if not isinstance(answers[worker], OSError)}
            for worker in sorted(workers):
                if difference := build.difference(name, needed, answers[worker]):
                    raise _mismatch(f"the worker at {worker}", difference)
        return workers

    def _send_stranded(self) -> None:
        """A task would wait for ever once all the workers that it may use have left."""
        for remote, sent in self._sent.copy().items():
            if self._admitted & sent.workers and self._admitted & sent.server.workers:
                continue
            if self._sent.pop(remote, None) is not None:  # else it has just been settled
                remote.cancel()
                if sent.tries < MOST_TRIES:
                    self._send(sent.unit, sent.service, sent.future, sent.tries + 1)
                else:
                    sent.future.set_exception(WorkerLost(KILLED_WORKERS))

    def spare_cores(self, runs: int) -> int:
        return max(1, self._threads // runs)

    def submit(self, unit: WorkUnit, send: Send) -> Future[list[RunUpdate]]:
        future: Future[list[RunUpdate]] = self._new_future()
        service = self._inbox.add(send)
        future.add_done_callback(lambda _: self._inbox.remove(service))
        self._send(replace(unit, on_cluster=True), service, future)
        return future

    def submit_calls(self, unit: CallUnit) -> Future[Answers]:
        future: Future[Answers] = self._new_future()
        self._send(unit, "", future)
        return future

    def _new_future(self) -> Future[Any]:
        if self._client.status != "running":
            raise self._lost()
        return Future()

    def _task(self, workers: frozenset[str], function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):  # Dask finds the user's files large
            return self._client.submit(
                function, *arguments, key=f"evo-{uuid.uuid4().hex}", workers=sorted(workers)
            )

    def _server(self, plan: Plan) -> _Server:
        if id(plan) not in self._servers or not self._admitted & self._servers[id(plan)].workers:
            # A task of its own, not scattered data: the scheduler can make it again after a loss.
            pickled = pickle.dumps(
                partial(serve, self._needed, pickle.dumps(pack(plan)), self._inbox.name)
            )
            self._servers[id(plan)] = _Server(
                self._task(self._admitted, pickle.loads, pickled), self._admitted
            )
        return self._servers[id(plan)]

    def _least_busy(self) -> frozenset[str]:
        """Dask cannot know that a run's calls take equal times, and would share them unevenly."""
        calls = (sent for sent in self._sent.copy().values() if isinstance(sent.unit, CallUnit))
        load = Counter(worker for sent in calls for worker in sent.workers)
        ranked = sorted(self._admitted, key=lambda name: (load[name] + 1) / self._threads_at[name])
        return frozenset(ranked[:1])

    def _send(
        self, unit: WorkUnit | CallUnit, service: str, future: Future[Any], tries: int = 1
    ) -> None:
        payload = cloudpickle.dumps(unit)
        with self._placing:
            server = self._server(unit.plan)
            workers = self._least_busy() if isinstance(unit, CallUnit) else self._admitted
            remote = self._task(workers, operator.call, server.task, service, payload)
            self._sent[remote] = _Sent(unit, service, future, workers, server, tries)
        remote.add_done_callback(lambda _: self._settle(remote))

    def _settle(self, remote: Any) -> None:
        if (sent := self._sent.pop(remote, None)) is None:
            return  # it was stranded, and has been sent again
        future = sent.future
        try:
            answer = remote.result()
            if isinstance(answer, str):
                raise _mismatch("a worker", answer)
            outcome = pickle.loads(answer)
            if isinstance(outcome, BaseException):
                raise outcome
            future.set_result(outcome)
        except self._killed:
            future.set_exception(WorkerLost(KILLED_WORKERS))
        except (EvoError, WorkerLost, LinkLost) as error:
            future.set_exception(error)
        except BaseException as error:
            failure = EvoError(f"a Dask worker failed: {error!r}")
            future.set_exception(failure if remote.status == "error" else self._lost())

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._inbox.close()
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)
