"""Where a view of stored runs is not what a run with that stop rule would have given."""

from collections.abc import Collection, Iterator

import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.results import Results
from evo_cli.analysis.views import KEEP_POINTS, is_steady, plans_by_budget
from evo_cli.report.verdicts import listed


def planning_notes(results: Results, objectives: Collection[str]) -> Iterator[str]:
    planners: dict[str, None] = {}
    own_code: dict[str, None] = {}
    for cell in (cell for cell in results.cells if cell.objective in objectives):
        budget = results.view.evaluations(cell.as_run.dimension)
        if budget is None or budget == cell.as_run.stop.get("evaluations"):
            continue
        if plans_by_budget(cell.info.algorithm, cell.as_run.dimension, budget):
            planners[cell.variant] = None
        elif "python" in cell.info.algorithm:
            own_code[cell.variant] = None
    if planners:
        yield (
            f"The search of {listed(list(planners))} is planned by its budget. These figures show "
            "the stored runs part of the way through, so a new run with this budget would give "
            "different ones."
        )
    if own_code:
        yield (
            f"If the code of {listed(list(own_code))} plans by its budget, a new run with this "
            "budget would give different figures."
        )


def _estimates(runs: pd.DataFrame) -> Iterator[str]:
    times = outcomes.is_approximate(runs, "evaluations_to_target")
    if count := int((outcomes.ranks_roughly(runs) & ~times).sum()):
        yield (
            f"Approximate: {count:,} of {len(runs):,} runs have no value on record at this budget. "
            "Their last earlier value is used instead, also in the tests. The true value may be "
            "better."
        )
    if count := int(times.sum()):
        yield (
            f"Approximate: {count:,} of {len(runs):,} runs have no record of when they reached "
            "this precision. Their next record is used instead, also in the tests, so ERT may be "
            "too high."
        )


def view_notes(results: Results, objectives: Collection[str]) -> list[str]:
    """For under a table of these objectives."""
    if not results.view:
        return []
    runs = results.records[results.records["objective"].isin(objectives)]
    return [*_estimates(runs), *planning_notes(results, objectives)]


def view_warnings(results: Results) -> Iterator[str]:
    if not results.view:
        return
    runs = results.records
    if (rough := outcomes.ranks_roughly(runs)).any():
        advice = KEEP_POINTS
        if outcomes.is_approximate(runs, "evaluations_to_target").any():
            advice = f"Powers of ten from 1e-8 to 100 are exact. For any other: {advice.lower()}"
        if not all(is_steady(results.objectives[label]) for label in runs["objective"][rough]):
            advice = "For exact figures, run again with this stop rule."
        yield (
            f"the figures {results.view.title} are approximate for {rough.sum():,} of "
            f"{len(runs):,} runs, as the stored history is too coarse. {advice}"
        )
    yield from planning_notes(results, results.objectives)
