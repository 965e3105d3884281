"""The simplex method of Nelder and Mead (1965), with the coefficients of Gao and Han (2012).

A simplex can collapse away from any minimum, so it is then built again around its best vertex.
"""

import math
import sys
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from evo_cli.algorithms.local import (
    Restarts,
    code_steps,
    first_steps,
    free_codes,
    restart_boxes,
    search_count,
)
from evo_cli.algorithms.settings import StepSizes, check_step_sizes
from evo_cli.core.contracts import CONVERGED, GENERATION_DONE, MIDWAY, Algorithm
from evo_cli.core.population import (
    Population,
    beats,
    copy,
    copy_member,
    new_population,
    section,
    spread_x,
)
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto
from evo_cli.native.kernels import Floats, Ints, Rng, Scalars, kernel, np, scalars

REFLECT, EXPAND, CONTRACT_OUTSIDE, CONTRACT_INSIDE, SHRINK, BUILD = range(6)
EPSILON = sys.float_info.epsilon
SAME_POINT = 1e-6  # of the first steps: a new simplex that ends this near has found nothing
SMALL = 1e-5  # of the first steps: the simplex that tests a point on a bound
WITHIN_STEP = 0.01  # of a discrete variable's step: vertices this near have collapsed


class NelderMead(Algorithm):
    """Local search with a simplex (n + 1 points) that reflects, expands, contracts and shrinks."""

    sigma: StepSizes = Field(
        "auto",
        description="The edge length of the first simplex: one number, or one per variable. auto "
        "is a tenth of the width of the objective's init range.",
    )
    adaptive: bool = Field(
        True,
        description="Fit the factors for expanding, contracting and shrinking to the number of "
        "variables. With false, they are the classic 2, 1/2 and 1/2.",
    )
    tolerance: Annotated[float, Field(ge=0, lt=1)] = Field(
        1e-12,
        description="A search ends when the simplex has shrunk to this share of its first size.",
    )
    restarts: Restarts | Auto = Field(
        "auto",
        description="How many more searches to start, from random points, after the first has "
        "ended. auto is unlimited if there are discrete variables and no noise, and otherwise "
        "none.",
    )

    stopping_keys = ("restarts",)

    def check(self, problem: Problem) -> None:
        check_step_sizes(self.sigma, problem)

    def has_population(self, problem: Problem) -> bool:
        return True

    def footprint(self, problem: Problem) -> int:
        return 2 * (problem.dimension + 8) * (problem.dimension + problem.max_constraints + 2)

    def start(self, problem: Problem, rng: Rng) -> "State":
        starts, free = problem.start_points(max(len(problem.starts), 1), rng), free_codes(problem)
        size = free.size + 1
        n = max(free.size, 2) if self.adaptive else 2  # for n = 1 the shrinkage would be 0
        steps = first_steps(self.sigma, problem, share=0.1)
        restarts = self.restarts
        if restarts == "auto":
            restarts = "unlimited" if any(problem.steps) and not problem.varies else "none"
        pool = new_population(problem, 2 * size + 2)
        corners, widths = restart_boxes(problem)
        state = State(
            pool=pool,
            parents=section(pool, 0, size),
            children=section(pool, size, 2 * size),
            reflected=2 * size,
            record=2 * size + 1,
            now=scalars(Progress()),
            order=np.arange(size),
            centroid=np.zeros(problem.dimension),
            origin=starts[0].copy(),
            edges=steps.copy(),
            free=free,
            lower=np.array(problem.lower),
            upper=np.array(problem.upper),
            starts=starts,
            corners=corners,
            widths=widths,
            least_size=np.maximum(self.tolerance * steps, WITHIN_STEP * code_steps(problem)),
            expansion=1 + 2 / n,
            contraction=0.75 - 1 / (2 * n),
            shrinkage=1 - 1 / n,
            searches=search_count(problem, restarts),
            varies=problem.varies,
        )
        build(state, state.parents.points)
        return state


@dataclass
class Progress:
    move: int = REFLECT
    search: int = 1
    scale: float = 1.0  # of the edges


