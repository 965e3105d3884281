"""The one loop. It is compiled once, and calls each algorithm's kernels through pointers."""

import math
from typing import NamedTuple

from evo_cli.core.contracts import DIVERGED, FAILED, GENERATION_DONE, MIDWAY
from evo_cli.core.kernels import kernel
from evo_cli.core.population import Population
from evo_cli.core.tables import Stage, invoke
from evo_cli.engine import accounting
from evo_cli.engine.evaluation import evaluate_at
from evo_cli.engine.records import CRASHED, RUNNING, Calls, Ledger, Rules


class Stages(NamedTuple):
    """The last three are in `engine.landscape`, and have address 0 where they are not needed."""

    ask: Stage
    tell: Stage
    step_size: Stage
    assess_twisted: Stage
    follow_leader: Stage
    show_leader: Stage


@kernel(inline=True)
def _run(stage: Stage, ledger: Ledger) -> float:
    if not invoke(stage):
        ledger.now[0].stop = CRASHED
    return float(stage.table[0])


@kernel(inline=True)
def assess(batch: Population, calls: Calls, ledger: Ledger, rules: Rules) -> int:
    """Evaluate and count the batch in hand. Returns 0, or a negative number after a failure."""
    now = ledger.now[0]
    status = evaluate_at(batch.points, batch.points, batch, now.count, calls, rules.sign)
    if status < 0:
        now.count = -status
    accounting.keep_best(batch.points, batch, now.count, ledger, rules)
    accounting.count_batch(batch, now.count, rules.sign * batch.values[0], ledger)
    return status


@kernel(inline=True)
def advance(
    parents: Population,
    children: Population,
    stages: Stages,
    calls: Calls,
    ledger: Ledger,
    rules: Rules,
) -> None:
    """Go on until the run stops or is due to pause. Where it pauses does not affect the run."""
    now, room = ledger.now[0], ledger.history.shape[0] - 1
    while now.stop == RUNNING and now.evaluations < now.pause_at and now.history_rows < room:
        # Here, so that no pause can fall between a change and the values that follow it.
        if stages.show_leader.address != 0 and now.shown_at < now.generation:
            _run(stages.show_leader, ledger)
        now.of_parents, now.parents_due = now.parents_due, 0
        if not now.of_parents and now.stop == RUNNING:
            _run(stages.ask, ledger)
        if now.stop != RUNNING:
            break
        batch = parents if now.of_parents else children
        now.count = min(batch.size[0], rules.max_evaluations - now.evaluations)

        if now.count == 0:
            outcome = FAILED  # only a user's class can fail to ask
        elif not accounting.all_finite(batch.points, now.count):
            now.count, outcome = 0, DIVERGED
        else:
            if stages.assess_twisted.address != 0:
                failed = _run(stages.assess_twisted, ledger) < 0
            else:
                failed = assess(batch, calls, ledger, rules) < 0
            if failed:
                outcome = FAILED
            elif now.of_parents:
                outcome = GENERATION_DONE if now.generation < 0 else MIDWAY
            elif now.count < batch.size[0]:
                outcome = GENERATION_DONE  # cut short by the budget, so it is not told
            else:
                outcome = int(_run(stages.tell, ledger))
            if stages.follow_leader.address != 0 and not failed:
                _run(stages.follow_leader, ledger)

        spent = now.evaluations >= rules.max_evaluations
        if outcome == MIDWAY and now.success == RUNNING and not spent:
            continue
        now.generation += now.count > 0 or now.generation < 0
        if now.stop == RUNNING:
            now.stop = accounting.stop_reason(parents, children, ledger, rules, outcome)
        if now.generation >= now.next_row_at and now.generation > now.last_row_at:
            accounting.write_history(parents, _run(stages.step_size, ledger), ledger, rules)

    ends_unrecorded = now.stop != RUNNING and now.generation > now.last_row_at
    if ends_unrecorded and rules.history_growth < math.inf:
        accounting.write_history(parents, _run(stages.step_size, ledger), ledger, rules)
