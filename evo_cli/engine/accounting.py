"""Best so far, targets, history and stop reasons."""

import math

from evo_cli.core import contracts
from evo_cli.core.kernels import Floats, kernel
from evo_cli.core.population import Population, best_row, better, copy
from evo_cli.engine import records
from evo_cli.engine.records import Ledger, Rules

HUGE = 1e300  # beyond this, the next sum may overflow


@kernel
def all_finite(points: Floats, count: int) -> bool:
    flat = points.reshape(points.size)
    wild = 0
    for i in range(count * points.shape[1]):
        wild += not abs(flat[i]) < HUGE
    return wild == 0


@kernel
def set_best(ledger: Ledger, rules: Rules, x: Floats, f: float, violation: float, at: int) -> None:
    now = ledger.now[0]
    copy(x, ledger.best_x)
    now.best_f, now.best_violation, now.best_at = f, violation, at
    if better(f, violation, now.record_f, now.record_violation):
        now.record_f, now.record_violation = f, violation
        now.improved_in = now.generation + 1
    if violation > 0.0 or now.unfolding:
        return
    gap, targets = f - rules.optimum, rules.standard_targets
    while now.hit_count < targets.size and gap <= targets[now.hit_count]:
        ledger.hits[now.hit_count, 0] = at
        ledger.hits[now.hit_count, 1] = rules.sign * f
        now.hit_count += 1
    if now.success == records.RUNNING and (f <= rules.target or gap <= rules.precision):
        now.success = records.TARGET if f <= rules.target else records.PRECISION
        now.evaluations_to_target = at


@kernel(inline=True)
def count_batch(batch: Population, count: int, first_f: float, ledger: Ledger) -> None:
    now = ledger.now[0]
    if now.evaluations == 0 and batch.violations[0] == 0.0:
        now.first_f = first_f
    invalid = 0
    for k in range(count):
        invalid += batch.violations[k] == math.inf
    now.invalid += invalid
    now.evaluations += count


@kernel(inline=True)
def keep_best(points: Floats, batch: Population, count: int, ledger: Ledger, rules: Rules) -> None:
    """Before `count_batch`. In order, so that each target gets its exact evaluation."""
    now = ledger.now[0]
    for k in range(count):
        f, violation = batch.values[k], batch.violations[k]
        if better(f, violation, now.best_f, now.best_violation):
            set_best(ledger, rules, points[k], f, violation, now.evaluations + k + 1)


@kernel
def _spread(parents: Population, children: Population, previous_f: float) -> float:
    """Of the parents' values. A lone parent is taken with the children that it had."""
    lone = parents.size[0] == 1
    group = children if lone else parents
    low, high = (previous_f, previous_f) if lone else (math.inf, -math.inf)
    for k in range(group.size[0]):
        if group.violations[k] > 0.0:
            return math.inf
        low, high = min(low, group.values[k]), max(high, group.values[k])
    return high - low if high < math.inf else math.inf


@kernel(inline=True)
def stop_reason(
    parents: Population, children: Population, ledger: Ledger, rules: Rules, outcome: int
) -> int:
    now = ledger.now[0]
    if now.success != records.RUNNING:
        return int(now.success)
    if outcome == contracts.FAILED:
        return records.ERROR
    if outcome == contracts.DIVERGED or (now.best_f < -HUGE and now.best_violation == 0.0):
        return records.HAS_DIVERGED
    if now.generation >= rules.max_generations:
        return records.GENERATIONS
    if now.evaluations >= rules.max_evaluations:
        return records.EVALUATIONS
    if now.generation - now.improved_in >= rules.stagnation:
        return records.STAGNATION
    if rules.spread >= 0.0:
        previous_f, now.previous_f = now.previous_f, parents.values[0]
        if _spread(parents, children, previous_f) <= rules.spread:
            return records.SPREAD
    if outcome == contracts.CONVERGED:
        return records.HAS_CONVERGED
    return records.IS_STUCK if outcome == contracts.STUCK else records.RUNNING


@kernel
def write_history(parents: Population, sigma: float, ledger: Ledger, rules: Rules) -> None:
    now, leader = ledger.now[0], best_row(parents)
    row = ledger.history[now.history_rows]
    x = parents.points[leader]
    row[0], row[1] = now.generation, now.evaluations
    row[2] = rules.sign * now.best_f if now.best_violation == 0.0 else math.nan
    row[3] = rules.sign * parents.values[leader] if parents.violations[leader] == 0.0 else math.nan
    row[4] = sigma
    row[5], row[6] = x[0], x[min(1, x.size - 1)]
    now.history_rows += 1
    now.last_row_at = now.generation
    now.next_row_at = max(now.generation + 1.0, now.generation * rules.history_growth)
