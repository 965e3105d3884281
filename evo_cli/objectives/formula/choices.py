"""What a formula can do with a choice: ask which one it is, or use it if it is a number."""

from collections.abc import Sequence

from evo_cli.core.axis import Axis, choice_text
from evo_cli.core.errors import excerpt, suggest
from evo_cli.objectives.formula.tokens import FormulaError, Token


def _example(axis: Axis, name: Token) -> str:
    text = choice_text(axis.choices[0])
    return f"({name.text} == {text if text.isidentifier() else repr(text)})"


def numbers(axis: Axis, name: Token) -> tuple[float, ...]:
    if not axis.has_numbers:
        raise FormulaError(
            f"{name.text} is a choice among words, so a formula cannot calculate with it. Write "
            f"{_example(axis, name)}, which is 1 for that choice and 0 for the others.",
            name.at,
        )
    return tuple(map(float, axis.choices))


def indicator(axis: Axis, name: Token, written: Sequence[Token]) -> tuple[float, ...]:
    """1 for the choice that is written after `name ==`, and 0 for the others."""
    if not written:
        raise FormulaError(f"a choice must follow ==, as in {_example(axis, name)}.", name.at)
    text = "".join(token.text[1:-1] if token.kind == "quoted" else token.text for token in written)
    place = axis.place_of(text)
    if place is None:
        advice = suggest(text, list(map(choice_text, axis.choices)))
        cause = f"{excerpt(text)} is not among the choices of {name.text}. {advice}"
        raise FormulaError(cause, written[0].at)
    return tuple(float(k == place) for k in range(len(axis.choices)))
