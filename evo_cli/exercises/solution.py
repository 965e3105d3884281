"""What a finished exercise says and shows. It is kept as JSON, for the index to read."""

import functools
import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from evo_cli.files.writing import write_text
from evo_cli.report.tables import Table

FILE_NAME = "answer.json"
FIGURE = re.compile(r"[-+−<]?[\d.,/%]*(e[-+]?\d+)?")


class SheetTable(Table):
    def is_text(self, column: str) -> bool:
        cells = (row[self.columns.index(column)] for row in self.rows)
        return not all(map(FIGURE.fullmatch, cells))


@dataclass
class Picture:
    name: str  # of its files, without .png or .svg
    caption: str


@dataclass
class Recipe:
    """A config, and how the exercise ran it."""

    config: str
    command: str
    text: str
    runs: int
    full_runs: int


@dataclass
class Solution:
    question: list[str] = field(default_factory=list)
    answer: list[str] = field(default_factory=list)  # the first paragraph also stands alone
    tables: list[Table] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)  # the main one first
    recipes: list[Recipe] = field(default_factory=list)
    csv_files: list[str] = field(default_factory=list)
    conclusions: dict[str, bool | None] = field(default_factory=dict)  # None is uncertain
    changes: list[str] = field(default_factory=list)  # the user's, as KEY=VALUE

    @property
    def set_options(self) -> str:
        return shlex.join(word for text in self.changes for word in ("--set", text))

    @property
    def cautions(self) -> list[str]:
        """How this working differs from the one that the question describes."""
        changed = (
            f"Worked with {self.set_options}. The question and the labels of the variants are "
            "those of the original settings."
        )
        return [text for text in (self.changes and changed, self.caveat) if text]

    @property
    def shown_tables(self) -> list[Table]:
        return [SheetTable(**vars(table)) for table in self.tables]

    @property
    def caveat(self) -> str:
        """What to say if there were fewer runs than the configs ask for."""
        cut = {f"{r.runs} of {r.full_runs}": None for r in self.recipes if r.runs < r.full_runs}
        if not cut:
            return ""
        return (
            f"Quick mode: only {' and '.join(cut)} runs per variant. The figures are rough, and "
            "the tests may miss real differences."
        )

    def save(self, folder: Path) -> None:
        write_text(folder / FILE_NAME, _json_form().dump_json(self, indent=1).decode())


@functools.cache
def _json_form() -> TypeAdapter[Solution]:
    """Building it costs far more than using it."""
    return TypeAdapter(Solution)


def load_solution(folder: Path) -> Solution | None:
    try:
        return _json_form().validate_json((folder / FILE_NAME).read_bytes())
    except (OSError, ValidationError):
        return None
