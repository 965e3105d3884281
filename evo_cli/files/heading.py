"""Which line above a table names its columns, and what the names are."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from evo_cli.files.delimited import words
from evo_cli.files.grid import Row, spread
from evo_cli.files.numerals import counts_up, is_number, rough
from evo_cli.files.reading import Reading

_SHORT = r"[nµμmckMG]?(m|g|s|l|L|N|J|W|V|A|Pa|Hz|mol)|K|°[CF]?|%|h|min|AU|days?|years?"
_LONG = (
    r"(?i:mph|kph|ft|in|mi|yd|lbs?|oz|gal|psi|m?bar|hpa|atm|rpm|pp[mb]|db|deg ?[cf]?|rad|sec|hrs?"
    r"|yr|[kmg]?(wh|ev|cal|ohm|Ω)|usd|eur|gbp|[$€£]|a\.u\.|celsius|kelvin|fahrenheit|feet|inches"
    r"|percent|units?|(kilo|centi|milli)?(met(er|re)|gram|lit(er|re)|second|watt|volt|joule)s?"
    r"|(minute|hour|mile|pound|tonne|degree|newton|dollar|euro|knot)s?)"
)
_SYMBOL = rf"({_SHORT}|{_LONG})(\^?[-⁻]?[¹²³123])?"
UNIT = re.compile(rf"\[.*\]|\(.*\)|[-–—]?|(1/)?{_SYMBOL}([/·* ]{_SYMBOL})*")
MARKER = re.compile(r"^(#+|%+(?=\s)|//)\s*")
REMARKS = re.compile(r"(?i)(note|comment|remark)s?")  # such a column may well be empty
GAP = re.compile(r"\s{2,}|\t")
YEARS = range(1800, 2201)
SAY_WHICH = (
    "Set 'header' to the number of the line with the column names, or to none if there is no such "
    "line."
)


class Heading(NamedTuple):
    row: Row | None
    names: list[str]  # none if there is no heading, or if it does not fit the columns


def plain(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name).strip().casefold()


def mentions(name: str, pattern: str) -> bool:
    """Whether a word of the name matches. `gpsLat_deg` is gps, lat and deg."""
    parts = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return any(re.fullmatch(pattern, word) for word in parts)


def holds_units(row: Row) -> bool:
    """All cells are units, or half are and one of those is too long to be a variable."""
    if re.fullmatch(r"[# ]*(\s*[(\[][^()\[\]]*[)\]])+", " ".join(row.cells)):
        return True
    cells = [cell for cell in row.cells if cell.strip("-–—#")]
    units = [cell for cell in cells if UNIT.fullmatch(cell)]
    telling = any(len(unit) > 1 and not re.match("day|year|min", unit) for unit in units)
    return bool(units) and (units == cells or (telling and 2 * len(units) >= len(cells)))


def find_heading(
    reading: Reading, above: list[Row], body: list[Row], numeric: list[int], expected: Sequence[str]
) -> Heading:
    """The nearest line with an expected name, else the nearest that is no comment and no units."""
    spaced, wanted = reading.grid.separator in (" ", "\t"), set(map(plain, expected))

    def is_wanted(names: Sequence[str]) -> bool:
        return bool(wanted & set(map(plain, names)))

    def could_name(row: Row) -> bool:
        if row.is_dashes():
            return False
        if len(row.cells) > max(numeric[0], 1):
            return True
        split = reading.grid.text(row).split()
        loose = reading.grid.separator == " " or row.is_marked() or is_wanted(split)
        return spaced and loose and len(split) > 1

    found = [Heading(row, names_of(reading, row, body)) for row in above if could_name(row)]
    rows = [row for row in above if could_name(row)]
    if named := [heading for heading in found if is_wanted(heading.names)]:
        return named[-1]
    while (
        any(_covers(heading, numeric) for heading in found[:-1])
        and _are_joined(reading, *rows[-2:])
        and _is_faulty_data(found[-1], numeric)
    ):
        del found[-1], rows[-1]
    if len(rows) > 1 and _covers(found[-2], numeric) and _are_units_of(reading, *rows[-2:]):
        found.pop()
        units = rows.pop()
        if any(cell.isalpha() and len(cell) > 3 for cell in units.cells):
            reading.warn(units, f"took {reading.quoted(units)} for units. {SAY_WHICH}")
    plainly = [h for h, row in zip(found, rows, strict=True) if not _is_remark(reading, row)]
    fitting = [heading for heading in found if heading.names]
    chosen = (plainly or fitting or found or [Heading(None, [])])[-1]
    rival = plainly[-2] if len(plainly) > 1 else Heading(None, [])
    is_apt = _covers(rival, numeric) and not any(map(is_number, rival.names))
    if is_apt and chosen.row and rival.row and _are_joined(reading, rival.row, chosen.row):
        doubt = f"took the names from this line, not from {reading.quoted(rival.row)} above it."
        reading.warn(chosen.row, f"{doubt} {SAY_WHICH}")
    return chosen


def _is_faulty_data(heading: Heading, numeric: list[int]) -> bool:
    """As `failed, failed` is, and `1 kg, 2 m`: names differ, and seldom begin with a digit."""
    cells = [heading.names[column] for column in numeric if column < len(heading.names)]
    return len(cells) > 1 and (len(set(cells)) == 1 or all(cell[:1].isdigit() for cell in cells))


def _are_joined(reading: Reading, upper: Row, lower: Row) -> bool:
    """Whether no blank line parts them."""
    filled = sum(upper.line < row.line <= lower.line for row in reading.grid.rows)
    return filled == lower.line - upper.line


def _are_units_of(reading: Reading, names: Row, units: Row) -> bool:
    """A title may split into as many cells, but it has a space after its comma."""
    is_prose = ", " in reading.grid.text(names) and ", " not in reading.grid.text(units)
    in_words = any(cell.isalpha() and not re.fullmatch(_SHORT, cell) for cell in units.cells)
    return holds_units(units) and not (is_prose and in_words)


def _is_remark(reading: Reading, row: Row) -> bool:
    return row.is_marked() and bool(re.match(r"\S+ ", reading.grid.text(row)))


def _covers(heading: Heading, numeric: list[int]) -> bool:
    """A first column of row numbers often has no name."""
    names = heading.names
    return len(names) > numeric[-1] and all(names[column] for column in numeric[1:])


def usual_width(body: list[Row]) -> int:
    return Counter(len(row.cells) for row in body).most_common(1)[0][0]


def names_of(reading: Reading, row: Row, body: list[Row]) -> list[str]:
    """Between spaces, a name may be several words: take the split that fits the columns."""
    grid, width = reading.grid, usual_width(spread(body))
    if grid.separator == " " or (grid.separator == "\t" and len(row.cells) == 1):
        splits = _splits(MARKER.sub("", grid.text(row)))
        widths = [width, max(len(other.cells) for other in body)]
        fits = [names for names in splits if len(names) in widths]
    else:
        names = [" ".join(cell.split()) for cell in row.cells]
        names[0] = MARKER.sub("", names[0]) or names[0]
        splits, fits = [names], [names] * (len(names) != width - 1)
    if fits:
        return fits[0]
    short = [names for names in splits if len(names) == width - 1 > 1]
    if short and _has_row_names(reading, body):
        return ["", *short[0]]
    return [] if grid.separator == " " or len(row.cells) == 1 else splits[0]


def _splits(text: str) -> list[list[str]]:
    """At spaces, at wider gaps, and with units in brackets joined to their names."""
    splits = []
    for rest in dict.fromkeys([text, re.sub(r"^[^:=]*[:=]\s+", "", text)]):  # NIST has `Data:`
        with_units = re.findall(r"\S+(?:\s*[(\[][^()\[\]]*[)\]])?", rest)
        splits += [words(rest), GAP.split(rest), with_units]
    splits += [names[:-1] for names in splits if names and REMARKS.fullmatch(names[-1])]
    return splits


def _has_row_names(reading: Reading, body: list[Row]) -> bool:
    """R and pandas write no heading above them. After a comma, a number may be a fraction."""
    labels = [row.cell(0) for row in body]
    if reading.grid.text(body[0]).startswith('"') or not any(map(is_number, labels)):
        return True
    return reading.grid.separator != "," and counts_up(labels)


def check_numbers_as_names(reading: Reading, body: list[Row], numeric: list[int]) -> None:
    """With no heading, the first row may be one all the same: years, or column numbers."""
    first, rest = body[0], spread(body[1:])
    cells = [cell for column in numeric if (cell := first.cell(column))]
    if len(rest) < 2 or len(cells) < 2 or not all(re.fullmatch("[0-9]{1,9}", c) for c in cells):
        return
    values = list(map(int, cells))
    below = [row.cell(column) for row in rest for column in numeric if first.cell(column)]
    ordered = sorted(set(values)) in (values, values[::-1])
    fractions = ordered and not any(cell.lstrip("-").isdecimal() for cell in below)
    years = ordered and all(value in YEARS for value in values) and max(values) - min(values) < 100
    years = years and 2 * sum(rough(cell) in YEARS for cell in below) < len(below)
    from_zero = counts_up(cells) and values[0] == 0
    labelled = not first.cell(0) and all(row.cell(0) for row in rest)
    doubt = (
        f"{reading.quoted(first)} may name the columns, or be data. "
        f"Set 'header' to {first.line} if it names them, or to none."
    )
    # A first 0 is also how a series begins, and row numbers.
    sure = fractions and (counts_up(cells) or numeric[0] > 0 or (len(cells) > 2 and values[0] > 0))
    numbered = from_zero and len(cells) > 2 and not counts_up(row.cell(numeric[0]) for row in body)
    if years or sure or numbered or (ordered and labelled):
        raise reading.grid.fault(first, doubt)
    if fractions or from_zero or (counts_up(cells) and len(cells) > 2):
        reading.warn(first, f"read as data, but {doubt}")
