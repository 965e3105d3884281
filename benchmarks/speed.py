"""evo beside its peers, in one run: interleaved, repeated, and reported as medians.

python benchmarks/speed.py [SECTION...] [--write docs/performance.md]
"""

import argparse
import compileall
import os
import platform
import re
import sys
import tempfile
import time
from importlib import metadata
from pathlib import Path

import contestants as c
import numpy as np
from floors import floor
from processes import EVO, measure
from threadpoolctl import threadpool_limits

import evo_cli

REPEATS = 5
INTERPRETED = ("DEAP", "DEAP, tuned", "pymoo", "pycma", "pypop7")
ES = {"name": "es", "sigma": 3}
FEP = {"name": "fep", "population": 100}
GA = {"name": "ga", "population": 100, "selection": "tournament", "encoding": "gray", "elitism": 1}
SPHERE_30, RASTRIGIN_30 = ({"name": name, "dimension": 30} for name in ("sphere", "rastrigin"))


def race(entries, repeats=REPEATS):
    """For each entry: the µs per evaluation in each round, and the median best value."""
    for name, run in entries.items():
        if name not in INTERPRETED:
            run(1)  # compiles, and fills the caches
    costs, bests = {name: [] for name in entries}, {name: [] for name in entries}
    for seed in range(1, repeats + 1):
        for name, run in entries.items():
            began = time.perf_counter()
            evaluations, best = run(seed)
            costs[name].append(1e6 * (time.perf_counter() - began) / evaluations)
            bests[name].append(best)
    return {name: (np.array(costs[name]), np.median(bests[name])) for name in entries}


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def cma_entries(n, evaluations):
    makers = {
        "evo": c.evo_cma,
        "pygmo": c.pygmo_cma,
        "fcmaes": c.fcmaes_cma,
        "modcma": c.modcma_cma,
    }
    return {name: make(n, evaluations) for name, make in (makers | {"pycma": c.pycma_cma}).items()}


def peers():
    races = {
        "(15,100)-ES, 2-D Rosenbrock, 100,000 evaluations": {
            "evo": c.evo("rosenbrock", ES, 100_000),
            "DEAP": c.deap_es(100_000),
            "DEAP, tuned": c.deap_es(100_000, tuned=True),
            "pymoo": c.pymoo_es(100_000),
            "evo, correlated": c.evo("rosenbrock", ES | {"mutation": "correlated"}, 100_000),
        },
        "CMA-ES, 10-D Rosenbrock, 5,000": cma_entries(10, 5000),
        "CMA-ES, 40-D Rosenbrock, 50,000": cma_entries(40, 50_000),
        "FEP, 30-D sphere, 30,000": {
            "evo": c.evo(SPHERE_30, FEP, 30_000),
            "pypop7": c.pypop_fep(30_000),
        },
        "GA, 30-D Rastrigin, 200,000": {
            "evo": c.evo(RASTRIGIN_30, GA, 200_000),
            "pygmo": c.pygmo_ga(200_000),
        },
    }
    rows = []
    for work, entries in races.items():
        results = race(entries)
        for name, (costs, best) in results.items():
            ratio = figure(np.median(costs / results["evo"][0]))
            rows.append(
                [work * (name == "evo"), name, figure(np.median(costs)), ratio, f"{best:.2g}"]
            )
    return table(["Work", "Program", "µs per evaluation", "Times evo's", "Median best value"], rows)


def floors():
    correlated, n = ES | {"mutation": "correlated"}, 300_000
    cases = {  # the draws per evaluation: step sizes and steps; parents, coordinates and opponents
        "ES, 2-D Rosenbrock": ("rosenbrock", ES, {"normals": 5, "uniforms": 1 + 2 / 52}),
        "ES, correlated, 2-D Rosenbrock": (
            "rosenbrock",
            correlated,
            {"normals": 6, "uniforms": 1 + 2 / 52},
        ),
        "ES, 30-D sphere": (SPHERE_30, ES, {"normals": 61, "uniforms": 1 + 30 / 52}),
        "CEP, 30-D sphere": (SPHERE_30, FEP | {"name": "cep"}, {"normals": 61, "uniforms": 20}),
        "FEP, 30-D sphere": (SPHERE_30, FEP, {"normals": 31, "cauchys": 30, "uniforms": 20}),
        "GA, 30-D Rastrigin": (RASTRIGIN_30, GA, {"uniforms": 5}),
        "CMA-ES, 10-D Rosenbrock": (
            {"name": "rosenbrock", "dimension": 10},
            "cma-es",
            {"normals": 10},
        ),
    }
    rows = []
    for work, (objective, algorithm, draws) in cases.items():
        results = race(
            {"evo": c.evo(objective, algorithm, n), "floor": floor(objective, n, **draws)}
        )
        ours, least = results["evo"][0], results["floor"][0]
        rows.append(
            [
                work,
                figure(np.median(ours)),
                figure(np.median(least)),
                f"{np.median(ours / least):.1f}",
            ]
        )
    return table(["Work", "evo, µs", "Floor, µs", "Ratio"], rows)


