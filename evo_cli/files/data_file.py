"""The settings and the reader that every objective with a data file shares."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.errors import SettingError
from evo_cli.core.settings import Auto, Off, Settings, unless_auto
from evo_cli.files.delimited import split_text
from evo_cli.files.grid import Grid
from evo_cli.files.layout import find_table
from evo_cli.files.numerals import Mark
from evo_cli.files.table import Table
from evo_cli.files.text import WORKBOOKS, Text, decode, read_bytes, unpacked

KEPT = 4  # files, so that the cells of a sweep share one parse


class DataFile(Settings):
    """How to read a data file, where the file itself leaves a doubt."""

    decimal: Mark | Auto = Field(
        "auto",
        description="The decimal mark in a CSV file. You need to set it only if a number such as "
        "1,234 could be read in two ways.",
    )
    encoding: str = Field("auto", description="The file's encoding, such as utf-8 or cp1251.")
    header: Annotated[int, Field(ge=1)] | Off | Auto = Field(
        "auto",
        description="The number of the line that holds the column names, counted from 1. Write "
        "none if there is no such line.",
    )
    skip_footer: Annotated[int, Field(ge=0)] | Auto = Field(
        "auto",
        description="How many lines to leave out at the end of the file. With 0, every line is "
        "read as data, even a row of totals.",
    )
    sheet: str = Field(
        "auto",
        description="Which sheet of a workbook to read, by name or number. auto takes the only "
        "sheet that holds a table.",
    )

    def read_source(self, path: str) -> Text | Grid:
        """The text of a text file, or the chosen sheet of a workbook."""
        # Keyed by content, since a quick edit can leave a file's size and time as they were.
        return _source(read_bytes(Path(path), limits.DATA_BYTES), path, self.encoding, self.sheet)

    def read_grid(self, path: str) -> Grid:
        source = self.read_source(path)
        if isinstance(source, Grid):
            return source
        first = self.header if isinstance(self.header, int) else 1
        return _split(source, path, self.decimal, first, unless_auto(self.skip_footer, 0))

    def read_table(self, path: str, expected: Sequence[str] = ()) -> Table:
        """`expected` names help to find the heading."""
        grid = self.read_grid(path)
        return _table(grid, self.decimal, self.header, self.skip_footer, tuple(expected))


def stem(path: str) -> str:
    """`towns`, for towns.csv and for towns.csv.gz."""
    file = Path(path)
    return Path(file.stem).stem if file.suffix.lower() == ".gz" else file.stem


@functools.lru_cache(KEPT)
def _source(content: bytes, path: str, encoding: str, sheet: str) -> Text | Grid:
    content = unpacked(content, path, limits.DATA_BYTES)
    if content.startswith(WORKBOOKS):
        from evo_cli.files.workbook import read_sheet

        return read_sheet(content, path, sheet)
    if sheet != "auto":
        raise SettingError(
            "sheet", f"'sheet' is for workbooks, and {path} is a text file. Remove 'sheet'."
        )
    return decode(content, path, encoding)


_split = functools.lru_cache(KEPT)(split_text)
_table = functools.lru_cache(KEPT)(find_table)
