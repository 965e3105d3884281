"""Sweeps and `--set`: changes to a dotted key."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from evo_cli.config import yaml_text
from evo_cli.config.families import Family
from evo_cli.config.faults import Faults
from evo_cli.config.sections import Items, Place, Section, adopt, nested
from evo_cli.core.errors import ConfigError, excerpt, suggest
from evo_cli.core.settings import canonical_key
from evo_cli.objectives.variables.declaration import Variable

SWEPT_PARTS = ("objective", "algorithm", "stop")


@dataclass(eq=False)
class Change:
    """Values for one key: several in a sweep, one from `--set`."""

    path: tuple[str, ...]
    values: Sequence[Any]
    place: Place
    written: tuple[str, ...]  # the path as it was typed
    classes: list[Any] = field(default_factory=list)  # the user's, which take it as a keyword
    used: bool = False
    offered: set[str] = field(default_factory=set)  # the keys of the sections that lacked this one

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def inner_path(self) -> tuple[str, ...]:
        """The path within an objective's or an algorithm's section."""
        return self.path if self.path[0] == "stop" else self.path[1:]

    def renames(self, family: Family[Any]) -> bool:
        return not self.inner_path or self.inner_path[0] in family.identifying_keys

    def fits(self, family: Family[Any], section: Section) -> bool:
        fits = self.renames(family) or family.has_key(section, self.inner_path[0])
        fits |= any(section.get("python") == reference for reference in self.classes)
        self.used |= fits
        if not fits:
            self.offered.update(family.known_keys(section))
        return fits

    def applied(self, family: Family[Any], section: Section, value: Any) -> Section:
        change = nested(self.inner_path, value, self.place)
        return family.changed(section, family.section(change, self.place))

    def complain_if_unused(self, faults: Faults) -> None:
        if self.offered and not self.used:
            key = self.inner_path[0]
            advice = suggest(key, sorted(self.offered))
            faults.add(self.place, f"no {self.path[0]} here has a setting {excerpt(key)}. {advice}")


def dotted(key: str) -> tuple[str, ...]:
    """Keys take their usual spelling; labels and the names of variables stay as typed."""
    steps = _steps(key)
    if canonical_key(steps[0]) == "sweep" and steps[1:]:
        return "sweep", ".".join(steps[1:])
    if canonical_key(steps[0]) == "tune" and steps[2:]:
        end = len(steps) - bool(steps[3:] and steps[-1] in Variable.model_fields)
        return "tune", ".".join(steps[1:end]), *steps[end:]
    path: list[str] = []
    for step in steps:
        # The keys of a variant are given their usual spelling once its class is known.
        as_typed = path[-1:] == ["variables"] or "args" in path or path[:1] == ["variants"]
        as_typed |= path == ["runs"]  # where min and max are no goals
        path.append(step if as_typed else canonical_key(step))
    return tuple(path)


def _steps(key: str) -> tuple[str, ...]:
    return tuple(step.strip() for step in key.split("."))


def assignment(key: str, value: Any, source: str) -> Change:
    return Change(dotted(key), [adopt(value, Place(source))], Place(source), _steps(key))


def parse_assignment(text: str) -> Change:
    key, equals, written = text.partition("=")
    place = Place(f"--set {text if len(text) < 60 else key[:50]}")
    if not equals or not key.strip():
        raise ConfigError(f"{place}: write dotted.key=VALUE, as in algorithm.mu=5.")
    structured = written.lstrip().startswith(("[", "{", '"', "'"))
    value = (
        yaml_text.parse(written, place.source, False)
        if structured
        else yaml_text.typed(written.strip())
    )
    return Change(dotted(key), [value], place, _steps(key))


def read_sweep(sweep: Section, faults: Faults, prefix: str = "") -> list[Change]:
    changes: dict[str, Change] = {}
    for written, values in sweep.items():
        place, path = sweep.places[written], dotted(prefix + written)
        if isinstance(values, Section):
            changes |= {c.key: c for c in read_sweep(values, faults, f"{prefix}{written}.")}
        elif path[0] not in SWEPT_PARTS:
            faults.add(
                place,
                f"a swept key starts with objective., algorithm. or stop., and {excerpt(written)} "
                f"does not. Did you mean 'algorithm.{path[-1]}' or 'objective.{path[-1]}'?",
            )
        elif not isinstance(values, Items) or not values:
            faults.add(
                place, f"{excerpt(written)} needs a list of values to sweep, such as [5, 15]."
            )
        elif ".".join(path) in changes:
            faults.add(place, f"{excerpt(written)} is swept twice. Keep one list of values.")
        else:
            changes[".".join(path)] = Change(path, values, place, _steps(prefix + written))
    return list(changes.values())


def expand(
    family: Family[Any], section: Section, sweep: Sequence[Change], sets: Sequence[Change]
) -> Iterator[tuple[Section, dict[str, Any]]]:
    """Each combination of the swept values that apply to `section`, with those values.

    Names change first, since they decide which of the other keys apply.
    """
    renaming = [change for change in sweep if change.renames(family)]
    for names in itertools.product(*(change.values for change in renaming)):
        named = section
        for change, value in zip(renaming, names, strict=True):
            named = change.applied(family, named, value)
        for change in sets:
            if change.renames(family):
                named = change.applied(family, named, change.values[0])
        fitting = [c for c in sweep if c not in renaming and c.fits(family, named)]
        for values in itertools.product(*(change.values for change in fitting)):
            result = named
            for change, value in zip(fitting, values, strict=True):
                result = change.applied(family, result, value)
            for change in sets:
                if change.fits(family, result):
                    result = change.applied(family, result, change.values[0])
            swept = zip((c.key for c in renaming + fitting), names + values, strict=True)
            yield family.spelled(result), dict(swept)
