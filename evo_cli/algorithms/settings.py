"""Settings that several algorithms share."""

from typing import Annotated, Literal

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import Algorithm
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, NonNegative, Off, Positive, Size
from evo_cli.native.kernels import Floats, np
from evo_cli.operators.mutation import SMALLEST_STEP
from evo_cli.operators.repair import Repair
from evo_cli.operators.sampling import Distribution

StepSizes = Positive | list[Positive] | Auto
StepDistribution = Annotated[
    Distribution,
    Field(description="The probability distribution from which mutation steps are drawn."),
]
BoundRepair = Annotated[
    Repair,
    Field(
        description="How a point outside the bounds is brought back. reflect mirrors it at the "
        "bound, clip puts it on the bound, and resample draws the coordinate again."
    ),
]


def check_step_sizes(sigma: StepSizes, problem: Problem, key: str = "sigma") -> None:
    if isinstance(sigma, list) and len(sigma) != problem.variable_count:
        raise SettingError(
            key,
            f"'{key}' has {len(sigma)} numbers, but the objective has {problem.variable_count} "
            "variables. Give one number, or one per variable.",
        )


def for_each_code(setting: float | list[float], problem: Problem) -> Floats:
    """From one number, or one per variable."""
    numbers = problem.space.for_each_code(setting) if isinstance(setting, list) else setting
    return np.full(problem.dimension, numbers, dtype=np.float64)


def first_step_sizes(sigma: StepSizes, problem: Problem, share: float = 0.1) -> Floats:
    """One per code. `auto` is `share` of the `init` width, or of what stands for that."""
    if sigma != "auto":
        return for_each_code(sigma, problem)
    widths = problem.step_scales()
    return np.maximum(share * np.where(widths > 0, widths, 1.0), SMALLEST_STEP)


class Mutating(Algorithm):
    """An algorithm that adds random steps to real vectors."""

    sigma: StepSizes = Field(
        "auto",
        description="The first step size: one number, or one per variable. auto is a tenth of the "
        "width of the objective's init range.",
    )
    distribution: StepDistribution = "gaussian"
    repair: BoundRepair = "reflect"
    momentum: NonNegative = Field(
        0.0,
        description="Before a child is mutated, move it on by this multiple of its parent's last "
        "step.",
    )

    def check(self, problem: Problem) -> None:
        super().check(problem)
        check_step_sizes(self.sigma, problem)


class Reevaluating(Algorithm):
    """An algorithm that knows its parents' values only from `parents`, so they can be renewed."""

    reevaluate: bool = Field(
        False,
        description="Evaluate the survivors again after each generation, so that a lucky or "
        "outdated value does not last. These evaluations count towards the budget.",
    )

    @property
    def evaluates_survivors(self) -> bool:
        return self.reevaluate


class Selecting(Algorithm):
    """An algorithm with the selection of an evolution strategy."""

    mu: Size = Field(15, description="The number of parents.")
    lambda_: Size = Field(
        100, alias="lambda", description="The number of children in each generation."
    )
    selection: Literal["comma", "plus", "tournament"] = Field(
        "comma",
        description="Who the next parents are. comma takes the best children, and plus the best of "
        "parents and children together. In tournament, parents and children meet random "
        "opponents, as in evolutionary programming, and those with the most wins survive.",
    )
    opponents: Size = Field(
        10, description="How many opponents each individual meets in tournament selection."
    )
    kappa: Count | Off = Field(
        "none",
        description="The most generations for which an individual can be a parent, under plus or "
        "tournament selection. With none, there is no limit.",
    )

    @property
    def lifespan(self) -> int:
        if self.selection == "comma":
            return 1
        return limits.COUNT if self.kappa == "none" else self.kappa

    @property
    def tournament_opponents(self) -> int:
        return self.opponents if self.selection == "tournament" else 0

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        return self.mu, self.lambda_

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if self.lambda_ < self.mu and self.lifespan < limits.COUNT:
            comma = self.selection == "comma"
            raise SettingError(
                "lambda" if "lambda_" in self.model_fields_set else "mu",
                f"with {'comma selection' if comma else 'kappa'} the children must be able to "
                f"replace all parents, but lambda ({self.lambda_}) is less than mu ({self.mu}). "
                f"Raise lambda, lower mu, or use {'selection: plus' if comma else 'kappa: none'}.",
            )
