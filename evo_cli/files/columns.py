"""Which columns of a table are predicted, and which are the inputs."""

import re

from evo_cli.core.errors import SettingError
from evo_cli.files.grid import spread
from evo_cli.files.heading import REMARKS, UNIT
from evo_cli.files.numerals import is_value
from evo_cli.files.table import Table

AMOUNT = re.compile(r"[-+−<>~]?(?P<size>[\d.,]+([eE][-+]?\d+)?)(?P<rest>.*)")
AFTER_AMOUNT = re.compile(rf" \D+| ?(±|\+/?-) ?[\d.,]+|\*+|{UNIT.pattern}")


def _is_quantity(cell: str) -> bool:
    """`5`, `5 kg` or `5 ± 1`, but neither a date nor a code."""
    amount = AMOUNT.fullmatch(cell)
    return bool(amount and is_value(amount["size"]) and AFTER_AMOUNT.fullmatch(amount["rest"]))


def _named(table: Table) -> list[int]:
    """A column with no heading is taken for the row numbers that some programs write."""
    return [column for column in table.numeric if table.names[column]] or table.numeric


def target_column(table: Table, given: str) -> int:
    if given != "auto":
        return table.column(given, "target")
    last = _named(table)[-1]
    for column, name in list(enumerate(table.names))[last + 1 :]:
        cells = [cell for row in spread(table.rows) if (cell := row.cell(column))]
        meant = all(map(is_value, cells)) or 3 * sum(map(_is_quantity, cells)) >= len(cells)
        if name and meant and not REMARKS.fullmatch(name):
            fault = "lacks numbers in many rows" if cells else "is empty"
            raise SettingError(
                "target",
                f"{table.path}: the column {table.titles([column])} {fault}. Fill it with plain "
                f"numbers, or set 'target' to another column, such as {table.titles([last])}.",
            )
    return last


def input_columns(table: Table, given: list[str] | str, target: int) -> list[int]:
    if given == "auto":
        inputs = [column for column in _named(table) if column != target]
    else:
        names = given if isinstance(given, list) else [given]
        inputs = list(dict.fromkeys(table.column(name, "inputs") for name in names))
    if target in inputs:
        raise SettingError(
            "inputs", "the target cannot be one of the 'inputs'. Remove it from that list."
        )
    if not inputs:
        key = "data" if given == "auto" else "inputs"
        raise SettingError(key, f"{table.path} needs a named input column beside the target.")
    return inputs
