"""Candidates with their values."""

import math
from typing import NamedTuple

from evo_cli.core.outcome import better, merit
from evo_cli.core.problem import Problem
from evo_cli.native.kernels import Floats, Ints, kernel, np


class Population(NamedTuple):
    """The algorithm writes `points` and `size`; the engine writes the rest.

    Values are minimised. An invalid point has an infinite value and an infinite violation.
    """

    points: Floats
    values: Floats
    violations: Floats
    constraints: Floats  # each g of a freshly evaluated point; feasible means g <= 0
    constraint_count: Ints  # one number: how many columns of `constraints` are in use
    size: Ints  # one number: how many rows are in use


def new_population(problem: Problem, rows: int, width: int | None = None) -> Population:
    return Population(
        points=np.zeros((rows, problem.dimension if width is None else width)),
        values=np.full(rows, math.inf),
        violations=np.full(rows, math.inf),
        constraints=np.zeros((rows, problem.max_constraints)),
        constraint_count=np.zeros(1, np.int64),
        size=np.array([rows], np.int64),
    )


def section(pool: Population, first: int, last: int) -> Population:
    """Rows `first` to `last` of `pool`, sharing its memory."""
    return Population(
        pool.points[first:last],
        pool.values[first:last],
        pool.violations[first:last],
        pool.constraints[first:last],
        pool.constraint_count,
        np.array([last - first], np.int64),
    )


def best_points(population: Population, count: int) -> Floats:
    """A copy of up to `count` valid points, the best first."""
    size = population.size[0]
    order = np.lexsort(merit(population.values[:size], population.violations[:size])[::-1])[:count]
    return np.array(population.points[order[population.values[order] < math.inf]])


@kernel(inline=True)
def beats(population: Population, i: int, j: int) -> bool:
    values, violations = population.values, population.violations
    return better(values[i], violations[i], values[j], violations[j])


@kernel(inline=True)
def best_row(population: Population) -> int:
    best = 0
    for i in range(1, population.size[0]):
        if beats(population, i, best):
            best = i
    return best


@kernel
def spread_x(points: Floats) -> float:
    """maxⱼ (maxᵢ xᵢⱼ − minᵢ xᵢⱼ): the longest side of the least box around the points."""
    longest = 0.0
    for j in range(points.shape[1]):
        low, high = math.inf, -math.inf
        for i in range(points.shape[0]):
            low, high = min(low, points[i, j]), max(high, points[i, j])
        longest = max(longest, high - low)
    return longest


@kernel(inline=True)
def copy(source: Floats, target: Floats) -> None:
    for i in range(source.size):
        target[i] = source[i]


@kernel(inline=True)
def copy_member(source: Population, i: int, target: Population, j: int) -> None:
    copy(source.points[i], target.points[j])
    target.values[j] = source.values[i]
    target.violations[j] = source.violations[i]
