"""One generation of the evolution strategy: its state and its kernels."""

import math
from typing import NamedTuple

from evo_cli.algorithms.es.recombination import ARITHMETIC, NONE, recombine
from evo_cli.core.contracts import GENERATION_DONE
from evo_cli.core.population import Population, best_row
from evo_cli.native.convention import call
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, shaped
from evo_cli.operators import mating, mutation, selection
from evo_cli.operators.repair import Box, repair
from evo_cli.operators.sampling import fill, fill_normal


class Parameters(NamedTuple):
    roulette: int  # this and the next two are the addresses of optional kernels, or 0
    shift_centres: int
    note_steps: int
    maximize: bool
    recombine_x: int
    recombine_sigma: int
    recombine_angles: int
    blend: float
    mutates: bool
    momentum: float
    sampler: int
    tau_global: float
    tau_local: float
    beta: float
    floor: float
    relative_floor: float
    ceiling: float
    lifespan: int
    opponents: int


class State(NamedTuple):
    mu: int
    pool: Population  # the parents, then the children; so too the rows of the next four arrays
    parents: Population
    children: Population
    sigmas: Floats
    angles: Floats
    last_steps: Floats  # no columns without momentum
    ages: Floats
    families: Ints
    parent_rows: Ints  # the parents' rows, shuffled to draw families
    draws: Floats
    workspace: selection.Workspace
    box: Box
    scales: Floats
    planes: Ints
    parameters: Parameters


@kernel(inline=True)
def families_by_roulette(
    families: Ints, parents: Population, maximize: bool, weights: Floats, wheel: Floats, rng: Rng
) -> None:
    mating.roulette_weights(parents.values, parents.violations, maximize, weights)
    mating.roulette_families(families, weights, wheel, rng)


@kernel(inline=True)
def _choose_families(state: State, rng: Rng) -> None:
    parameters, families, parents, mu = state.parameters, state.families, state.parents, state.mu
    if parameters.roulette != 0:
        weights, wheel = state.workspace.merits[:mu], state.workspace.losses[:mu]
        call(parameters.roulette, (families, parents, parameters.maximize, weights, wheel, rng))
    else:
        mating.uniform_families(families, state.parent_rows, rng)
    angles_paired = state.planes.size > 0 and parameters.recombine_angles == ARITHMETIC
    if (
        parameters.recombine_x == ARITHMETIC
        or parameters.recombine_sigma == ARITHMETIC
        or angles_paired
    ):
        for k in range(1, families.shape[0], 2):  # children come in pairs, with u and 1 − u
            for member in range(families.shape[1]):
                families[k, member] = families[k - 1, member]


@kernel(inline=True)
def ask(state: State, rng: Rng) -> None:
    parameters, families, draws, mu = state.parameters, state.families, state.draws, state.mu
    x, sigmas, angles = state.children.points, state.sigmas[mu:], state.angles[mu:]
    count = x.shape[0]

    _choose_families(state, rng)
    recombine(parameters.recombine_x, state.parents.points, families, x, parameters.blend, rng)
    if not parameters.mutates:
        repair(x, state.box, rng)  # a mean can be rounded past a bound
        return
    recombine(
        parameters.recombine_sigma, state.sigmas[:mu], families, sigmas, parameters.blend, rng
    )

    # The strategy parameters mutate first, so that selection judges the ones that made the step.
    fill_normal(rng, draws[: count + (sigmas.size if parameters.tau_local > 0.0 else 0)])
    own = shaped(draws[count:], sigmas)
    mutation.mutate_step_sizes(
        sigmas, draws[:count], own, parameters.tau_global, parameters.tau_local
    )
    mutation.limit_step_sizes(
        sigmas, x, parameters.floor, parameters.relative_floor, parameters.ceiling
    )
    if angles.size > 0:
        recombine(
            parameters.recombine_angles, state.angles[:mu], families, angles, parameters.blend, rng
        )
        fill_normal(rng, draws[: angles.size])
        mutation.mutate_angles(angles, shaped(draws, angles), parameters.beta)

    fill(rng, parameters.sampler, draws[: x.size])
    steps = shaped(draws, x)
    mutation.scale_steps(steps, sigmas, state.scales)
    mutation.rotate_steps(steps, angles, state.planes)
    if parameters.momentum > 0.0:
        donors = 1 if parameters.recombine_x == NONE else families.shape[1]
        call(parameters.shift_centres, (x, state.last_steps, families, donors, parameters.momentum))
    mutation.add_steps(x, steps)
    repair(x, state.box, rng)
    if parameters.momentum > 0.0:
        call(parameters.note_steps, (x, state.last_steps))


@kernel(inline=True)
def tell(state: State, rng: Rng) -> int:
    parameters, workspace, mu = state.parameters, state.workspace, state.mu
    selection.select_by_age(
        state.pool, state.ages, workspace, mu, parameters.lifespan, parameters.opponents, rng
    )
    selection.keep_rows(state.sigmas, workspace, mu)
    selection.keep_rows(state.angles, workspace, mu)
    if parameters.momentum > 0.0:
        selection.keep_rows(state.last_steps, workspace, mu)
    return GENERATION_DONE


@kernel(inline=True)
def step_size(state: State) -> float:
    if not state.parameters.mutates:
        return math.nan
    return mutation.geometric_mean(state.sigmas[best_row(state.parents)])
