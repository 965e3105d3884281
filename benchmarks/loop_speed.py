"""How near the loop is to the least possible cost, and how its cost grows, for `speed.py`."""

import contestants as c
import numpy as np
from floors import floor
from peer_speed import ES, FEP
from racing import figure, microseconds, race, table

GA = {"name": "ga", "population": 100, "selection": "tournament", "encoding": "gray", "elitism": 1}
SPHERE_30, RASTRIGIN_30 = ({"name": name, "dimension": 30} for name in ("sphere", "rastrigin"))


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
        ours, least = map(microseconds, results.values())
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
        costs = [np.median(microseconds(results[size])) for size in sizes]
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
