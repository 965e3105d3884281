"""Tasks in several processes, whose messages come out as if they had taken turns."""

import contextlib
import functools
import gc
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Future, wait
from pathlib import Path
from typing import TypeVar

import click

from evo_cli.core.errors import EvoError
from evo_cli.runner.processes import POLL_SECONDS, new_pool

Key = TypeVar("Key")
T = TypeVar("T")


def _logged(task: Callable[[], T], log: Path) -> T:
    file = log.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    with file, contextlib.redirect_stderr(file):
        return task()


def _follow(job: Future[T], log: Path) -> T:
    """Passes on the task's messages, whole lines at a time, until it ends."""
    shown, ended = 0, False
    while not ended:
        ended = bool(wait([job], POLL_SECONDS).done)
        news = log.read_bytes()[shown:]
        news = news if ended else news[: news.rfind(b"\n") + 1]
        click.echo(news.decode(), err=True, nl=False)
        shown += len(news)
    try:
        return job.result()
    except BrokenExecutor:
        raise EvoError("a worker process died. Memory may be short: try --jobs 1.") from None


@contextlib.contextmanager
def started(
    tasks: Mapping[Key, Callable[[], T]], workers: int
) -> Iterator[Mapping[Key, Callable[[], T]]]:
    """For each task, a function that gives its result. Leaving ends those that remain.

    Several workers take the tasks in their order. A single one is this process, on demand.
    """
    if workers < 2:
        yield tasks
        return
    with tempfile.TemporaryDirectory(prefix="evo-", ignore_cleanup_errors=True) as folder:
        pool = new_pool(workers, functools.partial(gc.set_threshold, *gc.get_threshold()))
        try:
            waits = {}
            for number, (key, task) in enumerate(tasks.items()):
                (log := Path(folder, f"{number}.log")).touch()
                waits[key] = functools.partial(_follow, pool.submit(_logged, task, log), log)
            yield waits
        finally:
            pool.shutdown(kill_workers=True)
