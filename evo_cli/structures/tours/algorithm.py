"""An evolution strategy on tours, whose step size is the length of the segment that changes.

Herdy, Application of the Evolution Strategy to Discrete Optimization Problems (1990).
"""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from evo_cli.algorithms.settings import Selecting
from evo_cli.core.contracts import GENERATION_DONE
from evo_cli.core.population import Population, best_row, copy, new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, NonNegative, Off, position
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators import selection
from evo_cli.operators.restart import Patience, has_stalled, new_patience
from evo_cli.operators.sampling import below, normal
from evo_cli.structures.tours.variation import Move, change_segment, shuffle

SHORTEST_SEGMENT = 2.0


class PermutationEs(Selecting):
    """Evolution strategy that reorders a tour or permutation in segments of evolving length."""

    moves: Annotated[list[Move], Field(min_length=1)] | Move = Field(
        ["inversion", "insertion"],
        description="Each child makes one of these moves, chosen at random. inversion reverses a "
        "segment of the tour, insertion carries a city from one end of a segment to the other, "
        "and swap exchanges the segment's two ends. Repeat a name to make it more likely.",
    )
    tau: NonNegative = Field(2.0, description="How strongly the length of the segment mutates.")
    restart: Count | Off | Auto = Field(
        "auto",
        description="Start afresh after this many generations without a shorter tour. auto is "
        "20·n²/lambda for n cities.",
    )

    kinds = ("tour", "permutation")

    def footprint(self, problem: Problem) -> int:
        return (2 * self.mu + self.lambda_) * (problem.dimension + 8)

    def start(self, problem: Problem, rng: Rng) -> "State":
        n, mu, size = problem.dimension, self.mu, self.mu + self.lambda_
        pool = new_population(problem, size)
        pool.points[:mu] = [rng.permutation(n) for _ in range(mu)]
        if problem.start:
            pool.points[:mu] = problem.start_points(mu, rng)
        moves = self.moves if isinstance(self.moves, list) else [self.moves]
        # In a closed tour, to reverse a longer segment is to reverse the rest.
        longest = max(float(n // 2 if problem.kind == "tour" else n), SHORTEST_SEGMENT)
        patience = math.ceil(20 * n * n / self.lambda_)
        return State(
            pool=pool,
            parents=section(pool, 0, mu),
            children=section(pool, mu, size),
            lengths=np.full(size, longest),
            ages=np.zeros(size),
            workspace=selection.new_workspace(size, mu, n),
            patience=new_patience(patience if self.restart == "auto" else self.restart),
            moves=np.array([position(move, Move) for move in moves], np.int64),
            longest=longest,
            tau=self.tau,
            lifespan=self.lifespan,
            opponents=self.tournament_opponents,
        )


class State(NamedTuple):
    pool: Population  # the parents, then the children; so too the next two arrays
    parents: Population
    children: Population
    lengths: Floats
    ages: Floats
    workspace: selection.Workspace
    patience: Patience
    moves: Ints
    longest: float
    tau: float
    lifespan: int
    opponents: int


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    tours, lengths, mu = state.pool.points, state.lengths, state.parents.size[0]
    if has_stalled(state.patience, state.parents.values[0]):
        for row in range(lengths.size):
            shuffle(tours[row], rng)
            lengths[row] = state.longest
            state.pool.values[row] = state.pool.violations[row] = math.inf
        return
    for child in range(mu, lengths.size):
        parent = below(rng, mu)
        length = lengths[parent] * math.exp(state.tau * normal(rng))
        lengths[child] = length = min(max(length, SHORTEST_SEGMENT), state.longest)
        copy(tours[parent], tours[child])
        move, first = state.moves[below(rng, state.moves.size)], below(rng, tours.shape[1])
        change_segment(tours[child], move, first, int(length + 0.5), rng.random() < 0.5)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    workspace, mu = state.workspace, state.parents.size[0]
    selection.select_by_age(
        state.pool, state.ages, workspace, mu, state.lifespan, state.opponents, rng
    )
    selection.keep_entries(state.lengths, workspace, mu)
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return float(state.lengths[best_row(state.parents)])
