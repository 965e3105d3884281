"""The (1+1) evolution strategy with the 1/5 success rule.

Rechenberg, Evolutionsstrategie (1973); the factor 0.82 and the window are Schwefel's.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evo_cli.algorithms.settings import Mutating, Reevaluating, first_step_sizes
from evo_cli.core.contracts import GENERATION_DONE
from evo_cli.core.population import Population, beats, copy_member, new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Share, Size, position, unless_auto
from evo_cli.native.kernels import Floats, Ints, Rng, Scalars, kernel, np, scalars
from evo_cli.operators.mutation import SMALLEST_STEP
from evo_cli.operators.repair import Box, new_box, repair
from evo_cli.operators.sampling import Distribution, below, fill


class OnePlusOne(Reevaluating, Mutating):
    """The (1+1) evolution strategy: one parent, one child, and the 1/5 rule for the step size."""

    rule: Literal["window", "epoch", "fixed"] = Field(
        "window",
        description="When the 1/5 rule checks the success rate. For n variables, window checks "
        "every n steps, and looks at the last 10n. epoch checks after each epoch. fixed never "
        "changes the step size.",
    )
    epoch: Size | Auto = Field(
        "auto", description="The number of steps in an epoch. auto is 10 per variable."
    )
    decrease: Annotated[float, Field(gt=0, lt=1)] = Field(
        0.82,
        description="The step size is multiplied by this factor if fewer than 1/5 of the steps "
        "succeed, and divided by it if more do.",
    )
    mutation_rate: Share = Field(
        1.0, description="The chance that each variable is mutated. At least one always is."
    )

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        return 1, 1 + self.reevaluate

    def footprint(self, problem: Problem) -> int:
        return 21 * problem.dimension + unless_auto(self.epoch, 0)

    def start(self, problem: Problem, rng: Rng) -> "State":
        n = problem.dimension
        pool = new_population(problem, 2)
        pool.points[:1] = problem.start_points(1, rng)
        first = first_step_sizes(self.sigma, problem)
        window = unless_auto(self.epoch, 10 * n) if self.rule == "epoch" else 10 * n
        return State(
            pool=pool,
            parents=section(pool, 0, 1),
            children=section(pool, 1, 2),
            now=scalars(StepControl(sigma=first.max(), slot=0, successes=0, until_check=window)),
            outcomes=np.zeros(window, np.int64),
            last_step=np.zeros(n if self.momentum else 0),
            momentum=self.momentum,
            scales=first / first.max(),
            box=new_box(problem, self.repair),
            distribution=position(self.distribution, Distribution),
            mutation_rate=self.mutation_rate,
            period=n if self.rule == "window" else window,
            decrease=1.0 if self.rule == "fixed" else self.decrease,
        )


@dataclass
class StepControl:
    sigma: float
    slot: int  # the next place in `outcomes`
    successes: int  # within `outcomes`
    until_check: int


class State(NamedTuple):
    pool: Population
    parents: Population
    children: Population
    now: Scalars[StepControl]
    outcomes: Ints  # a ring of the latest steps: 1 for a success
    last_step: Floats  # empty without momentum
    momentum: float
    scales: Floats
    box: Box
    distribution: int
    mutation_rate: float
    period: int
    decrease: float


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    parent, child, sigma = state.parents.points[0], state.children.points[0], state.now[0].sigma
    fill(rng, state.distribution, child)
    if state.mutation_rate < 1.0:
        lone = below(rng, child.size)
        lone_draw, mutated = child[lone], 0
        for i in range(child.size):
            if rng.random() < state.mutation_rate:
                mutated += 1
            else:
                child[i] = 0.0
        if mutated == 0:
            child[lone] = lone_draw
    for i in range(child.size):
        child[i] = parent[i] + sigma * state.scales[i] * child[i]
    for i in range(state.last_step.size):
        child[i] += state.momentum * state.last_step[i]
    repair(state.children.points, state.box, rng)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    now, window = state.now[0], state.outcomes.size
    success = beats(state.pool, 1, 0)
    for i in range(state.last_step.size):  # a shift that has failed is not tried again
        state.last_step[i] = state.pool.points[1, i] - state.pool.points[0, i] if success else 0.0
    if success:
        copy_member(state.pool, 1, state.pool, 0)

    now.successes += int(success) - state.outcomes[now.slot]
    state.outcomes[now.slot] = success
    now.slot = now.slot + 1 if now.slot + 1 < window else 0
    now.until_check -= 1
    if now.until_check == 0:
        now.until_check = state.period
        if 5 * now.successes < window:
            now.sigma = max(now.sigma * state.decrease, SMALLEST_STEP)
        elif 5 * now.successes > window:
            now.sigma /= state.decrease
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    return float(state.now[0].sigma)
