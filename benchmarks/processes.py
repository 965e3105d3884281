"""Times whole commands."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import psutil

EVO = [sys.executable, "-m", "evo_cli"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(command, watch_memory=False, **environment):
    """Run `command` in an empty folder. Memory is the process's peak, sampled every 20 ms."""
    with tempfile.TemporaryDirectory() as folder:
        began, peak = time.perf_counter(), 0
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        process = psutil.Popen(command, cwd=folder, env=os.environ | environment, **pipes)
        while watch_memory and process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        output = process.communicate()[0]
        if process.returncode:
            raise SystemExit(f"{command} ended with code {process.returncode}")
        return Cost(time.perf_counter() - began, peak / 1e6, output)
