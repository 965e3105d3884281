"""Evaluates each run's answer again, while nothing else is running."""

import json
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import wait
from typing import Any, NamedTuple

from evo_cli.core.errors import EvoError
from evo_cli.core.outcome import gap
from evo_cli.core.recheck import Recheck
from evo_cli.core.results import Plan
from evo_cli.native.kernels import Floats
from evo_cli.objectives.real import RealObjective
from evo_cli.runner.dispatch import POLL_SECONDS, Backend
from evo_cli.runner.work import CallUnit, WorkerLost
from evo_cli.store.database import Store
from evo_cli.store.reuse import StoredAs
from evo_cli.user_code.answers import decimal_columns, without_rounding_errors

FRESH_VALUES = 4  # if the search's answer is not confirmed


class Unchecked(NamedTuple):
    cell: StoredAs
    run: int
    best_f: float
    violation: float
    first_f: float | None
    best_x: str
    message: str

    @property
    def x(self) -> Floats:
        return self.cell.plan.problem.space.from_values(json.loads(self.best_x))


def _can_recheck(plan: Plan) -> bool:
    """Compiled objectives cannot vary, and modifiers and `noisy` are meant to."""
    is_plain = plan.problem.modifiers.are_off and not plan.problem.varies
    return plan.objective.runs_user_code and is_plain


def unchecked(store: Store, cells: Iterable[StoredAs], runs: int) -> list[Unchecked]:
    return [
        Unchecked(cell, *row)
        for cell in cells
        if _can_recheck(cell.plan)
        for *row, reason, done in store.runs(
            cell.key, runs, [*Unchecked._fields[1:], "stop_reason", "recheck"]
        )
        if reason != "error" and done is None and row[1] is not None
    ]


def _call(backend: Backend, answer: Unchecked) -> tuple[float, list[float]]:
    plan, x = answer.cell.plan, answer.x
    future = backend.submit_calls(CallUnit(plan, x[None], math.inf))
    while not wait([future], POLL_SECONDS).done:
        backend.capacity()  # which notices a cluster's losses
    answers = future.result()
    value, returned = float(answers.values[0]), answers.constraints.get(0, ())
    if answers.failures or not math.isfinite(value):
        raise EvoError(answers.failures.get(0, f"It gave {value}."))
    if not all(g < math.inf for g in returned):
        raise EvoError(f"It gave the constraints {returned}.")
    return value, without_rounding_errors(returned, x[decimal_columns(plan.problem.space)])


def _measure(backend: Backend, answer: Unchecked) -> Recheck:
    recheck = Recheck(answer.best_f, answer.violation, answer.first_f, [], [])
    for count in range(1, FRESH_VALUES + 1):
        value, returned = _call(backend, answer)
        if recheck.returned and len(returned) != len(recheck.returned[0]):
            raise EvoError("The number of its constraints changed.")
        recheck.values.append(value)
        recheck.returned.append(returned)
        # The search's constraints are not kept, so only a second call can show noise in them.
        if recheck.confirms and (count > 1 or not returned):
            break
    return recheck


def _corrections(answer: Unchecked, recheck: Recheck) -> dict[str, Any]:
    """The run's row must not keep a value that its point does not have."""
    if recheck.confirms:
        return {}
    plan, f = answer.cell.plan, recheck.mean
    problem, stop = plan.problem, plan.stop
    distance = None if problem.optimum is None else gap(f, problem.optimum, problem.sign)
    fields = {"best_f": f, "best_f_error": recheck.error, "gap": distance, "hits": b""}
    if recheck.is_less_feasible:
        assert isinstance(plan.objective, RealObjective)
        formulas = plan.objective.residuals(problem, answer.x)
        fields["violation"] = recheck.violation + sum(g for _, g, holds in formulas if not holds)
    if stop.has_target and (recheck.is_less_feasible or not stop.is_met_by(f, problem)):
        fields |= {"success": False, "evaluations_to_target": None}
    return fields | {"message": f"{answer.message}\n{recheck.warning}".strip()}


def recheck_answers(store: Store, backend: Backend, answers: list[Unchecked]) -> Iterator[str]:
    """Stores what it finds. Yields a warning for each answer that it could not evaluate."""
    for answer in answers:
        try:
            recheck = _measure(backend, answer)
        except (EvoError, WorkerLost) as error:
            yield (
                f"the answer of run {answer.run} is not confirmed: it failed when it was "
                f"evaluated again.\n{error}"
            )
            continue
        with store.transaction():
            store.set_recheck(answer.cell.key, answer.run, recheck, _corrections(answer, recheck))
