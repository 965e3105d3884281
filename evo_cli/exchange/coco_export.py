"""Stored runs on BBOB's functions in COCO's format, which cocopp reads."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.results import Results, StoredCell
from evo_cli.analysis.suites import suite_member
from evo_cli.analysis.trajectory import is_standard
from evo_cli.core.errors import ConfigError
from evo_cli.exchange.coco_import import OWN_COMMENT
from evo_cli.exchange.listing import make_room
from evo_cli.exchange.progress import Rows, courses, exportable, instance_of
from evo_cli.files.writing import safe_name, write_text
from evo_cli.objectives.suites.catalogue import BBOB, SOLVED
from evo_cli.report.names import file_names
from evo_cli.store.description import ObjectiveInfo

COLUMNS = "f evaluations | g evaluations | best noise-free fitness - Fopt{}"


class Scenario(NamedTuple):
    """What one entry of an `.info` file is about."""

    variant: str
    function: int
    dimension: int

    @property
    def info_file(self) -> str:
        return f"bbobexp_f{self.function}.info"

    def data(self, suffix: str) -> str:
        return f"data_f{self.function}/bbobexp_f{self.function}_DIM{self.dimension}.{suffix}"


Cells = list[tuple[StoredCell, pd.DataFrame]]


def left_out(results: Results) -> list[str]:
    """The objectives that cocopp would mistake for BBOB's functions, which it knows by number."""
    members = {label: suite_member(results.objectives[label]) for label in results.by_objective}
    return [
        label
        for label, member in members.items()
        if not (member and member.suite == BBOB.name and not member.altered)
        or results.objectives[label].noisy
        or not outcomes.knows_optimum(results.by_objective[label])
    ]


def _essence(info: ObjectiveInfo) -> list[dict[str, Any]]:
    return [info.settings | {"label": None, "instance": None}, info.stop]


def _plan(results: Results) -> dict[Scenario, Cells]:
    plan, others = dict[Scenario, Cells](), set(left_out(results))
    for cell, runs in exportable(results):
        if cell.objective not in others:
            info = cell.as_run
            scenario = Scenario(cell.variant, info.settings["function"], info.dimension)
            plan.setdefault(scenario, []).append((cell, runs))
            if _essence(info) != _essence((first := plan[scenario][0][0]).as_run):
                raise ConfigError(
                    f"{first.objective} and {cell.objective} are one function under different "
                    "settings, and cocopp would pool their runs. Run them as two experiments."
                )
    return plan


def _block(run: Any, rows: Rows, has_optimum: bool) -> Iterator[str]:
    """A gap keeps all its digits, so that none is rounded across a target."""
    yield f"% {COLUMNS.format(f' ({run.optimum!r})' if has_optimum else '')}\n"
    for at, value in rows:
        yield f"{at} 0 {max(value - run.optimum, 0.0)!r}\n"


def _comment(cell: StoredCell, place: int) -> str:
    """A target goes with it only if the rows say exactly when it was reached."""
    stop = cell.as_run.stop
    if "target" in stop or not is_standard(stop.get("precision", SOLVED)):
        stop = {key: value for key, value in stop.items() if key != "target"}
        stop["precision"] = SOLVED
    notes = json.dumps({"variant": cell.variant, "place": place, "stop": stop})
    # cocopp copies the comment into its pages as it is.
    return OWN_COMMENT + "".join(f"\\u{ord(c):04x}" if c in "<>&" else c for c in notes)


def _write_scenario(
    results: Results, scenario: Scenario, cells: Cells, folder: Path, place: int
) -> str:
    """Returns its entry of the index."""
    lines, listed = list[str](), [scenario.data("dat")]
    for cell, runs in cells:
        for run, rows in courses(results, cell, runs):
            lines += _block(run, rows, not cell.as_run.has_only_gaps)
            final = max(rows[-1][1] - run.optimum, 0.0)
            listed.append(f"{instance_of(run, cell)}:{int(run.evaluations)}|{final:.1e}")
    for suffix in ("dat", "tdat"):
        write_text(folder / scenario.data(suffix), "".join(lines))
    head = (
        f"suite = 'bbob', funcId = {scenario.function}, DIM = {scenario.dimension}, "
        f"Precision = {SOLVED:.3e}, algId = {folder.name!a}, data_format = 'bbob-new2'"
    )
    return f"{head}\n{_comment(cells[0][0], place)}\n{', '.join(listed)}\n"


def export_coco(results: Results, out: Path) -> int:
    """Replace this experiment's earlier export in `out`, if any. Returns the number of runs."""
    plan = _plan(results)
    if not plan:
        raise ConfigError(
            f"{results.folders[0]}: has no runs on BBOB's functions as they are defined, with no "
            "changes, and COCO's format is only for those. Use --format ioh, which takes any "
            "objective."
        )
    folders = file_names(scenario.variant for scenario in plan)
    files = {
        f"{folders[scenario.variant]}/{name}"
        for scenario in plan
        for name in (scenario.info_file, scenario.data("dat"), scenario.data("tdat"))
    }
    make_room(out / f".evo-export-{safe_name(results.name)}.coco", files)
    indexes: dict[Path, list[str]] = {}
    for scenario, cells in plan.items():
        folder, place = out / folders[scenario.variant], list(folders).index(scenario.variant)
        entry = _write_scenario(results, scenario, cells, folder, place)
        indexes.setdefault(folder / scenario.info_file, []).append(entry)
    for path, entries in indexes.items():
        write_text(path, "".join(entries))
    return sum(len(runs) for cells in plan.values() for _, runs in cells)
