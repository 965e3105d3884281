"""The top level of a config, with the command line's changes worked in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field

from evo_cli.config.changes import SWEPT_PARTS, Change, dotted, read_sweep
from evo_cli.config.compare import Compare
from evo_cli.config.families import ALGORITHM, OBJECTIVE
from evo_cli.config.faults import Faults
from evo_cli.config.race import Race, Runs
from evo_cli.config.sections import Items, Place, Section, canonical, merged, nested, place_of
from evo_cli.config.user_keys import reach_user_classes
from evo_cli.config.wording import inline
from evo_cli.core.contracts import Objective
from evo_cli.core.errors import ConfigError
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Seed, Settings, canonical_key
from evo_cli.core.stop import BUDGET_KEYS, TARGET_KEYS, HistoryMode, Stop
from evo_cli.registry import KINDS


class TopLevel(Settings):
    """An experiment: objectives, algorithms, and how often and how long to run them."""

    name: str = Field(
        "",
        description="The name of the result folder. By default it is the config file's name, "
        "without its extension.",
    )
    objective: Any = Field(
        None,
        description="The problem to optimise: a name such as sphere, a mapping of settings such as "
        "{name: sphere, dimension: 5}, or a list of these.",
    )
    algorithm: Any = Field(
        None,
        description="The algorithm to run: a name such as es, or a mapping of settings such as "
        "{name: es, mu: 5}.",
    )
    variants: Any = Field(
        None,
        description="The versions of the algorithm to compare. Each has a label and its changes to "
        "the algorithm, as in {small: {mu: 5}, large: {mu: 30}}. The first is the baseline, "
        "against which the others are tested.",
    )
    sweep: Any = Field(
        None,
        description="Settings to vary, each with a list of values, as in {algorithm.mu: [5, 15]}. "
        "Every combination is run.",
    )
    runs: Runs | Race = Field(
        10,
        description="How many times each variant is run on each objective. With min and max, as in "
        "{min: 10, max: 1000}, runs are added until every verdict is sure.",
    )
    seed: Seed = Field(
        0,
        description="The random seed. A run's random numbers depend only on the seed and on the "
        "run's number.",
    )
    stop: Any = Field(
        None,
        description="The rules for when a run ends, as in {evaluations: 10000}. 'evo describe "
        "stop' lists them.",
    )
    compare: Any = Field(
        None,
        description="The tolerance and the statistical test with which variants are compared. 'evo "
        "describe compare' explains them.",
    )
    history: HistoryMode = Field(
        "log",
        description="How much of each run's progress is stored. log keeps at most a few hundred "
        "generations of each run, and all keeps every generation. points is like log, but also "
        "writes every evaluation to points.csv.",
    )
    tune: Any = Field(
        None,
        description="Only 'evo tune' reads this. It gives the total number of runs, and a range "
        "for each setting to tune, as in {runs: 2000, algorithm.mu: {bounds: [2, 50], integer: "
        "true}}.",
    )


@dataclass
class Document:
    """A config whose shape is known. Its objectives and algorithms are not yet validated."""

    top: TopLevel
    section: Section
    folder: Path
    algorithm: Section
    stop: Section
    objectives: list[Section] = field(default_factory=list)
    variants: dict[str, Section] = field(default_factory=dict)
    sweep: list[Change] = field(default_factory=list)
    sets: list[Change] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    compare: Compare = field(default_factory=Compare)
    # By a kind's name: the algorithm that the command prefers, if a config says nothing of one.
    preferred: dict[str, str] = field(default_factory=dict)
    # By an algorithm's name: settings that the command prefers to the class's defaults.
    algorithm_defaults: dict[str, dict[str, Any]] = field(default_factory=dict)

    def changes_to(self, *parts: str) -> tuple[list[Change], list[Change]]:
        sweep, sets = (
            [c for c in group if c.path[0] in parts] for group in (self.sweep, self.sets)
        )
        return sweep, sets

    def default_algorithm(self, objective: Objective, problem: Problem) -> str:
        """Settings without a name are meant for the kind's default, whatever the objective."""
        is_open = self.section.get("algorithm") is None and not self.variants
        is_open = is_open and not any(self.changes_to("algorithm"))
        own = objective.default_algorithm(problem) or self.preferred.get(problem.kind)
        return own if own and is_open else KINDS[problem.kind].default_algorithm

    def with_defaults(self, algorithm: Section) -> Section:
        result = algorithm.without()
        for key, value in self.algorithm_defaults.get(algorithm.get("name", ""), {}).items():
            if key not in result:
                result.put(key, value, result.place)
        return result

    def variant_sections(self, default: str, faults: Faults) -> dict[str | None, Section]:
        """Each variant laid over `algorithm`. Without variants there is one, with no label."""
        base = self.algorithm
        if not ALGORITHM.identity(base):
            base = merged(base, nested(["name"], default, base.place))
        changes: dict[str | None, Section] = {None: Section(base.place)}
        sections = {}
        for label, change in (self.variants or changes).items():
            with faults.within(change):
                sections[label] = ALGORITHM.changed(base, change)
        return sections

    def with_stop(self, objective: Section) -> Section:
        """An objective's own budget replaces the shared one, and so does its own target."""
        own = mapping(objective, "stop", "{target: 1e-6, generations: 500}")
        own = canonical(own, Stop.key_types())
        groups = [group for group in (BUDGET_KEYS, TARGET_KEYS) if own.keys() & group]
        result = objective.without()
        shared = self.stop.without(*(key for group in groups for key in group))
        result.put("stop", merged(shared, own), self.stop.place)
        return result


