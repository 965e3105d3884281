"""The six forms of evolutionary programming, as settings of one algorithm.

Standard EP, meta-EP and R-meta-EP are D. B. Fogel's. CEP, FEP and IFEP are as in Yao, Liu and Lin,
Evolutionary programming made faster (1999).
"""

import math
from typing import Literal, TypeAlias

from pydantic import Field

from evo_cli.algorithms.ep import ep_mutation, generation, scaling
from evo_cli.algorithms.ep.algorithm import Ep
from evo_cli.algorithms.ep.generation import Adaptation, State
from evo_cli.algorithms.settings import (
    StepDistribution,
    StepSizes,
    check_step_sizes,
    first_step_sizes,
    for_each_code,
)
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, NonNegative, Off, Positive, Share, unless_auto
from evo_cli.native.kernels import Floats, Rng, np
from evo_cli.operators.mutation import learning_rates
from evo_cli.operators.sampling import Distribution

Order: TypeAlias = Literal["x-first", "sigma-first"]
ORDER = (
    "With x-first, the variables move by the parent's step sizes. With sigma-first, the step sizes "
    "mutate first, and the variables move by the new ones."
)
UNIFORM = (
    "Use this in place of sigma to draw each first step size uniformly between 0 and this number."
)


class StandardEp(Ep):
    """Standard evolutionary programming (EP): the worse the parent, the longer the step."""

    beta: NonNegative | list[NonNegative] | Auto = Field(
        "auto",
        description="A step's variance is beta·Φ + gamma, where Φ comes from the parent's value "
        "(see fitness). Give one number, or one per variable. For n variables, auto is 1 if n ≤ "
        "2, and otherwise 1/n².",
    )
    gamma: NonNegative | list[NonNegative] = Field(
        0.0,
        description="A constant that is added to each step's variance: one number, or one per "
        "variable.",
    )
    fitness: str | None = Field(
        None,
        description="A formula for the Φ in a step's variance, such as F + 7. In it, F is the "
        "parent's value, and zeta is a separate normal random number. By default, Φ is the "
        "distance of the parent's value from the optimum.",
    )
    order: Order = Field(
        "x-first",
        description="This has no effect in standard EP, where a child inherits no step sizes.",
    )

    stuck = (
        "standard-ep stopped because every step size is zero: its steps grow with the parent's "
        "value, and no parent's is above 0 (below 0 when maximising). Give the objective an "
        "'optimum', or the algorithm a 'gamma' above 0 or a 'fitness' that stays above 0."
    )

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if self.fitness is not None:
            scaling.check(self.fitness)
        moves = False
        for key, value in (("beta", self.beta), ("gamma", self.gamma)):
            check_step_sizes(value, problem, key)
            moves |= any(value) if isinstance(value, list) else value != 0
        if not moves:
            raise SettingError("beta", "with 'beta' and 'gamma' 0, nothing moves. Raise either.")

    def adaptation(self, n: int) -> Adaptation:
        traits = generation.NO_TRAITS if self.fitness is None else generation.DISTURBANCE
        return Adaptation(generation.FROM_VALUE, traits=traits)

    def scaling_formula(self) -> str | None:
        return self.fitness

    def equip(self, state: State, problem: Problem, rng: Rng) -> None:
        n = problem.dimension
        usual = 1.0 if n <= 2 else 1 / n**2
        state.beta[:] = for_each_code(usual if self.beta == "auto" else self.beta, problem)
        state.gamma[:] = for_each_code(self.gamma, problem)
        state.traits[:] = rng.standard_normal(state.traits.shape)


def _first_sigmas(
    sigma: StepSizes, uniform: float | Off, count: int, problem: Problem, rng: Rng
) -> Floats:
    if uniform == "none":
        return first_step_sizes(sigma, problem)
    return uniform * (1.0 - rng.random((count, problem.dimension)))


