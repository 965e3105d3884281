"""The settings of each form of differential evolution.

Storn and Price, Differential Evolution (1997). Zhang and Sanderson, JADE (2009). Tanabe and
Fukunaga, Success-History Based Parameter Adaptation (2013), and Improving the Search Performance
of SHADE Using Linear Population Size Reduction (2014).
"""

import math
from typing import Annotated

from pydantic import Field

from evo_cli.algorithms.de import adaptation
from evo_cli.algorithms.de.adaptation import Memory, new_memory, new_trials
from evo_cli.algorithms.de.archive import archive_rows, new_archive
from evo_cli.algorithms.de.generation import (
    FEWEST_MEMBERS,
    TO_PBEST_BIN,
    Elite,
    Reduction,
    State,
    Strategy,
)
from evo_cli.algorithms.population_based import PopulationBased, first_population
from evo_cli.core import limits
from evo_cli.core.errors import SettingError
from evo_cli.core.population import new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, Share, Size, position, unless_auto
from evo_cli.core.stop import EVALUATIONS_PER_VARIABLE
from evo_cli.native.kernels import Rng, np

Members = Annotated[int, Field(ge=FEWEST_MEMBERS, le=limits.POPULATION)]
ArchiveRate = Annotated[float, Field(ge=0, le=100)]
P = (
    "Each mutant is pulled towards one of the best members (x_pbest). This is the share of the "
    "population that counts as best."
)
SLOTS = "How many successful pairs of F and CR are remembered (H in the papers)."
ARCHIVE_RATE = (
    "The size of the archive, which keeps parents that lost to their children, as a multiple of "
    "the population."
)
SHADE_MOST_P = 0.2


class Form(PopulationBased):
    population: Members | Auto = Field(
        "auto",
        description="The number of members. auto is 30 for up to 10 variables, 100 for up to 30, "
        "and 4 per variable above that.",
    )

    def size(self, problem: Problem) -> int:
        n = problem.dimension
        return unless_auto(self.population, 30 if n <= 10 else 100 if n <= 30 else 4 * n)

    def _archive_rate(self) -> float:
        return 0.0

    def footprint(self, problem: Problem) -> int:
        size, n = self.size(problem), problem.dimension
        rows = 2 * size + archive_rows(self._archive_rate(), size) + 3
        return rows * n + size * (2 * problem.max_constraints + 8)

    def _state(
        self,
        problem: Problem,
        rng: Rng,
        memory: Memory,
        elite: Elite,
        strategy: int = TO_PBEST_BIN,
        accepts_ties: bool = True,
        horizon: int = 0,
    ) -> State:
        size, has_limit = self.size(problem), problem.evaluations or problem.generations is not None
        return State(
            parents=first_population(problem, size, rng),
            children=new_population(problem, size),
            order=np.arange(size, dtype=np.int64),
            trials=new_trials(size),
            memory=memory,
            archive=new_archive(self._archive_rate(), size, problem.dimension),
            elite=elite,
            reduction=Reduction(horizon, horizon > 0 and not has_limit, np.array([size], np.int64)),
            draws=np.zeros(problem.dimension + 1),
            lower=np.array(problem.lower, np.float64),
            upper=np.array(problem.upper, np.float64),
            strategy=strategy,
            accepts_ties=accepts_ties,
        )


