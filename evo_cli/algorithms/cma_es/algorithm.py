"""The (μ/μ_w, λ)-CMA-ES with negative weights and restarts.

Hansen, The CMA Evolution Strategy: A Tutorial (arXiv 1604.00772). A run is a series of searches,
each from a fresh distribution until a termination criterion holds.
"""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from evo_cli.algorithms.cma_es import (
    algebra,
    domain,
    gaussian,
    lagrangian,
    levels,
    noise,
    opening,
    ranking,
    restarts,
    termination,
)
from evo_cli.algorithms.cma_es.gaussian import Covariance
from evo_cli.algorithms.cma_es.lagrangian import Handling
from evo_cli.algorithms.cma_es.restarts import Restarts, Search
from evo_cli.algorithms.cma_es.termination import Termination
from evo_cli.algorithms.settings import StepSizes, check_step_sizes, first_step_sizes
from evo_cli.core import limits
from evo_cli.core.contracts import CONVERGED, GENERATION_DONE, Algorithm
from evo_cli.core.population import Population, best_row, copy, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, NonNegative, Off, unless_auto
from evo_cli.native.kernels import Floats, Rng, Scalars, kernel, np, scalars

Children = Annotated[int, Field(ge=2, le=limits.POPULATION)]
BLIND_FACTOR = 1.5  # on σ, after a generation without one valid point


class CmaEs(Algorithm):
    """Evolution strategy that learns the shape of good steps (their covariance), with restarts."""

    lambda_: Children | Auto = Field(
        "auto",
        alias="lambda",
        description="The number of children in each generation, until the first restart. auto is 4 "
        "+ ⌊3 ln n⌋ for n variables.",
    )
    sigma: StepSizes = Field(
        "auto",
        description="The first step size: one number, or one per variable. auto is a fifth of the "
        "width of the objective's init range.",
    )
    restarts: Restarts = Field(
        "bipop",
        description="What happens when a search ends. ipop restarts with twice as many children. "
        "bipop does that too, and runs small local searches in between. none ends the run as "
        "converged.",
    )
    covariance: Covariance = Field(
        "full",
        description="What is learnt besides the step size. full learns the whole covariance "
        "matrix, diagonal learns only a scale for each variable, and none learns nothing more.",
    )
    constraint_handling: Handling = Field(
        "alternate",
        description="How constraints are handled. lagrangian adds an adaptive penalty (an "
        "augmented Lagrangian). ranking puts points that meet the constraints before those that "
        "do not. alternate uses ranking in every third search, and lagrangian in the others.",
    )
    tol_fun: NonNegative = Field(
        1e-12, description="A search ends when its recent values lie this close together."
    )
    tol_x: NonNegative = Field(1e-12, description="A search ends when its steps are this small.")
    patience: Count | Off = Field(
        "none",
        description="End the run once this many large restarts in a row have found no new "
        "optimum. In 'evo solve' the default is 3, unless there is a target.",
    )
    backtrack: bool = Field(
        False,
        description="Stay at the given start point, and shrink the steps, until a child is as good "
        "as that point. 'evo solve' turns this on by default.",
    )

    stopping_keys = ("patience",)

    def check(self, problem: Problem) -> None:
        check_step_sizes(self.sigma, problem)

    def _first_lambda(self, problem: Problem) -> int:
        return unless_auto(self.lambda_, 4 + int(3 * math.log(problem.dimension)))

    def has_population(self, problem: Problem) -> bool:
        return True

    def footprint(self, problem: Problem) -> int:
        n = problem.dimension
        rows = restarts.largest_population(self.restarts, self._first_lambda(problem), problem)
        matrices = 6 * n * n if self.covariance == "full" else 0  # four are the eigensolver's
        per_child = 3 * n + problem.max_constraints + 6
        records = 5 * termination.MEMORY + 2 * levels.KEPT + 100
        return matrices + (rows + 2 + 2 * len(problem.starts)) * per_child + 16 * n + records

    def start(self, problem: Problem, rng: Rng) -> "State":
        algebra.load_lapack(problem.dimension)
        schedule = restarts.new_schedule(self.restarts, self._first_lambda(problem), problem)
        rows, modifiers = schedule.largest_lambda, problem.modifiers
        children = new_population(problem, rows + 1)
        children.size[0] = 0
        parents = new_population(problem, max(len(problem.starts), 1))
        parents = parents._replace(constraint_count=children.constraint_count)
        parents.points[:] = problem.start_points(len(parents.points), rng)
        box = domain.new_domain(problem, follows_start=self.sigma == "auto")
        first_steps = first_step_sizes(self.sigma, problem, share=0.2)
        return State(
            parents=parents,
            children=children,
            gaussian=gaussian.new_gaussian(parents.points[0].copy(), rows, self.covariance),
            domain=box,
            # On a drifting landscape, values that hold their level mean that the search keeps up.
            termination=termination.new_termination(
                self.tol_fun, self.tol_x, not modifiers.drift, first_steps, box.steps
            ),
            schedule=schedule,
            ranking=ranking.new_ranking(self.constraint_handling, problem.max_constraints, rows),
            search=scalars(Search()),
            opening=opening.new_opening(problem, self.backtrack),
            levels=levels.new_levels(0 if self.patience == "none" else self.patience),
            noisy=modifiers.is_only_noisy,
        )

    def recommend(self, state: "State") -> Floats:
        """The mean, in which the luck of single children has averaged out."""
        if state.search[0].fresh:  # it is only a start point
            return super().recommend(state)
        mean = state.gaussian.mean[None].copy()
        if state.domain.bounded:
            domain.fold(mean, state.domain)
        return np.vstack([mean, super().recommend(state)])


