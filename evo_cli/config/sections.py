"""Mappings and lists that remember where each entry was written."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError
from evo_cli.core.settings import Adopted, as_text, canonical_key


class Place(NamedTuple):
    source: str  # a file, or the option that gave the value
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


class Section(dict[str, Any], Adopted):
    def __init__(self, place: Place) -> None:
        super().__init__()
        self.place = place
        self.places: dict[str, Place] = {}

    def put(self, key: str, value: Any, place: Place) -> None:
        self[key] = value
        self.places[key] = place

    def without(self, *keys: str) -> "Section":
        rest = Section(self.place)
        for key, value in self.items():
            if key not in keys:
                rest.put(key, value, self.places[key])
        return rest


class Items(list[Any], Adopted):
    def __init__(self) -> None:
        super().__init__()
        self.places: dict[int, Place] = {}

    def put(self, value: Any, place: Place) -> None:
        self.places[len(self)] = place
        self.append(value)


class _PathText(str, Adopted):
    pass


def place_of(section: Section, path: Sequence[str | int]) -> Place:
    """The deepest known place along `path`."""
    node: Any = section
    place = section.place
    for step in path:
        if step not in getattr(node, "places", ()):
            break
        place, node = node.places[step], node[step]
    return place


def adopt(value: Any, place: Place, depth: int = 0) -> Any:
    """Python data as sections and items, all at one place."""
    if depth > limits.NESTING:
        raise ConfigError(
            f"{place}: the settings are nested deeper than the limit of {limits.NESTING}."
        )
    adopted: Section | Items | _PathText
    if isinstance(value, Mapping):
        adopted = Section(place)
        for key, item in value.items():
            adopted.put(str(as_text(key)), adopt(item, place, depth + 1), place)
    elif isinstance(value, list | tuple | range):
        adopted = Items()
        for item in value:
            adopted.put(adopt(item, place, depth + 1), place)
    elif hasattr(value, "__fspath__"):
        adopted = _PathText(value)
    else:
        return value
    if not isinstance(value, Adopted):  # text that was read as YAML has no other form
        adopted.original = value
    return adopted


def nested(path: Sequence[str], value: Any, place: Place) -> Any:
    """`a.b = value` as {a: {b: value}}."""
    for key in reversed(path):
        section = Section(place)
        section.put(key, value, place)
        value = section
    return value


def merged(base: Section, change: Section) -> Section:
    """`base` with `change` laid over it. A bare name under a mapping is short for {name: ...}."""
    result = base.without()
    for key, value in change.items():
        old = result.get(key)
        if isinstance(value, Section) and isinstance(old, str) and key == "recombination":
            old = nested(["name"], old, result.places[key])
        if isinstance(value, Section) and isinstance(old, Section):
            value = merged(old, value)
        result.put(key, value, change.places[key])
    return result


def canonical(section: Section, known: Mapping[str, Any] | Sequence[str]) -> Section:
    """`section` with the keys in `known` under their own spelling: λ becomes lambda."""
    result = Section(section.place)
    for written, value in section.items():
        key = canonical_key(written) if canonical_key(written) in known else written
        if key in result:
            raise ConfigError(
                f"{section.places[written]}: '{written}' repeats '{key}' of {result.places[key]}."
            )
        result.put(key, value, section.places[written])
    return result
