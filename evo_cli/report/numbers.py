"""Numbers as people read them."""

import math
from collections.abc import Callable, Iterable
from typing import Any

MISSING = "-"
FEWEST_DIGITS = 4
MOST_DIGITS = 17


def _is_missing(value: Any) -> bool:
    return str(value) in ("nan", "None", "<NA>")


def significant(value: Any, digits: int = FEWEST_DIGITS) -> str:
    if _is_missing(value):
        return MISSING
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"


def with_error(value: float, error: float) -> str:
    """The error to two digits, and the value to the same decimal place."""
    if _is_missing(value) or not 0 < error < math.inf:
        return significant(value, 8) + " ± 0" * int(error == 0)
    place = int(f"{error:.1e}".partition("e")[2]) - 1
    if -8 <= place <= 0 and abs(value) < 1e9:
        return f"{value:,.{-place}f} ± {error:.{-place}f}"
    digits = math.floor(math.log10(max(abs(value), error))) - place
    return f"{value:.{min(digits, MOST_DIGITS)}e} ± {error:.1e}"


def count(value: Any) -> str:
    """A count, or a mean of counts."""
    if _is_missing(value):
        return MISSING
    if value >= 1e9:
        return f"{value:.3g}"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.1f}".removesuffix(".0")


def p_value(value: Any) -> str:
    if _is_missing(value):
        return ""
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def digits_to_tell_apart(
    values: Iterable[float],
    least: int = FEWEST_DIGITS,
    written: Callable[[float, int], str] = significant,
) -> int:
    distinct = {value for value in values if not _is_missing(value)}
    for digits in range(least, MOST_DIGITS):
        if len({written(value, digits) for value in distinct}) == len(distinct):
            return digits
    return MOST_DIGITS


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
