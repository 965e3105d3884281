"""What `evo solve` prints: the best point of one objective, and what is known of it."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from evo_cli.analysis.results import Results
from evo_cli.config.experiment import Experiment
from evo_cli.core.axis import choice_text
from evo_cli.core.kinds import exported_name
from evo_cli.core.recheck import Recheck
from evo_cli.core.results import FOUND_BY, FRESH_VALUES, Plan
from evo_cli.objectives.real import RealObjective
from evo_cli.registry import KINDS
from evo_cli.report.fit_text import fit_lines, is_fit
from evo_cli.report.numbers import plural, with_error
from evo_cli.store.database import open_store

MOST_SHOWN = 40  # variables, and the elements of one array
ENDINGS = {
    "target": "It reached the target.",
    "precision": "It came within 'precision' of the optimum.",
    "converged": "It ended by itself, which alone does not prove that this point is the best.",
    "diverged": "It diverged towards infinity.",
    "stagnation": "It was stopped by 'stagnation', as it was no longer improving.",
    "spread": "It was stopped by 'spread', as the population's values had come close together.",
    "spread_x": "It was stopped by 'spread_x', as the population's points had come close together.",
}
OUT_OF_BUDGET = "It used up its budget. Raise 'stop.{}' to search further."


class Constraint(NamedTuple):
    text: str
    residual: float
    holds: bool


@dataclass(frozen=True)
class Answer:
    """The best run on one objective."""

    objective: str
    plan: Plan
    row: dict[str, Any]  # of `Results.records`
    recheck: Recheck | None
    rivals: int  # the runs that it is the best of

    @property
    def values(self) -> Any:
        return json.loads(self.row["best_x"])

    @property
    def details(self) -> dict[str, Any]:
        return dict(json.loads(self.row["details"]))

    @property
    def error(self) -> float | None:
        error = self.row["best_f_error"]
        return float(error) if error == error else None

    @property
    def x(self) -> dict[str, Any]:
        """By name. A tour, a tree, a machine or a network is all of x."""
        space = self.plan.problem.space
        if not space.width:
            return {"x": self.values}
        named = space.by_name(space.from_values(self.values))
        return {name: v.tolist() if hasattr(v, "tolist") else v for name, v in named.items()}

    @property
    def on_bounds(self) -> dict[str, str]:
        space = self.plan.problem.space
        return dict(space.on_bounds(space.from_values(self.values))) if space.width else {}

    @property
    def constraints(self) -> list[Constraint]:
        objective, problem = self.plan.objective, self.plan.problem
        if not isinstance(objective, RealObjective):
            return []
        x = problem.space.from_values(self.values)
        own = self.recheck.constraints if self.recheck else objective.own_residuals(problem, x)
        feasible = self.row["violation"] == 0  # a fresh residual may differ by rounding
        return [
            *(Constraint(f"g{k} <= 0", g, feasible or g <= 0) for k, g in enumerate(own, 1)),
            *itertools.starmap(Constraint, objective.residuals(problem, x)),
        ]


def find_answers(experiment: Experiment, results: Results) -> dict[str, Answer | None]:
    """None for an objective on which no run finished with a valid point."""
    answers: dict[str, Answer | None] = {}
    for cell, stored in zip(experiment.cells, results.cells, strict=True):
        answers.setdefault(cell.objective, None)
        best = results.best_runs.get(cell.objective)
        if best is None or best.variant != cell.variant:
            continue
        runs = results.by_objective[cell.objective]
        own = runs[(runs["variant"] == best.variant) & (runs["run"] == best.run)]
        with open_store(stored.folder) as store:
            recheck = store.recheck(stored.info.fingerprint, int(best.run))
        row = {str(key): value for key, value in own.to_dict("records")[0].items()}
        answers[cell.objective] = Answer(cell.objective, cell.plan, row, recheck, len(runs))
    return answers


def answer_json(answer: Answer) -> dict[str, Any]:
    row = answer.row
    found = {
        "x": answer.x,
        "f": row["best_f"],
        "f_error": answer.error,
        "feasible": row["violation"] == 0,
        "evaluations": row["evaluations"],
        "stop_reason": row["stop_reason"],
        "constraints": [constraint._asdict() for constraint in answer.constraints],
        "on_bounds": answer.on_bounds,
    }
    if answer.plan.stop.has_target:
        found["success"] = bool(row["success"])
    if FOUND_BY in answer.details:
        found[FOUND_BY] = answer.details[FOUND_BY]
    exported = KINDS[answer.plan.problem.kind].exported
    found |= {exported_name(key): v for key, v in answer.details.items() if key in exported}
    if is_fit(answer.details):
        found["standard_errors"] = answer.details["standard_errors"]
        found["reasons"] = answer.details["reasons"]
    return found


def _value_text(value: Any) -> str:
    if isinstance(value, list):
        rest = ", ..." * (len(value) > MOST_SHOWN)
        return f"[{', '.join(map(_value_text, value[:MOST_SHOWN]))}{rest}]"
    return f"{value:.10g}" if isinstance(value, float) else choice_text(value)


def _point_lines(answer: Answer) -> Iterator[str]:
    problem, details = answer.plan.problem, answer.details
    if is_fit(details):
        yield from fit_lines(dict(zip(problem.names, answer.values, strict=True)), details)
        return
    if problem.kind != "real":
        yield from filter(None, [KINDS[problem.kind].text(answer.values, problem.names)])
    else:
        x = answer.x
        for name, value in itertools.islice(x.items(), MOST_SHOWN):
            yield f"{name} = {_value_text(value)}"
        yield from ["... (all are in runs.csv, and in --json)"] * (len(x) > MOST_SHOWN)
    for key, value in details.items():
        if key not in (FRESH_VALUES, FOUND_BY):
            yield value if "\n" in str(value) else f"{key} = {_value_text(value)}"


def _value_line(answer: Answer) -> str:
    f, error, recheck = answer.row["best_f"], answer.error, answer.recheck
    name = "Sum of squares" if is_fit(answer.details) else "Value"
    if error is not None:
        count = len(recheck.values) if recheck else answer.details[FRESH_VALUES]
        return (
            f"{name}: {with_error(f, error)} (the mean of {count:,} fresh values ± its standard "
            "error)"
        )
    remark = ""
    if recheck:
        remark = " (the same when evaluated again)" if recheck.confirms else " (evaluated again)"
    return f"{name}: {f:.12g}{remark}"


def _constraint_lines(answer: Answer) -> Iterator[str]:
    if violation := answer.row["violation"]:
        yield (
            f"This point is not feasible: it breaks a constraint. Its violation, {violation:.4g}, "
            "is the smallest that was found."
        )
    for text, residual, holds in answer.constraints:
        yield f"Constraint {text}: residual {residual:.4g}, {'holds' if holds else 'is broken'}"
    for side in ("lower", "upper"):
        names = [name for name, own in answer.on_bounds.items() if own == side]
        if names:
            rest = ", ..." * (len(names) > MOST_SHOWN)
            yield f"On the {side} bound: {', '.join(names[:MOST_SHOWN])}{rest}"


def _search_lines(answer: Answer) -> Iterator[str]:
    row, reason = answer.row, answer.row["stop_reason"]
    which = f" in run {row['run']}, the best of {answer.rivals:,}" * (answer.rivals > 1)
    ending = ENDINGS.get(reason) or OUT_OF_BUDGET.format(reason)
    if reason == "error":
        ending = "It ended in an error, so this is only the best point found before that."
    elif answer.plan.stop.has_target and not row["success"]:
        is_false = reason in ("target", "precision")
        ending = f"The target was not reached. {'A false value ended it.' if is_false else ending}"
    yield f"{row['variant']} made {plural(row['evaluations'], 'evaluation')}{which}. {ending}"
    if FOUND_BY in answer.details:
        yield f"Found by: {answer.details[FOUND_BY]}"


def answer_lines(answer: Answer) -> list[str]:
    return [
        *_point_lines(answer),
        "",
        _value_line(answer),
        *_constraint_lines(answer),
        *_search_lines(answer),
    ]
