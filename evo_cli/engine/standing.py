"""A run's best point in the midst of a batch, before the ledger has seen the batch."""

from dataclasses import replace

from evo_cli.core.contracts import Evaluator, Objective
from evo_cli.core.outcome import better, gap, merit
from evo_cli.core.problem import Problem
from evo_cli.core.results import RunResult
from evo_cli.native.convention import call, new_batch
from evo_cli.native.kernels import Floats, np


def with_calls(
    result: RunResult,
    objective: Objective,
    problem: Problem,
    evaluator: Evaluator,
    points: Floats,
    values: Floats,
    violations: Floats,
) -> RunResult:
    """`result` after further calls. `violations` are of the constraints that those returned."""
    result = replace(result, evaluations=result.evaluations + len(points))
    if not len(points) or problem.noisy or not problem.modifiers.are_off:
        return result  # the calls' points and values are not the run's
    if evaluator.formula_count:
        batch = new_batch(np.ascontiguousarray(points), evaluator.formula_count)
        call(evaluator.formulas_address, batch)
        violations = violations + np.maximum(batch.constraints, 0.0).sum(axis=1)
    violations = np.where(np.isfinite(values) & np.isfinite(violations), violations, np.inf)
    sign = problem.sign
    k = np.lexsort(merit(sign * values, violations)[::-1])[0]
    f, violation = float(values[k]), float(violations[k])
    if violation == np.inf or not (
        result.best_f is None
        or better(sign * f, violation, sign * result.best_f, result.violation or 0.0)
    ):
        return result
    distance = None if problem.optimum is None else gap(f, problem.optimum, sign)
    best_x = objective.show(problem, points[k])
    return replace(result, best_f=f, gap=distance, violation=violation, best_x=best_x)
