"""Sorts imported runs into cells, and describes them as a store describes an experiment."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from evo_cli.config.labels import distinct_labels
from evo_cli.core import limits
from evo_cli.core.errors import ConfigError, excerpt
from evo_cli.core.results import RunUpdate
from evo_cli.core.space import default_names
from evo_cli.exchange.records import Function, Run, Source
from evo_cli.exchange.rows import stored_run
from evo_cli.exchange.targets import stop_rules, with_successes
from evo_cli.objectives.suites.catalogue import BBOB, SUITES
from evo_cli.store.description import CellInfo, Description, ObjectiveInfo


class Assembled(NamedTuple):
    description: Description
    updates: list[tuple[str, RunUpdate]]  # each with the key of its cell


def _key(*parts: object) -> str:
    """No config's fingerprint is ever the same."""
    return f"imported-{hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]}"


def _told_apart(source: Source) -> list[Run]:
    """Folders with one algorithm's name are batches of it, unless they repeat each other's runs."""
    first: dict[object, str] = {}
    repeated = {
        run.variant
        for run in source.runs
        if first.setdefault((run.variant, run.function, run.instance), run.folder) != run.folder
    }
    source.warnings += [
        f"several folders have runs of {excerpt(variant)} on the same instances, so each became a "
        "variant of its own. To pool them, give one name with --variant."
        for variant in sorted(repeated)
    ]
    return [
        replace(run, variant=f"{run.folder or '.'}/{run.variant}")
        if run.variant in repeated
        else run
        for run in source.runs
    ]


def _by_function(runs: list[Run], source: Source) -> dict[Function, list[Run]]:
    """A table keeps its order. Files come as a suite does: by dimension, then by number."""
    groups: dict[Function, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.function, []).append(run)
    if source.format == "table":
        return groups
    return dict(sorted(groups.items(), key=lambda item: (item[0].dimension, item[0].number or 0)))


def _numbered(runs: list[Run]) -> dict[tuple[str, int], Run]:
    numbered, counts = dict[tuple[str, int], Run](), Counter[str]()
    for run in runs:
        counts[run.variant] += 1
        key = run.variant, counts[run.variant] if run.number is None else run.number
        if (other := numbered.setdefault(key, run)) is not run:
            raise ConfigError(
                f"{run.place}: run {key[1]} of {excerpt(run.variant)} on "
                f"{excerpt(run.function.title)} is also at {other.place}. Keep one, or tell them "
                "apart by 'run', 'variant' or 'dimension'."
            )
    return numbered


def _objective(
    label: str, function: Function, runs: list[Run], source: Source, stop: dict[str, Any]
) -> ObjectiveInfo:
    settings = function.settings | {"imported": source.format}
    settings["traced"] = all(run.trace is not None for run in runs)
    bare_gaps = [run.in_gaps and run.optimum is None for run in runs if run.best is not None]
    if any(bare_gaps):
        settings["values"] = "gaps"
    if any(bare_gaps) and any(
        r.optimum is None and not r.in_gaps and r.best is not None for r in runs
    ):
        raise ConfigError(
            f"{runs[0].place}: some runs on {excerpt(label)} have only 'gap', and others only "
            "'best_f'. Give them all the same."
        )
    if function.name == BBOB.name or source.format == "COCO":
        instances = sorted({run.instance for run in runs if run.instance is not None})
        settings |= {"instance": "auto", "instances": instances}
    n = function.dimension or 0
    names = list(default_names(n)) if n else []
    return ObjectiveInfo(_key(function), "real", n, names, function.maximize, settings, stop, {})


def assemble(
    source: Source, name: str, origin: str, target: Mapping[str, float], variant: str | None
) -> Assembled:
    """`variant` is one name for all runs."""
    runs = (
        [replace(run, variant=variant) for run in source.runs] if variant else _told_apart(source)
    )
    groups = _by_function(runs, source)
    goals = {False: "minimize", True: "maximize"}
    labels = distinct_labels(
        [(f.title, {"dimension": f.dimension, "goal": goals[f.maximize]}) for f in groups]
    )
    objectives, cells, updates = {}, {}, []
    for label, (function, own) in zip(labels, groups.items(), strict=True):
        own = with_successes(own, source)
        stop = stop_rules(function, own, source, target)
        objectives[label] = _objective(label, function, own, source, stop)
        for (its_variant, number), run in _numbered(own).items():
            key = _key(label, its_variant)
            cells[key] = CellInfo(label, its_variant, key, {}, {})
            updates.append((key, stored_run(run, number, stop)))
    if len(cells) > limits.CELLS:
        raise ConfigError(
            f"{origin}: has more than the limit of {limits.CELLS:,} cells (a cell is one variant "
            "on one objective)."
        )
    suites = [SUITES[function.name] for function in groups if function.settings]
    tolerances = [suite.tolerance for suite in suites if suite.tolerance is not None]
    description = Description(
        name,
        runs=max(1, *(update.result.run for _, update in updates)),
        seed=None,
        config=f"# Imported from {origin!r} ({source.format}). No config repeats these runs.\n",
        swept_keys=[],
        objectives=objectives,
        cells=list(cells.values()),
        compare={"tolerance": tolerances[0]} if tolerances else {},
    )
    return Assembled(description, updates)
