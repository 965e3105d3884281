"""The genetic algorithm on bit strings.

Holland, Adaptation in Natural and Artificial Systems (1975).
"""

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evo_cli.algorithms.ga import bitstrings
from evo_cli.algorithms.ga.bit_variation import Crossover, cross, mutate
from evo_cli.algorithms.ga.bitstrings import WORD_BITS, Coding
from evo_cli.core.contracts import GENERATION_DONE, Algorithm
from evo_cli.core.errors import SettingError
from evo_cli.core.population import Population, copy_member, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Share, Size, position, unless_auto
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators import ga_selection
from evo_cli.operators.ga_selection import ParentSelection, Scaling, Selector


class GeneticAlgorithm(Algorithm):
    """Genetic algorithm on binary or Gray-coded bit strings."""

    population: Size = Field(50, description="The number of bit strings in the population.")
    bits: Annotated[int, Field(ge=1, le=WORD_BITS)] = Field(
        16,
        description="How many bits encode each real variable. Their values are spread over the "
        "variable's bounds, or over init if it has no bounds.",
    )
    encoding: Literal["binary", "gray"] = Field(
        "binary",
        description="How bits stand for a number. In Gray code, neighbouring numbers differ in "
        "only one bit.",
    )
    selection: ParentSelection = Field(
        "roulette",
        description="How parents are chosen. roulette gives each individual a chance in proportion "
        "to its weight (see scaling). tournament takes the best of a few random ones.",
    )
    tournament_size: Size = Field(
        2, description="How many strings compete in a tournament. The best becomes a parent."
    )
    scaling: Scaling = Field(
        "raw",
        description="How a string's value f becomes its weight in the roulette. raw uses f when "
        "maximising, and 1/(1+f) when minimising. window uses the distance from the worst value. "
        "rank gives 1 to the worst string, 2 to the next, and so on.",
    )
    crossover: Crossover = Field("one-point", description="How two strings exchange bits.")
    crossover_rate: Share = Field(0.9, description="The chance that a pair is crossed.")
    mating: Literal["chance", "fixed-share"] = Field(
        "chance",
        description="With chance, each pair is crossed with the probability crossover_rate. With "
        "fixed-share, exactly that share of the strings is crossed, rounded down to whole pairs.",
    )
    mutation_rate: Share | Auto = Field(
        "auto",
        description="The chance that each bit flips. auto is 1 divided by the string's length.",
    )
    elitism: Annotated[int, Field(ge=0)] = Field(
        0, description="How many of the best strings pass unchanged into the next generation."
    )
    replace: Annotated[float, Field(gt=0, le=1)] = Field(
        1.0,
        description="The share of the population that is replaced in each generation. If it is "
        "below 1, the children replace the worst strings.",
    )
    answer: Literal["best-seen", "last-population"] = Field(
        "best-seen",
        description="Which string a run reports as its answer: the best that it ever saw, or the "
        "best in its last population.",
    )

    kinds = ("real", "bits")

    @property
    def forgets_best(self) -> bool:
        return self.answer == "last-population"

    def check(self, problem: Problem) -> None:
        if self.elitism >= self.population:
            raise SettingError(
                "elitism",
                f"an elite of {self.elitism} leaves no room for children in a population of "
                f"{self.population}. Lower 'elitism', or raise 'population'.",
            )
        children, rate = self.generation_sizes(problem)[1], self.crossover_rate
        if self.mating == "fixed-share" and rate > 0 and fixed_share(children, rate) == 0:
            raise SettingError(
                "mating",
                f"with 'mating: fixed-share' nothing would ever cross: a share of {rate:g} of the "
                f"{children} new strings in a generation is less than a pair. Raise "
                "'crossover_rate' or 'population', or use 'mating: chance'.",
            )
        if self.forgets_best and problem.noisy:
            raise SettingError(
                "answer",
                "with 'noisy' the answer is chosen by fresh values, from evaluating good points "
                "again, and may come from an earlier population. Remove 'answer: "
                "last-population', or 'noisy'.",
            )

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        size = self.population
        return size, ga_selection.children_per_generation(size, self.replace, self.elitism)

    def footprint(self, problem: Problem) -> int:
        bits = self.bits if problem.kind == "real" else 1
        return problem.dimension * (6 * self.population + bits) + 10 * self.population

    def coding(self, problem: Problem) -> Coding:
        n = problem.dimension
        if problem.kind == "bits":
            return bitstrings.new_coding(np.zeros(n), np.ones(n), 1)
        bounded = np.isfinite(np.subtract(problem.upper, problem.lower))
        lower = np.where(bounded, problem.lower, problem.init_lower)
        upper = np.where(bounded, problem.upper, problem.init_upper)
        for start in problem.starts:  # it may lie outside init
            lower, upper = np.minimum(lower, start), np.maximum(upper, start)
        return bitstrings.new_coding(lower, upper, self.bits, self.encoding == "gray")

    def start(self, problem: Problem, rng: Rng) -> "State":
        from evo_cli.native.jit import run_compiled

        (size, count), coding = self.generation_sizes(problem), self.coding(problem)
        strings = bitstrings.encode(problem.start_points(size, rng), coding)
        parents = new_population(problem, size)
        run_compiled(bitstrings.decode, strings, coding, parents.points)
        paired, by_chance = count + count % 2, self.mating == "chance"
        return State(
            parents=parents,
            children=new_population(problem, count),
            strings=strings,
            offspring=bitstrings.new_strings(paired, coding),
            mates=np.zeros(paired, np.int64),
            draws=np.zeros(coding.length),
            coding=coding,
            selector=ga_selection.new_selector(
                size, self.selection, self.tournament_size, self.scaling, problem.maximize
            ),
            crossover=position(self.crossover, Crossover),
            crossover_rate=self.crossover_rate if by_chance else 1.0,
            mating=paired if by_chance else fixed_share(count, self.crossover_rate),
            mutation_rate=unless_auto(self.mutation_rate, 1 / coding.length),
        )


def fixed_share(strings: int, rate: float) -> int:
    """2·⌊⌊M·P_c⌋/2⌋. The product is rounded first, since in floats 100·0.58 is just under 58."""
    return 2 * (math.floor(round(strings * rate, 6)) // 2)


class State(NamedTuple):
    parents: Population
    children: Population
    strings: Ints  # of the parents
    offspring: Ints  # of the children; if their number is odd, the last row is dropped
    mates: Ints  # the parent that each row of `offspring` was copied from
    draws: Floats
    coding: Coding
    selector: Selector
    crossover: int
    crossover_rate: float
    mating: int  # how many rows may cross; as `mates` are independent draws, the first will do
    mutation_rate: float


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    offspring, coding, points = state.offspring, state.coding, state.children.points
    ga_selection.choose_parents(state.parents, state.selector, state.mates, rng)
    for k in range(offspring.shape[0]):
        for word in range(offspring.shape[1]):
            offspring[k, word] = state.strings[state.mates[k], word]
    cross(offspring[: state.mating], coding, state.crossover, state.crossover_rate, rng)
    mutate(offspring[: points.shape[0]], coding, state.mutation_rate, state.draws, rng)
    bitstrings.decode(offspring, coding, points)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    count = state.children.size[0]
    ga_selection.find_worst(state.parents, state.selector, count)
    for k in range(count):
        row = state.selector.rows[k]
        copy_member(state.children, k, state.parents, row)
        for word in range(state.strings.shape[1]):
            state.strings[row, word] = state.offspring[k, word]
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return math.nan