class State(NamedTuple):
    parents: Population  # the start points, and then one row: each generation's best child
    children: Population
    gaussian: gaussian.Gaussian
    domain: domain.Domain
    termination: Termination
    schedule: restarts.Schedule
    ranking: ranking.Ranking
    search: Scalars[Search]
    opening: opening.Opening
    levels: levels.Levels
    noisy: bool


@kernel(inline=True)
def _begin_search(state: State) -> None:
    g, search, allotment = state.gaussian, state.search[0], state.schedule.now[0]
    search.fresh = search.seen_valid = state.termination.now[0].count = 0
    levels.forget_search(state.levels)
    lagrangian.reset(state.ranking.lagrangian, allotment.restarts)
    domain.unfold(g.mean, state.domain)
    gaussian.reset(g, allotment.lambda_, allotment.sigma, state.termination.first_steps)


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    g, children, lambda_ = state.gaussian, state.children, state.schedule.now[0].lambda_
    if state.search[0].fresh:
        _begin_search(state)
    if state.domain.bounded:
        domain.limit_deviations(g, state.domain)
    gaussian.sample(g, children.points, rng)  # (38) to (40)
    children.size[0] = lambda_
    if state.ranking.lagrangian.now[0].in_use and children.constraint_count[0] > 0:
        copy(g.mean, children.points[lambda_])  # the multipliers follow g at the mean
        children.size[0] += 1
    if state.domain.bounded:
        domain.fold(children.points[: children.size[0]], state.domain)


@kernel(inline=True)
def _backtracks(state: State, best: int) -> bool:
    allotment, starts = state.schedule.now[0], state.opening.starts
    k = allotment.restarts
    if k >= starts.size[0]:
        return False
    if not opening.goes_back(state.opening, k, state.parents, state.children, best):
        return False
    copy(starts.points[k], state.gaussian.mean)
    allotment.sigma *= opening.FACTOR
    state.search[0].fresh = 1
    return True


@kernel(inline=True)
def _finds_nothing_new(state: State, best: int) -> bool:
    search, known = state.search[0], state.levels
    levels.note(known, state.children, best)
    if search.ended_by == termination.GOING and levels.is_repeating(known, state.children, best):
        search.ended_by = termination.TOL_FUN
    if search.ended_by == termination.GOING or search.ended_by == termination.TOL_X_UP:
        return False
    is_large = state.schedule.now[0].allowance == limits.COUNT
    return levels.is_exhausted(known, state.termination, is_large)


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    g, children, search = state.gaussian, state.children, state.search[0]
    order, best = state.ranking.order[: g.now[0].lambda_], best_row(children)
    if _backtracks(state, best):
        return GENERATION_DONE
    ranking.rank(state.ranking, children, best, order, state.termination)

    if children.values[best] < math.inf:
        gaussian.recombine(g, order)  # selection and recombination, (41) and (42)
        path_length = gaussian.adapt_step_size(g)  # step-size control, (43) and (44)
        gaussian.adapt_covariance(g, order, path_length)  # covariance adaptation, (45) to (47)
        gaussian.decompose_when_due(g)
        search.seen_valid = 1
    else:  # nothing to learn from: draw back to the valid region, or look further for one
        g.now[0].sigma *= 1.0 / BLIND_FACTOR if search.seen_valid else BLIND_FACTOR

    state.parents.size[0] = 1
    noise.renew_parent(state.parents, children, best, order[order.size // 2], search, state.noisy)
    state.schedule.now[0].spent += children.size[0]
    search.ended_by = termination.verdict(g, state.termination)
    if state.levels.patience > 0 and _finds_nothing_new(state, best):
        return CONVERGED
    improving = state.termination.may_stagnate and children.violations[order[0]] == 0.0
    return restarts.conclude(state.schedule, search, improving, g.mean, rng)


@kernel(inline=True)
def step_size(state: State) -> float:
    """The geometric mean of the variables' standard deviations."""
    g, total = state.gaussian, 0.0
    for i in range(g.mean.size):
        begun = g.now[0].lambda_ > 0
        total += math.log(gaussian.deviation(g, i) if begun else state.termination.first_steps[i])
    return math.exp(total / g.mean.size)
