"""The self-adaptive (μ/ρ, κ, λ) evolution strategy.

Schwefel, Evolution and Optimum Seeking (1995).
"""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from evo_cli.algorithms.es.generation import Parameters
from evo_cli.algorithms.es.generation import State as State
from evo_cli.algorithms.es.recombination import Recombination
from evo_cli.algorithms.settings import Mutating, Reevaluating, Selecting, first_step_sizes
from evo_cli.core.errors import SettingError
from evo_cli.core.population import new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import (
    Auto,
    NonNegative,
    Positive,
    Settings,
    Share,
    Size,
    position,
    unless_auto,
)
from evo_cli.native.kernels import Floats, Ints, Rng, np
from evo_cli.operators import mutation, selection
from evo_cli.operators.mutation import SMALLEST_STEP
from evo_cli.operators.repair import new_box
from evo_cli.operators.sampling import Distribution


class Parts(Settings):
    x: Recombination = "discrete"
    sigma: Recombination = "intermediate"
    angles: Recombination = "intermediate"


def _name_for_every_part(value: Any) -> Any:
    parts = dict(value) if isinstance(value, Mapping) else {"name": value}
    if isinstance(value, Parts) or "name" not in parts:
        return value
    return dict.fromkeys(Parts.model_fields, parts.pop("name")) | parts


