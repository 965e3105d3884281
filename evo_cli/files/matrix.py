"""A square table of distances, with or without labels. One triangle of it is enough."""

import itertools
import re
from array import array
from typing import NamedTuple

from evo_cli.core import limits
from evo_cli.core.settings import Auto
from evo_cli.files import numerals
from evo_cli.files.grid import Row
from evo_cli.files.heading import plain
from evo_cli.files.numerals import Mark, counts_up, is_number, is_value, rough
from evo_cli.files.reading import Reading

BLANK = re.compile(r"(?i)[-–—x.]?|na|nan|inf|∞")
MOST_TITLES = 100


class Matrix(NamedTuple):
    rows: list[Row]
    columns: list[int]  # for each row, the column with the distances to its city
    heading: Row | None
    labelled: bool  # the heading and the rows name the same cities

    def cell(self, i: int, j: int) -> str:
        return self.rows[i].cell(self.columns[j])

    def is_symmetric(self) -> bool:
        pairs = ((i, j) for i in range(len(self.rows)) for j in range(i))
        return all(rough(self.cell(i, j)) == rough(self.cell(j, i)) for i, j in pairs)


def find_matrix(rows: list[Row], any_diagonal: bool) -> Matrix | None:
    """The rows with numbers, if they are square and have matching labels or an empty diagonal."""
    if len(rows) > limits.DATA_COLUMNS + MOST_TITLES:
        return None
    filled = [i for i, row in enumerate(rows) if any(map(is_number, row.cells))]
    wide = next((i for i in filled if rows[i].count_numbers() > 1), None)
    if wide is None:
        return None
    found = []
    # Numbers may head the columns, and a triangle has rows with one number or none.
    starts = range(max(wide - 2, 0), wide + 2)
    ends = sorted({filled[-1] + 1, min(filled[-1] + 2, len(rows))})
    for start, end, offset in itertools.product(starts, ends, (0, 1)):
        matrix = _square(rows[start:end], offset, rows[start - 1] if start else None)
        if not matrix or not _has_distances(matrix):
            continue
        if start > wide and not (matrix.labelled or counts_up(rows[wide].cells)):
            continue
        empty = all(_is_blank(matrix.cell(i, i)) for i in range(end - start))
        if empty or any_diagonal or matrix.labelled:
            found.append((matrix.labelled, empty, matrix))
    return max(found, key=lambda entry: entry[:2])[2] if found else None


def _is_blank(cell: str) -> bool:
    return bool(BLANK.fullmatch(cell)) or rough(cell) == 0


def _square(rows: list[Row], offset: int, above: Row | None) -> Matrix | None:
    n = len(rows)
    if n < limits.FEWEST_CITIES:
        return None
    lower = all(len(row.cells) <= offset + i + 1 for i, row in enumerate(rows))
    if max(len(row.cells) for row in rows) != offset + n and not lower:
        return None
    labels = [plain(row.cell(0)) for row in rows]
    # With a number in the corner, this is the first row and column of a symmetric matrix.
    corner = above.cells[:-n] if above else []
    if above and offset and len(set(labels)) == n and not any(map(is_number, corner)):
        names = [plain(cell) for cell in above.cells[-n:]]
        if sorted(names) == sorted(labels):
            return Matrix(rows, [1 + names.index(label) for label in labels], above, True)
    if offset and all(map(is_number, labels)) and not counts_up(labels):
        return None
    heading = above if above and len(above.cells) >= n else None
    return Matrix(rows, list(range(offset, offset + n)), heading, False)


def _has_distances(matrix: Matrix) -> bool:
    """Every city has one, and so do most pairs. The gaps are refused later, with their lines."""
    n = len(matrix.rows)
    top = matrix.rows[0].cells[1:]
    if 2 * sum(is_value(cell) or _is_blank(cell) for cell in top) < len(top):  # a heading
        return False
    given = [
        [is_number(matrix.cell(i, j)) or is_number(matrix.cell(j, i)) for j in range(n) if j != i]
        for i in {0, 1, n - 1}
    ]
    return all(2 * sum(pairs) > len(pairs) for pairs in given)


def distances_of(matrix: Matrix, reading: Reading, decimal: Mark | Auto) -> "array[float]":
    """Row by row. A triangle is mirrored."""
    n, grid = len(matrix.rows), reading.grid
    above = [(i, j) for i in range(n) for j in range(i + 1, n)]
    below = [(j, i) for i, j in above]

    def is_unused(half: list[tuple[int, int]]) -> bool:
        return all(_is_blank(matrix.cell(i, j)) for i, j in half)

    used = below if is_unused(above) else above if is_unused(below) else above + below
    mirrored = len(used) == len(above)
    if mirrored and is_number(matrix.cell(*used[0][::-1])):
        reading.warn(matrix.rows[0], "one triangle holds only zeros, so it mirrors the other.")
    cells = [matrix.cell(i, j) for i, j in used]
    mark = numerals.voted_mark(cells) if decimal == "auto" else decimal
    values = array("d", bytes(8 * n * n))
    for (i, j), cell in zip(used, cells, strict=True):
        value = numerals.number(cell, mark or numerals.usual_mark(grid.separator))
        doubt = "" if mark else numerals.doubt_about(cell, grid.separator)
        if doubt or value is None or abs(value) > limits.COORDINATE:
            cause = doubt or (f"{cell[:40]!r} is not a distance." if cell else "the cell is empty.")
            raise grid.fault(matrix.rows[i], f"from city {i + 1} to city {j + 1}: {cause}")
        values[i * n + j] = value
        if mirrored:
            values[j * n + i] = value
    if free := [(i, j) for i, j in used if values[i * n + j] <= 0]:
        i, j = free[0]
        reading.warn(
            matrix.rows[i],
            f"the distance from city {i + 1} to city {j + 1} is {values[i * n + j]:g}, so tours "
            "will favour that road. If it means that there is none, give a very large distance.",
        )
    return values
