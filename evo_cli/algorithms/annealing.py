"""Simulated annealing for continuous variables: Corana, Marchesi, Martini and Ridella (1987).

A sweep tries each coordinate once, and is one generation. A round is some sweeps, and ends by
adjusting the steps. A stage is some rounds, and ends by lowering the temperature.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from evo_cli.algorithms.local import code_steps, first_steps, free_codes
from evo_cli.algorithms.settings import StepSizes, check_step_sizes
from evo_cli.core import limits
from evo_cli.core.contracts import GENERATION_DONE, MIDWAY, Algorithm
from evo_cli.core.errors import SettingError
from evo_cli.core.population import Population, beats, copy, copy_member, new_population, section
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, NonNegative, Positive, unless_auto
from evo_cli.native.kernels import Floats, Ints, Rng, Scalars, kernel, np, scalars
from evo_cli.operators.mutation import SMALLEST_STEP

CURRENT, TRIAL, BEST = range(3)  # the rows of the pool
FIRST_ACCEPTANCE = 0.8  # of a rise of the mean size, at the first temperature
FINAL_SHARE = 1e-16  # of the first temperature: what rounding leaves of a rise
LEAST_RISE_SHARE = 1e-8  # caps the final temperature, as one huge rise can set the first
OPEN_ENDED_SWEEPS = 1000  # the first schedule of a run whose length is not known
MOST_GROWTH = 1000.0  # of a step without bounds, which would overflow on a plateau


class Annealing(Algorithm):
    """Simulated annealing, one coordinate at a time, with a schedule that fits the budget."""

    temperature: Positive | Auto = Field(
        "auto",
        description="The first temperature. The hotter it is, the more often a worse point is "
        "accepted. auto chooses it so that the first round's mean rise in value is accepted four "
        "times in five.",
    )
    final_temperature: Positive | Auto = Field(
        "auto",
        description="The temperature at the end of the budget. auto is 1e-16 times the first "
        "temperature, but at most 1e-8 times the smallest rise in value that was used to set the "
        "first.",
    )
    cooling: Annotated[float, Field(gt=0, le=1)] | Auto = Field(
        "auto",
        description="Each temperature is the previous one times this factor. auto fits the factor "
        "to the budget.",
    )
    sweeps: Count | Auto = Field(
        "auto",
        description="The number of sweeps in a round. A sweep tries each variable once, and the "
        "step sizes are adjusted after each round. auto is 20, or as few as 4 if the budget is "
        "small.",
    )
    rounds: Count | Auto = Field(
        "auto",
        description="The number of rounds at each temperature. auto spends a hundredth of the "
        "budget at each, or, if cooling is given, max(100, 5n) rounds for n variables.",
    )
    sigma: StepSizes = Field(
        "auto",
        description="How far the first steps can reach: one number, or one per variable. auto is "
        "the width of the objective's init range.",
    )
    adjustment: NonNegative = Field(
        2.0,
        description="After a round, a step size grows or shrinks by a factor of up to 1 plus this "
        "number. With 0, the step sizes never change.",
    )
    return_to_best: bool = Field(
        True,
        description="Go back to the best point so far whenever the temperature is lowered. This is "
        "never done on a noisy objective.",
    )

    def check(self, problem: Problem) -> None:
        check_step_sizes(self.sigma, problem)
        if self.final_temperature == "auto":
            return
        if self.cooling != "auto":
            raise SettingError(
                "cooling", "'cooling' and 'final_temperature' both set the schedule. Give only one."
            )
        if self.temperature != "auto" and self.final_temperature > self.temperature:
            raise SettingError(
                "final_temperature",
                f"'final_temperature' ({self.final_temperature:g}) is above 'temperature' "
                f"({self.temperature:g}). Lower it.",
            )

    def generation_sizes(self, problem: Problem) -> tuple[int, int]:
        pairs = zip(problem.lower, problem.upper, strict=True)
        return 1, (sum(low < high for low, high in pairs) or problem.dimension) + problem.varies

    def footprint(self, problem: Problem) -> int:
        return 12 * problem.dimension

    def _sweeps_in_budget(self, problem: Problem) -> int | None:
        each = self.generation_sizes(problem)[1]
        paid = None if problem.evaluations is None else (problem.evaluations - 1) // each
        return min((k for k in (paid, problem.generations) if k is not None), default=None)

    def start(self, problem: Problem, rng: Rng) -> "State":
        pool, free = new_population(problem, 3), free_codes(problem)
        pool.points[:1] = problem.start_points(1, rng)
        steps = first_steps(self.sigma, problem, share=1.0)
        widths = np.subtract(problem.upper, problem.lower)
        longest = np.where(widths < math.inf, widths, MOST_GROWTH * steps)

        budget, is_fitted = self._sweeps_in_budget(problem), self.cooling == "auto"
        total = OPEN_ENDED_SWEEPS if budget is None else budget
        sweeps = unless_auto(self.sweeps, min(max(total // 50, 4), 20) if is_fitted else 20)
        usual = max(total // (100 * sweeps), 1) if is_fitted else max(100, 5 * free.size)
        rounds = unless_auto(self.rounds, usual)
        stages = max(total // (sweeps * rounds), 2)
        reheats = is_fitted and budget is None and not problem.varies
        first = unless_auto(self.temperature, 0.0)
        return State(
            pool=pool,
            parents=section(pool, CURRENT, CURRENT + 1),
            children=section(pool, TRIAL, TRIAL + 1),
            now=scalars(Schedule(first, first, rounds)),
            steps=np.minimum(steps, longest),
            accepted=np.zeros(problem.dimension, np.int64),
            free=free,
            lower=np.array(problem.lower),
            upper=np.array(problem.upper),
            shortest=np.maximum(code_steps(problem), SMALLEST_STEP),
            longest=longest,
            sweeps=sweeps,
            stages=stages,
            reheats_at=stages if reheats else limits.COUNT,
            cooling=unless_auto(self.cooling, 0.0),
            final_temperature=unless_auto(self.final_temperature, 0.0),
            adjustment=self.adjustment,
            returns=self.return_to_best and not problem.varies,
            varies=problem.varies,
        )


@dataclass
class Schedule:
    first_temperature: float  # 0 until a rise has been seen
    temperature: float
    rounds: int  # in a stage
    turn: int = 0  # within the sweep. -1: the current point is measured again.
    sweep: int = 0
    round: int = 0
    stage: int = 0
    rises: int = 0
    mean_rise: float = 0.0
    least_rise: float = math.inf


class State(NamedTuple):
    pool: Population
    parents: Population
    children: Population
    now: Scalars[Schedule]
    steps: Floats
    accepted: Ints  # for each coordinate, in this round
    free: Ints
    lower: Floats
    upper: Floats
    shortest: Floats
    longest: Floats
    sweeps: int
    stages: int
    reheats_at: int
    cooling: float  # these two are 0 for auto
    final_temperature: float
    adjustment: float
    returns: bool
    varies: bool


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    x, turn = state.pool.points[TRIAL], state.now[0].turn
    copy(state.pool.points[CURRENT], x)
    if turn >= 0:  # uniform within reach and bounds, as if a point outside were drawn again
        i = state.free[turn]
        low = max(x[i] - state.steps[i], state.lower[i])
        high = min(x[i] + state.steps[i], state.upper[i])
        x[i] = min(low + (high - low) * rng.random(), high)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    now, pool = state.now[0], state.pool
    if beats(pool, CURRENT, BEST):
        copy_member(pool, CURRENT, pool, BEST)
    if now.turn < 0:
        if pool.values[TRIAL] < math.inf:
            copy_member(pool, TRIAL, pool, CURRENT)
    elif _accepts(state, rng):
        copy_member(pool, TRIAL, pool, CURRENT)
        state.accepted[state.free[now.turn]] += 1

    now.turn += 1
    if now.turn < state.free.size:
        return MIDWAY
    now.turn = -1 if state.varies else 0  # a lucky or outdated value would hold the search
    now.sweep += 1
    if now.sweep == state.sweeps:
        now.sweep = 0
        adjust_steps(state)
        _end_round(state)
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    longest = 0.0
    for i in range(state.steps.size):
        longest = max(longest, state.steps[i])
    return longest


@kernel(inline=True)
def _accepts(state: State, rng: Rng) -> bool:
    """Metropolis's rule. A rise in the violation is never accepted."""
    now, pool = state.now[0], state.pool
    if not beats(pool, CURRENT, TRIAL):
        return True
    if pool.violations[TRIAL] > pool.violations[CURRENT]:
        return False
    rise = pool.values[TRIAL] - pool.values[CURRENT]
    if now.first_temperature == 0.0 and rise < math.inf:
        now.rises += 1
        now.mean_rise += (rise - now.mean_rise) / now.rises
        now.least_rise = min(now.least_rise, rise)
    return now.temperature > 0.0 and rng.random() < math.exp(-rise / now.temperature)


