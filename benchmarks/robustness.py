"""The guarantees that take too long for the tests.

python benchmarks/robustness.py [kills] [scale] [slow]
"""

import argparse
import csv
import filecmp
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from processes import EVO, measure

KILLED = """
objective: [{name: rastrigin, dimension: 30, stop: {generations: 6000}}, rosenbrock]
variants: {es: es, plus: {name: es, selection: plus}}
runs: 4
stop: {generations: 300}
"""


def rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8") as file:
        return [row | {"seconds": ""} for row in csv.DictReader(file)]


def kills(folder, count=50):
    """Each time in a new folder: kill -9 at a random moment, then the same command."""
    config = folder / "killed.yaml"
    config.write_text(KILLED)
    command, whole = [*EVO, "run", config, "--quiet", "--out"], folder / "whole"
    measure([*command, whole])
    duration, rng = measure([*command, whole, "--fresh"]).seconds, random.Random(0)
    landed = same = tries = 0
    while landed < count:
        tries += 1
        out = folder / str(tries)
        process = subprocess.Popen([*command, out], stdout=subprocess.DEVNULL)
        began = time.perf_counter()
        try:
            process.wait(rng.uniform(0, duration))
        except subprocess.TimeoutExpired:
            process.kill()
        if process.wait() == 0:  # it finished first, so aim earlier
            duration = time.perf_counter() - began
            continue
        landed += 1
        measure([*command, out])
        histories_match = filecmp.cmp(out / "history.csv", whole / "history.csv", shallow=False)
        same += rows(out) == rows(whole) and histories_match
    print(f"{same} of {landed} killed commands ended with the rows of an unbroken run.")
    return same == landed


def scale(folder):
    command = [*EVO, "run", "rosenbrock", "--set", "stop.generations=10", "--runs"]
    measure([*command, "1"])
    small, large = (
        measure([*command, str(runs // 4)], watch_memory=True) for runs in (10**4, 10**5)
    )
    ratio = large.seconds / small.seconds
    print(f"10,000 runs: {small.seconds:.1f} s, {small.megabytes:.0f} MB.")
    print(
        f"100,000 runs: {large.seconds:.1f} s, {large.megabytes:.0f} MB; {ratio:.1f} times as long."
    )
    return ratio <= 12 and large.megabytes < 1000


def slow(folder):
    """One run of a program that sleeps 50 ms."""
    (folder / "sleeper.py").write_text("import time; time.sleep(0.05); print(float(input()) ** 2)")
    config = folder / "slow.yaml"
    config.write_text(
        f"objective: {{command: ['{sys.executable}', -S, sleeper.py], dimension: 1}}\n"
        "algorithm: {name: es, mu: 4, lambda: 20}\nruns: 1\nstop: {generations: 50}"
    )
    measure([*EVO, "run", config, "--set", "stop.generations=0"])
    one, two = (measure([*EVO, "run", config, "--jobs", jobs]).seconds for jobs in "12")
    print(
        f"One slow run: {one:.1f} s with 1 job, {two:.1f} s with 2; {one / two:.2f} times as fast."
    )
    return one / two >= 1.8


CHECKS = {check.__name__: check for check in (kills, scale, slow)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=", ".join(CHECKS))
    with tempfile.TemporaryDirectory() as scratch:
        passed = [CHECKS[name](Path(scratch)) for name in parser.parse_args().checks or CHECKS]
    sys.exit(not all(passed))