def mapping(section: Section, key: str, example: str) -> Section:
    value, place = section.get(key), place_of(section, [key])
    if value is not None and not isinstance(value, Section):
        raise ConfigError(f"{place}: '{key}' must be a mapping, such as {example}.")
    return Section(place) if value is None else value


def _variants(section: Section) -> dict[str, Section]:
    value = section.get("variants")
    if isinstance(value, Items):
        variants = {}
        for index, item in enumerate(value):
            change = ALGORITHM.section(item, value.places[index])
            label = inline(next(iter(ALGORITHM.identity(change).values()), ""))
            if not label or label in variants:
                raise ConfigError(
                    f"{value.places[index]}: a list of variants can hold only the names of "
                    "different algorithms. To vary settings, give each variant a label: "
                    "'variants: {small: {mu: 5}, large: {mu: 15}}'."
                )
            variants[label] = change
        return variants
    labelled = mapping(section, "variants", "{small: {mu: 5}, large: {mu: 15}}")
    return {
        label: ALGORITHM.section(item, labelled.places[label]) for label, item in labelled.items()
    }


def _objectives(section: Section) -> list[tuple[Any, Place]]:
    value, place = section.get("objective"), place_of(section, ["objective"])
    if value is None or (isinstance(value, list | dict) and not value):
        raise ConfigError(f"{place}: no objective is given. Add one, such as 'objective: sphere'.")
    if isinstance(value, Items):
        return [(item, value.places[index]) for index, item in enumerate(value)]
    return [(value, place)]


def _respelt(variant: Section | None, top: Section, keys: tuple[str, ...]) -> tuple[str, ...]:
    """Keys within a variant take their usual spelling, unless it is a class of the user's."""
    own = variant if variant and ALGORITHM.identity(variant) else top.get("algorithm")
    if "python" in ALGORITHM.section(own, top.place):
        return keys
    return tuple(map(canonical_key, keys))


def _assign(section: Section, change: Change) -> Section:
    path, value = change.path, change.values[0]
    if len(path) == 1:
        section = section.without(path[0])
    elif path[0] == "variants":
        variants = Section(change.place)
        for label, variant in _variants(section).items():
            variants.put(label, variant, variant.place)
        section.put("variants", variants, change.place)
        path = (*path[:2], *_respelt(variants.get(path[1]), section, path[2:]))
    elif path[0] in ("sweep", "tune") and isinstance(section.get(path[0]), Section):
        same = (key for key in section[path[0]] if dotted(key) == dotted(path[1]))
        path = (path[0], next(same, path[1]), *path[2:])
    return merged(section, nested(path, value, change.place))


def _without_faulty_race(section: Section, faults: Faults) -> Section:
    """A race is checked apart, so that a message names its key and not all that `runs` can be."""
    if not isinstance(runs := section.get("runs"), Section):
        return section
    race = faults.validate(Race, runs, "runs")
    if race and race.min > race.max:
        cause = f"'min' of the runs ({race.min:,}) is above their 'max' ({race.max:,})."
        faults.add(place_of(runs, ["max"]), f"{cause} Lower 'min', or raise 'max'.")
    return section if race else section.without("runs")


def read_document(
    raw: Any, source: str, folder: Path, sets: Sequence[Change], faults: Faults
) -> Document:
    if not isinstance(raw, Section):
        cause = "the file is empty" if raw is None else "a config must be lines of 'key: value'"
        raise ConfigError(f"{source}:1: {cause}. 'evo init' writes one to start from.")
    section = canonical(raw, TopLevel.key_types())
    late = []
    for change in sets:
        if change.path[0] in SWEPT_PARTS and change.path not in (("objective",), ("stop",)):
            late.append(change)
        else:
            section = _assign(section, change)
    top = faults.validate(TopLevel, _without_faulty_race(section, faults), "a config") or TopLevel()
    document = Document(
        top, section, folder, Section(section.place), Section(section.place), sets=late
    )
    with faults.within(section):
        document.algorithm = ALGORITHM.section(
            section.get("algorithm"), place_of(section, ["algorithm"])
        )
    with faults.within(section):
        stop = mapping(section, "stop", "{target: 1e-6, generations: 500}")
        document.stop = canonical(stop, Stop.key_types())
    with faults.within(section):
        compare = mapping(section, "compare", "{tolerance: 1e-8, test: paired}")
        document.compare = faults.validate(Compare, compare, "compare") or Compare()
    with faults.within(section):
        document.variants = _variants(section)
    with faults.within(section):
        sweep = read_sweep(mapping(section, "sweep", "{algorithm.mu: [5, 15]}"), faults)
        default = KINDS["real"].default_algorithm
        variants = list(document.variant_sections(default, Faults()).values())
        for change in (c for c in (*sweep, *late) if c.path[0] == "algorithm"):
            document.warnings += reach_user_classes(change, variants, folder)
        document.sweep = [change for change in sweep if all(change.path != c.path for c in late)]
    with faults.within(section):
        for entry, place in _objectives(section):
            with faults.within(section):
                document.objectives.append(document.with_stop(OBJECTIVE.section(entry, place)))
    return document
