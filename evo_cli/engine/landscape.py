"""Objectives with a twist: discrete steps, modifiers, or changes over time.

These stages are compiled only once a config needs them.
"""

import math

from evo_cli.core import contracts
from evo_cli.core.kernels import Floats, kernel, normal, np
from evo_cli.core.population import Population, best_row, copy
from evo_cli.engine import records
from evo_cli.engine.accounting import count_batch, keep_best, set_best
from evo_cli.engine.evaluation import call_with, evaluate_at
from evo_cli.engine.records import Landscape, Workings


@kernel
def _snap(points: Floats, count: int, grid: Floats, out: Floats) -> None:
    for k in range(count):
        for i in range(points.shape[1]):
            x, lower, step = points[k, i], grid[0, i], grid[1, i]
            if step > 0.0:
                x = min(lower + np.floor((x - lower) / step + 0.5) * step, grid[2, i])
            out[k, i] = x


@kernel(reorder=True)
def _turn(x: Floats, rotation: Floats, pivot: Floats, offset: Floats) -> None:
    for i in range(x.size):
        offset[i] = x[i] - pivot[i]
    for i in range(x.size):
        total = 0.0
        for j in range(x.size):
            total += rotation[i, j] * offset[j]
        x[i] = pivot[i] + total


@kernel(inline=True)
def _move(points: Floats, count: int, land: Landscape, clock: int) -> None:
    """Moving the landscape by d is evaluating it at x − d."""
    for k in range(count):
        for i in range(points.shape[1]):
            land.moved[k, i] = points[k, i] - land.shift[i] - land.drift * (clock + k)
        if land.rotation.size > 0:
            _turn(land.moved[k], land.rotation, land.pivot, land.moved[-1])


@kernel(inline=True)
def evaluate(batch: Population, count: int, land: Landscape, sign: float, clock: int) -> int:
    """Evaluate the first `count` points, without noise, `clock` evaluations into the run.

    Discrete variables are evaluated on their grid, in `land.snapped`; the algorithm keeps its own
    continuous coordinates.
    """
    points = batch.points
    if land.grid.size > 0:
        _snap(points, count, land.grid, land.snapped)
        points = land.snapped
    moved = points
    if land.moved.size > 0:
        _move(points, count, land, clock)
        moved = land.moved
    return evaluate_at(points, moved, batch, count, land.calls, sign)


@kernel(inline=True)
def assess_twisted(run: Workings) -> int:
    """The twin of `loop.assess`."""
    land, now, sign = run.land, run.ledger.now[0], run.rules.sign
    batch = run.parents if now.of_parents else run.children
    status = evaluate(batch, now.count, land, sign, now.evaluations)
    if status < 0:
        now.count = -status
    for k in range(now.count):
        if land.uniform_noise:
            batch.values[k] += sign * run.noise_rng.random()
        land.clean[k] = batch.values[k]
        if land.noise > 0.0:
            batch.values[k] += land.noise * normal(run.noise_rng)
    if not land.unsteady:
        points = land.snapped if land.grid.size > 0 else batch.points
        keep_best(points, batch, now.count, run.ledger, run.rules)
    count_batch(batch, now.count, sign * land.clean[0], run.ledger)
    return status


@kernel(inline=True)
def follow_leader(run: Workings) -> None:
    """Under noise or drift, the best is the leading parent at its present, noise-free value."""
    land, now, leader = run.land, run.ledger.now[0], best_row(run.parents)
    seen = run.parents.values[leader]
    if seen == math.inf or (seen == now.leader_seen and land.drift == 0.0):
        return
    now.leader_seen = seen
    batch = run.parents if now.of_parents else run.children
    row = 0
    while row < now.count and batch.values[row] != seen:
        row += 1
    if row == now.count or land.drift != 0.0:  # its clean value is not at hand: look again
        batch, row = land.probe, 0
        copy(run.parents.points[leader], batch.points[0])
        if evaluate(batch, batch.size[0], land, run.rules.sign, now.evaluations) < 0:
            now.stop = records.ERROR
        land.clean[0] = batch.values[0]
    if land.clean[row] < math.inf:
        points = land.snapped if land.grid.size > 0 else batch.points
        value, violation = land.clean[row], batch.violations[row]
        set_best(run.ledger, run.rules, points[row], value, violation, now.evaluations)


@kernel(inline=True)
def show_leader(run: Workings) -> None:
    """Let an objective that unfolds in time see the best parent."""
    parents, land, ledger = run.parents, run.land, run.ledger
    now, probe, leader = ledger.now[0], land.probe, best_row(parents)
    now.shown_at = now.generation
    copy(parents.points[leader], probe.points[0])
    calls = land.calls
    news = call_with(calls.observe_address, probe.points, probe.values, probe.constraints, 0, calls)
    if news == contracts.EXHAUSTED:
        now.stop = records.HAS_CONVERGED
    elif news != contracts.UNCHANGED:
        now.parents_due, now.unfolding = 1, news != contracts.COMPLETED
        for k in range(parents.size[0]):  # the budget may end before all have a new value
            parents.values[k] = parents.violations[k] = math.inf
        now.best_f = now.best_violation = now.record_f = now.record_violation = math.inf
