"""evo beside pygmo, each on a compiled objective of its own, for `speed.py`."""

import contestants as c
import numpy as np
import pygmo
from racing import figure, microseconds, race, table
from scipy.stats import mannwhitneyu

RUNS, EVALUATIONS_PER_VARIABLE = 21, 10_000
PROBLEMS = [("rosenbrock", 10), ("rosenbrock", 30), ("rastrigin", 10), ("rastrigin", 30)]
SIZE = 50
# For each: evo's settings, and pygmo's algorithm from its generations and seed.
PAIRS = {
    "DE/rand/1/bin": (
        {"name": "de"},
        lambda g, seed: pygmo.de(g, F=0.5, CR=0.9, variant=7, ftol=0, xtol=0, seed=seed),
    ),
    "PSO, global": (
        {"name": "pso"},
        lambda g, seed: pygmo.pso_gen(g, max_vel=1, neighb_type=1, seed=seed),
    ),
    "PSO, ring": (
        {"name": "pso", "topology": "ring"},
        lambda g, seed: pygmo.pso_gen(g, max_vel=1, neighb_type=2, neighb_param=2, seed=seed),
    ),
}
GA_TARGET, GA_BUDGET, GA_SIZE, GA_STRIDE = 0.1, 2_000_000, 100, 10
# pygmo's `sga` with the operators of `real-ga`, and then with its own defaults.
SGA = {
    "pygmo, the same operators": {"crossover": "sbx", "eta_c": 20, "m": 1 / 30, "param_m": 20},
    "pygmo, its defaults": {},
}


def _same_problem(name, n):
    problem = pygmo.problem(getattr(pygmo, name)(n))
    bounds = np.transpose(problem.get_bounds()).tolist()
    return problem, {"name": name, "bounds": bounds, "init": bounds}


def _pair(name, n, settings, make_peer):
    (problem, objective), budget = _same_problem(name, n), EVALUATIONS_PER_VARIABLE * n

    def theirs(seed):
        # Another seed, or the first steps would reuse the draws that placed the population.
        algorithm = pygmo.algorithm(make_peer(budget // SIZE - 1, RUNS + seed))
        population = algorithm.evolve(pygmo.population(problem, SIZE, seed=seed))
        return population.problem.get_fevals(), population.champion_f[0]

    return c.evo(objective, settings | {"population": SIZE}, budget), theirs


def _cells(ours, theirs):
    rounds = race({"evo": ours, "pygmo": theirs}, RUNS).values()
    costs, bests = [microseconds(one) for one in rounds], [one[:, 2] for one in rounds]
    return [
        *(figure(np.median(cost)) for cost in costs),
        f"{np.median(costs[1] / costs[0]):.1f}",
        *(f"{np.median(best):.3g}" for best in bests),
        f"{mannwhitneyu(*bests).pvalue:.2g}",
    ]


def compiled():
    rows = [
        [title, f"{n}-D {name.title()}", *_cells(*_pair(name, n, *pair))]
        for title, pair in PAIRS.items()
        for name, n in PROBLEMS
    ]
    for n, budget in ((10, 5000), (40, 50_000)):
        pair = c.evo_cma({"name": "rosenbrock"}, n, budget), c.pygmo_cma(n, budget)
        rows.append(["CMA-ES", f"{n}-D Rosenbrock", *_cells(*pair)])
    header = ["Algorithm", "Problem", "evo, µs", "pygmo, µs", "Ratio"]
    return table([*header, "evo's best", "pygmo's best", "p"], rows)


def _sga(problem, settings):
    def run(seed):
        population = pygmo.population(problem, GA_SIZE, seed=seed)
        algorithm = pygmo.algorithm(pygmo.sga(GA_STRIDE, seed=RUNS + seed, **settings))
        while population.champion_f[0] > GA_TARGET and population.problem.get_fevals() < GA_BUDGET:
            population = algorithm.evolve(population)
        return population.problem.get_fevals(), population.champion_f[0]

    return run


def genetic():
    """The time to the same value, since genetic algorithms differ widely in what they find."""
    problem, objective = _same_problem("rastrigin", 30)
    entries = {"evo's `real-ga`": c.evo(objective, "real-ga", GA_BUDGET, target=GA_TARGET)}
    results = race(entries | {name: _sga(problem, settings) for name, settings in SGA.items()}, 11)
    ours = results["evo's `real-ga`"]
    rows = [
        [
            name,
            f"{(rounds[:, 2] <= GA_TARGET).sum()}/{len(rounds)}",
            figure(np.median(rounds[:, 1])),
            figure(np.median(rounds[:, 0])),
            figure(np.median(rounds[:, 0] / ours[:, 0])),
        ]
        for name, rounds in results.items()
    ]
    return table(["Program", "Runs that get there", "Evaluations", "Seconds", "Times evo's"], rows)
