"""Names mapped to classes that are imported only when asked for."""

import importlib
from collections.abc import Iterator, Mapping
from typing import TypeVar

Entry = TypeVar("Entry")


class Registry(Mapping[str, type[Entry]]):
    def __init__(self, package: str, lines: Mapping[str, str]) -> None:
        """`lines` maps a name to "module:Class" within `package`."""
        self._package = package
        self._lines = lines

    def __getitem__(self, name: str) -> type[Entry]:
        module, _, attribute = self._lines[name].partition(":")
        entry: type[Entry] = getattr(
            importlib.import_module(f"{self._package}.{module}"), attribute
        )
        return entry

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)
