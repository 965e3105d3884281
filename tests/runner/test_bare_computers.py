"""No home, no file locks, and little memory."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import (
    COMMAND,
    finish,
    launch,
    posix,
    rows,
    same_results,
    starting_with,
    wait_for,
    write,
)

from evo_cli.core import computer

pytestmark = posix
HOMELESS = """
import pwd
def getpwuid(uid):
    raise KeyError(uid)
pwd.getpwuid = getpwuid
"""
# Stands in for the C library's locks, so that SQLite meets the same disk as Python does.
LOCKLESS = r"""
#define _GNU_SOURCE
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>
int flock(int file, int operation) { errno = REFUSAL; return -1; }
int fcntl64(int file, int command, long argument) {
    if (command >= 5 && command <= 7) { errno = REFUSAL; return -1; }  /* F_GETLK to F_SETLKW */
    return syscall(SYS_fcntl, file, command, argument);
}
int fcntl(int file, int command, long argument) { return fcntl64(file, command, argument); }
"""


def test_no_home_and_no_passwd_entry(evo):
    environment = starting_with("site", HOMELESS)
    for name in [*environment]:
        if name in ("HOME", "EVO_CACHE_DIR", "MPLCONFIGDIR") or name.startswith("XDG_"):
            del environment[name]
    write("c.yaml", "objective: sphere\nalgorithm: random-search\nruns: 2\nstop: {evaluations: 9}")
    finish(launch("run", "c.yaml", "--report", "--jobs", 1, env=environment))
    assert len(rows("results/c")) == 2 and Path("results/c/report.html").exists()
    assert sorted(os.listdir()) == ["c.yaml", "results", "site"]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
@pytest.mark.parametrize("refusal", ["ENOSYS", "ENOLCK"])
def test_a_disk_without_locks(evo, refusal):
    source = write("lockless.c", LOCKLESS)
    subprocess.run(["cc", "-shared", "-fPIC", f"-DREFUSAL={refusal}", source], check=True)
    lockless = os.environ | {"LD_PRELOAD": str(Path("a.out").resolve())}
    write(
        "m.py",
        """
        import os, time
        def f(x):
            while os.path.exists("hold"):
                open("held", "w").close()
                time.sleep(0.01)
            return float(x @ x)
        """,
    )
    write("c.yaml", "objective: {python: m.py:f, dimension: 2}\nruns: 2\nstop: {evaluations: 60}")
    evo("run", "c.yaml", "--out", "whole")
    Path("hold").touch()
    first = launch("run", "c.yaml", env=lockless)
    try:
        wait_for(lambda: Path("held").exists() or first.poll() is not None)
        assert "in use by another" in finish(launch("run", "c.yaml", env=lockless), code=1)
    finally:
        first.kill()
        first.communicate()
    Path("hold").unlink()
    Path("results/c/store.sqlite.lock").mkdir()  # as if the kill had come in a write
    report = ["--report"] * (refusal == "ENOSYS")  # once is enough, since it takes no new lock
    finish(launch("run", "c.yaml", *report, env=lockless))
    same_results("whole", "results/c")


def test_a_disk_without_flock_never_waits_for_a_kernel(tmp_path, monkeypatch):
    import errno
    import fcntl
    import time

    from evo_cli.native.cache import turn_to_compile

    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    (tmp_path / "evo_cli.ask.lock").touch()
    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("it waited for the lock"))
    with turn_to_compile(tmp_path, "evo_cli.ask"):
        pass


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("option", ["-v", "-d"])
def test_a_run_too_large_for_ulimit_is_refused_in_one_line(evo, option):
    write("c.yaml", "objective: {name: sphere, dimension: 12000}\nalgorithm: cma-es\nruns: 1")
    command = ["sh", "-c", f'ulimit {option} 4000000; exec "$@"', "sh", *COMMAND, "run", "c.yaml"]
    error = finish(subprocess.Popen(command, stderr=subprocess.PIPE, text=True), code=2)
    assert "GB of memory" in error and len(error.splitlines()) == 1


def test_memory_that_runs_out_all_the_same_is_one_line(run, monkeypatch):
    def exhaust(_):
        raise MemoryError

    monkeypatch.setattr("evo_cli.engine.warm_up.compile_the_rest", exhaust)
    assert run(code=1).err.startswith("error: out of memory")


def test_a_batch_jobs_limit_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(computer, "GROUPS", tmp_path)
    monkeypatch.setattr(computer, "OWN_GROUPS", write(tmp_path / "own", "0::/slurm/job_7/step_0"))
    write(tmp_path / "slurm/job_7/step_0/memory.max", "max")
    write(tmp_path / "slurm/job_7/memory.max", "5000000")
    assert computer.memory_bytes() == 5_000_000