class State(NamedTuple):
    pool: Population
    parents: Population  # the vertices
    children: Population
    reflected: int  # these two are rows of `pool`
    record: int  # the best point of the searches that have ended
    now: Scalars[Progress]
    order: Ints  # the vertices, best first
    centroid: Floats
    origin: Floats  # the point that the simplex was built around
    edges: Floats  # from there to the other vertices, with their signs
    free: Ints
    lower: Floats
    upper: Floats
    starts: Floats
    corners: Floats  # these two are the restart boxes
    widths: Floats
    least_size: Floats
    expansion: float
    contraction: float
    shrinkage: float
    searches: int
    varies: bool


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    move, children = state.now[0].move, state.children
    if move == BUILD:
        children.size[0] = state.order.size
        build(state, children.points)
    elif move == SHRINK:
        children.size[0] = state.order.size - 1
        _shrink(state)
    else:
        children.size[0] = 1
        if move == REFLECT:
            _sort(state.parents, state.order)
            _find_centroid(state)
            t = 1.0
        elif move == EXPAND:
            t = state.expansion
        else:
            t = state.contraction if move == CONTRACT_OUTSIDE else -state.contraction
        worst = state.parents.points[state.order[-1]]
        for i in range(worst.size):
            x = (1.0 + t) * state.centroid[i] - t * worst[i]  # c + t(c − w)
            children.points[0, i] = min(max(x, state.lower[i]), state.upper[i])


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    now, pool, order = state.now[0], state.pool, state.order
    best, worst, reflected, trial = order[0], order[-1], state.reflected, order.size
    move, now.move = now.move, REFLECT
    if move == REFLECT:
        copy_member(pool, trial, pool, reflected)
        if beats(pool, reflected, best):
            now.move = EXPAND
        elif beats(pool, reflected, order[-2]):
            copy_member(pool, reflected, pool, worst)
        else:
            now.move = CONTRACT_OUTSIDE if beats(pool, reflected, worst) else CONTRACT_INSIDE
    elif move == EXPAND:
        copy_member(pool, trial if beats(pool, trial, reflected) else reflected, pool, worst)
    elif move in (CONTRACT_OUTSIDE, CONTRACT_INSIDE):
        inside = move == CONTRACT_INSIDE
        if beats(pool, trial, worst) if inside else not beats(pool, reflected, trial):
            copy_member(pool, trial, pool, worst)
        else:
            now.move = SHRINK
    else:
        kept = 1 if move == SHRINK else 0
        for k in range(kept, order.size):
            copy_member(pool, trial + k - kept, pool, order[k])
    if now.move != REFLECT:
        return MIDWAY
    _sort(state.parents, order)
    return _go_on(state, rng) if _has_collapsed(state) else GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    """The longest side of the box around the simplex."""
    return spread_x(state.parents.points)


@kernel
def build(state: State, points: Floats) -> None:
    """The origin, and a step along each axis. Near a bound, the step goes where there is room."""
    for k in range(points.shape[0]):
        copy(state.origin, points[k])
    for k in range(state.free.size):
        i = state.free[k]
        x, lower, upper = state.origin[i], state.lower[i], state.upper[i]
        edge = state.now[0].scale * state.edges[i]
        if not lower <= x + edge <= upper:
            edge = abs(edge) if upper - x > x - lower else -abs(edge)
        points[k + 1, i] = min(max(x + edge, lower), upper)


@kernel
def _sort(vertices: Population, order: Ints) -> None:
    """By insertion, so a new vertex ranks behind its equals."""
    for k in range(1, order.size):
        row, place = order[k], k
        while place > 0 and beats(vertices, row, order[place - 1]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = row


@kernel(inline=True)
def _find_centroid(state: State) -> None:
    """Of all vertices but the worst."""
    points, centroid, n = state.parents.points, state.centroid, state.order.size - 1
    copy(points[state.order[0]], centroid)
    for k in range(1, n):
        vertex = points[state.order[k]]
        for i in range(centroid.size):
            centroid[i] += vertex[i]
    for i in range(centroid.size):
        centroid[i] /= n


@kernel(inline=True)
def _shrink(state: State) -> None:
    points, best = state.parents.points, state.order[0]
    for k in range(1, state.order.size):
        for i in range(points.shape[1]):
            step = points[state.order[k], i] - points[best, i]
            state.children.points[k - 1, i] = points[best, i] + state.shrinkage * step


@kernel
def _has_collapsed(state: State) -> bool:
    points, best = state.parents.points, state.order[0]
    if state.parents.values[best] == math.inf:
        return True  # no vertex is valid, so nothing guides it
    for i in range(points.shape[1]):
        rounding = points.shape[0] * EPSILON * abs(points[best, i])  # shrinking ends here
        for k in range(points.shape[0]):
            if abs(points[k, i] - points[best, i]) > max(state.least_size[i], rounding):
                return False
    return True


@kernel
def _go_on(state: State, rng: Rng) -> int:
    """Choose the origin of the next simplex, or end the run."""
    now, pool, best, origin = state.now[0], state.pool, state.order[0], state.origin
    has_moved = on_bound = False
    for i in range(origin.size):
        near = max(SAME_POINT * abs(state.edges[i]), state.least_size[i])
        x, lower, upper = pool.points[best, i], state.lower[i], state.upper[i]
        has_moved |= abs(x - origin[i]) > near
        on_bound |= lower < upper and min(x - lower, upper - x) <= near
        state.edges[i] *= 1.0 if rng.random() < 0.5 else -1.0
    if beats(pool, best, state.record):
        copy_member(pool, best, pool, state.record)

    # Clipping flattens a simplex against a bound, even if a minimum lies just inside it.
    doubts_bound = on_bound and now.scale == 1.0 and not (has_moved or state.varies)
    now.scale = SMALL if doubts_bound else 1.0
    if doubts_bound or (has_moved and not state.varies):
        copy(pool.points[best], origin)
    elif now.search < state.starts.shape[0]:
        copy(state.starts[now.search], origin)
        now.search += 1
    elif now.search < state.searches or pool.violations[state.record] > 0.0:
        box = (now.search - state.starts.shape[0]) % 2
        for i in range(origin.size):
            origin[i] = state.corners[box, i] + state.widths[box, i] * rng.random()
        now.search += 1
    elif state.varies:  # the record may be luck, or out of date: measure it again
        copy(pool.points[state.record], origin)
        pool.values[state.record] = pool.violations[state.record] = math.inf
    else:
        return CONVERGED
    now.move = BUILD
    return GENERATION_DONE
