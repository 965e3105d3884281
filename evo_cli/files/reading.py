"""The account of how a file was read: what was left out, and what is in doubt."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from evo_cli.core.errors import ConfigError, SettingError, excerpt
from evo_cli.core.settings import Auto, Off, unless_auto
from evo_cli.files.grid import Grid, Row

MOST_LISTED = 12


def listed(items: Sequence[str]) -> str:
    more = len(items) - MOST_LISTED
    return ", ".join(items[:MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


@dataclass
class Reading:
    grid: Grid
    left_out: dict[str, list[int]] = field(default_factory=dict)  # lines, by reason
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return Path(self.grid.path).name

    def quoted(self, row: Row) -> str:
        return excerpt(self.grid.text(row), 40)

    def _lines_text(self, lines: Sequence[int]) -> str:
        """`line 3`, or `lines 1-4, 9`. A blank line does not break a span."""
        chosen = set(lines)
        runs = itertools.groupby((row.line for row in self.grid.rows), chosen.__contains__)
        spans = [list(run) for is_chosen, run in runs if is_chosen]
        texts = [f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans]
        return f"line{'s' * (len(lines) > 1)} {listed(texts)}"

    def warn(self, row: Row, doubt: str) -> None:
        self.warnings.append(f"{self.name}:{row.line}: {doubt}")

    def leave_out(self, rows: Iterable[Row], reason: str, advice: str = "") -> None:
        """Give `advice` if the rows might be data: that makes a warning."""
        if not (rows := list(rows)):
            return
        lines = [row.line for row in rows]
        self.left_out.setdefault(reason, []).extend(lines)
        if advice:
            texts = listed([self.quoted(row) for row in rows])
            self.warn(rows[0], f"left out {self._lines_text(lines)} ({reason}): {texts}. {advice}")

    def between(self, header: int | Off | Auto, skip_footer: int | Auto) -> list[Row]:
        """The rows from the `header` line down to the footer, without drawn lines."""
        grid, first = self.grid, header if isinstance(header, int) else 1
        if not grid.rows:
            raise ConfigError(f"{grid.path}:1: the file is empty.")
        end = grid.last_line
        last = end - unless_auto(skip_footer, 0)
        rows = [row for row in grid.rows if first <= row.line <= last]
        if isinstance(header, int) and all(row.line != header for row in grid.rows):
            raise SettingError(
                "header",
                f"{grid.path} has nothing on line {header}. Check the line number in 'header'.",
            )
        if not rows:
            raise SettingError(
                "skip_footer", f"'skip_footer' leaves nothing of {grid.path}. Lower it."
            )
        self.leave_out((row for row in grid.rows if row.line < first), "above 'header'")
        self.leave_out((row for row in grid.rows if row.line > last), "'skip_footer'")
        if unsure := [str(n) for n in grid.unsure if n > first and (n < last or last == end)]:
            self.warnings.append(
                f"{self.name}: left out line{'s' * (len(unsure) > 1)} {listed(unsure)} (empty "
                "cells or errors). To have errors told apart, save the workbook as .xlsx."
            )
        rules = {row.line: row for row in rows if row.is_rule() and row.line != header}
        self.leave_out(rules.values(), "drawn lines")
        return [row for row in rows if row.line not in rules]

    def notice(self, what: str) -> str:
        sheet = f", sheet {excerpt(self.grid.sheet)}" if self.grid.sheet else ""
        code_page = f", as {self.grid.guess}" if self.grid.guess else ""
        reasons = sorted((sorted(lines), reason) for reason, lines in self.left_out.items())
        gone = ", ".join(f"{self._lines_text(lines)} ({reason})" for lines, reason in reasons)
        return f"{self.name}{sheet}{code_page}: read {what}; left out {gone or 'no line'}."
