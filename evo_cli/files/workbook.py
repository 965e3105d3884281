"""The cells of one sheet of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
import zlib
from dataclasses import replace

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError, SettingError, excerpt, suggest
from evo_cli.files.cell_errors import SHEET, is_binary, with_errors_as_text
from evo_cli.files.grid import Grid, Row, new_row, spread, too_large, within_limits
from evo_cli.files.numerals import Stored
from evo_cli.files.text import tidied

FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>')
LARGEST_AREA = 10 * limits.DATA_CELLS


def read_sheet(content: bytes, path: str, sheet: str) -> Grid:
    try:
        _check_size(content, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(with_errors_as_text(content)))
        grid = _only_table(book, path) if sheet == "auto" else _chosen(book, path, sheet)
        return replace(grid, unsure=_blank_rows(book, grid)) if is_binary(content) else grid
    except PasswordError:
        raise ConfigError(
            f"{path}: the workbook has a password. Save a copy without one."
        ) from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError):
        raise ConfigError(
            f"{path}: this is a workbook that is damaged, or another kind of archive. Save it as "
            ".xlsx or CSV, or unpack it."
        ) from None


def _check_size(content: bytes, path: str) -> None:
    """Calamine fills the whole rectangle around a sheet's cells, and aborts if memory runs out."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.DATA_WORKBOOK_BYTES:
            most = limits.DATA_WORKBOOK_BYTES / 1e6
            raise ConfigError(f"{path}: unpacked, larger than the limit of {most:g} MB.")
        for part in filter(SHEET.fullmatch, archive.namelist()):
            columns, height = set(), 0
            for cell in FILLED_CELL.finditer(archive.read(part)):
                columns.add(cell[1])
                height = max(height, int(cell[2]))
            if height * max(map(_column_number, columns), default=0) > LARGEST_AREA:
                raise too_large(path)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _chosen(book: CalamineWorkbook, path: str, sheet: str) -> Grid:
    names = book.sheet_names
    found = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
    found += [name for place, name in enumerate(names, 1) if str(place) == sheet]
    if not found:
        message = f"{path} has no sheet {excerpt(sheet)}. {suggest(sheet, names)}"
        raise SettingError("sheet", message)
    return _grid(book, path, found[0])


def _only_table(book: CalamineWorkbook, path: str) -> Grid:
    grids = [
        _grid(book, path, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    tables = [grid for grid in grids if any(row.count_numbers() > 1 for row in spread(grid.rows))]
    if len(tables) > 1:
        names = ", ".join(excerpt(grid.sheet) for grid in tables[:30])
        raise ConfigError(f"{path}: several sheets hold tables. Set 'sheet' to one of {names}.")
    return next(iter(tables or grids), Grid(path, []))


def _grid(book: CalamineWorkbook, path: str, name: str) -> Grid:
    sheet = book.get_sheet_by_name(name)
    if sheet.height * sheet.width > LARGEST_AREA:
        raise too_large(path)
    first = sheet.start[0] + 1 if sheet.start else 1
    values = enumerate(sheet.to_python(), first)
    rows: list[Row] = within_limits((new_row(n, map(_text, cells)) for n, cells in values), path)
    return Grid(path, rows, sheet=name)


def _blank_rows(book: CalamineWorkbook, grid: Grid) -> list[int]:
    """From the first numbers to the last cell that holds anything, be it an error."""
    first = next((row.line for row in grid.rows if row.count_numbers() > 1), None)
    if first is None or not (end := book.get_sheet_by_name(grid.sheet).end):
        return []
    return sorted(set(range(first, end[0] + 2)) - {row.line for row in grid.rows})


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return tidied(str(value)).strip()
