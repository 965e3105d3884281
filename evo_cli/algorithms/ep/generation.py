"""The state and the kernels that all forms of evolutionary programming share."""

from dataclasses import dataclass
from typing import NamedTuple

from evo_cli.algorithms.ep import ep_mutation
from evo_cli.algorithms.ep.demography import Demography, choose_mothers, size_at
from evo_cli.algorithms.ep.scaling import Scaling, scale
from evo_cli.core.contracts import CONVERGED, GENERATION_DONE, MIDWAY, STUCK
from evo_cli.core.population import Population, beats, best_row, copy, copy_member
from evo_cli.native.kernels import Floats, Rng, Scalars, kernel, shaped
from evo_cli.operators import mutation
from evo_cli.operators.repair import Box, reflect, repair
from evo_cli.operators.sampling import below, fill, fill_cauchy, fill_normal
from evo_cli.operators.selection import Workspace, select_survivors, sort_best

# Where a child's step sizes come from.
FROM_VALUE, VARIANCE, PROPORTIONAL, LOG_NORMAL = range(4)
# What else an individual may carry: a direction's angles, a chance of Cauchy steps, or its ζ.
NO_TRAITS, ANGLES, CHANCE, DISTURBANCE = range(4)


class Adaptation(NamedTuple):
    method: int
    sigma_first: bool = False
    rate: float = 0.0  # ζ, α or τ_local
    shared_rate: float = 0.0  # τ_global
    omega: float = 0.0
    floor: float = 0.0
    traits: int = NO_TRAITS
    trait_rate: float = 0.0


class Parameters(NamedTuple):
    continuous: bool
    twins: bool  # the second half of the children are the Cauchy twins of the first
    sampler: int
    opponents: int  # 0 for plain truncation
    ceiling: float
    knows_optimum: bool
    optimum: float  # in the minimised sign; 0 if it is not known


@dataclass
class Counters:
    steps: int = 0  # of continuous EP, and otherwise the generations
    worst: int = 0  # the worst parent's row
    worst_known: int = 0
    shortfalls_known: int = 0


class State(NamedTuple):
    pool: Population  # the parents, then the children; so too the rows of the next three arrays
    parents: Population
    children: Population
    sigmas: Floats
    correlations: Floats
    traits: Floats
    shortfalls: Floats  # standard EP's Φ for each parent, and its β and γ for each variable
    beta: Floats
    gamma: Floats
    now: Scalars[Counters]
    draws: Floats
    factor: Floats
    workspace: Workspace
    box: Box
    demography: Demography
    scaling: Scaling
    adaptation: Adaptation
    parameters: Parameters
    mu: int  # the most parents there can be, and so the first child's row


@kernel
def _adapt(
    sigmas: Floats, correlations: Floats, how: Adaptation, ceiling: float, draws: Floats, rng: Rng
) -> None:
    """Mutate the strategy parameters."""
    if how.method == FROM_VALUE:
        return
    count = sigmas.shape[0]
    fill_normal(rng, draws[: sigmas.size + (count if how.method == LOG_NORMAL else 0)])
    own = shaped(draws, sigmas)
    if how.method == VARIANCE:
        ep_mutation.mutate_variances(sigmas, own, how.rate, how.floor)
    else:
        if how.method == PROPORTIONAL:
            ep_mutation.mutate_in_proportion(sigmas, own, how.rate)
        else:
            mutation.mutate_step_sizes(sigmas, draws[sigmas.size :], own, how.shared_rate, how.rate)
        for k in range(count):
            for i in range(sigmas.shape[1]):
                sigmas[k, i] = max(min(sigmas[k, i], ceiling), how.floor)
    if correlations.size > 0:
        fill_normal(rng, draws[: correlations.size])
        own = shaped(draws, correlations)
        ep_mutation.mutate_correlations(correlations, own, how.omega)


