"""Sequences drawn from a Markov chain, whose matrix may change at given places."""

import itertools
import math
import random
from collections.abc import Mapping, Sequence

from evo_cli.core.errors import SettingError

Matrix = Sequence[Sequence[float]]
ROUNDING = 0.011  # so that 0.33, 0.33, 0.33 is a row


def check_matrix(matrix: Matrix, size: int, key: str) -> None:
    if {len(matrix), *map(len, matrix)} != {size}:
        raise SettingError(
            key, f"'{key}' needs {size} rows of {size} chances, one for each symbol."
        )
    for number, row in enumerate(matrix, 1):
        if not math.isclose(sum(row), 1.0, abs_tol=ROUNDING):
            raise SettingError(
                key,
                f"row {number} of '{key}' adds up to {sum(row):g}, not 1. Each row stands for one "
                "symbol, and holds the chances of what follows it.",
            )


def draw_sequence(
    first: Matrix, changes: Mapping[int, Matrix], length: int, seed: str
) -> list[int]:
    """The first symbol is uniform. A change at t governs symbol t, counted from 1, and the rest."""
    rng, places = random.Random(seed), range(len(first))
    drawn, totals = [int(rng.random() * len(first))], []
    for place in range(2, length + 1):
        if place == 2 or place in changes:
            totals = [list(itertools.accumulate(row)) for row in changes.get(place, first)]
        drawn += rng.choices(places, cum_weights=totals[drawn[-1]])
    return drawn
