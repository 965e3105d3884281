"""Evolutionary programming of finite-state machines.

Fogel, Owens and Walsh, Artificial Intelligence through Simulated Evolution (1966).
"""

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import GENERATION_DONE, Algorithm
from evo_cli.core.population import Population, copy, new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Size
from evo_cli.native.kernels import Rng, kernel
from evo_cli.operators import selection
from evo_cli.structures.automata import machines


class FsmEp(Algorithm):
    """Fogel's evolutionary programming of finite-state machines (automata)."""

    population: Size = Field(200, description="The number of parents.")
    offspring: Size = Field(1, description="The number of children of each parent.")
    opponents: Size | Literal["all"] = Field(
        10,
        description="How many opponents each machine meets in the tournament. With all, the best "
        "machines simply survive.",
    )
    max_states: Annotated[int, Field(ge=1, le=limits.STATES)] = Field(
        16, description="The most states that a machine may have."
    )
    mutations: Annotated[float, Field(ge=1, le=limits.STATES)] = Field(
        1.0,
        description="The mean number of mutations in a child. The actual number is drawn from a "
        "geometric distribution.",
    )

    kinds = ("machine",)

    def generation_sizes(self, problem: Problem) -> tuple[int, int] | None:
        return None if problem.online else (self.population, self.population * self.offspring)

    def footprint(self, problem: Problem) -> int:
        width = machines.machine_width(self.max_states, problem.dimension)
        return self.population * (2 + self.offspring) * (width + 8)

    def start(self, problem: Problem, rng: Rng) -> "State":
        symbols, mu = problem.dimension, self.population
        size, width = mu * (1 + self.offspring), machines.machine_width(self.max_states, symbols)
        pool = new_population(problem, size, width)
        machines.draw_machines(pool.points[:mu], symbols, rng)
        return State(
            pool=pool,
            parents=section(pool, 0, mu),
            children=section(pool, mu, size),
            workspace=selection.new_workspace(size, mu, width),
            symbols=symbols,
            another_mutation=1.0 - 1.0 / self.mutations,
            opponents=0 if self.opponents == "all" else self.opponents,
        )


class State(NamedTuple):
    pool: Population  # the parents, then the children
    parents: Population
    children: Population
    workspace: selection.Workspace
    symbols: int
    another_mutation: float  # the chance of one more
    opponents: int


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    parents, children = state.parents.points, state.children.points
    for k in range(children.shape[0]):
        copy(parents[k % parents.shape[0]], children[k])
        machines.mutate(children[k], state.symbols, rng)
        while rng.random() < state.another_mutation:
            machines.mutate(children[k], state.symbols, rng)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    workspace, mu = state.workspace, state.parents.size[0]
    selection.select_survivors(state.pool, workspace, workspace.rows.size, mu, state.opponents, rng)
    selection.keep_members(state.pool, workspace, mu)
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return math.nan
