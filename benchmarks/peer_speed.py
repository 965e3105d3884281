"""The cost of an evaluation in evo and in other libraries, for `speed.py`."""

import contestants as c
import numpy as np
from racing import figure, microseconds, race, table

ES = {"name": "es", "sigma": 3}
FEP = {"name": "fep", "population": 100}
PLANE = {"dimension": 2, "init": [-100, 100]}
BUILT_IN, SAME = "evo, built-in objective", "evo"


def _cma(n, evaluations):
    return {
        SAME: c.evo_cma({"python": c.rosenbrock}, n, evaluations),
        "evo's `minimize`": c.evo_minimize(n, evaluations),
        "modcma": c.modcma_cma(n, evaluations),
        "fcmaes": c.fcmaes_cma(n, evaluations),
        "pycma": c.pycma_cma(n, evaluations),
        BUILT_IN: c.evo_cma({"name": "rosenbrock"}, n, evaluations),
    }


def _rows(work, entries, repeats):
    results = race(entries, repeats)
    costs = {name: microseconds(rounds) for name, rounds in results.items()}
    for name, cost in costs.items():
        ratios = [
            figure(np.median(cost / costs[ours])) if ours in costs and name != BUILT_IN else ""
            for ours in (SAME, BUILT_IN)
        ]
        best = np.median(results[name][:, 2])
        yield [work * (name == SAME), name, figure(np.median(cost)), *ratios, f"{best:.2g}"]


def peers():
    """Each library calls the same Python function."""
    races = {
        "(15,100)-ES, 2-D Rosenbrock, 100,000 evaluations": {
            SAME: c.evo({"python": c.valley, **PLANE}, ES, 100_000),
            "DEAP, tuned": c.deap_es(100_000, tuned=True),
            "DEAP": c.deap_es(100_000),
            BUILT_IN: c.evo("rosenbrock", ES, 100_000),
        },
        "The same, a generation in each call": {
            SAME: c.evo({"python": c.valley_of_rows, "vectorized": True, **PLANE}, ES, 100_000),
            "pymoo": c.pymoo_es(100_000),
            BUILT_IN: c.evo("rosenbrock", ES, 100_000),
        },
        "CMA-ES, 10-D Rosenbrock, 5,000": _cma(10, 5000),
        "CMA-ES, 40-D Rosenbrock, 50,000": _cma(40, 50_000),
        "FEP, 30-D sphere, 30,000": {
            SAME: c.evo({"python": c.sphere, "dimension": 30, "bounds": [-100, 100]}, FEP, 30_000),
            "pypop7": c.pypop_fep(30_000),
            BUILT_IN: c.evo({"name": "sphere", "dimension": 30}, FEP, 30_000),
        },
    }
    rows = [
        row
        for work, entries in races.items()
        for row in _rows(work, entries, 21 if work.endswith(" 5,000") else 5)
    ]
    header = ["Work", "Program", "µs per evaluation", "Times evo's", "Times the built-in's"]
    return table([*header, "Median best value"], rows)
