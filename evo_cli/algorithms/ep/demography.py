"""How many parents a generation has, and how many children each of them has."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from evo_cli.core.errors import SettingError
from evo_cli.native.kernels import Ints, kernel, np


class Demography(NamedTuple):
    """The arrays are empty for a constant population of equally fertile parents."""

    generations: Ints  # the corners of the schedule, from generation 0
    sizes: Ints
    litters: Ints  # the children of each parent in each of so many equal groups, the best first
    owed: Ints  # working space: the children that each parent has yet to have
    mothers: Ints  # each child's parent


def children_of(parents: int, litters: Sequence[int]) -> int:
    """Σkᵢ. Group g begins at the rank ⌈g·parents/groups⌉."""
    starts = [-(-group * parents // len(litters)) for group in range(len(litters) + 1)]
    return sum(k * (b - a) for k, (a, b) in zip(litters, itertools.pairwise(starts), strict=True))


def most_children(parents: int, litters: Sequence[int]) -> int:
    """Of up to so many parents. Σkᵢ can fall as a parent is added, but not as each group grows."""
    sizes = range(max(1, parents - len(litters) + 1), parents + 1)
    return max(children_of(size, litters) for size in sizes)


def check(corners: Mapping[int, int], litters: Sequence[int]) -> None:
    if not any(litters):
        raise SettingError(
            "offspring",
            "with no 'offspring' above 0, no child is ever born. Give at least one group of "
            "parents a child.",
        )
    if len(litters) > min(corners.values()):
        raise SettingError(
            "offspring",
            f"'offspring' has {len(litters)} numbers, one for each group of parents, but the "
            f"population can be as small as {min(corners.values())}. Shorten the list, or keep "
            "the population larger.",
        )
    for (start, size), (end, later) in itertools.pairwise(sorted(corners.items())):
        least = min(children_of(size + more, litters) for more in range(len(litters)))
        if later - size > least * (end - start):
            raise SettingError(
                "population_schedule",
                f"{size} parents have {least} children, so they cannot grow evenly to {later} by "
                f"generation {end}. Allow more generations, or raise 'offspring'.",
            )


def new_demography(corners: Mapping[int, int], litters: Sequence[int]) -> Demography:
    if len(corners) == 1 and len(litters) == 1:
        return Demography(*(np.zeros(0, np.int64) for _ in Demography._fields))
    generations, largest = sorted(corners), max(corners.values())
    return Demography(
        np.array(generations, np.int64),
        np.array([corners[generation] for generation in generations], np.int64),
        np.array(litters, np.int64),
        np.zeros(largest, np.int64),
        np.zeros(most_children(largest, litters), np.int64),
    )


@kernel
def size_at(demography: Demography, generation: int) -> int:
    """N(t): straight lines between the corners, rounded half up, and level after the last."""
    times, sizes = demography.generations, demography.sizes
    for k in range(1, times.size):
        if generation < times[k]:
            span, gone = times[k] - times[k - 1], generation - times[k - 1]
            return int(sizes[k - 1] + (sizes[k] - sizes[k - 1]) * float(gone) / span + 0.5)
    return int(sizes[-1])


@kernel
def choose_mothers(demography: Demography, ranked: Ints) -> int:
    """From the parents' rows, the best first. They take turns by row. Counts the children."""
    litters, owed, born = demography.litters, demography.owed, 0
    for rank in range(ranked.size):
        owed[ranked[rank]] = litters[rank * litters.size // ranked.size]
    while True:
        before = born
        for parent in range(ranked.size):
            if owed[parent] > 0:
                owed[parent] -= 1
                demography.mothers[born] = parent
                born += 1
        if born == before:
            return born