class EvolutionStrategy(Reevaluating, Mutating, Selecting):
    """Evolution strategy with self-adapted step sizes, recombination and rotation angles."""

    rho: Size | Auto = Field(
        "auto", description="The number of parents of each child. auto is 2, or 1 if mu is 1."
    )
    parents: Literal["uniform", "roulette"] = Field(
        "uniform",
        description="How a child's parents are chosen. uniform gives all the same chance, and "
        "roulette favours the better ones.",
    )
    recombination: Annotated[
        Parts, BeforeValidator(_name_for_every_part, json_schema_input_type=Parts | Recombination)
    ] = Field(
        default_factory=Parts,
        description="How a child mixes its parents. Name one method for everything, or one each "
        "for the variables (x), the step sizes (sigma) and the angles.",
    )
    blend: Share = Field(
        0.25,
        description="The weight u in arithmetic recombination, which makes the child u·a + (1 − "
        "u)·b from the parents a and b.",
    )
    mutation: Literal["isotropic", "per-axis", "correlated", "none"] = Field(
        "per-axis",
        description="isotropic uses one step size for all variables, and per-axis one for each. "
        "correlated adds rotation angles, so that steps can follow a slanting valley. With none, "
        "only recombination makes new points.",
    )
    step_sizes: Size | Auto = Field(
        "auto",
        description="How many step sizes an individual has. If there are more variables, the last "
        "step size serves all the rest. auto is one per variable, or 1 for isotropic mutation.",
    )
    tau_global: NonNegative | Auto = Field(
        "auto",
        description="How strongly all of a child's step sizes mutate together, by one shared "
        "random factor. For n variables, auto is 1/√(2n), or 1/√n for isotropic mutation.",
    )
    tau_local: NonNegative | Auto = Field(
        "auto",
        description="How strongly each step size mutates by a random factor of its own. auto is "
        "1/√(2√n) for n variables.",
    )
    beta: NonNegative = Field(
        0.0873,
        description="The standard deviation by which each rotation angle mutates, in radians.",
    )
    angle_pairs: list[tuple[Size, Size]] | Literal["all"] = Field(
        "all",
        description="The pairs of variables that get a rotation angle, such as [[1, 2], [3, 4]]. "
        "Variables are numbered from 1.",
    )
    sigma_floor: Positive = Field(SMALLEST_STEP, description="The smallest step size allowed.")
    sigma_floor_relative: NonNegative = Field(
        1e-15,
        description="A step size is also kept above this number times the absolute value of its "
        "variable.",
    )

    def check(self, problem: Problem) -> None:
        self._check_step_count(problem)
        if self._sigma_is_by_step:
            Selecting.check(self, problem)
        else:
            super().check(problem)
        if self.mutation == "none":
            self._check_without_mutation(problem)
        if self.rho != "auto" and self.rho > self.mu:
            raise SettingError(
                "rho",
                "a child's parents must all be different, so rho cannot be above mu. Lower rho "
                f"({self.rho}) to mu ({self.mu}) or less.",
            )
        for p, q in [] if self.angle_pairs == "all" else self.angle_pairs:
            if p == q or max(p, q) > problem.dimension:
                raise SettingError(
                    "angle_pairs",
                    f"[{p}, {q}] in 'angle_pairs' must be two different variables from 1 to "
                    f"{problem.dimension}.",
                )

    @property
    def _sigma_is_by_step(self) -> bool:
        return isinstance(self.sigma, list) and len(self.sigma) == self.step_sizes

    def _check_step_count(self, problem: Problem) -> None:
        if self.step_sizes == "auto":
            return
        if self.mutation in ("isotropic", "none"):
            cause = f"'mutation: {self.mutation}' fixes the number of step sizes"
        elif self.step_sizes > problem.variable_count:
            cause = f"there are more step sizes than variables ({problem.variable_count})"
        elif problem.dimension != problem.variable_count:
            cause = "a variable with 'choices' needs a step size for each choice"
        else:
            return
        raise SettingError("step_sizes", f"{cause}. Remove 'step_sizes: {self.step_sizes}'.")

    def _check_without_mutation(self, problem: Problem) -> None:
        method = self.recombination.x
        is_lone = self.mu == 1 or (self.rho == 1 and not method.startswith("global"))
        if self.momentum:
            cause = "'momentum' has no mutation to shift"
        elif method == "none" or is_lone:
            cause = "a child is a copy of one parent. Recombine x from two or more parents"
        elif problem.dimension == 1 and method in ("discrete", "global-discrete", "one-point"):
            cause = (
                f"{method} recombination of one variable only copies it. Use intermediate "
                "recombination"
            )
        elif len(problem.starts) == 1 and not problem.start_widths:
            cause = (
                "the parents stay copies of 'start'. Remove it, so that they are drawn from 'init'"
            )
        else:
            return
        raise SettingError("mutation", f"with 'mutation: none', {cause}.")

    def _first_step_sizes(self, problem: Problem) -> tuple[Floats, Floats]:
        """With them, the factors that keep the proportions of variables that share one."""
        n = problem.dimension
        last = unless_auto(self.step_sizes, 1 if self.mutation == "isotropic" else n) - 1
        if self._sigma_is_by_step:
            return np.array(self.sigma, np.float64), np.ones(n)
        first = first_step_sizes(self.sigma, problem)
        shared = first[last:].max()
        return np.append(first[:last], shared), np.append(np.ones(last), first[last:] / shared)

    def has_population(self, problem: Problem) -> bool:
        return max(self.mu, self.lambda_) > 1

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        return self.mu, self.lambda_ + self.mu * self.reevaluate

    def footprint(self, problem: Problem) -> int:
        n = problem.dimension
        angles = n * (n - 1) // 2 if self.angle_pairs == "all" else len(self.angle_pairs)
        columns = (5 if self.momentum else 4) * n + (
            2 * angles if self.mutation == "correlated" else 0
        )
        return (self.mu + self.lambda_) * (columns + 8) + self.lambda_ * unless_auto(self.rho, 2)

    def _planes(self, n: int) -> Ints:
        pairs = []
        if self.mutation == "correlated" and self.angle_pairs == "all":
            pairs = list(itertools.combinations(range(n), 2))
        elif self.mutation == "correlated" and self.angle_pairs != "all":
            pairs = sorted({(min(pair) - 1, max(pair) - 1) for pair in self.angle_pairs})
        return np.array(pairs, np.int64).reshape(-1, 2)

    def start(self, problem: Problem, rng: Rng) -> State:
        n, mu, size = problem.dimension, self.mu, self.mu + self.lambda_
        pool = new_population(problem, size)
        pool.points[:mu] = problem.start_points(mu, rng)
        first, scales = self._first_step_sizes(problem)
        isotropic = self.mutation == "isotropic"
        planes = self._planes(n)
        tau_global, tau_local = mutation.learning_rates(n)
        parts = self.recombination
        return State(
            mu=mu,
            pool=pool,
            parents=section(pool, 0, mu),
            children=section(pool, mu, size),
            sigmas=np.tile(first, (size, 1)),
            angles=np.zeros((size, len(planes))),
            last_steps=np.zeros((size, n if self.momentum else 0)),
            ages=np.zeros(size),
            families=np.zeros((self.lambda_, unless_auto(self.rho, min(2, mu))), np.int64),
            parent_rows=np.arange(mu, dtype=np.int64),
            draws=np.zeros(self.lambda_ * (1 + max(n, len(planes)))),
            workspace=selection.new_workspace(size, mu, max(n, len(planes))),
            box=new_box(problem, self.repair),
            scales=scales,
            planes=planes,
            parameters=Parameters(
                roulette=self.parents == "roulette",
                maximize=problem.maximize,
                recombine_x=position(parts.x, Recombination),
                recombine_sigma=position(parts.sigma, Recombination),
                recombine_angles=position(parts.angles, Recombination),
                blend=self.blend,
                mutates=self.mutation != "none",
                momentum=self.momentum,
                distribution=position(self.distribution, Distribution),
                tau_global=unless_auto(
                    self.tau_global, 1 / math.sqrt(n) if isotropic else tau_global
                ),
                tau_local=0.0 if isotropic else unless_auto(self.tau_local, tau_local),
                beta=self.beta,
                floor=self.sigma_floor,
                relative_floor=self.sigma_floor_relative,
                ceiling=mutation.step_ceiling(problem),
                lifespan=self.lifespan,
                opponents=self.tournament_opponents,
            ),
        )

    def recommend(self, state: State) -> Floats:
        """The parents' centroid, in which their luck has averaged out."""
        return np.vstack([state.parents.points.mean(axis=0), super().recommend(state)])