@kernel
def _adapt_traits(traits: Floats, how: Adaptation, draws: Floats, rng: Rng) -> None:
    fill_normal(rng, draws[: traits.size])
    own = shaped(draws, traits)
    for k in range(traits.shape[0]):
        for j in range(traits.shape[1]):
            if how.traits == DISTURBANCE:
                traits[k, j] = own[k, j]
            elif how.traits == CHANCE:  # p' = p + rate·N, reflected at 0 and 1
                traits[k, j] = reflect(traits[k, j] + how.trait_rate * own[k, j], 0.0, 1.0)
            else:  # θ' = θ + β·N
                traits[k, j] += how.trait_rate * own[k, j]


@kernel(inline=True)
def _adapt_rows(state: State, first: int, last: int, rng: Rng) -> None:
    how, sigmas = state.adaptation, state.sigmas[first:last]
    _adapt(sigmas, state.correlations[first:last], how, state.parameters.ceiling, state.draws, rng)
    if how.traits != NO_TRAITS:
        _adapt_traits(state.traits[first:last], how, state.draws, rng)


@kernel(inline=True)
def _update_shortfalls(state: State) -> None:
    parents, now, count = state.parents, state.now[0], state.parents.size[0]
    if state.adaptation.method == FROM_VALUE and not now.shortfalls_known:
        values, optimum = parents.values[:count], state.parameters.optimum
        if state.scaling.address != 0:
            scale(state.scaling, values, state.traits)
            values = state.scaling.batch.values[:count]
        violations = parents.violations[:count]
        ep_mutation.shortfalls(values, violations, optimum, state.shortfalls[:count])
        now.shortfalls_known = 1


@kernel
def _plan_births(pool: Population, workspace: Workspace, count: int, plan: Demography) -> int:
    ranked = workspace.rows[:count]
    for k in range(count):
        ranked[k] = k
    sort_best(pool.violations, pool.values, ranked, count)
    return choose_mothers(plan, ranked)


@kernel
def _draw_steps(steps: Floats, traits: Floats, how: Adaptation, usual: int, rng: Rng) -> None:
    """For individuals whose traits say how they step."""
    if how.traits == ANGLES:
        ep_mutation.directions(traits, steps)
        return
    for k in range(steps.shape[0]):
        if rng.random() < traits[k, 0]:
            fill_cauchy(rng, steps[k])
        else:
            fill(rng, usual, steps[k])


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    parameters, how, mu, plan = state.parameters, state.adaptation, state.mu, state.demography
    _update_shortfalls(state)
    planned = 0
    if plan.mothers.size > 0:
        planned = _plan_births(state.pool, state.workspace, state.parents.size[0], plan)
        state.children.size[0] = planned * (1 + parameters.twins)
    last = mu + state.children.size[0]
    x, sigmas = state.pool.points[mu:last], state.sigmas[mu:last]
    correlations, traits = state.correlations[mu:last], state.traits[mu:last]

    parent = below(rng, mu) if parameters.continuous else 0
    for k in range(x.shape[0]):
        if planned > 0:
            parent = plan.mothers[k % planned]
        copy(state.parents.points[parent], x[k])
        if how.method == FROM_VALUE:
            shortfall = state.shortfalls[parent]
            ep_mutation.standard_step_sizes(shortfall, state.beta, state.gamma, sigmas[k])
        else:
            copy(state.sigmas[parent], sigmas[k])
            copy(state.correlations[parent], correlations[k])
            copy(state.traits[parent], traits[k])
        if not parameters.continuous:
            parent = parent + 1 if parent + 1 < mu else 0

    if how.sigma_first:
        _adapt_rows(state, mu, last, rng)
    draws, first_twin = state.draws[: x.size], x.size // 2 if parameters.twins else x.size
    steps = shaped(draws, x)
    if how.traits in (ANGLES, CHANCE):
        _draw_steps(steps, traits, how, parameters.sampler, rng)
    else:
        fill(rng, parameters.sampler, draws[:first_twin])
        fill_cauchy(rng, draws[first_twin:])
    if correlations.size > 0:
        ep_mutation.correlate_steps(steps, correlations, state.factor)
    for k in range(x.shape[0]):
        for i in range(x.shape[1]):
            x[k, i] += sigmas[k, i] * steps[k, i]
    repair(x, state.box, rng)


