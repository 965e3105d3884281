"""A real-coded genetic algorithm: simulated binary crossover and polynomial mutation.

Deb and Agrawal, Simulated Binary Crossover for Continuous Search Space (1995). Both operators
are in the forms that NSGA-II uses, whose distributions end at the bounds.
"""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from evo_cli.algorithms.population_based import PopulationBased, deviation, first_box, scatter
from evo_cli.core import limits
from evo_cli.core.contracts import GENERATION_DONE
from evo_cli.core.population import Population, beats, copy, new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, NonNegative, Share, unless_auto
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators.sampling import below
from evo_cli.operators.selection import Workspace, keep_members, new_workspace, sort_best

VARIABLE_RATE = 0.5  # a variable's chance to be crossed, in a pair that is


class RealGa(PopulationBased):
    """Genetic algorithm on real numbers: simulated binary crossover and polynomial mutation."""

    population: Annotated[int, Field(ge=2, le=limits.POPULATION)] = Field(
        100,
        description="The number of members, which is also the number of children in each "
        "generation. Parents are chosen by tournaments of two, and the best of parents and "
        "children survive.",
    )
    crossover_rate: Share = Field(0.9, description="The chance that a pair of parents is crossed.")
    crossover_eta: NonNegative = Field(
        20.0,
        description="The crossover's distribution index η. A larger one keeps children nearer "
        "their parents.",
    )
    mutation_rate: Share | Auto = Field(
        "auto",
        description="The chance that each variable is mutated. auto is 1/n for n variables, but at "
        "most 1/2.",
    )
    mutation_eta: NonNegative = Field(
        20.0,
        description="The mutation's distribution index η. A step is about 1/(η + 2) of the "
        "variable's range.",
    )

    def size(self, problem: Problem) -> int:
        return self.population

    def footprint(self, problem: Problem) -> int:
        return (self.population + 1) * (3 * problem.dimension + 2 * problem.max_constraints + 11)

    def start(self, problem: Problem, rng: Rng) -> "State":
        size, n = self.population, problem.dimension
        pool = new_population(problem, 2 * size + 1)
        scatter(problem, pool.points[:size], rng)
        lower, upper = np.array(problem.lower, np.float64), np.array(problem.upper, np.float64)
        low, high = first_box(problem)
        return State(
            pool=pool,
            parents=section(pool, 0, size),
            children=section(pool, size, 2 * size),
            workspace=new_workspace(2 * size, size, n),
            deck=np.arange(size, dtype=np.int64),
            lower=lower,
            upper=upper,
            ranges=np.where(np.isfinite(upper - lower), upper - lower, high - low),
            crossover_rate=self.crossover_rate,
            crossover_eta=self.crossover_eta,
            mutation_rate=unless_auto(self.mutation_rate, min(1 / n, 0.5)),
            mutation_eta=self.mutation_eta,
        )


class State(NamedTuple):
    pool: Population  # the parents, the children, and a row for the twin of an odd last child
    parents: Population
    children: Population
    workspace: Workspace
    deck: Ints  # the parents' rows, shuffled as they are dealt
    lower: Floats
    upper: Floats
    ranges: Floats  # between the bounds, or of the first population where a bound is missing
    crossover_rate: float
    crossover_eta: float
    mutation_rate: float
    mutation_eta: float


@kernel(inline=True)
def _deal(deck: Ints, dealt: int, rng: Rng) -> int:
    """One step of a Fisher-Yates shuffle, which begins again when the deck is used up."""
    place = dealt % deck.size
    pick = place + below(rng, deck.size - place)
    deck[place], deck[pick] = deck[pick], deck[place]
    return int(deck[place])


@kernel
def tournament(parents: Population, deck: Ints, number: int, rng: Rng) -> int:
    """Over a generation, each parent takes part in two."""
    a, b = _deal(deck, 2 * number, rng), _deal(deck, 2 * number + 1, rng)
    return b if beats(parents, b, a) else a


@kernel
def spread_factor(u: float, room: float, gap: float, eta: float) -> float:
    """β_q, the quantile u of a child's distance from the parents' mean, in half gaps.

    `room` is from the nearer parent to its bound, where the distribution is cut off.
    """
    alpha = 2.0 - math.pow(1.0 + 2.0 * room / gap, -(eta + 1.0))
    base = u * alpha if u * alpha <= 1.0 else 1.0 / (2.0 - u * alpha)
    return math.pow(base, 1.0 / (eta + 1.0))


@kernel(inline=True)
def cross(a: Floats, b: Floats, lower: Floats, upper: Floats, eta: float, rng: Rng) -> None:
    """Simulated binary crossover, in place."""
    for j in range(a.size):
        low, high = min(a[j], b[j]), max(a[j], b[j])
        if rng.random() < VARIABLE_RATE and low < high:
            u, mean, gap = rng.random(), 0.5 * (low + high), high - low
            low = max(mean - 0.5 * gap * spread_factor(u, low - lower[j], gap, eta), lower[j])
            high = min(mean + 0.5 * gap * spread_factor(u, upper[j] - high, gap, eta), upper[j])
            a[j], b[j] = (low, high) if rng.random() < 0.5 else (high, low)


@kernel
def mutated(x: float, u: float, lower: float, upper: float, width: float, eta: float) -> float:
    """The quantile u of polynomial mutation. No step is longer than `width`."""
    is_down = u <= 0.5
    room = min((x - lower if is_down else upper - x) / width, 1.0)
    tail = 2.0 * u if is_down else 2.0 * (1.0 - u)
    base = tail + (1.0 - tail) * math.pow(1.0 - room, eta + 1.0)
    step = width * (1.0 - math.pow(base, 1.0 / (eta + 1.0)))
    return max(x - step, lower) if is_down else min(x + step, upper)


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    points, size, lower, upper = state.pool.points, state.deck.size, state.lower, state.upper
    for k in range(size + size % 2):
        copy(points[tournament(state.parents, state.deck, k, rng)], points[size + k])
    for k in range(size, 2 * size, 2):
        if rng.random() < state.crossover_rate:
            cross(points[k], points[k + 1], lower, upper, state.crossover_eta, rng)
    for k in range(size, 2 * size):
        for j in range(lower.size):
            if rng.random() < state.mutation_rate and state.ranges[j] > 0.0:
                u, width, eta = rng.random(), state.ranges[j], state.mutation_eta
                points[k, j] = mutated(points[k, j], u, lower[j], upper[j], width, eta)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    pool, rows, size = state.pool, state.workspace.rows, state.deck.size
    for i in range(rows.size):
        rows[i] = i
    sort_best(pool.violations, pool.values, rows, size)
    keep_members(pool, state.workspace, size)
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return deviation(state.parents)
