"""Checks the arguments of `tell`, before anything is changed."""

import reprlib
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError
from evo_cli.core.space import Space
from evo_cli.native.kernels import Floats


def _entries(point: Any, space: Space) -> tuple[Any, ...]:
    parts = (
        [point[name] for name in space.variable_names] if isinstance(point, Mapping) else [point]
    )
    return tuple(entry for part in parts for entry in np.array(part, object).ravel().tolist())


def order_of(points: Any, asked: Floats, space: Space) -> list[int]:
    """For each point that was asked, its place in `points`."""
    if isinstance(points, np.ndarray) and not space.has_choices and np.array_equal(points, asked):
        return list(range(len(asked)))
    is_listed = np.iterable(points) and not isinstance(points, Mapping | str)
    points = list(points) if is_listed else [points]
    if len(points) != len(asked):
        raise ConfigError(
            f"tell: ask() gave {len(asked)} points, but 'points' has {len(points)}. Tell them all "
            "at once, with NaN as the value of any that failed."
        )
    waiting = defaultdict(list)
    for row in reversed(range(len(asked))):
        waiting[tuple(space.values(asked[row]))].append(row)
    order = [0] * len(asked)
    for place, point in enumerate(points):
        try:
            order[waiting[_entries(point, space)].pop()] = place
        except (LookupError, TypeError, ValueError):
            raise ConfigError(
                f"tell: points[{place}] is not waiting for a value: {reprlib.repr(point)}. Pass "
                "each point of the latest ask() once, unchanged."
            ) from None
    return order


def _numbers(name: str, given: Any, count: int) -> Floats:
    """A row for each point. None stands for NaN."""
    try:
        array = np.array(list(given) if np.iterable(given) else [given])
        numbers = array.astype(float) if array.dtype.kind in "fiubO" else None
    except (TypeError, ValueError, OverflowError):
        numbers = None
    if numbers is None or isinstance(given, Mapping | set):
        raise ConfigError(f"tell: '{name}' must list real numbers, not {reprlib.repr(given)}.")
    if len(numbers) != count:
        raise ConfigError(
            f"tell: there are {count} points, but '{name}' has {len(numbers)} entries."
        )
    return numbers.reshape(count, -1)


def values_of(values: Any, count: int) -> Floats:
    numbers = _numbers("values", values, count)
    if numbers.shape[1] != 1:
        raise ConfigError(
            f"tell: 'values' must be one number for each point, not {numbers.shape[1]}."
        )
    return numbers[:, 0]


def constraints_of(constraints: Any, count: int, before: int | None) -> Floats:
    """`before` is how many each point had in earlier calls."""
    g = np.zeros((count, 0)) if constraints is None else _numbers("constraints", constraints, count)
    if g.shape[1] > limits.RETURNED_CONSTRAINTS:
        raise ConfigError(
            f"tell: each point has {g.shape[1]} constraints; the limit is "
            f"{limits.RETURNED_CONSTRAINTS}."
        )
    if before not in (None, g.shape[1]):
        raise ConfigError(f"tell: the number of constraints changed from {before} to {g.shape[1]}.")
    return g
