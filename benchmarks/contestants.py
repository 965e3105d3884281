"""evo and its peers on the same work. Each takes a seed, and returns (evaluations, best value).

Peers run through their public API. In each race, evo and its peers get the very same Python
function, or else each uses a compiled function of its own.
"""

import array
import random

import cma
import numba
import numpy as np
import pygmo
from deap import algorithms, base, creator, tools
from fcmaes import cmaescpp
from modcma import c_maes
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pypop7.optimizers.ep.fep import FEP

import evo_cli
from evo_cli.config.load import load_mapping
from evo_cli.runner.work import WorkUnit, work

CMA_START, CMA_SIGMA = 0.0, 0.5
CMA = {"name": "cma-es", "sigma": CMA_SIGMA, "restarts": "none"}


@numba.njit
def rosenbrock(x):
    total = 0.0
    for i in range(x.size - 1):
        total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (x[i] - 1) ** 2
    return total


@numba.njit
def sphere(x):
    return (x * x).sum()


def valley(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (x[0] - 1) ** 2


def valley_of_rows(x):
    return valley(x.T)


def evo(objective, algorithm, evaluations, **stop):
    """One whole run as a worker of `evo run` makes it, with its set-up and its history."""
    stop["evaluations"] = evaluations
    config = {"objective": objective, "algorithm": algorithm, "stop": stop}
    plan = load_mapping(config).cells[0].plan

    def run(seed):
        checkpoint = None
        while True:
            unit = WorkUnit(plan, (seed,), checkpoint)
            (update,) = work(unit, send=lambda request: 1)  # the command replies with the cores
            if (checkpoint := update.checkpoint) is None:
                return update.result.evaluations, update.result.best_f

    return run


def evo_cma(objective, n, evaluations):
    return evo(objective | {"dimension": n, "start": CMA_START}, CMA, evaluations)


def evo_minimize(n, evaluations):
    def run(seed):
        options = {"algorithm": CMA, "seed": seed, "evaluations": evaluations}
        result = evo_cli.minimize(rosenbrock, x0=np.full(n, CMA_START), **options)
        return result.nfev, result.fun

    return run


creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", array.array, typecode="d", fitness=creator.Fitness, strategy=None)


def deap_es(evaluations, tuned=False):
    """As DEAP's manual sets an ES up; `tuned` drops crossover, and copies without `deepcopy`."""

    def individual(x, sigmas):
        made = creator.Individual(x)
        made.strategy = array.array("d", sigmas)
        return made

    def run(seed):
        random.seed(seed)
        values = []

        def evaluate(x):
            values.append(valley(x))
            return (values[-1],)

        toolbox = base.Toolbox()
        if tuned:
            toolbox.register("clone", lambda parent: individual(parent, parent.strategy))
        toolbox.register("mate", tools.cxESBlend, alpha=0.1)
        toolbox.register("mutate", tools.mutESLogNormal, c=1.0, indpb=1.0)
        toolbox.register("select", tools.selBest)
        toolbox.register("evaluate", evaluate)
        parents = [individual([random.uniform(-100, 100) for _ in "xy"], [3, 3]) for _ in range(15)]
        crossed = 0 if tuned else 0.5
        algorithms.eaMuCommaLambda(
            parents, toolbox, 15, 100, crossed, 1 - crossed, evaluations // 100, verbose=False
        )
        return len(values), min(values)

    return run


def pymoo_es(evaluations):
    class Rosenbrock(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = valley_of_rows(x)

    def run(seed):
        problem = Rosenbrock(n_var=2, n_obj=1, xl=-100, xu=100)
        result = minimize(problem, ES(100, 15), ("n_evals", evaluations), seed=seed)
        return result.algorithm.evaluator.n_eval, result.F[0]

    return run


def cma_lambda(n):
    return 4 + int(3 * np.log(n))


def pygmo_cma(n, evaluations):
    def run(seed):
        size = cma_lambda(n)
        population = pygmo.population(pygmo.rosenbrock(n), seed=seed)
        for _ in range(size):
            population.push_back(np.full(n, CMA_START))
        sigma = CMA_SIGMA / 15  # pygmo counts it in widths of its box, [-5, 10]
        method = pygmo.cmaes(evaluations // size, sigma0=sigma, ftol=0, xtol=0, seed=seed)
        population = pygmo.algorithm(method).evolve(population)
        return population.problem.get_fevals(), population.champion_f[0]

    return run


def fcmaes_cma(n, evaluations):
    def run(seed):
        result = cmaescpp.minimize(
            rosenbrock,
            x0=np.full(n, CMA_START),
            input_sigma=CMA_SIGMA,
            popsize=cma_lambda(n),
            max_evaluations=evaluations,
            rg=np.random.default_rng(seed),
        )
        return result.nfev, result.fun

    return run


def modcma_cma(n, evaluations):
    def run(seed):
        c_maes.utils.set_seed(seed)
        modules = c_maes.parameters.Modules()
        modules.active = True
        x0 = np.full(n, CMA_START)
        settings = c_maes.Settings(n, modules, budget=evaluations, sigma0=CMA_SIGMA, x0=x0)
        method = c_maes.ModularCMAES(c_maes.Parameters(settings))
        method.run(rosenbrock)
        return method.p.stats.evaluations, method.p.stats.global_best.y

    return run


def pycma_cma(n, evaluations):
    def run(seed):
        options = {"seed": seed, "maxfevals": evaluations, "verbose": -9}
        result = (
            cma.CMAEvolutionStrategy(n * [CMA_START], CMA_SIGMA, options)
            .optimize(rosenbrock)
            .result
        )
        return result.evaluations, result.fbest

    return run


def pypop_fep(evaluations):
    def run(seed):
        box = {"lower_boundary": np.full(30, -100.0), "upper_boundary": np.full(30, 100.0)}
        problem = {"fitness_function": sphere, "ndim_problem": 30} | box
        options = {"max_function_evaluations": evaluations, "n_individuals": 100, "sigma": 3.0}
        result = FEP(problem, options | {"seed_rng": seed, "verbose": False}).optimize()
        return result["n_function_evaluations"], result["best_so_far_y"]

    return run
