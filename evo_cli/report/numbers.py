"""Numbers as people read them."""

from collections.abc import Iterable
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


def digits_to_tell_apart(values: Iterable[float], least: int = FEWEST_DIGITS) -> int:
    distinct = {value for value in values if not _is_missing(value)}
    for digits in range(least, MOST_DIGITS):
        if len({significant(value, digits) for value in distinct}) == len(distinct):
            return digits
    return MOST_DIGITS


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