@kernel
def adjust_steps(state: State) -> None:
    """Keep each coordinate's rate of acceptance between 0.4 and 0.6."""
    for i in range(state.steps.size):
        rate, step = state.accepted[i] / state.sweeps, state.steps[i]
        if rate > 0.6:
            step *= 1.0 + state.adjustment * (rate - 0.6) / 0.4
        elif rate < 0.4:
            step /= 1.0 + state.adjustment * (0.4 - rate) / 0.4
        state.steps[i] = min(max(step, state.shortest[i]), state.longest[i])
        state.accepted[i] = 0


@kernel
def _end_round(state: State) -> None:
    now, pool = state.now[0], state.pool
    if now.first_temperature == 0.0:
        now.first_temperature = min(now.mean_rise, 1e300) / math.log(1.0 / FIRST_ACCEPTANCE)
    now.round += 1
    if now.round == now.rounds:
        now.round, now.stage = 0, now.stage + 1
        if now.stage == state.reheats_at:
            now.stage, now.rounds = 0, 2 * now.rounds
        if state.returns and beats(pool, BEST, CURRENT):
            copy_member(pool, BEST, pool, CURRENT)

    first, final = now.first_temperature, state.final_temperature
    if final == 0.0:
        final = min(FINAL_SHARE * first, LEAST_RISE_SHARE * now.least_rise)
    cooling = state.cooling
    if cooling == 0.0 and first > 0.0:
        cooling = min(final / first, 1.0) ** (1.0 / (state.stages - 1))
    now.temperature = first * cooling ** float(now.stage)
