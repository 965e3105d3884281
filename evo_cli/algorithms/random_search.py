"""Uniform random search: what any algorithm should beat."""

import math
from typing import NamedTuple

from pydantic import Field

from evo_cli.core.contracts import GENERATION_DONE, Algorithm
from evo_cli.core.population import Population, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Size
from evo_cli.native.kernels import Floats, Rng, kernel, np


class RandomSearch(Algorithm):
    """Tries independent random points, drawn uniformly from the objective's init range."""

    population: Size = Field(100, description="How many random points count as one generation.")

    noise_margin = 0.0

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        return self.population, self.population

    def footprint(self, problem: Problem) -> int:
        return self.population * (2 * problem.dimension + 2)

    def start(self, problem: Problem, rng: Rng) -> "State":
        sample = new_population(problem, self.population)
        sample.points[:] = problem.start_points(self.population, rng)
        return State(sample, sample, np.array(problem.init_lower), problem.init_widths())


class State(NamedTuple):
    parents: Population
    children: Population
    lower: Floats
    widths: Floats


@kernel
def ask(state: State, rng: Rng) -> None:
    points = state.children.points
    for k in range(points.shape[0]):
        for i in range(points.shape[1]):
            points[k, i] = state.lower[i] + state.widths[i] * rng.random()


@kernel
def tell(state: State, rng: Rng) -> int:
    return GENERATION_DONE


@kernel
def step_size(state: State) -> float:
    return math.nan
