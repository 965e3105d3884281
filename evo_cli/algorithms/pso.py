"""Particle swarm optimisation with constriction.

Clerc and Kennedy, The Particle Swarm: Explosion, Stability, and Convergence (2002). Bratton and
Kennedy, Defining a Standard for Particle Swarm Optimization (2007).
"""

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evo_cli.algorithms.population_based import (
    PopulationBased,
    deviation,
    first_box,
    first_population,
)
from evo_cli.core import limits
from evo_cli.core.contracts import GENERATION_DONE
from evo_cli.core.outcome import better
from evo_cli.core.population import Population, beats, best_row, copy_member, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import NonNegative
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators.sampling import split_uniform

ACCELERATION = 2.05
PHI = 2 * ACCELERATION
CONSTRICTION = 2 / abs(2 - PHI - math.sqrt(PHI * PHI - 4 * PHI))
MOST_IDLE_MOVES = 100  # in a row with no particle inside the bounds; then the bounds absorb them


class ParticleSwarm(PopulationBased):
    """Particle swarm: each particle is pulled to its own best point and to its neighbours' best."""

    population: Annotated[int, Field(ge=2, le=limits.POPULATION)] = Field(
        50, description="The number of particles in the swarm."
    )
    topology: Literal["global", "ring"] = Field(
        "global",
        description="Who a particle's neighbours are. With global they are the whole swarm, and "
        "with ring one particle on each side.",
    )
    constriction: Annotated[float, Field(gt=0, le=1)] = Field(
        round(CONSTRICTION, 5),
        description="The factor χ by which each new velocity is multiplied, to damp the swarm.",
    )
    cognitive: NonNegative = Field(
        ACCELERATION,
        description="How strongly a particle is pulled towards its own best point (c₁).",
    )
    social: NonNegative = Field(
        ACCELERATION,
        description="How strongly a particle is pulled towards its neighbours' best point (c₂).",
    )
    boundary: Literal["absorb", "fly"] = Field(
        "absorb",
        description="What happens at the bounds. With absorb, a coordinate stops at its bound. "
        "With fly, the particle flies on, and is not evaluated while it is outside.",
    )

    def size(self, problem: Problem) -> int:
        return self.population

    def footprint(self, problem: Problem) -> int:
        return (self.population + 1) * (6 * problem.dimension + 2 * problem.max_constraints + 5)

    def start(self, problem: Problem, rng: Rng) -> "State":
        parents = first_population(problem, self.population, rng)
        goals = rng.uniform(*first_box(problem), parents.points.shape)
        return State(
            parents=parents,
            children=new_population(problem, self.population),
            positions=parents.points.copy(),
            velocities=(goals - parents.points) / 2,  # halfway to another uniform point
            leaders=np.zeros_like(goals),
            draws=np.zeros_like(goals),
            particles=np.zeros(self.population, np.int64),
            lower=np.array(problem.lower, np.float64),
            upper=np.array(problem.upper, np.float64),
            constriction=self.constriction,
            cognitive=self.cognitive,
            social=self.social,
            is_ring=self.topology == "ring",
            flies=self.boundary == "fly",
        )


class State(NamedTuple):
    parents: Population  # each particle's best point, p
    children: Population  # the positions that are inside the bounds
    positions: Floats
    velocities: Floats
    leaders: Floats  # the best point among each particle's neighbours, l
    draws: Floats
    particles: Ints  # whose position each row of `children` is
    lower: Floats
    upper: Floats
    constriction: float
    cognitive: float
    social: float
    is_ring: bool
    flies: bool


@kernel(inline=True)
def ring_leader(bests: Population, i: int) -> int:
    """A neighbour wins a tie, so that a swarm on a plateau keeps moving."""
    last = bests.size[0] - 1
    left, right = i - 1 if i > 0 else last, i + 1 if i < last else 0
    neighbour = right if beats(bests, right, left) else left
    return i if beats(bests, i, neighbour) else neighbour


@kernel(inline=True)
def _move(state: State, rng: Rng) -> None:
    """v ← χ(v + c₁U(p − x) + c₂U(l − x)) and x ← x + v, with fresh U for each coordinate."""
    bests, best, count = state.parents, best_row(state.parents), state.positions.size
    for i in range(bests.size[0]):
        leader = ring_leader(bests, i) if state.is_ring else best
        for j in range(bests.points.shape[1]):
            state.leaders[i, j], state.draws[i, j] = bests.points[leader, j], rng.random()

    # One loop over the whole swarm, with no call in it, is vectorised.
    x, v = state.positions.reshape(count), state.velocities.reshape(count)
    p, lead = bests.points.reshape(count), state.leaders.reshape(count)
    draws = state.draws.reshape(count)
    for k in range(count):
        u1, u2 = split_uniform(draws[k])
        pull = state.cognitive * u1 * (p[k] - x[k]) + state.social * u2 * (lead[k] - x[k])
        v[k] = state.constriction * (v[k] + pull)
        x[k] += v[k]


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    x, v, points = state.positions, state.velocities, state.children.points
    count = moves = 0
    while count == 0:
        _move(state, rng)
        moves += 1
        absorbs = not state.flies or moves > MOST_IDLE_MOVES
        for i in range(x.shape[0]):
            is_inside = True
            for j in range(x.shape[1]):
                if x[i, j] < state.lower[j] or x[i, j] > state.upper[j]:
                    if absorbs:
                        x[i, j], v[i, j] = min(max(x[i, j], state.lower[j]), state.upper[j]), 0.0
                    is_inside = absorbs
                points[count, j] = x[i, j]
            state.particles[count] = i
            count += is_inside
    state.children.size[0] = count


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    bests, found = state.parents, state.children
    for k in range(found.size[0]):
        i = state.particles[k]
        if better(found.values[k], found.violations[k], bests.values[i], bests.violations[i]):
            copy_member(found, k, bests, i)
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return deviation(state.parents)
