"""The settings that all forms of evolutionary programming share."""

import math
from typing import Annotated, ClassVar, Literal, TypeAlias

from pydantic import Field

from evo_cli.algorithms.ep import demography, generation, scaling
from evo_cli.algorithms.ep.generation import Adaptation, Counters, Parameters, State
from evo_cli.algorithms.settings import BoundRepair, StepDistribution
from evo_cli.core import limits
from evo_cli.core.contracts import Algorithm
from evo_cli.core.errors import SettingError
from evo_cli.core.population import new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Count, Size
from evo_cli.native.kernels import Rng, np, scalars
from evo_cli.operators.mutation import step_ceiling
from evo_cli.operators.repair import new_box
from evo_cli.operators.sampling import sampler_of
from evo_cli.operators.selection import new_workspace

Litter: TypeAlias = Annotated[int, Field(ge=0, le=limits.POPULATION)]


class Ep(Algorithm):
    """Mutation without recombination, and a tournament among parents and children."""

    population: Size = Field(200, description="The number of parents.")
    population_schedule: dict[Count, Size] = Field(
        {},
        description="The number of parents in later generations. For example, {100: 50, 500: 10} "
        "means 50 parents at generation 100 and 10 at generation 500. The number changes evenly "
        "in between.",
    )
    offspring: Size | list[Litter] = Field(
        1,
        description="The number of children of each parent. A list divides the parents into equal "
        "groups, the best first. With [2, 0], each parent in the better half has two children, "
        "and the others have none.",
    )
    opponents: Size | Literal["all"] = Field(
        10,
        description="How many opponents each individual meets in the tournament. Those with the "
        "most wins survive. With all, the best individuals simply survive.",
    )
    continuous: bool = Field(
        False,
        description="Replace one individual at a time: a random parent breeds, and the worst "
        "individual leaves at once.",
    )
    distribution: StepDistribution = "gaussian"
    repair: BoundRepair = "reflect"

    twins: ClassVar[bool] = False

    def adaptation(self, n: int) -> Adaptation:
        raise NotImplementedError

    def correlation_count(self, n: int) -> int:
        return 0

    def trait_count(self, n: int) -> int:
        traits = self.adaptation(n).traits
        return n - 1 if traits == generation.ANGLES else int(traits != generation.NO_TRAITS)

    def scaling_formula(self) -> str | None:
        return None

    def equip(self, state: State, problem: Problem, rng: Rng) -> None:
        """Give the first parents their strategy parameters."""
        raise NotImplementedError

    @property
    def sizes(self) -> dict[int, int]:
        """The number of parents, by generation."""
        return {0: self.population, **self.population_schedule}

    @property
    def litters(self) -> list[int]:
        return self.offspring if isinstance(self.offspring, list) else [self.offspring]

    @property
    def batch_size(self) -> int:
        parents = 1 if self.continuous else max(self.sizes.values())
        return demography.most_children(parents, self.litters) * (1 + self.twins)

    def check(self, problem: Problem) -> None:
        demography.check(self.sizes, self.litters)
        if self.continuous and (self.population_schedule or len(self.litters) > 1):
            raise SettingError(
                "continuous",
                "continuous EP replaces one individual at a time, so it takes neither a "
                "'population_schedule' nor a list of 'offspring'. Remove those, or 'continuous'.",
            )

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        return self.population, self.batch_size * (self.population if self.continuous else 1)

    def footprint(self, problem: Problem) -> int:
        n, pairs = problem.dimension, self.correlation_count(problem.dimension)
        each = 3 * n + 2 * pairs + self.trait_count(n) + 8
        return (max(self.sizes.values()) + self.batch_size) * each + 2 * pairs

    def start(self, problem: Problem, rng: Rng) -> State:
        n, mu, formula = problem.dimension, max(self.sizes.values()), self.scaling_formula()
        size = mu + self.batch_size
        pool, pairs = new_population(problem, size), self.correlation_count(n)
        pool.points[: self.population] = problem.start_points(self.population, rng)
        optimum = math.nan  # a scaling formula does its own shifting
        if problem.optimum is not None and formula is None:
            optimum = problem.sign * problem.optimum
        state = State(
            pool=pool,
            parents=section(pool, 0, mu),
            children=section(pool, mu, size),
            sigmas=np.zeros((size, n)),
            correlations=np.zeros((size, pairs)),
            traits=np.zeros((size, self.trait_count(n))),
            shortfalls=np.zeros(mu),
            beta=np.zeros(n),
            gamma=np.zeros(n),
            now=scalars(Counters()),
            draws=np.zeros(self.batch_size * max(n + 1, pairs)),
            factor=np.zeros((n, n) if pairs else (0, 0)),
            workspace=new_workspace(size, 0, 0),
            box=new_box(problem, self.repair),
            demography=demography.new_demography(self.sizes, self.litters),
            scaling=scaling.new_scaling(formula, float(problem.sign), mu),
            adaptation=self.adaptation(n),
            mu=mu,
            parameters=Parameters(
                continuous=self.continuous,
                twins=self.twins,
                sampler=sampler_of(self.distribution, rng),
                opponents=0 if self.opponents == "all" else self.opponents,
                ceiling=step_ceiling(problem),
                knows_optimum=not math.isnan(optimum),
                optimum=0.0 if math.isnan(optimum) else optimum,
            ),
        )
        state.parents.size[0] = self.population
        self.equip(state, problem, rng)
        return state