def _growth(title, sizes, cases):
    rows = []
    for label, contestant in cases.items():
        results = race({size: contestant(size) for size in sizes}, repeats=3)
        costs = [np.median(results[size][0]) for size in sizes]
        exponent = np.log(costs[-1] / costs[-2]) / np.log(sizes[-1] / sizes[-2])
        rows.append([label, *map(figure, costs), f"{exponent:.2f}"])
    return table([title, *(f"{size:,}" for size in sizes), "Last exponent"], rows)


def growth():
    def by_dimension(algorithm, power, least):
        return lambda n: c.evo(
            {"name": "rosenbrock", "dimension": n}, algorithm, max(least, 10**6 // n**power)
        )

    def by_population(settings):
        return lambda size: c.evo({"name": "rosenbrock", "dimension": 10}, settings(size), 300_000)

    dimensions = {
        "ES, per-axis": by_dimension("es", 1, 2000),
        "ES, correlated, (3,12)": by_dimension(
            {"name": "es", "mutation": "correlated", "mu": 3, "lambda": 12}, 2, 120
        ),
        "FEP": by_dimension(FEP, 1, 2000),
        "GA": by_dimension(GA, 1, 2000),
        "CMA-ES": by_dimension("cma-es", 1, 5000),
    }
    populations = {
        "ES, mu = lambda/5": by_population(
            lambda size: {"name": "es", "mu": size // 5, "lambda": size}
        ),
        "FEP": by_population(lambda size: FEP | {"population": size}),
        "GA, roulette": by_population(lambda size: {"name": "ga", "population": size}),
    }
    first = _growth("µs per evaluation at dimension", [2, 10, 100, 300, 1000], dimensions)
    return (
        first
        + "\n\n"
        + _growth("µs per evaluation at population", [10, 100, 1000, 10_000], populations)
    )


def _interleaved(commands, repeats):
    rounds = [
        {name: measure(command).seconds for name, command in commands.items()}
        for _ in range(repeats)
    ]
    return {name: np.array([one[name] for one in rounds]) for name in commands}


def _ratio_row(label, ours, other, other_label):
    return [
        label,
        f"{np.median(ours):.2f} s",
        f"{other_label}: {np.median(other):.2f} s",
        f"{np.median(ours / other):.2f}",
    ]


def commands():
    main, script = (
        [*EVO, "run", "rosenbrock"],
        [sys.executable, str(Path(__file__).with_name("numpy_es.py").resolve())],
    )
    memory = measure(main, watch_memory=True).megabytes
    whole = _interleaved({"evo": main, "numpy": script}, 3)
    jobs = _interleaved(
        {n: [*main, "--runs", "2000", "--set", "history=none", "--jobs", n] for n in "12"}, 2
    )
    rows = [
        _ratio_row("`evo run rosenbrock`", whole["evo"], whole["numpy"], "a lean NumPy script"),
        _ratio_row("The same with 2,000 runs a variant, 2 jobs", jobs["2"], jobs["1"], "1 job"),
    ]
    for label, command in {
        "rosenbrock": main,
        "--objective sphere": [*EVO, "run", "--objective", "sphere"],
    }.items():
        with tempfile.TemporaryDirectory() as cache:
            rows.append(
                [
                    f"`evo run {label}`, the very first time",
                    f"{measure(command, EVO_CACHE_DIR=cache).seconds:.0f} s",
                    "",
                    "",
                ]
            )
    rows.append(["Peak memory of `evo run rosenbrock`", f"{memory:.0f} MB", "", ""])
    return table(["Whole process", "evo", "Beside", "Ratio"], rows)


def startup():
    compileall.compile_dir(Path(evo_cli.__file__).parent, quiet=1)  # as installing does
    light = {name: [*EVO, *name.split()] for name in ("--help", "list", "check rosenbrock")}
    bare = [sys.executable, "-c", "import click, rich, yaml, pydantic"]
    times = _interleaved(light | {"bare": bare}, 15)
    rows = [
        _ratio_row(f"`evo {name}`", times[name], times["bare"], "the imports") for name in light
    ]
    return table(["Whole process", "evo", "Beside", "Ratio"], rows)


def hardware():
    cpu, listing = platform.processor(), Path("/proc/cpuinfo")
    if listing.exists() and (model := re.search(r"model name\s*: (.*)", listing.read_text())):
        cpu = model[1]
    names = ["numba", "numpy", "deap", "pymoo", "pygmo", "fcmaes", "modcma", "cma", "pypop7"]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{cpu}, {os.cpu_count()} cores, {system}; {versions}."


SECTIONS = {
    section.__name__: section for section in (hardware, peers, commands, startup, floors, growth)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument(
        "--write", type=Path, help="a page with <!-- NAME --> ... <!-- end --> markers"
    )
    options = parser.parse_args()
    threadpool_limits(1)
    for name in options.sections or SECTIONS:
        text = SECTIONS[name]()
        print(text, end="\n\n", flush=True)
        if options.write:
            head, rest = options.write.read_text("utf-8").split(f"<!-- {name} -->")
            tail = rest[rest.index("<!-- end -->") :]
            options.write.write_text(f"{head}<!-- {name} -->\n{text}\n{tail}", "utf-8")