class VarianceEp(Ep):
    """A form whose individuals carry a variance for each variable."""

    zeta: NonNegative = Field(
        6.0,
        description="How strongly the variances mutate. A variance v becomes v + √(zeta·v)·N, "
        "where N is a standard normal random number.",
    )
    variance_max: Positive = Field(
        25.0, description="Each first variance is drawn uniformly between 0 and this number."
    )
    sigma_floor: Positive = Field(
        1e-3, description="A variance that falls to 0 or below is replaced by this number."
    )

    def first_sigmas(self, n: int, rng: Rng) -> Floats:
        return np.sqrt(self.variance_max * (1.0 - rng.random((self.population, n))))


class MetaEp(VarianceEp):
    """Evolutionary programming in which the variances of the steps evolve with each individual."""

    update: Literal["variance", "proportional"] = Field(
        "variance",
        description="How the steps adapt. With variance, a variance v becomes v + √(zeta·v)·N. "
        "With proportional, a step size σ becomes σ·(1 + alpha·N).",
    )
    alpha: NonNegative = Field(
        1 / 6, description="How strongly the step sizes mutate in the proportional update."
    )
    sigma: StepSizes = Field(
        3.0,
        description="The first step size in the proportional update: one number, or one per "
        "variable.",
    )
    sigma_uniform: Positive | Off = Field("none", description=UNIFORM)
    sigma_floor: Positive = Field(
        1e-3,
        description="A variance that falls to 0 or below is replaced by this number. In the "
        "proportional update, it is the smallest step size allowed.",
    )
    order: Order | Auto = Field(
        "auto",
        description=f"{ORDER} auto is sigma-first for the proportional update, and otherwise "
        "x-first.",
    )

    def check(self, problem: Problem) -> None:
        super().check(problem)
        check_step_sizes(self.sigma, problem)
        if self.sigma_uniform != "none" and self.update == "variance":
            raise SettingError(
                "sigma_uniform",
                "'sigma_uniform' is for 'update: proportional'. Set that, or use 'variance_max': "
                "the first variances are drawn between 0 and it.",
            )

    def adaptation(self, n: int) -> Adaptation:
        if self.update == "variance":
            method, rate, sigma_first = generation.VARIANCE, self.zeta, self.order == "sigma-first"
        else:
            method, rate, sigma_first = generation.PROPORTIONAL, self.alpha, self.order != "x-first"
        return Adaptation(method, sigma_first, rate, floor=self.sigma_floor)

    def equip(self, state: State, problem: Problem, rng: Rng) -> None:
        if self.update == "variance":
            state.sigmas[: self.population] = self.first_sigmas(problem.dimension, rng)
        else:
            state.sigmas[: self.population] = _first_sigmas(
                self.sigma, self.sigma_uniform, self.population, problem, rng
            )


class CorrelatedMetaEp(VarianceEp):
    """Evolutionary programming in which the steps' variances and correlations both evolve."""

    omega: NonNegative = Field(
        6.0,
        description="How strongly the correlations mutate. A correlation ρ becomes ρ + "
        "√(omega·|ρ|)·N, where N is a standard normal random number.",
    )
    order: Order = Field("x-first", description=ORDER)

    def correlation_count(self, n: int) -> int:
        return n * (n - 1) // 2

    def adaptation(self, n: int) -> Adaptation:
        sigma_first = self.order == "sigma-first"
        return Adaptation(
            generation.VARIANCE, sigma_first, self.zeta, omega=self.omega, floor=self.sigma_floor
        )

    def equip(self, state: State, problem: Problem, rng: Rng) -> None:
        state.sigmas[: self.population] = self.first_sigmas(problem.dimension, rng)
        correlations = state.correlations[: self.population]
        correlations[:] = rng.uniform(-1.0, 1.0, correlations.shape)


