"""The (μ/μ_w, λ)-CMA-ES with negative weights and restarts.

Hansen, The CMA Evolution Strategy: A Tutorial (arXiv 1604.00772). A run is a series of searches,
each from a fresh distribution until a termination criterion holds.
"""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from evo_cli.algorithms.cma_es import domain, gaussian, lagrangian, restarts, termination
from evo_cli.algorithms.cma_es.gaussian import Covariance
from evo_cli.algorithms.cma_es.lagrangian import Handling
from evo_cli.algorithms.cma_es.restarts import Restarts
from evo_cli.algorithms.common import StepSizes, check_step_sizes, first_step_sizes
from evo_cli.core import limits
from evo_cli.core.contracts import CONVERGED, DIVERGED, GENERATION_DONE, Algorithm
from evo_cli.core.kernels import Floats, Ints, Rng, Scalars, kernel, np, scalars
from evo_cli.core.population import Population, best_row, copy, copy_member, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, NonNegative, unless_auto
from evo_cli.operators.selection import sort_best

Brood = Annotated[int, Field(ge=2, le=limits.POPULATION)]
BLIND_FACTOR = 1.5  # on σ, after a generation without one valid point


class CmaEs(Algorithm):
    """Covariance matrix adaptation, with restarts."""

    lambda_: Brood | Auto = Field(
        "auto", alias="lambda", description="Children in the first search. auto: 4 + ⌊3 ln n⌋."
    )
    sigma: StepSizes = Field(
        "auto",
        description="The first step size, or one per variable. auto: a fifth of the init width.",
    )
    restarts: Restarts = Field(
        "bipop",
        description="ipop doubles lambda at each restart; bipop also runs small local searches "
        "in between; none ends the run as converged.",
    )
    covariance: Covariance = Field(
        "full", description="What is learnt besides the step size: a matrix, its diagonal, or none."
    )
    constraint_handling: Handling = Field(
        "alternate",
        description="lagrangian: an augmented Lagrangian. ranking: feasible before infeasible. "
        "alternate: the Lagrangian, and ranking in every third search.",
    )
    tol_fun: NonNegative = Field(
        1e-12, description="A search ends when its recent values lie this close together."
    )
    tol_x: NonNegative = Field(1e-12, description="A search ends when its steps are this small.")

    def check(self, problem: Problem) -> None:
        check_step_sizes(self.sigma, problem)

    def _first_lambda(self, problem: Problem) -> int:
        return unless_auto(self.lambda_, 4 + int(3 * math.log(problem.dimension)))

    def footprint(self, problem: Problem) -> int:
        n = problem.dimension
        rows = restarts.largest_population(self.restarts, self._first_lambda(problem), problem)
        matrices = 6 * n * n if self.covariance == "full" else 0  # four are the eigensolver's
        per_child = 3 * n + problem.max_constraints + 6
        return matrices + (rows + 2) * per_child + 16 * n + 5 * termination.MEMORY + 100

    def start(self, problem: Problem, rng: Rng) -> "State":
        schedule = restarts.new_schedule(self.restarts, self._first_lambda(problem), problem)
        rows, modifiers = schedule.largest_lambda, problem.modifiers
        children = new_population(problem, rows + 1)
        children.size[0] = 0
        parents = new_population(problem, 1)._replace(constraint_count=children.constraint_count)
        parents.points[:] = problem.start_points(1, rng)
        box = domain.new_domain(problem)
        first_steps = first_step_sizes(self.sigma, problem, share=0.2)
        return State(
            parents=parents,
            children=children,
            gaussian=gaussian.new_gaussian(parents.points[0].copy(), rows, self.covariance),
            domain=box,
            # On a drifting landscape, values that hold their level mean that the search keeps up.
            watch=termination.new_watch(
                self.tol_fun, self.tol_x, not modifiers.drift, first_steps, box.steps
            ),
            schedule=schedule,
            lagrangian=lagrangian.new_lagrangian(self.constraint_handling, problem.max_constraints),
            merits=np.zeros(rows),
            order=np.zeros(rows, np.int64),
            now=scalars(fresh=1, seen_valid=0, ended_by=0, level=math.inf, level_to_beat=math.inf),
            noisy=modifiers.noise > 0 and not modifiers.drift,
        )


