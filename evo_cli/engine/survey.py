"""An objective's values at chosen points, outside any run: what a landscape is drawn from."""

from dataclasses import replace
from typing import NamedTuple

from evo_cli.core.contracts import Objective, RunContext
from evo_cli.core.kernels import Floats, np
from evo_cli.core.population import Population, new_population
from evo_cli.core.problem import Problem
from evo_cli.engine.landscape import evaluate
from evo_cli.engine.records import new_landscape


class _Points(NamedTuple):
    parents: Population
    children: Population


def survey(
    objective: Objective, problem: Problem, points: Floats, run: int = 1
) -> tuple[Floats, Floats]:
    """Values and violations as run `run` meets them, without noise and before any drift.

    Values have the user's sign, and are NaN where a point is invalid.
    """
    problem = objective.for_run(problem, run)
    problem = replace(problem, modifiers=replace(problem.modifiers, drift=0.0))
    batch, context = new_population(problem, len(points)), RunContext(run)
    batch.points[:] = points
    try:
        evaluator = objective.evaluator(problem, context)
        land = new_landscape(problem, evaluator, _Points(batch, batch))
        with np.errstate(all="ignore"):
            evaluate(batch, len(points), land, 1.0, 0)
    finally:
        while context.cleanups:
            context.cleanups.pop()()
    return np.where(np.isfinite(batch.values), batch.values, np.nan), batch.violations
