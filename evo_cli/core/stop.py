"""When a run ends."""

from dataclasses import replace
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from evo_cli.core import limits, reserve
from evo_cli.core.errors import SettingError
from evo_cli.core.outcome import gap
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Count, NonNegative, Positive, Settings

HistoryMode: TypeAlias = Literal["log", "all", "none", "points"]
Generations: TypeAlias = Annotated[int, Field(ge=0, le=limits.COUNT)]
BUDGET_KEYS = ("generations", "evaluations", "seconds")
TARGET_KEYS = ("target", "precision")
EVALUATIONS_PER_VARIABLE = 10_000
EVALUATIONS_FOR_STRUCTURES = 200_000

# Distances from the optimum, five a decade from 1e2 to 1e-8, as in the COCO platform.
STANDARD_TARGETS = tuple(10.0 ** ((10 - k) / 5) for k in range(51))


class Stop(Settings):
    """The rules for when a run ends. It ends as soon as any one of them is met."""

    target: float | None = Field(
        None,
        description="Stop, as a success, at this value or a better one. Better means lower, or "
        "higher when maximising.",
    )
    precision: NonNegative | None = Field(
        None,
        description="Stop, as a success, once the value is this close to the known optimum. This "
        "counts as a target.",
    )
    generations: Generations | None = Field(None, description="Stop after this many generations.")
    evaluations: Count | None = Field(
        None,
        description="Stop after this many evaluations of the objective. Write 1000*n for 1000 per "
        "variable. The limit is never exceeded: the last generation is cut short if need be.",
    )
    seconds: Positive | None = Field(
        None, description="Stop a run after this many seconds on the clock."
    )
    stagnation: Count | None = Field(
        None, description="Stop after this many generations in a row with no improvement."
    )
    spread: NonNegative | None = Field(
        None, description="Stop once the population's values lie this close together."
    )
    spread_x: NonNegative | None = Field(
        None, description="Stop once the population lies this close together in every variable."
    )

    @property
    def has_target(self) -> bool:
        return self.target is not None or self.precision is not None

    def is_met_by(self, value: float, problem: Problem) -> bool:
        """Whether a feasible point of this value, in the user's sign, reaches the target."""
        if self.target is not None and problem.sign * value <= problem.sign * self.target:
            return True
        if self.precision is None or problem.optimum is None:
            return False
        return gap(value, problem.optimum, problem.sign) <= self.precision

    def check(self, problem: Problem) -> None:
        if self.precision is not None and problem.optimum is None:
            raise SettingError(
                "precision",
                "'precision' is a distance from the optimum, which is not known here. "
                "Give the objective an 'optimum', or use 'target'.",
            )
        if self.spread_x is not None and problem.kind not in ("real", "bits"):
            raise SettingError(
                "spread_x",
                "'spread_x' is a distance between vectors, and these candidates are not vectors. "
                "Use 'spread', which compares their values, or 'stagnation'.",
            )
        if problem.noisy and (self.evaluations or limits.COUNT) < reserve.LEAST_BUDGET:
            raise SettingError(
                "evaluations",
                f"'noisy' needs at least {reserve.LEAST_BUDGET} evaluations: one to find a point, "
                "and two to measure it with an error. Raise 'evaluations'.",
            )

    def max_evaluations(self, problem: Problem) -> int | None:
        if any(getattr(self, key) is not None for key in BUDGET_KEYS):
            return self.evaluations
        if problem.kind == "real":
            return EVALUATIONS_PER_VARIABLE * problem.variable_count
        return EVALUATIONS_FOR_STRUCTURES

    def with_budget(self, problem: Problem) -> Problem:
        """`problem`, with the evaluations and generations that its search may use."""
        budget = self.max_evaluations(problem)
        if budget is None or budget == limits.COUNT:
            return replace(problem, evaluations=None, generations=self.generations)
        kept = reserve.within(budget) if problem.noisy else 0
        return replace(problem, evaluations=budget - kept, generations=self.generations)