class State(NamedTuple):
    parents: Population  # one row: the start point, and then each generation's best child
    children: Population
    gaussian: gaussian.Gaussian
    domain: domain.Domain
    watch: termination.Watch
    schedule: restarts.Schedule
    lagrangian: lagrangian.Lagrangian
    merits: Floats
    order: Ints
    now: Scalars
    noisy: bool


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    g, children, now, plan = state.gaussian, state.children, state.now[0], state.schedule.now[0]
    if now.fresh:
        now.fresh = now.seen_valid = state.watch.now[0].count = 0
        lagrangian.reset(state.lagrangian, plan.restarts)
        domain.unfold(g.mean, state.domain)
        gaussian.reset(g, plan.lambda_, plan.sigma, state.watch.first_steps)
    if state.domain.bounded:
        domain.limit_deviations(g, state.domain)
    gaussian.sample(g, children.points, rng)
    children.size[0] = plan.lambda_
    if state.lagrangian.now[0].in_use and children.constraint_count[0] > 0:
        copy(g.mean, children.points[plan.lambda_])  # the multipliers follow g at the mean
        children.size[0] += 1
    if state.domain.bounded:
        domain.fold(children.points[: children.size[0]], state.domain)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    g, children, now, plan = state.gaussian, state.children, state.now[0], state.schedule.now[0]
    order, merits, leader = state.order[: plan.lambda_], state.merits, best_row(children)
    plan.spent += children.size[0]
    any_valid = children.values[leader] < math.inf

    augmented = any_valid and children.size[0] > order.size
    if augmented:
        lagrangian.judge(state.lagrangian, children, merits, order)
        termination.sort_rows(merits, order)
    else:
        feasible = children.violations[leader] == 0.0
        for k in range(order.size):
            order[k] = k
            merits[k] = children.values[k] if feasible else children.violations[k]
        sort_best(children.violations, children.values, order, order.size)
    best, median, worst = merits[order[0]], merits[order[order.size // 2]], merits[order[-1]]
    termination.record(state.watch, best, median, worst, augmented)

    # Under noise the parent is the run's answer, which a search just restarted must not replace.
    level = max(children.values[leader], children.values[order[order.size // 2]])
    level = level if children.violations[leader] == 0.0 else math.inf
    if not state.noisy or level <= now.level_to_beat:
        copy_member(children, leader, state.parents, 0)
        now.level = level

    if any_valid:
        now.seen_valid = 1
        gaussian.update(g, order)
        gaussian.decompose_when_due(g)
    else:  # nothing to learn from: draw back to the valid region, or look further for one
        g.now[0].sigma *= 1.0 / BLIND_FACTOR if now.seen_valid else BLIND_FACTOR

    now.ended_by = termination.verdict(g, state.watch)
    if now.ended_by == termination.GOING and plan.spent < plan.allowance:
        return GENERATION_DONE
    still_improving = state.watch.may_stagnate and children.violations[order[0]] == 0.0
    if now.ended_by == termination.TOL_X_UP and still_improving:
        return DIVERGED
    if state.schedule.method == restarts.NEVER:
        return CONVERGED
    restarts.plan_restart(state.schedule, g.mean, rng)
    now.fresh, now.level_to_beat = 1, now.level
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    """The geometric mean of the variables' standard deviations."""
    g, total = state.gaussian, 0.0
    for i in range(g.mean.size):
        begun = g.now[0].lambda_ > 0
        total += math.log(gaussian.deviation(g, i) if begun else state.watch.first_steps[i])
    return math.exp(total / g.mean.size)
