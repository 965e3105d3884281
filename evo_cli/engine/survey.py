"""An objective's values at chosen points, outside any run: what a landscape is drawn from."""

from dataclasses import replace

from evo_cli.core.contracts import Objective, RunContext
from evo_cli.core.population import new_population
from evo_cli.core.problem import Problem
from evo_cli.engine.decoding import no_decoder
from evo_cli.engine.evaluation import evaluate, new_path
from evo_cli.native.kernels import Floats, np


def survey(
    objective: Objective, problem: Problem, points: Floats, run: int = 1
) -> tuple[Floats, Floats]:
    """Values and violations as run `run` meets them, without noise and before any drift.

    The points are true values; a discrete variable is taken at the nearest of its own.
    Values have the user's sign, and are NaN where a point is invalid.
    """
    problem = objective.for_run(problem, run)
    still = replace(problem.modifiers, drift=0.0, noise=0.0, uniform_noise=False)
    problem = replace(problem, modifiers=still)
    batch = new_population(problem, len(points), problem.variable_count)
    batch.points[:] = problem.space.nearest(points)
    with RunContext(run) as context:
        evaluator = objective.evaluator(problem, context)
        path = new_path(problem, evaluator, len(points), np.random.Generator(np.random.SFC64(0)))
        path = path._replace(decoder=no_decoder())
        with np.errstate(all="ignore"):
            evaluate(batch, len(points), path, 0)
    valid = np.isfinite(batch.values)
    return np.where(valid, problem.sign * batch.values, np.nan), batch.violations
