"""From a user's table to patterns: the rows are split, and then the columns are scaled."""

from collections.abc import Sequence

from evo_cli.core import limits
from evo_cli.core.errors import SettingError
from evo_cli.files.identifiers import identifiers
from evo_cli.files.prediction import Columns
from evo_cli.structures.networks.patterns import Patterns, Scale, packed, scale_of

FEW_HELD_ROWS = 5


def _scale(columns: Columns, column: int, name: str, training: Sequence[float]) -> Scale:
    table = columns.table
    key = "target" if column == columns.target else "inputs"
    place = f"{table.path}: the column {table.titles([column])}"
    if max(map(abs, table.numbers(column))) > limits.COORDINATE:
        raise SettingError(
            key,
            f"{place} has numbers too large to square without overflow. Use a larger unit, so that "
            "the numbers are smaller.",
        )
    if max(training) - min(training) < 1 / limits.COORDINATE:
        raise SettingError(
            key,
            f"{place} varies too little to square. Use a smaller unit, so that the numbers are "
            "larger.",
        )
    return scale_of(name, training)


def table_patterns(columns: Columns, held: Sequence[int]) -> tuple[Patterns, list[str]]:
    """With warnings. Only the training rows decide the scaling, and which inputs are of use."""
    table, target = columns.table, columns.target
    kept = sorted(set(range(len(table.rows))) - set(held))
    used = [*columns.inputs, target]
    training = {i: list(map(table.numbers(i).__getitem__, kept)) for i in used}
    constant = [i for i in used if min(training[i]) == max(training[i])]
    if target in constant or len(constant) == len(columns.inputs):
        key, idle = ("target", [target]) if target in constant else ("inputs", constant)
        raise SettingError(
            key,
            f"{table.path}: all training rows have the same {table.titles(idle)}, so there is "
            f"nothing to learn. Set '{key}' to another column.",
        )
    headings = {i: h for i, h in zip(used, columns.headings, strict=True) if i not in constant}
    names = dict(zip(headings, identifiers(["tanh", *headings.values()])[1:], strict=True))
    patterns = Patterns(
        scales=tuple(_scale(columns, i, name, training[i]) for i, name in names.items()),
        training_numbers=packed([training[i] for i in names]),
        held_numbers=packed([list(map(table.numbers(i).__getitem__, held)) for i in names]),
        held_lines=tuple(table.rows[row].line for row in held),
        renamed=", ".join(
            f"{names[i]} is {old!r}" for i, old in headings.items() if names[i] != old
        ),
    )
    warnings = []
    if constant:
        warnings.append(
            f"inputs left out, as they are constant in training: {table.titles(constant)}."
        )
    if 0 < len(held) < FEW_HELD_ROWS:
        warnings.append(
            f"the hold-out error rests on only {len(held)} of the rows, so it says little. "
            "Add rows, raise 'holdout', or set it to 0 to learn from all."
        )
    return patterns, [f"{table.reading.name}: {warning}" for warning in warnings]
