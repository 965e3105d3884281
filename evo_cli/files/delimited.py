"""Splits text into cells, at commas, semicolons, tabs, bars or spaces."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError
from evo_cli.core.settings import Auto
from evo_cli.files.grid import SAMPLE_ROWS, Grid, Row, new_row, spread, too_large, within_limits
from evo_cli.files.numerals import DIGIT, Mark, is_number, is_value
from evo_cli.files.text import Text
from evo_cli.files.totals import STATISTIC

SEPARATORS = "\t;,| "  # the earlier wins a tie
LONGEST_LINE = 100_000


def split_text(source: Text, path: str, decimal: Mark | Auto, first: int, footer: int) -> Grid:
    """Lines before line `first`, and the last `footer` lines, stay whole: they may be anything."""
    if source.text.count("\n") > 3 * limits.DATA_ROWS:
        raise too_large(path)
    lines = source.text.rstrip().split("\n")
    for count, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            raise ConfigError(
                f"{path}:{count}: this line has over {LONGEST_LINE:,} characters, which is too "
                "long for a table."
            )
    while len(lines) > 1 and not lines[-1].strip(SEPARATORS):
        lines.pop()
    inside = lines[first - 1 : max(len(lines) - footer, 0)]
    declared = re.match(r'(?i)"?sep=([^"])', lines[0])
    separator = declared[1] if declared else _separator(inside, path, decimal, first)
    if separator != " " and source.text.count(separator) > 2 * limits.DATA_CELLS:
        raise too_large(path)
    rows = within_limits(_rows(inside, separator, path, first), path)
    if separator == " ":
        rows = _with_whole_names(rows)
    outside = [
        Row(count, [line.strip()])
        for count, line in enumerate(lines, 1)
        if not first <= count < first + len(inside) and line.strip()
    ]
    return Grid(path, sorted(rows + outside), separator, lines, guess=source.guess)


def words(line: str) -> list[str]:
    """The line split at its spaces, apart from those in quotes."""
    return next(_rows([line], " ", path="")).cells


def _rows(lines: list[str], separator: str, path: str, first: int = 1) -> Iterator[Row]:
    ended = (f"{line}\n".replace("\t", " ") if separator == " " else f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for raw in reader:
            # An open quote swallows the rows below it.
            if reader.line_num > done + 1 and any(_holds_rows(cell, separator) for cell in raw):
                raise csv.Error
            yield new_row(first + done, map(str.strip, raw))
            done = reader.line_num
    except csv.Error:
        raise ConfigError(f"{path}:{first + done}: a quote opens here and is not closed.") from None


def _holds_rows(cell: str, separator: str) -> bool:
    below = cell.split("\n")[1:]
    return any(sum(map(is_number, line.split(separator))) >= 2 for line in below)


def _separator(lines: list[str], path: str, decimal: Mark | Auto, first: int) -> str:
    """Of those that split most rows, the one that leaves the fewest digits outside numbers."""
    start = lines[: 10 * SAMPLE_ROWS]
    sample = [line[:2000] for line in filter(DIGIT.search, start)][:SAMPLE_ROWS] or start[:1]
    splits = {s: [next(_rows([line], s, path)) for line in sample] for s in SEPARATORS}
    tabular = {s: sum(row.count_numbers() >= 2 for row in rows) for s, rows in splits.items()}

    def misfit(separator: str) -> tuple[bool, bool, int]:
        rows = [row.cells for row in splits[separator]]
        split = sum(len(cells) > 1 for cells in rows)
        broken = sum(bool(DIGIT.search(c)) and not is_number(c) for cells in rows for c in cells)
        return 2 * tabular[separator] < max(tabular.values()), 2 * split < len(rows), broken

    best = min(SEPARATORS, key=misfit)
    if best == "," and misfit(" ") == misfit(","):
        return _comma_or_space(start, path, decimal, first)
    return best


def _comma_or_space(lines: list[str], path: str, decimal: Mark | Auto, first: int) -> str:
    """`1 100,5` is 1100 and 5, or 1 and 100.5. The heading tells which, or else `decimal`."""
    heading = ""
    for count, line in enumerate(lines, first):
        if any(re.search(r"\d \d", cell) and is_number(cell) for cell in line.split(",")):
            if decimal != "auto" and "," not in heading:
                return " " if decimal == "comma" else ","
            if "," in heading or " " in heading.strip():
                return "," if "," in heading else " "
            raise ConfigError(
                f"{path}:{count}: it is not clear whether the spaces separate cells or thousands. "
                "Set 'decimal' to comma if the commas are decimal marks, or to point if they "
                "separate cells."
            )
        if line.strip() and not any(map(is_number, re.split(r"[,\s]+", line))):
            heading = line
    return ","


def _joined(row: Row) -> Row:
    cells: list[str] = []
    for numeric, run in itertools.groupby(row.cells, is_value):
        alike = list(run)
        cells += alike if numeric else [" ".join(alike)]
    return Row(row.line, cells)


def _with_whole_names(rows: list[Row]) -> list[Row]:
    """Makes one cell of `Salt Lake City`, if rows differ only in their numbers of words."""
    unlike = {len(row.cells) for row in rows}
    if len(unlike) < 2:
        return rows
    # Rows of a rare width are few, and an even sample would miss them.
    rare = {len(row.cells): row for row in rows if not row.is_marked()}
    shapes = [
        (tuple(map(is_value, _joined(row).cells)), len(row.cells))
        for row in [*spread(rows), *rare.values()]
        if row.count_numbers() >= 2 and not row.is_marked() and not STATISTIC.fullmatch(row.label)
    ]
    usual = Counter(shape for shape, _ in shapes).most_common(1)
    if len({width for shape, width in shapes if shape == usual[0][0]}) < 2:
        return rows
    return [row if row.is_marked() else _joined(row) for row in rows]
