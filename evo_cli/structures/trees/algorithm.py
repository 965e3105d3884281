"""Genetic programming: the genetic algorithm's loop on expression trees.

Koza, Genetic Programming (1992).
"""

import math
from typing import Annotated, NamedTuple, get_args

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import CONVERGED, GENERATION_DONE, Algorithm
from evo_cli.core.errors import SettingError
from evo_cli.core.population import Population, best_row, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Count, Off, Share, Size, position
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators import ga_selection
from evo_cli.operators.ga_selection import ParentSelection, Scaling, Selector
from evo_cli.operators.restart import Patience, has_stalled, new_patience
from evo_cli.operators.sampling import below
from evo_cli.structures.trees import variation
from evo_cli.structures.trees.encoding import SCALED, SIZE, copy_tree, tree_width
from evo_cli.structures.trees.variation import Mutation, PrimitiveSet

FIRST_TREE_NODES = 15
SCALING_NODES = 4  # those that b·t + a adds to t
LEAST_PROGRESS = 0.01  # smaller relative gains do not put off a restart


class GeneticProgramming(Algorithm):
    """Genetic programming of formulas, as expression trees."""

    population: Size = Field(500, description="The number of trees.")
    max_size: Annotated[int, Field(ge=1, le=limits.TREE_NODES)] = Field(
        40, description="The most nodes in a tree."
    )
    parsimony: Share = Field(
        0.03,
        description="A penalty for large trees. In selection, each node adds this share to the "
        "tree's error.",
    )
    selection: ParentSelection = Field(
        "tournament",
        description="How parents are chosen. roulette gives each individual a chance in proportion "
        "to its weight (see scaling). tournament takes the best of a few random ones.",
    )
    tournament_size: Size = Field(7, description="How many trees compete to be a parent.")
    scaling: Scaling = Field(
        "rank",
        description="How a tree's error becomes its weight in the roulette. 'evo describe ga' "
        "explains the three ways.",
    )
    crossover_rate: Share = Field(
        0.5, description="The chance that a child gets a subtree from a second parent."
    )
    mutation_rate: Share = Field(
        0.2,
        description="The chance that a child made by crossover is also mutated. All other children "
        "are always mutated.",
    )
    mutations: Annotated[list[Mutation], Field(min_length=1)] | Mutation = Field(
        list(get_args(Mutation)),
        description="Each mutation is one of these kinds, chosen at random. Repeat a name to make "
        "it more likely.",
    )
    elitism: Annotated[int, Field(ge=0)] = Field(
        1, description="How many of the best trees pass unchanged into the next generation."
    )
    replace: Annotated[float, Field(gt=0, le=1)] = Field(
        1.0,
        description="The share of the population that is replaced in each generation. The children "
        "replace the worst trees.",
    )
    restart: Count | Off = Field(
        30,
        description="Start afresh after this many generations in which the error has not improved "
        "by about 1%.",
    )

    kinds = ("tree",)

    def check(self, problem: Problem) -> None:
        if self.elitism >= self.population:
            raise SettingError(
                "elitism",
                f"'elitism' must be below the population of {self.population} trees. Lower it, or "
                "raise 'population'.",
            )

    @property
    def brood(self) -> int:
        return ga_selection.children_per_generation(self.population, self.replace, self.elitism)

    def generation_sizes(self, problem: Problem) -> tuple[int, int] | None:
        return (self.population, self.brood) if self.restart == "none" else None

    def footprint(self, problem: Problem) -> int:
        return 2 * self.population * (tree_width(self.max_size) + 8)

    def start(self, problem: Problem, rng: Rng) -> "State":
        size, width = self.population, tree_width(self.max_size)
        parents = new_population(problem, size, width)
        parents.size[0] = 0  # the first `ask` grows the start population, as after a restart
        mutations = self.mutations if isinstance(self.mutations, list) else [self.mutations]
        return State(
            parents=parents,
            children=new_population(problem, size, width),
            weighed=parents._replace(values=np.zeros(size)),
            mates=np.zeros(2 * size, np.int64),
            selector=ga_selection.new_selector(
                size, self.selection, self.tournament_size, self.scaling, problem.maximize
            ),
            primitives=variation.new_primitive_set(problem.data, problem.dimension, self.max_size),
            patience=new_patience(self.restart),
            handicaps=(1.0 + self.parsimony) ** np.arange(self.max_size + SCALING_NODES + 1.0),
            mutations=np.array([position(name, Mutation) for name in mutations], np.int64),
            first_size=min(FIRST_TREE_NODES, self.max_size),
            brood=self.brood,
            crossover_rate=self.crossover_rate,
            mutation_rate=self.mutation_rate,
            exact_below=problem.data.exact_below,
        )


class State(NamedTuple):
    parents: Population
    children: Population
    weighed: Population  # the parents, with their values times the handicap of their size
    mates: Ints
    selector: Selector
    primitives: PrimitiveSet
    patience: Patience
    handicaps: Floats
    mutations: Ints
    first_size: int
    brood: int
    crossover_rate: float
    mutation_rate: float
    exact_below: float


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    parents, children, primitives = state.parents.points, state.children.points, state.primitives
    best = state.weighed.values[best_row(state.weighed)]
    progress = np.floor(np.log(best) / LEAST_PROGRESS)
    if state.parents.size[0] == 0 or has_stalled(state.patience, progress):
        state.children.size[0] = len(children)
        for k in range(len(children)):
            variation.grow(children[k], state.first_size, primitives, rng)
        return
    state.children.size[0], mates = state.brood, state.mates[: 2 * state.brood]
    ga_selection.choose_parents(state.weighed, state.selector, mates, rng)
    for k in range(state.brood):
        copy_tree(parents[mates[2 * k]], children[k])
        crossed = rng.random() < state.crossover_rate
        if crossed:
            variation.cross(children[k], parents[mates[2 * k + 1]], rng)
        if not crossed or rng.random() < state.mutation_rate:
            mutation = state.mutations[below(rng, state.mutations.size)]
            variation.mutate(children[k], mutation, primitives, rng)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    parents, children, exact = state.parents, state.children, False
    parents.size[0] = parents.values.size
    ga_selection.find_worst(state.weighed, state.selector, children.size[0])
    for k in range(children.size[0]):
        row, tree, value = state.selector.rows[k], children.points[k], children.values[k]
        copy_tree(tree, parents.points[row])
        parents.values[row], parents.violations[row] = value, children.violations[k]
        nodes = int(tree[SIZE] + SCALING_NODES * tree[SCALED])
        state.weighed.values[row] = value * state.handicaps[nodes]
        exact |= value <= state.exact_below
    return CONVERGED if exact else GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return math.nan