class LogNormalEp(Ep):
    """A form whose step sizes change by log-normal factors."""

    sigma: StepSizes = Field(
        3.0,
        description="The first step size: one number, or one per variable. auto is a tenth of the "
        "width of the objective's init range.",
    )
    sigma_uniform: Positive | Off = Field("none", description=UNIFORM)
    tau_global: NonNegative | Auto = Field(
        "auto",
        description="How strongly all of a child's step sizes mutate together, by one shared "
        "random factor. auto is 1/√(2n) for n variables.",
    )
    tau_local: NonNegative | Auto = Field(
        "auto",
        description="How strongly each step size mutates by a random factor of its own. auto is "
        "1/√(2√n) for n variables.",
    )
    sigma_floor: Positive = Field(1e-3, description="The smallest step size allowed.")
    order: Order = Field("x-first", description=ORDER)

    def check(self, problem: Problem) -> None:
        super().check(problem)
        check_step_sizes(self.sigma, problem)

    def adaptation(self, n: int) -> Adaptation:
        tau_global, tau_local = learning_rates(n)
        return Adaptation(
            generation.LOG_NORMAL,
            sigma_first=self.order == "sigma-first",
            rate=unless_auto(self.tau_local, tau_local),
            shared_rate=unless_auto(self.tau_global, tau_global),
            floor=self.sigma_floor,
        )

    def equip(self, state: State, problem: Problem, rng: Rng) -> None:
        state.sigmas[: self.population] = _first_sigmas(
            self.sigma, self.sigma_uniform, self.population, problem, rng
        )


class ClassicalEp(LogNormalEp):
    """Classical evolutionary programming: Gaussian steps, whose sizes evolve too."""

    cauchy_chance: Share | Off = Field(
        "none",
        description="Set this for multi-operator EP, in which each individual has its own chance "
        "of taking a Cauchy step. This is that chance at the start.",
    )
    chance_rate: Share = Field(
        0.1,
        description="The standard deviation by which an individual's chance of a Cauchy step "
        "mutates.",
    )
    directed: bool = Field(
        False,
        description="Step in a direction that is inherited from the parent. The direction and the "
        "step's length mutate before the step is taken. The length mutates at the rate "
        "tau_global, whose auto is then 1/√n for n variables.",
    )
    turn: NonNegative = Field(
        0.5,
        description="For directed steps, the standard deviation by which each angle of the "
        "direction mutates, in radians.",
    )

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if not self.directed:
            return
        if problem.dimension < 2:
            raise SettingError(
                "directed",
                "directed steps need two or more variables, since a direction has no angle in one "
                "variable. Remove 'directed'.",
            )
        if self.cauchy_chance != "none" or self.distribution != "gaussian":
            raise SettingError(
                "directed",
                "a directed step is set by its length and angles, and is drawn from no "
                "distribution. Leave out 'cauchy_chance' and 'distribution'.",
            )

    def adaptation(self, n: int) -> Adaptation:
        usual = super().adaptation(n)
        if self.directed:  # r' = r·exp(τN): one factor for all axes
            return usual._replace(
                sigma_first=True,
                rate=0.0,
                shared_rate=unless_auto(self.tau_global, 1 / math.sqrt(n)),
                traits=generation.ANGLES,
                trait_rate=self.turn,
            )
        if self.cauchy_chance != "none":
            return usual._replace(traits=generation.CHANCE, trait_rate=self.chance_rate)
        return usual

    def equip(self, state: State, problem: Problem, rng: Rng) -> None:
        super().equip(state, problem, rng)
        if self.directed:
            uniform_directions = rng.standard_normal((self.population, problem.dimension))
            state.traits[: self.population] = ep_mutation.polar_angles(uniform_directions)
            if self.sigma_uniform != "none":
                state.sigmas[:] = state.sigmas[:, :1]
        elif self.cauchy_chance != "none":
            state.traits[:] = self.cauchy_chance


class FastEp(LogNormalEp):
    """Fast evolutionary programming: Cauchy steps, whose long jumps escape local minima."""

    distribution: StepDistribution = "cauchy"


class ImprovedFastEp(LogNormalEp):
    """Improved fast evolutionary programming: keeps the better of a Gaussian and a Cauchy step."""

    distribution: Distribution = Field(
        "gaussian",
        description="Each child is the better of two tries. The first try's step is drawn from "
        "this distribution, and the second's always from the Cauchy distribution.",
    )

    twins = True