class DifferentialEvolution(Form):
    """Differential evolution with a fixed scale factor F and crossover rate CR."""

    f: Annotated[float, Field(gt=0, le=2)] = Field(
        0.5,
        description="The scale factor F. A mutant is a base point plus F times the difference "
        "between two members.",
    )
    cr: Share = Field(
        0.9,
        description="The crossover rate CR: the chance that a child takes a coordinate from the "
        "mutant, and not from its parent.",
    )
    strategy: Strategy = Field(
        "rand/1/bin",
        description="How a child is made. The first part names the mutant's base point: a random "
        "member, the best one, or the parent pulled towards one of the best. The last part names "
        "the crossover: binomial (bin) or exponential (exp).",
    )
    p: Share = Field(0.05, description=f"This is only for the strategy current-to-pbest/1/bin. {P}")

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if self.p != type(self).model_fields["p"].default and "pbest" not in self.strategy:
            raise SettingError(
                "p",
                f"'p' has no effect on {self.strategy}. Remove it, or set "
                "'strategy: current-to-pbest/1/bin'.",
            )

    def start(self, problem: Problem, rng: Rng) -> State:
        memory, p = new_memory(adaptation.FIXED, f=self.f, cr=self.cr), self.p
        elite = Elite(p, p, 1) if "pbest" in self.strategy else Elite(0.0, 0.0, 1)
        return self._state(problem, rng, memory, elite, position(self.strategy, Strategy))


class Jade(Form):
    """Differential evolution that moves F and CR towards the values that succeed."""

    archive: bool = Field(
        True,
        description="Keep an archive of parents that lost to their children, and use them too in "
        "the differences that make mutants.",
    )
    p: Share = Field(0.05, description=P)
    c: Share = Field(
        0.1,
        description="The learning rate: how quickly the means of F and CR move towards the values "
        "that succeed.",
    )

    def _archive_rate(self) -> float:
        return float(self.archive)

    def start(self, problem: Problem, rng: Rng) -> State:
        memory = new_memory(adaptation.JADE, learning_rate=self.c)
        return self._state(problem, rng, memory, Elite(self.p, self.p, 1), accepts_ties=False)


class Shade(Form):
    """Differential evolution like jade, with a memory of the F and CR that gained the most."""

    population: Members = Field(100, description="The number of members.")
    memory: Size = Field(100, description=SLOTS)
    archive_rate: ArchiveRate = Field(1.0, description=ARCHIVE_RATE)

    def _archive_rate(self) -> float:
        return self.archive_rate

    def start(self, problem: Problem, rng: Rng) -> State:
        elite = Elite(min(2 / self.population, SHADE_MOST_P), SHADE_MOST_P, 2)
        return self._state(problem, rng, new_memory(adaptation.SHADE, self.memory), elite)


class LShade(Form):
    """Like shade, but the population shrinks to four members as the budget is spent."""

    population: Members | Auto = Field(
        "auto", description="The number of members at the start. auto is 18 per variable."
    )
    memory: Size = Field(6, description=SLOTS)
    archive_rate: ArchiveRate = Field(2.6, description=ARCHIVE_RATE)
    p: Share = Field(0.11, description=P)
    horizon: Count | Auto = Field(
        "auto",
        description="The number of evaluations over which the population shrinks. auto is the "
        "run's budget, or 10,000 per variable if the budget is given neither in evaluations nor "
        "in generations.",
    )

    stuck = (
        "l-shade has spent the evaluations that it planned for, which need not mean that it has "
        "converged. For a longer search, set 'stop.evaluations' or the algorithm's 'horizon'."
    )

    def size(self, problem: Problem) -> int:
        return unless_auto(self.population, 18 * problem.dimension)

    def _archive_rate(self) -> float:
        return self.archive_rate

    def planned_evaluations(self, problem: Problem) -> int:
        if self.horizon != "auto":
            return self.horizon
        budgets, size = [problem.evaluations], self.size(problem)
        if problem.generations is not None:
            # Linear in the evaluations is geometric in the generations: the logarithmic mean.
            ratio = size / FEWEST_MEMBERS
            mean = (size - FEWEST_MEMBERS) / math.log(ratio) if ratio > 1 else size
            budgets.append(min(size + round(mean * problem.generations), limits.COUNT))
        usual = EVALUATIONS_PER_VARIABLE * problem.variable_count
        return min(filter(None, budgets), default=usual)

    def start(self, problem: Problem, rng: Rng) -> State:
        memory, elite = new_memory(adaptation.L_SHADE, self.memory), Elite(self.p, self.p, 2)
        return self._state(problem, rng, memory, elite, horizon=self.planned_evaluations(problem))
