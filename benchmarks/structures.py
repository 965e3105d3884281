"""How often tours, automata and formulas are found with default settings.

    TSPLIB_DIR=path/to/tsplib python benchmarks/structures.py [tours] [automata] [formulas]

It prints the tables of docs/structures.md. Tours are skipped without TSPLIB_DIR.
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from helpers import solve, values_at  # noqa: E402

OPTIMA = {
    "burma14": 3323,
    "ulysses16": 6859,
    "gr17": 2085,
    "bayg29": 1610,
    "bays29": 2020,
    "att48": 10628,
    "eil51": 426,
    "berlin52": 7542,
    "kroA100": 21282,
}
PATTERNS = ["101110011101", "110100100011", "abcabbcacb", "1100100001111101", "0001011100110100101"]
# Each law with its variables and their range. The first six were used to choose the defaults.
LAWS = [
    ("x^4 + x^3 + x^2 + x", "x", (-1, 1)),
    ("2*pi*sqrt(L/g)", "Lg", (1, 10)),
    ("a*b/(a + b)", "ab", (1, 10)),
    ("a*b + c*d + e*f", "abcdef", (-3, 3)),
    ("0.5*m*v^2 + 9.81*m*h", "mvh", (1, 10)),
    ("(u + v)/(1 + u*v)", "uv", (0, 0.9)),
    ("8.314*n*T/V", "nTV", (1, 10)),
    ("1.8*C + 32", "C", (-40, 100)),
    ("x^3 - x*y + y", "xy", (-2, 2)),
    ("sqrt(a^2 + b^2 + c^2)", "abc", (-5, 5)),
    ("1/sqrt(1 - v^2)", "v", (0, 0.95)),
    ("(m*x + M*y)/(m + M)", "mMxy", (1, 5)),
]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def cost(results):
    """The median evaluations of a run, and the microseconds of one."""
    evaluations = [result.evaluations for result in results]
    seconds = sum(result.seconds for result in results)
    return f"{statistics.median(evaluations):,.0f}", f"{1e6 * seconds / sum(evaluations):.2f}"


def tours(runs):
    if "TSPLIB_DIR" not in os.environ:
        print("Tours are skipped: TSPLIB_DIR is not set.", file=sys.stderr)
        return
    heading("Instance", "Optimal runs", "Best", "Median", "Evaluations", "µs each")
    for name, optimum in OPTIMA.items():
        tsp = {"name": "tsp", "file": str(Path(os.environ["TSPLIB_DIR"]) / f"{name}.tsp")}
        results = solve(tsp, "permutation-es", runs, evaluations=1_000_000, target=optimum)
        excess = [result.best_f / optimum - 1 for result in results]
        shares = (f"{share:+.1%}" for share in (min(excess), statistics.median(excess)))
        row(name, excess.count(0), *shares, *cost(results))


def automata(runs):
    heading("Pattern", "Perfect runs", "Evaluations", "µs each")
    for pattern in PATTERNS:
        free = {"name": "sequence", "symbols": pattern, "state_cost": 0}
        results = solve(free, "fsm-ep", runs, target=1)
        row(pattern, sum(result.success for result in results), *cost(results))
    results = solve({"name": "sequence", "symbols": "primes", "online": True}, "fsm-ep", runs)
    rate = statistics.mean(result.details["online hit rate"] for result in results)
    print(f"\nMean online hit rate on the primes: {rate:.3f}")


def at(formula, names, points):
    return values_at({"formula": formula, "variables": dict.fromkeys(names)}, points)[0]


def judge(law, names, path, unseen, tolerance, runs, **stop):
    results = solve({"name": "regression", "data": str(path)}, "gp", runs, **stop)
    truth = at(law, names, unseen)
    found = [np.allclose(at(r.best_x, names, unseen), truth, tolerance, 0) for r in results]
    row(f"`{law}`", sum(found), *cost(results))


def formulas(runs):
    heading("Law", "Runs that found it", "Evaluations", "µs each")
    rng, data = np.random.default_rng(0), ROOT / "configs/data"
    a, b, c, _, e, f = rng.uniform(-20, 20, (6, 200))
    constants = np.c_[a, b, c, (a * e - 1) / b, e, f]
    judge("e*c - b*f", "abcdef", data / "equation.csv", constants, 1e-6, runs)
    distances = np.geomspace(0.1, 100, 200)[:, None]
    judge("r^1.5", "r", data / "planets.csv", distances, 0.005, runs, target=2e-5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "law.csv"
        for law, names, (low, high) in LAWS:
            seen, unseen = (rng.uniform(low, high, (rows, len(names))) for rows in (30, 200))
            table = np.c_[seen, at(law, names, seen)]
            np.savetxt(path, table, delimiter=",", header=",".join([*names, "out"]), comments="")
            judge(law, names, path, unseen, 0.005, runs)


if __name__ == "__main__":
    parts = {"tours": tours, "automata": automata, "formulas": formulas}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of: {', '.join(parts)}; default: all")
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    for part in arguments.parts or parts:
        parts[part](arguments.runs)
