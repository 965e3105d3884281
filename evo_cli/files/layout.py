"""Finds the table in a file's rows, and accounts for every other line."""

import re
from collections.abc import Sequence

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError
from evo_cli.core.settings import Auto, Off
from evo_cli.files import body as data
from evo_cli.files.grid import Grid, Row, spread, too_large
from evo_cli.files.heading import (
    SAY_WHICH,
    Heading,
    check_numbers_as_names,
    find_heading,
    holds_units,
    names_of,
    usual_width,
)
from evo_cli.files.numerals import Mark, counts_up
from evo_cli.files.reading import Reading
from evo_cli.files.table import Table


def find_table(
    grid: Grid,
    decimal: Mark | Auto,
    header: int | Off | Auto,
    skip_footer: int | Auto,
    expected: Sequence[str],
) -> Table:
    reading = Reading(grid)
    rows = reading.between(header, skip_footer)
    given = rows.pop(0) if isinstance(header, int) else None
    numeric = data.numeric_columns(rows)
    if len(numeric) < 2:
        raise _no_table(reading, rows or grid.rows[-1:], bool(rows))
    first = data.first_data_row(reading, rows, numeric)
    above, body = rows[:first], rows[first:]
    body = data.without_comments(reading, body, numeric)
    if body and skip_footer != 0:
        body = data.without_footer(reading, body, numeric)
    if not any(len(row.cells) > numeric[1] for row in body):
        raise grid.fault(rows[first], "no row of data has two numbers.")
    body = data.without_count(reading, body)

    if given:
        heading = Heading(given, names_of(reading, given, body))
    elif header == "none":
        heading = Heading(None, [])
    else:
        heading = find_heading(reading, above, body, numeric, expected)
        if not heading.names:
            check_numbers_as_names(reading, body, numeric)
    body = _with_rows_above(reading, heading, above, body, numeric)
    if len(body) > limits.DATA_ROWS:
        raise too_large(grid.path)

    names = heading.names or [f"x{i + 1}" for i in range(usual_width(body))]
    misfit = None
    if heading.row and not heading.names:
        misfit = _misfit(reading, heading.row, len(names))
        if given:
            raise misfit
        if heading.row.is_marked() or not grid.lines[heading.row.line].strip():
            misfit = None  # a comment, or a line that stands apart, need not be the heading
    if header == "auto" and above and not heading.names:
        columns = f"found no names for the {len(names)} columns, and called them x1, x2 and so on."
        reading.warn(heading.row or above[-1], f"{columns} {SAY_WHICH}")
    _check_names(reading, heading, body)
    _check_widths(reading, body, len(names), numeric)
    numeric = [column for column in numeric if column < len(names)]
    return Table(reading, names, numeric, body, decimal, heading.row, misfit)


def _no_table(reading: Reading, rows: list[Row], any_left: bool) -> ConfigError:
    counts = [row.count_numbers() for row in spread(rows)]
    if any(counts) and any_left:
        cause = "no table was found, since fewer than two columns hold numbers."
    elif len(rows) == 1:
        cause = f"there are no rows of data below {reading.quoted(rows[0])}."
    else:
        cause = "no table was found, since no cell holds just a number."
    if len(rows) > 1 and all(len(row.cells) == 1 for row in rows):
        cause += " Separate the columns with commas, semicolons or tabs."
    return reading.grid.fault(rows[0], cause)


def _with_rows_above(
    reading: Reading, heading: Heading, above: list[Row], body: list[Row], numeric: list[int]
) -> list[Row]:
    """Between the heading and the first numbers, a row may be data that lacks them."""
    top = heading.row if heading.names else None
    rest = [row for row in above if row is not top]
    while top and rest and rest[-1].line > top.line and not rest[-1].is_marked():
        if not data.lacks_only_numbers(rest[-1], body[0], numeric):
            break
        body = [rest.pop(), *body]
    titles = [row for row in rest if not top or row.line < top.line]
    reading.leave_out(titles, "above the table")
    for row in rest[len(titles) :]:
        if data.is_comment(row, numeric):
            reading.leave_out([row], "comments")
        elif holds_units(row):
            reading.leave_out([row], "units")
        else:
            reading.leave_out([row], "text below the heading", "If it is data, give it numbers.")
    if not top:
        return body
    reading.leave_out((row for row in body if row.cells == top.cells), "the heading again")
    return [row for row in body if row.cells != top.cells] or body


def _misfit(reading: Reading, row: Row, width: int) -> ConfigError:
    return reading.grid.fault(
        row,
        f"the words of {reading.quoted(row)} do not match the {width} columns below. Put two "
        "spaces between names, or quotes around them. If they are not column names, set 'header' "
        "to none.",
    )


def _check_names(reading: Reading, heading: Heading, body: list[Row]) -> None:
    grid, row = reading.grid, heading.row
    if not row or not heading.names:
        return
    if grid.guess and not all(map(str.isascii, heading.names)):
        guess = f"guessed the encoding {grid.guess}, which gives {reading.quoted(row)}."
        reading.warn(row, f"{guess} If those letters look wrong, set 'encoding'.")
    shifted = row.cells[0] and not heading.names[0] and not grid.text(body[0]).startswith('"')
    short = "the heading is one name short. The first column was left unnamed."
    if shifted and grid.separator == " " and _may_hold_thousands(body):
        reading.warn(row, f"{short} But the spaces may also separate thousands: remove those.")
    elif shifted and not counts_up(other.cell(0) for other in body):
        reading.warn(row, short)


def _may_hold_thousands(body: list[Row]) -> bool:
    return all(re.search(r"(^| )-?\d{1,3} \d{3}\b", " ".join(row.cells)) for row in spread(body))


def _check_widths(reading: Reading, body: list[Row], width: int, numeric: list[int]) -> None:
    for row in body:
        if len(row.cells) > width:
            raise reading.grid.fault(
                row,
                f"this row has {len(row.cells)} cells, but the table has {width} columns. Name "
                "every column, and if the numbers have decimal commas, separate the cells with "
                "semicolons. 'header' and 'skip_footer' leave out lines around the table.",
            )
    short = next((row for row in body if len(row.cells) <= numeric[-1]), None)
    if short and reading.grid.separator == " ":
        reading.warn(short, "this row lacks a cell. It was taken to be the last one.")
