"""What follows each generation: the test of the stop rules, and a row of history."""

import math

from evo_cli.core import contracts
from evo_cli.core.population import Population, best_row
from evo_cli.engine import stop_rules
from evo_cli.engine.decoding import Decoder, show
from evo_cli.engine.ledger import Ledger
from evo_cli.engine.stop_rules import StopRules
from evo_cli.native.kernels import Floats, flat, kernel

HUGE = 1e300  # beyond this, the next sum may overflow


@kernel
def all_finite(points: Floats, count: int) -> bool:
    x = flat(points)
    wild = 0
    for i in range(count * points.shape[1]):
        wild += not abs(x[i]) < HUGE
    return wild == 0


@kernel
def _spread(parents: Population, children: Population, previous_f: float) -> float:
    """Of the parents' values. With one parent, of its last value and its children's."""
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
    parents: Population, children: Population, ledger: Ledger, rules: StopRules, outcome: int
) -> int:
    now = ledger.now[0]
    if now.success != stop_rules.RUNNING:
        return now.success
    if outcome == contracts.FAILED:
        return stop_rules.ERROR
    if outcome == contracts.DIVERGED or (now.best_f < -HUGE and now.best_violation == 0.0):
        return stop_rules.HAS_DIVERGED
    if now.generation >= rules.max_generations:
        return stop_rules.GENERATIONS
    if now.evaluations >= rules.max_evaluations:
        return stop_rules.EVALUATIONS
    if now.generation - now.improved_in >= rules.stagnation:
        return stop_rules.STAGNATION
    if rules.spread >= 0.0:
        previous_f, now.previous_f = now.previous_f, parents.values[0]
        if _spread(parents, children, previous_f) <= rules.spread:
            return stop_rules.SPREAD
    if outcome == contracts.CONVERGED:
        return stop_rules.HAS_CONVERGED
    return stop_rules.IS_STUCK if outcome == contracts.STUCK else stop_rules.RUNNING


@kernel
def write_history(
    parents: Population, sigma: float, ledger: Ledger, sign: float, decoder: Decoder
) -> None:
    now, best = ledger.now[0], best_row(parents)
    row = ledger.history[now.history_rows]
    x = parents.points[best]
    if decoder.shown.size > 0:
        show(parents.points[best : best + 1], decoder)
        x = decoder.shown[0]
    row[0], row[1] = now.generation, now.evaluations
    row[2] = sign * now.best_f if now.best_violation == 0.0 else math.nan
    row[3] = sign * parents.values[best] if parents.violations[best] == 0.0 else math.nan
    row[4] = sigma
    row[5], row[6] = x[0], x[min(1, x.size - 1)]
    now.history_rows += 1
    now.last_row_at = now.generation
    now.next_row_at = max(now.generation + 1.0, now.generation * ledger.history_growth)
