"""The matrix in a terminal. If too wide it closes up, and then goes on in further blocks."""

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells
from rich.text import Text

from evo_cli.report import terminal
from evo_cli.report.matrix import Entry, Matrix, legend

WIDEST = 120
WIDEST_LABEL = 24
NARROWEST_HEADING = 12
MOST_ROWS = 100  # two screenfuls; rather than pass them, the deviations are left out
GUTTER = "  "
BEST = "*"
STYLES = {"+": "green", "−": "red"}
STAND_INS = {"─": "-", "−": "-", "≈": "~", "∞": "x", "±": "/"}  # where the encoding lacks them
Detail = Callable[[Entry], str]


class _Column(NamedTuple):
    heading: list[str]  # its lines
    cells: list[list[Text]]  # the lines of each row, and then of the footer
    width: int


def _lines(text: str, width: int) -> list[str]:
    """Wrapped by the cells that it takes on the screen, which are two for some characters."""
    lines: list[str] = []
    for word in terminal.printable(text).split():
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    return lines or [""]


def _column(heading: list[str], cells: list[list[Text]]) -> _Column:
    widths = [line.cell_len for lines in cells for line in lines]
    return _Column(heading, cells, max(*widths, *map(cell_len, heading)))


def _text_column(heading: str, cells: list[str]) -> _Column:
    return _column([heading], [list(map(Text, _lines(cell, WIDEST_LABEL))) for cell in cells])


def _roomy(entry: Entry) -> str:
    return entry.detail and f" {entry.detail}"


def _tight(entry: Entry) -> str:
    return entry.detail.replace(" ", "")


def _bare(entry: Entry) -> str:
    return entry.count


def _variant_column(matrix: Matrix, place: int, detail: Detail) -> _Column:
    entries = [row.entries[place] for row in matrix.rows]
    figures = [BEST * entry.best + entry.figure for entry in entries]
    left, right = max(map(len, figures)), max(len(detail(entry)) for entry in entries)
    cells = []
    for entry, figure in zip(entries, figures, strict=True):
        cell = Text.assemble((figure.rjust(left) + detail(entry).ljust(right), "bold" * entry.best))
        if entry.mark:
            cell.append(f" {entry.mark}{entry.letter}", STYLES.get(entry.mark + entry.letter))
        cells.append([cell])
    cells += [[Text(texts[place].rjust(left))] for _, texts in matrix.footer]
    width = max(NARROWEST_HEADING, *(cell.cell_len for (cell,) in cells))
    return _column([line.rjust(left) for line in _lines(matrix.headings[place], width)], cells)


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width + len(GUTTER) for column in columns) - len(GUTTER)


def _blocks(matrix: Matrix, width: int, detail: Detail) -> list[list[_Column]]:
    labels = [row.label for row in matrix.rows] + [label for label, _ in matrix.footer]
    side = [_text_column("objective", labels)]
    for place, name in enumerate(matrix.side_columns):
        cells = [row.side[place] for row in matrix.rows] + [""] * len(matrix.footer)
        side.append(_text_column("" if name == "measure" else name, cells))  # its cells say it
    blocks: list[list[_Column]] = []
    for place in range(len(matrix.variants)):
        column = _variant_column(matrix, place, detail)
        if not blocks or _width([*blocks[-1], column]) > width:
            blocks.append(list(side))
        blocks[-1].append(column)
    return blocks


def _joined(cells: Sequence[Sequence[Text]], columns: Sequence[_Column]) -> Iterator[Text]:
    for parts in zip_longest(*cells, fillvalue=Text()):
        padded = (p + " " * (c.width - p.cell_len) for p, c in zip(parts, columns, strict=True))
        line = Text(GUTTER).join(padded)
        line.rstrip()
        yield line


def _block(columns: list[_Column], rows: int) -> Iterator[Text]:
    yield from _joined([list(map(Text, column.heading)) for column in columns], columns)
    for number, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if number in (0, rows):
            yield Text("─" * _width(columns))
        yield from _joined(cells, columns)


def _encodable(text: str, encoding: str) -> str:
    for sign, stand_in in STAND_INS.items():
        text = text if sign.encode(encoding, "ignore") else text.replace(sign, stand_in)
    return text


def print_matrices(shown: Sequence[Matrix]) -> None:
    out = terminal.console(widest=WIDEST)
    layouts = [
        min((_blocks(matrix, out.width, detail) for detail in (_roomy, _tight)), key=len)
        for matrix in shown
    ]
    notes = legend(shown, BEST)
    if sum(len(m.rows) * len(b) for m, b in zip(shown, layouts, strict=True)) > MOST_ROWS:
        bare = [_blocks(matrix, out.width, _bare) for matrix in shown]
        if sum(map(len, bare)) < sum(map(len, layouts)):
            layouts = bare
            notes.append(
                "To fit the width, ± sd is left out. To see it, widen the terminal or use --format "
                "markdown."
            )
    for matrix, blocks in zip(shown, layouts, strict=True):
        out.print(Text(terminal.printable(matrix.title), "bold"))
        for number, columns in enumerate(blocks):
            lines = [Text()] * (number > 0) + list(_block(columns, len(matrix.rows)))
            text = Text("\n").join(lines)
            text.plain = _encodable(text.plain, out.encoding)
            out.print(text, soft_wrap=True)
        terminal.print_notes(out, matrix.notes)
        out.print()
    terminal.print_notes(out, [_encodable(note, out.encoding) for note in notes], "dim")
