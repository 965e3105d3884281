"""An experiment's progress and best points, for `evo status` and after an interruption."""

from collections.abc import Iterator, Sequence
from typing import Any

from evo_cli.registry import KINDS
from evo_cli.report.numbers import plural
from evo_cli.store.description import Description
from evo_cli.store.status import CellStatus
from evo_cli.store.tuning import TuningRecord


def status_json(statuses: Sequence[CellStatus]) -> list[dict[str, Any]]:
    return [
        {
            "objective": status.cell.objective,
            "variant": status.cell.variant,
            "finished": status.finished,
            "evaluations": status.evaluations,
            "best_f": status.best and status.best.best_f,
            "best_x": status.best and status.best.x,
            "violation": status.best and status.best.violation,
        }
        for status in statuses
    ]


def _best_lines(status: CellStatus) -> Iterator[str]:
    if (best := status.best) is None:
        yield "  No valid point yet."
        return
    remarks = [f"run {best.run}"]
    if best.violation:
        remarks.append(f"infeasible, with violation {best.violation:.4g}")
    value = "a point whose value is not measured yet"
    if best.best_f is not None:
        value = f"{best.best_f:.12g}"
    yield f"  Best so far: {value} ({', '.join(remarks)})"
    if point := KINDS[status.info.kind].text(best.x, status.info.names):
        yield f"  {point}"


def status_lines(statuses: Sequence[CellStatus]) -> Iterator[str]:
    for status in statuses:
        failed = f", {status.failed:,} failed" * bool(status.failed)
        yield (
            f"{status.cell.objective}, {status.cell.variant}: {status.finished:,} of "
            f"{plural(status.planned, 'run')} finished{failed}, "
            f"{plural(status.evaluations, 'evaluation')}"
        )
        yield from _best_lines(status) if status.evaluations else ()


def stage_lines(description: Description) -> Iterator[str]:
    """What the cells' counts are part of."""
    if description.tuning:
        record = TuningRecord.from_json(description.tuning)
        best = f" In the lead: {record.text_of(record.winner)}." if record.winner else ""
        yield f"Tuning has searched with {record.spent:,} of its {record.budget:,} runs.{best}"
    if description.race:
        most = plural(description.race["max"], "run")
        yield f"This is a race: a variant gets more runs until its verdict is sure, up to {most}."


def leaders(statuses: Sequence[CellStatus]) -> list[CellStatus]:
    """For each objective with a valid point, the cell that has the best."""
    rivals: dict[str, list[CellStatus]] = {}
    for status in statuses:
        if status.best:
            rivals.setdefault(status.cell.objective, []).append(status)
    return [min(cells, key=lambda status: status.merit) for cells in rivals.values()]
