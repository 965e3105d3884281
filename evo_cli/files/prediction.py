"""A table in which one column is to be predicted from others: its settings, and what is read."""

import math
from dataclasses import dataclass

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.errors import SettingError
from evo_cli.files.column_doubts import doubts
from evo_cli.files.columns import input_columns, target_column
from evo_cli.files.data_file import DataFile
from evo_cli.files.table import Table


@dataclass(frozen=True)
class Columns:
    table: Table
    inputs: list[int]
    target: int
    guessed: list[int]  # those in use that no setting named

    @property
    def headings(self) -> list[str]:
        """Of the inputs, and then of the target."""
        return [self.table.names[i] or f"x{i + 1}" for i in [*self.inputs, self.target]]

    @property
    def target_size(self) -> float:
        """The root mean square."""
        y = self.table.numbers(self.target)
        return math.hypot(*y) / math.sqrt(len(y))

    @property
    def notice(self) -> str:
        titles = self.table.titles
        return self.table.notice(f"{titles([self.target])} is predicted from {titles(self.inputs)}")

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.table.warnings, *doubts(self.table, self.target, self.inputs, self.guessed))


class PredictionFile(DataFile):
    data: str = Field(description="A CSV file or a workbook, with a column for each variable.")
    target: str = Field(
        "auto", description="The column to predict, by name or number. auto takes the last column."
    )
    inputs: list[str] | str = Field(
        "auto",
        description="The columns from which the target is predicted. auto takes all the other "
        "columns that hold numbers.",
    )

    path_keys = ("data",)

    def read_columns(self) -> Columns:
        table = self.read_table(self.data, [self.target])
        table.require_names()
        target = target_column(table, self.target)
        inputs = input_columns(table, self.inputs, target)
        guessed = inputs * (self.inputs == "auto") + [target] * (self.target == "auto")
        columns = Columns(table, inputs, target, guessed)
        if columns.target_size > limits.COORDINATE:
            raise SettingError(
                "target",
                "the target is too large to square without overflow. Use a larger unit, so that "
                "the numbers are smaller.",
            )
        return columns
