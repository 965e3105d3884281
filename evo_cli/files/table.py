"""A table: named columns, and the numbers in them."""

import functools
import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field

from evo_cli.core.errors import ConfigError, SettingError, excerpt, suggest
from evo_cli.core.settings import Auto
from evo_cli.files.grid import Row
from evo_cli.files.heading import plain
from evo_cli.files.numerals import (
    Mark,
    doubt_about,
    is_number,
    number,
    plain_numbers,
    usual_mark,
    voted_mark,
)
from evo_cli.files.reading import Reading, listed

PERCENT = re.compile("[%％]")


@dataclass(frozen=True)
class Table:
    reading: Reading
    names: list[str]  # empty for a column without a heading
    numeric: list[int]  # the columns that hold numbers
    rows: list[Row]
    decimal: Mark | Auto
    heading: Row | None
    misfit: ConfigError | None  # why the heading gave no names
    _numbers: "dict[int, array[float]]" = field(default_factory=dict)

    @property
    def path(self) -> str:
        return self.reading.grid.path

    @property
    def warnings(self) -> tuple[str, ...]:
        """For `Problem.warnings`."""
        return tuple(self.reading.warnings)

    def notice(self, use: str) -> str:
        """For `Problem.notices`: what was read, with a clause on what the objective makes of it."""
        rows = f"{len(self.rows):,} row{'s' * (len(self.rows) > 1)}"
        names = self.titles(range(len(self.names)))
        return self.reading.notice(f"{rows} of the columns {names}; {use}")

    def titles(self, columns: Iterable[int]) -> str:
        """The columns as a message names them."""
        return listed([excerpt(self.names[column] or column + 1, 40) for column in columns])

    def require_names(self) -> None:
        """Refuses a heading that could not be matched to the columns."""
        if self.misfit:
            raise ConfigError(str(self.misfit))

    def column(self, name: str, key: str) -> int:
        """The column that the setting `key` names, or numbers from 1."""
        for spell in (str, plain):
            found = [i for i, own in enumerate(self.names) if own and spell(own) == spell(name)]
            if len(found) > 1:
                raise SettingError(
                    key,
                    f"{self.path} has several columns named {excerpt(name)}. Give them different "
                    "names.",
                )
            if found:
                return found[0]
        if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        self.require_names()
        advice = suggest(name, filter(None, self.names))
        if guess := self.reading.grid.guess:
            advice += f" The file was taken to be in {guess}; 'encoding' sets another."
        raise SettingError(key, f"{self.path} has no column {excerpt(name)}. {advice}")

    def numbers(self, column: int) -> "array[float]":
        """The column, which must have a number in every row. Callers share the array."""
        if column not in self._numbers:
            mark = self._mark(column)
            cells = [row.cell(column) for row in self.rows]
            quick = plain_numbers(cells) if mark == "point" else None
            slow = (self._at(row, column, mark) for row in self.rows)
            values = array("d", quick or slow)
            if not quick and any(map(PERCENT.search, cells)):
                self._check_percentages(column, values)
            self._numbers[column] = values
        return self._numbers[column]

    def _check_percentages(self, column: int, values: Iterable[float]) -> None:
        """Beside 12%, 0.13 is a share, but 13 may have lost its sign."""
        for row, value in zip(self.rows, values, strict=True):
            if abs(value) > 1 and not PERCENT.search(cell := row.cell(column)):
                cause = f"{excerpt(cell)} has no %, but other cells have. Write them all alike."
                raise self._fault(row, column, cause)

    def _at(self, row: Row, column: int, mark: Mark) -> float:
        if (value := number(cell := row.cell(column), mark)) is not None:
            return value
        kind = f"number with a decimal {mark}" if is_number(cell) else "finite number"
        cause = f"{excerpt(cell)} is not a {kind}."
        if not cell:
            cause = "the cell is empty. Fill it or delete the row."
        if row.line == self.rows[-1].line:
            cause += " If the table ends above this line, set 'skip_footer'."
        elif not self.heading or not row.count_numbers():
            cause += " If the table begins on another line, set 'header'."
        raise self._fault(row, column, cause)

    def _fault(self, row: Row, column: int, cause: str) -> ConfigError:
        name = excerpt(self.names[column]) if self.names[column] else column + 1
        return self.reading.grid.fault(row, f"row {row.line}, column {name}: {cause}")

    def _proven_mark(self, columns: Iterable[int]) -> Mark | None:
        return voted_mark(row.cell(column) for column in columns for row in self.rows)

    @functools.cached_property
    def _files_mark(self) -> Mark | None:
        return self._proven_mark(self.numeric)

    def _mark(self, column: int) -> Mark:
        if self.decimal != "auto":
            return self.decimal
        if mark := self._proven_mark([column]) or self._files_mark:
            return mark
        separator = self.reading.grid.separator
        for row in self.rows:
            if cause := doubt_about(row.cell(column), separator):
                raise self._fault(row, column, cause)
        return usual_mark(separator)
