"""Which target the success of imported runs is judged by."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from evo_cli.analysis.trajectory import is_standard
from evo_cli.core.errors import ConfigError
from evo_cli.core.stop import TARGET_KEYS
from evo_cli.exchange.records import Function, Run, Source
from evo_cli.exchange.rows import optimum_of
from evo_cli.objectives.suites.catalogue import BBOB, SOLVED

UNJUDGED = dict.fromkeys(("success", "evaluations_to_target"))


def _judged(run: Run) -> Run | None:
    """With its success, if a table has all that ERT needs of it."""
    success, time = run.fields.get("success"), run.fields.get("evaluations_to_target")
    if time is not None and (success is False or time > (run.evaluations or time)):
        raise ConfigError(
            f"{run.place}: 'evaluations_to_target' does not agree with 'success' or 'evaluations'."
        )
    if time is not None and (time < 1 or run.fields["violation"]):
        raise ConfigError(
            f"{run.place}: a run that reached the target is feasible, and took at least one "
            "evaluation. For a miss, leave 'evaluations_to_target' empty."
        )
    if time is None and (success or run.evaluations is None):
        return None
    return replace(run, fields=run.fields | {"success": time is not None})


def with_successes(runs: list[Run], source: Source) -> list[Run]:
    """Of one function: all have a success on record, or none has."""
    if not any(run.fields.get(key) is not None for run in runs for key in UNJUDGED):
        return runs
    judged = [found for run in runs if (found := _judged(run))]
    if len(judged) == len(runs):
        return judged
    source.warnings.append(
        "where a success lacks 'evaluations_to_target', or a miss lacks 'evaluations', the "
        "objective's runs are compared by their final values."
    )
    return [replace(run, fields=run.fields | UNJUDGED) for run in runs]


def stop_rules(
    function: Function, runs: list[Run], source: Source, chosen: Mapping[str, float]
) -> dict[str, Any]:
    """`chosen` is from the command line. Without it, BBOB's functions get their last target."""
    stop, traced = dict(source.stops.get(function, {})), all(r.trace is not None for r in runs)
    is_bbob = source.format == "COCO" or (function.name == BBOB.name and traced)
    if not chosen:
        return stop if function in source.stops or not is_bbob else {"precision": SOLVED}
    ((key, value),) = chosen.items()
    if not traced and any(run.fields.get("success") is None for run in runs):
        raise ConfigError(
            f"--{key}: the source does not say when the runs on {function.title} reached a "
            "target. A table needs the columns 'evaluations_to_target' and 'evaluations' for that."
        )
    if key == "precision" and any(optimum_of(r) is None and r.best is not None for r in runs):
        raise ConfigError(
            f"--precision: the optimum of {function.title} is not known. Use --target."
        )
    if key == "target" and any(run.in_gaps for run in runs):
        raise ConfigError(
            f"--target: the source has gaps for {function.title} (distances from the optimum), not "
            "values. Use --precision."
        )
    if source.format == "COCO" and not is_standard(value):
        raise ConfigError(
            "--precision: COCO records when its standard targets were reached, and no others. "
            "Choose a power of ten from 1e-8 to 100."
        )
    return {name: rule for name, rule in stop.items() if name not in TARGET_KEYS} | {key: value}
