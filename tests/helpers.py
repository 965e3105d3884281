"""Runs without the config reader or the store, for tests of algorithms and objectives."""

import numpy as np

from evo_cli.core.contracts import RunContext
from evo_cli.core.results import HISTORY_FIELDS, Plan
from evo_cli.core.stop import Stop
from evo_cli.engine.run import open_run
from evo_cli.native.convention import call, new_batch
from evo_cli.registry import ALGORITHM_SOURCES, ALGORITHMS, OBJECTIVE_SOURCES, OBJECTIVES


def sfc64(seed):
    """The one kind of generator that compiled code draws from."""
    return np.random.Generator(np.random.SFC64(seed))


def make_objective(settings):
    settings = {"name": settings} if isinstance(settings, str) else settings
    source = next((key for key in OBJECTIVE_SOURCES if key in settings), None)
    return (OBJECTIVE_SOURCES[source] if source else OBJECTIVES[settings["name"]]).model_validate(
        settings
    )


def make_plan(objective, algorithm, seed=0, history="log", **stop):
    objective = make_objective(objective)
    settings = {"name": algorithm} if isinstance(algorithm, str) else algorithm
    kind = ALGORITHM_SOURCES["python"] if "python" in settings else ALGORITHMS[settings["name"]]
    algorithm = kind.model_validate(settings)
    problem = Stop(**stop).with_budget(objective.problem())
    algorithm.check(problem)
    return Plan(objective, problem, algorithm, Stop(**stop), seed, history)


def solve_with_history(plan, run=1):
    """The run's result, and its history as a dict of columns."""
    with open_run(plan, RunContext(run)) as active:
        active.advance()
        rows = np.frombuffer(active.take_history()).reshape(-1, len(HISTORY_FIELDS))
        return active.result(), dict(zip(HISTORY_FIELDS, rows.T, strict=True))


def solve(objective, algorithm, runs=1, seed=0, **stop):
    """The results of runs 1 to `runs`."""
    plan = make_plan(objective, algorithm, seed, "none", **stop)
    return [solve_with_history(plan, run)[0] for run in range(1, runs + 1)]


def values_at(objective, points, run=1):
    """The bare objective's values and constraints at `points`, without modifiers."""
    objective = make_objective(objective)
    problem = objective.for_run(objective.problem(), run)
    context = RunContext(run)
    evaluator = objective.evaluator(problem, context)
    x = np.array(points, float, ndmin=2)
    batch = new_batch(x, problem.max_constraints, data=evaluator.data, scratch=evaluator.scratch)
    call(evaluator.address, batch)
    if evaluator.formula_count:
        after_own = int(evaluator.own_constraints[0])
        call(evaluator.formulas_address, batch._replace(first_constraint=after_own))
    return batch.values, batch.constraints


def assert_mean(samples, expected, errors=4.0):
    """The sample mean lies within `errors` standard errors of `expected`."""
    samples = np.asarray(samples, float)
    standard_error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    distance = np.abs(samples.mean(axis=0) - expected)
    assert np.all(distance <= errors * standard_error + 1e-12), (samples.mean(axis=0), expected)
