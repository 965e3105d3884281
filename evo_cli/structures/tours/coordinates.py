"""Cities from a table of coordinates."""

import re
from array import array
from collections.abc import Iterable, Sequence

from evo_cli.core import limits
from evo_cli.core.errors import SettingError
from evo_cli.core.settings import Auto
from evo_cli.files.heading import mentions
from evo_cli.files.numerals import ANGLE
from evo_cli.files.table import Table
from evo_cli.structures.tours import distances
from evo_cli.structures.tours.distances import Cities

PLANE = ("x", "y")
GLOBE = (
    "lon|lng|long|longitud(e|ine)?|l(ä|ae)ngengrad|долгота|довгота",
    "lat|latitud(e|ine)?|breitengrad|широта",
)
ROAD = ("from|source|origin", "to|target|destination")
EXPECTED = (*PLANE, "lat", "latitude")


def _mentions(name: str, pattern: str) -> bool:
    return mentions(name, f"({pattern})(deg(rees)?|dd)?")


def _one_each(found: list[list[int]]) -> list[int]:
    return (
        found[0] + found[1] if len(found[0]) == len(found[1]) == 1 and found[0] != found[1] else []
    )


def named(names: Sequence[str], patterns: tuple[str, str]) -> list[int]:
    """The two columns with these names, which a unit may follow; or none."""
    return _one_each(
        [
            [i for i, name in enumerate(names) if re.fullmatch(rf"(?i)({pattern})(\W.*)?", name)]
            for pattern in patterns
        ]
    )


def _globe(table: Table, among: Iterable[int]) -> list[int]:
    """The columns of longitude and latitude, whatever else their names say; or none."""
    among = list(among)
    return _one_each([[i for i in among if _mentions(table.names[i], word)] for word in GLOBE])


def _counts_rows(table: Table, column: int) -> bool:
    values = sorted(table.numbers(column))
    return values[0] in (0, 1) and all(value == values[0] + i for i, value in enumerate(values))


def _columns(table: Table, given: list[str] | Auto) -> list[int]:
    if given != "auto":
        columns = [table.column(name, "columns") for name in given]
        if len(columns) != 2 or columns[0] == columns[1]:
            raise SettingError("columns", "'columns' must name two columns, such as [x, y].")
        return columns
    columns = table.numeric
    if found := named(table.names, PLANE) or named(table.names, GLOBE) or _globe(table, columns):
        return found
    if named(table.names, ROAD):
        raise SettingError(
            "file",
            f"{table.path} lists roads, one in each row. Give the cities' coordinates, or a square "
            "table of distances. If it does hold coordinates, name them in 'columns'.",
        )
    if table.heading and _mentions(" ".join(table.heading.cells), GLOBE[1]):
        table.require_names()
    if len(columns) == 3 and _counts_rows(table, columns[0]):
        return columns[1:]
    if len(columns) != 2:
        raise SettingError(
            "file",
            f"{table.path} has {len(columns)} columns of numbers and {len(table.rows):,} rows. Say "
            "which two hold the coordinates, as in 'columns: [x, y]'. For a table of distances, "
            "which must be square, set 'distance: matrix', and 'skip_footer' for any totals.",
        )
    return columns


def _fits_globe(table: Table, columns: list[int]) -> bool:
    """Whether these are named places, with fractions, in the ranges of latitude and longitude."""
    if named(table.names, PLANE) or len(table.numeric) == len(table.names):
        return False
    first, second = map(table.numbers, columns)
    less, more = sorted(max(map(abs, values)) for values in (first, second))
    return less <= 90 and 1 < more <= 180 and not all(value.is_integer() for value in first)


def _doubts(table: Table, columns: list[int], distance: str, on_globe: bool) -> list[str]:
    names, doubts = [table.names[column] for column in columns], []
    if distance == "auto" and not on_globe:
        angles = any(ANGLE.fullmatch(table.rows[0].cell(column)) for column in columns)
        hinted = any(_mentions(name, "|".join([*GLOBE, "deg|breite"])) for name in names)
        if angles or hinted or _fits_globe(table, columns):
            doubts.append(
                "the coordinates may be degrees, but were taken as x and y on a plane. Set "
                "'distance' to euclidean, or to great-circle with 'columns: [longitude, latitude]'."
            )
    for column in range(len(table.names)) if on_globe else ():
        sides = {row.cell(column) for row in table.rows}
        if column - 1 in columns and sides <= set("NESW") and sides & set("SW"):
            doubts.append("the letters S and W were not read. Make such coordinates negative.")
    return [f"{table.reading.name}: {doubt}" for doubt in doubts]


def cities_of(
    table: Table, given: list[str] | Auto, distance: str
) -> tuple[Cities, str, list[str]]:
    """The cities, a notice and warnings."""
    columns, grid = _columns(table, given), table.reading.grid
    globe = _globe(table, columns)
    columns = globe or columns
    if globe and distance == "auto" and _mentions(table.titles(globe), "rad|radians?|k?m"):
        raise SettingError(
            "distance",
            f"{table.path}: {table.titles(globe)} seem not to be in degrees. Convert them, "
            "or set 'distance' to euclidean.",
        )
    on_globe = distance == "great-circle" or (distance == "auto" and bool(globe))
    x_limit, y_limit = (360.0, 90.0) if on_globe else (limits.COORDINATE, limits.COORDINATE)
    places = array("d")
    for row, x, y in zip(table.rows, *map(table.numbers, columns), strict=True):
        if abs(x) > x_limit or abs(y) > y_limit:
            cause = "not a longitude and a latitude" if on_globe else "too far out"
            raise grid.fault(row, f"({x:g}, {y:g}) is {cause}.")
        places.extend((x, y))
    if len(table.rows) < limits.FEWEST_CITIES:
        raise grid.fault(table.rows[-1], f"a tour needs at least {limits.FEWEST_CITIES} cities.")
    metric = distances.GREAT_CIRCLE if on_globe else distances.EUCLIDEAN
    use = "longitude and latitude, with distances in km" if on_globe else "x and y on a plane"
    notice = table.notice(f"took {table.titles(columns)} as {use}")
    warnings = [*table.warnings, *_doubts(table, columns, distance, on_globe)]
    heights = [i for i in table.numeric if mentions(table.names[i], "z") and i not in columns]
    if heights and given == "auto":
        warnings.append(
            f"{table.reading.name}: {table.titles(heights)} was not used, since cities have two "
            "coordinates. Give a matrix of distances instead, or set 'columns' to accept this."
        )
    return Cities(len(table.rows), metric, places.tobytes()), notice, warnings
