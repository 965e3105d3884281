"""From a document to its cells: each objective with each variant."""

import math
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from evo_cli.config.changes import expand
from evo_cli.config.document import Document, mapping
from evo_cli.config.families import ALGORITHM, OBJECTIVE
from evo_cli.config.faults import Faults
from evo_cli.config.labels import distinct_labels
from evo_cli.config.race import Race
from evo_cli.config.sections import Section, place_of
from evo_cli.config.suites import member_sections, selection_of, with_budget_for
from evo_cli.config.wording import inline
from evo_cli.core import limits
from evo_cli.core.budget import names_variables
from evo_cli.core.contracts import Algorithm, Objective
from evo_cli.core.errors import ConfigError, SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.results import Plan
from evo_cli.core.settings import plain
from evo_cli.core.stop import Stop
from evo_cli.registry import ALGORITHMS, KINDS
from evo_cli.user_code.sources import tell_folders_apart

SURELY_FITS_BYTES = 250e6


@dataclass(frozen=True)
class Cell:
    objective: str
    variant: str
    plan: Plan
    swept: dict[str, Any]


@dataclass(frozen=True)
class Experiment:
    name: str
    runs: int  # in each cell; the most, in a race
    cells: list[Cell]
    document: Document
    race: Race | None = None


@dataclass(frozen=True)
class Target:
    objective: Objective
    problem: Problem
    stop: Stop
    section: Section
    swept: dict[str, Any]
    as_written: dict[str, Any]  # a budget such as 100*n, which is one rule in every dimension


@dataclass(frozen=True)
class _Variant:
    algorithm: Algorithm
    section: Section
    swept: dict[str, Any]


def _too_many_cells(document: Document, key: str) -> ConfigError:
    return ConfigError(
        f"{place_of(document.section, [key])}: this makes more than the limit of {limits.CELLS:,} "
        "cells (a cell is one variant on one objective). Shorten the lists, or split the "
        "experiment."
    )


def _check_size(document: Document) -> None:
    cells = max(len(document.objectives), 1) * max(len(document.variants), 1)
    cells *= math.prod(len(change.values) for change in document.sweep)
    if cells > limits.CELLS:
        raise _too_many_cells(document, "sweep")


def _target(
    document: Document, section: Section, swept: dict[str, Any], faults: Faults
) -> Target | None:
    section = OBJECTIVE.anchored(section, document.folder)
    owner = section.get("name", "this objective")
    objective = faults.validate(OBJECTIVE.class_of(section), section.without("stop"), owner)
    stop_section = (
        mapping(section, "stop", "{target: 1e-6}") if "stop" in section else document.stop
    )
    stop = problem = None
    if objective is not None:
        with faults.within(section):
            found = objective.problem()
            objective.check(found)
            problem = found
    with faults.within(stop_section):
        n = problem.variable_count if problem else 1
        stop = faults.validate(Stop, with_budget_for(stop_section, n), "stop")
        if stop and problem:
            stop.check(problem)
    if objective is None or problem is None:
        return None
    budget = stop_section.get("evaluations")
    as_written = (
        {"evaluations": budget} if isinstance(budget, str) and names_variables(budget) else {}
    )
    return Target(
        objective, *objective.with_stop(problem, stop or Stop()), section, swept, as_written
    )


def _objective_sections(
    document: Document, entry: Section, faults: Faults
) -> Iterator[tuple[Section, dict[str, Any]]]:
    """Each objective that an entry stands for, by its sweeps and as a suite."""
    for section, swept in expand(OBJECTIVE, entry, *document.changes_to("objective", "stop")):
        members = [] if "suite" in section else [section]
        with faults.within(section):
            if not members and (selection := selection_of(section, faults)):
                members = member_sections(selection, section, document.warnings)
                if (tolerance := selection.chosen.tolerance) is not None:
                    document.compare = document.compare.with_default_tolerance(tolerance)
        yield from ((member, swept) for member in members)


def targets_of(document: Document, faults: Faults) -> dict[str, Target]:
    targets, variables = [], 0
    for entry in document.objectives:
        with faults.within(entry):
            for section, swept in _objective_sections(document, entry, faults):
                with faults.within(section):
                    if target := _target(document, section, swept, faults):
                        targets.append(target)
                        variables += target.problem.dimension
                if variables > limits.TOTAL_VARIABLES:
                    faults.add(
                        entry.place,
                        f"the objectives have over {limits.TOTAL_VARIABLES:,} variables in all. "
                        "Lower their dimensions, or split the experiment.",
                    )
                    faults.raise_any()
    entries = [
        (
            target.objective.label or target.objective.title(),
            target.objective.model_dump(by_alias=True, exclude={"label"})
            | target.stop.model_dump(exclude_none=True)
            | target.as_written,
        )
        for target in targets
    ]
    return dict(zip(distinct_labels(entries), targets, strict=True))


def _variants(document: Document, default: str, faults: Faults) -> dict[str, _Variant]:
    variants, entries = [], []
    for label, base in document.variant_sections(default, faults).items():
        with faults.within(base):
            for section, swept in expand(ALGORITHM, base, *document.changes_to("algorithm")):
                section = ALGORITHM.anchored(document.with_defaults(section), document.folder)
                name = inline(*ALGORITHM.identity(section).values()).rpartition(":")[2]
                if algorithm := faults.validate(ALGORITHM.class_of(section), section, name):
                    variants.append(_Variant(algorithm, section, swept))
                    shown = {key.removeprefix("algorithm."): plain(v) for key, v in swept.items()}
                    entries.append((name if label is None else label, shown))
    return dict(zip(distinct_labels(entries), variants, strict=True))