@kernel(inline=True)
def _enter_candidates(state: State) -> int:
    """Put the children after the parents in `workspace.rows`: of twins, the better. Count them."""
    mu, born = state.mu, state.children.size[0]
    count = born // 2 if state.parameters.twins else born
    rows = state.workspace.rows[state.parents.size[0] :]
    for k in range(count):
        twin = mu + k + born - count
        rows[k] = twin if beats(state.pool, twin, mu + k) else mu + k
    return int(count)


@kernel(inline=True)
def _take_place(state: State, winner: int, place: int, rng: Rng) -> None:
    if winner >= state.mu and not state.adaptation.sigma_first:
        # Selection never sees these mutations, so only the children that survive need them.
        _adapt_rows(state, winner, winner + 1, rng)
    copy_member(state.pool, winner, state.pool, place)
    copy(state.sigmas[winner], state.sigmas[place])
    copy(state.correlations[winner], state.correlations[place])
    copy(state.traits[winner], state.traits[place])
    state.now[0].shortfalls_known = 0


@kernel(inline=True)
def _hold_tournament(state: State, count: int, rng: Rng) -> None:
    rows, living = state.workspace.rows, state.parents.size[0]
    keep, entered = living, living + count
    if state.demography.sizes.size > 1:
        keep = size_at(state.demography, state.now[0].steps)
        state.now[0].shortfalls_known = 0
    for k in range(living):
        rows[k] = k
    select_survivors(state.pool, state.workspace, entered, keep, state.parameters.opponents, rng)
    # The first `keep` rows hold the survivors: each takes a loser's row, or else a vacant one.
    loser, vacant = keep, living
    for winner in rows[:keep]:
        if winner >= keep:
            while loser < entered and rows[loser] >= keep:
                loser += 1
            _take_place(state, winner, rows[loser] if loser < entered else vacant, rng)
            vacant += loser >= entered
            loser += 1
    state.parents.size[0] = keep


@kernel(inline=True)
def _push_out_worst(state: State, count: int, rng: Rng) -> None:
    now, mu = state.now[0], state.mu
    for child in state.workspace.rows[mu : mu + count]:
        if not now.worst_known:
            worst = 0
            for i in range(1, mu):
                worst = i if beats(state.pool, worst, i) else worst
            now.worst, now.worst_known = worst, 1
        if not beats(state.pool, now.worst, child):
            _take_place(state, child, now.worst, rng)
            now.worst_known = 0


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    now, count = state.now[0], _enter_candidates(state)
    now.steps += 1
    if state.parameters.continuous:
        _push_out_worst(state, count, rng)
        if now.steps % state.mu != 0:
            return MIDWAY
    else:
        _hold_tournament(state, count, rng)

    _update_shortfalls(state)
    shortfalls = state.shortfalls[: state.parents.size[0]]
    if state.adaptation.method == FROM_VALUE and _zero(shortfalls) and _zero(state.gamma):
        return CONVERGED if state.parameters.knows_optimum else STUCK
    return GENERATION_DONE


@kernel
def _zero(numbers: Floats) -> bool:
    zero = True
    for number in numbers:
        zero &= number == 0.0
    return zero


@kernel(inline=True)
def step_size(state: State) -> float:
    best = best_row(state.parents)
    sigmas = state.sigmas[best]
    if state.adaptation.method == FROM_VALUE:
        _update_shortfalls(state)
        ep_mutation.standard_step_sizes(state.shortfalls[best], state.beta, state.gamma, sigmas)
    for sigma in sigmas:
        if sigma == 0.0:
            return 0.0
    return mutation.geometric_mean(sigmas)
