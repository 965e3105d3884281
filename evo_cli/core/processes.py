"""How a worker process behaves."""

import contextlib
import os
import signal
import sys
import threading
import time

import psutil

WATCH_SECONDS = 0.2
# One thread each: workers already fill the cores, and threaded sums vary in their last digits.
ONE_BLAS_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _exit_with(parent_pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        parent = psutil.Process(parent_pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    kill_descendants(os.getpid())
    os._exit(1)


def become_worker(parent_pid: int) -> None:
    """Leave Ctrl-C to the parent, keep its stdout clean, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(target=_exit_with, args=(parent_pid,), daemon=True).start()