def _check_starts(plan: Plan, label: str, runs: int) -> None:
    """No start may go unused. A single parent takes another one in each run."""
    sizes, starts = plan.algorithm.generation_sizes(plan.problem), len(plan.problem.starts)
    if not sizes or sizes[0] >= starts or (sizes[0] == 1 and runs >= starts):
        return
    key = next((key for key in ("mu", "population") if hasattr(plan.algorithm, key)), "name")
    cause = f"a population of {sizes[0]} has no room for them all. Make it larger"
    if sizes[0] == 1:
        cause = (
            "an algorithm with a single parent uses only one of them in each run. Set 'runs: "
            f"{starts}' or more"
        )
    raise SettingError(key, f"{label} has {starts} starts, but {cause}, or give fewer starts.")


def _check_fit(plan: Plan, label: str) -> None:
    algorithm, kind = plan.algorithm, plan.problem.kind
    if kind not in algorithm.kinds:
        general = {name: entry for name, entry in ALGORITHMS.items() if not entry.models_only}
        fitting = ", ".join(name for name, entry in general.items() if kind in entry.kinds)
        raise SettingError(
            "name",
            f"{algorithm.name or 'this algorithm'} works on "
            f"{' and '.join(KINDS[k].plural for k in algorithm.kinds)}, but {label} is about "
            f"{KINDS[kind].plural}. These algorithms suit it: {fitting}.",
        )
    algorithm.check(plan.problem)
    if plan.stop.spread_x is not None and not algorithm.has_population(plan.problem):
        raise SettingError(
            "name",
            "'stop.spread_x' waits for a population to draw together, but here "
            f"{algorithm.name or 'your algorithm'} has none that evo can measure. Use "
            "'stop.stagnation', or an algorithm such as es, cma-es or de.",
        )
    if plan.memory_bytes > SURELY_FITS_BYTES:
        from evo_cli.core.computer import memory_bytes

        if plan.memory_bytes > memory_bytes():
            raise SettingError(
                "name",
                f"one run on {label} needs about {plan.memory_bytes / 1e9:,.1f} GB of memory, and "
                f"there is {memory_bytes() / 1e9:.1f} GB for it. Lower the dimension or the "
                "population, or do without covariances and rotations.",
            )


def check_plan(plan: Plan, label: str, runs: int) -> None:
    """Raises SettingError if the algorithm cannot run on this objective."""
    _check_fit(plan, label)
    _check_starts(plan, label, runs)


def _race(document: Document, cells: list[Cell]) -> Race | None:
    if not isinstance(race := document.top.runs, Race):
        return None
    if len({cell.objective for cell in cells}) < len(cells):
        if document.compare.test == "paired":
            document.warnings.append(
                "a race ('runs' with 'min' and 'max') has its own paired test, so 'compare.test' "
                "is unused."
            )
        return race
    if document.top.tune is None:
        document.warnings.append(
            f"a race needs two variants, and there is one. It gets {race.min:,} runs, which is the "
            "'min' of 'runs'."
        )
    return None


def build(document: Document, default_name: str, faults: Faults) -> Experiment:
    """Raises one ConfigError with everything that is wrong."""
    _check_size(document)
    top, cells, load_id = document.top, [], uuid.uuid4().hex
    fewest_runs = top.runs.min if isinstance(top.runs, Race) else top.runs
    targets = targets_of(document, faults)
    defaults = [document.default_algorithm(t.objective, t.problem) for t in targets.values()]
    if not defaults and (ALGORITHM.identity(document.algorithm) or document.variants):
        # The objective is at fault, but the algorithms can still be checked.
        _variants(document, KINDS["real"].default_algorithm, faults)
    variants = {name: _variants(document, name, faults) for name in dict.fromkeys(defaults)}
    if sum(len(variants[default]) for default in defaults) > limits.CELLS:
        raise _too_many_cells(document, "objective")
    for (label, target), default in zip(targets.items(), defaults, strict=True):
        for variant_label, variant in variants[default].items():
            plan = Plan(
                target.objective,
                target.stop.with_budget(target.problem),
                variant.algorithm,
                target.stop,
                top.seed,
                top.history,
                load_id,
            )
            with faults.within(variant.section):
                check_plan(plan, label, fewest_runs)
            cells.append(Cell(label, variant_label, plan, plain(target.swept | variant.swept)))
    for change in document.sweep + document.sets:
        change.complain_if_unused(faults)
    race = _race(document, cells)
    runs = race.max if race else fewest_runs
    if len(cells) * runs > limits.RUNS:
        faults.add(
            place_of(document.section, ["runs"]),
            f"{len(cells) * runs:,} runs in all is more than the limit of {limits.RUNS:,}. Lower "
            "'runs', or split the experiment.",
        )
    faults.raise_any()
    tell_folders_apart(target.objective for target in targets.values())
    tell_folders_apart(v.algorithm for of_kind in variants.values() for v in of_kind.values())
    return Experiment(top.name or default_name, runs, cells, document, race)
