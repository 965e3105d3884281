import contextlib
import functools
import os
import time

import click
import psutil
import pytest

from evo_cli.core.errors import EvoError
from evo_cli.exercises import catalogue, course, side_by_side


def test_messages_keep_their_order_and_leaving_ends_the_workers(tmp_path, capsys):
    flag = tmp_path / "flag"

    def first():
        for _ in range(3000):
            if flag.exists():
                click.echo("first: σ", err=True)
                return os.getpid()
            time.sleep(0.01)

    def second():
        click.echo("second", err=True)
        flag.touch()
        return os.getpid()

    tasks = {1: first, 2: second, 3: functools.partial(time.sleep, 60)}
    with side_by_side.started(tasks, 2) as results:
        workers = [psutil.Process(results[key]()) for key in (1, 2)]
    assert capsys.readouterr().err == "first: σ\nsecond\n"
    assert len({os.getpid(), *(worker.pid for worker in workers)}) == 3
    assert psutil.wait_procs(workers, timeout=10)[1] == []


def test_a_worker_that_dies_is_a_plain_error():
    with (
        pytest.raises(EvoError, match="try --jobs 1"),
        side_by_side.started({1: functools.partial(os._exit, 1)}, 2) as results,
    ):
        results[1]()


@pytest.mark.parametrize(
    ("count", "quick", "jobs", "workers"),
    [(13, True, 5, 2), (13, True, 1, 1), (13, False, 4, 1), (3, True, 4, 1)],
)
def test_workers_share_the_jobs(tmp_path, monkeypatch, count, quick, jobs, workers):
    seen = []

    def started(tasks, number):
        seen.append((next(iter(tasks)).name, number))
        return contextlib.nullcontext(tasks)

    monkeypatch.setattr(side_by_side, "started", started)
    monkeypatch.setattr(course.pages, "write_index", lambda *_: None)
    monkeypatch.setattr(course, "_attempt", lambda _, out, quick, options, __: str(options.jobs))
    chosen = catalogue.choose(list(map(str, range(14 - count, 14))))
    failures = course.work_through(chosen, tmp_path, quick, jobs)
    assert seen == [(catalogue.LONGEST, workers)]
    assert list(failures.items()) == [(one.name, str(jobs // workers)) for one in chosen]
