"""The `tune` section of a config, read and checked."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from evo_cli.config.changes import Change, assignment, expand
from evo_cli.config.document import Document, mapping
from evo_cli.config.experiment import Experiment
from evo_cli.config.families import ALGORITHM
from evo_cli.config.faults import Faults
from evo_cli.config.race import Runs
from evo_cli.config.resolved import portable
from evo_cli.config.sections import Place, Section, nested, place_of
from evo_cli.config.shares import value_at
from evo_cli.config.tuning import TunedSetting, Tuning
from evo_cli.config.user_keys import reach_user_classes
from evo_cli.core.axis import Axis
from evo_cli.core.errors import ConfigError, SettingError, excerpt
from evo_cli.core.settings import Settings, canonical_key
from evo_cli.objectives.variables.declaration import UNBOUNDED, Variable

EXAMPLE = "{runs: 2000, algorithm.mu: {bounds: [2, 50], integer: true}}"
FEWEST_CANDIDATES = 4
FEWEST_CONFIRMING, MOST_CONFIRMING = 6, 30  # runs in a cell, by default
CONFIRMING_SHARE = 0.2  # of the budget, between those limits


class _Budget(Settings):
    runs: Runs = 2000


def _ranges(section: Section, prefix: str = "") -> Iterator[tuple[str, Any, Place]]:
    """`algorithm: {mu: ...}` is `algorithm.mu: ...`."""
    for key, value in section.items():
        is_group = isinstance(value, Section) and all(
            isinstance(v, Mapping) for v in value.values()
        )
        if isinstance(value, Section) and value and (is_group or prefix + key == "algorithm"):
            yield from _ranges(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value, section.places[key]


def _axis(key: str, written: Any, place: Place, faults: Faults) -> Axis | None:
    entry = written if isinstance(written, Section) else nested(["bounds"], written, place)
    if not isinstance(written, Section) and not (isinstance(written, list) and len(written) == 2):
        forms = "{bounds: [low, high]}, {values: [1, 2, 5]} or {choices: [a, b]}"
        raise ConfigError(f"{place}: give {key} a range: {forms}.")
    if (variable := faults.validate(Variable, entry, key)) is None:
        return None
    try:
        axis = variable.axis(key, UNBOUNDED, 0.0)
    except SettingError as error:
        message = error.message.replace("'variables'", key)
        raise ConfigError(f"{place}: {message}") from None
    if variable.size:
        raise ConfigError(f"{place}: a tuned setting is one value, so {key} cannot have a 'size'.")
    if not math.isfinite(axis.upper - axis.lower):
        raise ConfigError(f"{place}: {key} needs two finite 'bounds', or 'values' or 'choices'.")
    if axis.count == 1:
        raise ConfigError(f"{place}: {key} has only one value to try. Set it under 'algorithm'.")
    return axis


def _check_values(setting: TunedSetting, algorithm: Section, folder: Path) -> None:
    """A misspelt choice, or a range of the wrong type, would otherwise be redrawn in silence."""
    axis, change, refused = setting.axis, setting.change, []
    listed = len(axis.choices or axis.values)
    shares = [(k + 0.5) / listed for k in range(listed)] or [0.382, 0.618, 0.0123, 0.987]
    for value in (value_at(axis, share) for share in shares):
        section = ALGORITHM.anchored(change.applied(ALGORITHM, algorithm, value), folder)
        try:
            ALGORITHM.class_of(section).model_validate(section)
        except ValidationError as failure:
            if any(error["loc"][:1] == change.inner_path[:1] for error in failure.errors()):
                refused.append(section)
    kinds = ALGORITHM.class_of(algorithm).key_types().get(change.inner_path[0], [])
    if not listed and int in kinds and float not in kinds and not axis.is_whole:
        raise ConfigError(f"{change.place}: {change.key} takes whole numbers. Add 'integer: true'.")
    if refused and (listed or len(refused) == len(shares)):
        faults = Faults()
        faults.validate(ALGORITHM.class_of(refused[0]), refused[0], "the algorithm")
        faults.raise_any()


def _change(key: str, place: Place, algorithm: Section, document: Document) -> Change:
    change = replace(assignment(key, None, place.source), place=place)
    if change.path[0] != "algorithm" or not change.inner_path:
        raise ConfigError(
            f"{place}: 'tune' takes 'runs' and keys that start with 'algorithm.', and "
            f"{excerpt(key)} is neither. Did you mean 'algorithm.{change.written[-1]}'?"
        )
    if change.renames(ALGORITHM) or change.path[1] in ALGORITHM.class_of(algorithm).path_keys:
        raise ConfigError(
            f"{place}: {key} cannot be tuned. Tune each algorithm, and compare them with 'evo run'."
        )
    document.warnings += reach_user_classes(change, [algorithm], document.folder)
    faults = Faults()
    change.fits(ALGORITHM, algorithm)
    change.complain_if_unused(faults)
    faults.raise_any()
    return change


def _starting_settings(experiment: Experiment, place: Place) -> Section:
    document, plans = experiment.document, [cell.plan for cell in experiment.cells]
    sweep, sets = document.changes_to("algorithm")
    if sweep or len(document.variants) > 1:
        raise ConfigError(
            f"{place}: tuning starts from one algorithm, but this config has several. Remove "
            f"{'the sweep of ' + sweep[0].key if sweep else 'the variants'}."
        )
    if len({type(plan.algorithm) for plan in plans}) > 1:
        raise ConfigError(f"{place}: these objectives default to different algorithms. Name one.")
    default = document.default_algorithm(plans[0].objective, plans[0].problem)
    (base,) = document.variant_sections(default, Faults()).values()
    ((section, _),) = expand(ALGORITHM, base, [], sets)
    return section


def _check_budget(tuning: Tuning, place: Place) -> None:
    objectives = len(tuning.experiment.cells)
    search = FEWEST_CANDIDATES * (tuning.first_test + 1) * objectives
    if tuning.budget < tuning.reserved + search:
        raise ConfigError(
            f"{place}: {tuning.budget:,} runs are too few to tune with. Confirming the winner "
            f"takes up to {tuning.reserved:,} of them, and the search at least {search:,}. Raise "
            "'tune.runs', or lower 'runs', which sets the size of the confirmation."
        )


def _unfair_budget(experiment: Experiment) -> Iterator[str]:
    stops = [cell.plan.stop for cell in experiment.cells]
    if any(stop.generations is not None and not stop.has_target for stop in stops):
        yield (
            "with 'generations' and no target, settings that evaluate more points in a generation "
            "get a larger budget. For a fair tuning, stop by 'evaluations'."
        )
    if any(stop.seconds for stop in stops):
        yield "runs stopped by 'seconds' do not repeat exactly, so neither does the tuning."


def read_tuning(experiment: Experiment) -> Tuning:
    """Raises one ConfigError with everything that is wrong."""
    document, faults = experiment.document, Faults()
    place = place_of(document.section, ["tune"])
    section = mapping(document.section, "tune", EXAMPLE)
    own = [key for key in section if canonical_key(key) == "runs"]
    ranges = section.without(*own)
    if not ranges:
        raise ConfigError(f"{place}: there is nothing to tune. Add a line like 'tune: {EXAMPLE}'.")
    budget = (faults.validate(_Budget, section.without(*ranges), "tune") or _Budget()).runs
    algorithm, settings = _starting_settings(experiment, place), dict[str, TunedSetting]()
    for key, written, at in _ranges(ranges):
        with faults.within(section):
            change = _change(key, at, algorithm, document)
            if change.key in settings:
                raise ConfigError(f"{at}: {excerpt(key)} is tuned twice. Keep one range.")
            if axis := _axis(key, written, at, faults):
                settings[change.key] = TunedSetting(change, axis, portable(written))
                _check_values(settings[change.key], algorithm, document.folder)
    faults.raise_any()
    confirming = document.top.runs
    if "runs" not in document.top.model_fields_set:
        share = int(CONFIRMING_SHARE * budget / (2 * len(experiment.cells)))
        confirming = min(max(share, FEWEST_CONFIRMING), MOST_CONFIRMING)
    tuning = Tuning(experiment, algorithm, list(settings.values()), budget, confirming)
    _check_budget(tuning, place_of(section, own))
    document.warnings += _unfair_budget(experiment)
    return tuning
