"""The one loop. It is compiled once for each algorithm's `ask`, `tell` and `step_size`."""

import math
import sys
from collections.abc import Callable
from typing import Any

from evo_cli.core.contracts import DIVERGED, FAILED, GENERATION_DONE, MIDWAY, State
from evo_cli.core.kernels import Rng
from evo_cli.engine import accounting
from evo_cli.engine.evaluation import add_noise, evaluate
from evo_cli.engine.records import RUNNING, Landscape, Ledger, Rules

Loop = Callable[[State, Landscape, Ledger, Rules, Rng, Rng, int], None]


def plain_loop(algorithm: Any) -> Loop:
    """The loop as Python, for the module that defines an algorithm's kernels."""
    ask, tell, step_size = algorithm.ask, algorithm.tell, algorithm.step_size

    def advance(
        state: State,
        land: Landscape,
        ledger: Ledger,
        rules: Rules,
        rng: Rng,
        noise_rng: Rng,
        quota: int,
    ) -> None:
        """Go on for about `quota` evaluations. Where it pauses does not affect the run."""
        now = ledger.now[0]
        limit, room = now.evaluations + quota, ledger.history.shape[0] - 1
        while now.stop == RUNNING and now.evaluations < limit and now.history_rows < room:
            if now.pause:
                break
            # Here, so that no pause can fall between a change and the values that follow it.
            if land.observe_address != 0 and now.shown_at < now.generation:
                accounting.show_leader(state.parents, land, ledger)
                if now.stop != RUNNING:
                    break
            of_parents, now.parents_due = now.parents_due, 0
            if not of_parents:
                ask(state, rng)
            batch = state.parents if of_parents else state.children
            count = min(batch.size[0], rules.max_evaluations - now.evaluations)

            if count == 0:
                outcome = FAILED  # only a user's class can fail to ask
            elif not accounting.all_finite(batch.points, count):
                count, outcome = 0, DIVERGED
            else:
                status = evaluate(batch, count, land, rules.sign, now.evaluations)
                count = -status if status < 0 else count
                add_noise(batch, count, land, rules.sign, noise_rng)
                accounting.count_batch(batch, count, land, ledger, rules)
                if status < 0:
                    outcome = FAILED
                elif of_parents:
                    outcome = GENERATION_DONE if now.generation < 0 else MIDWAY
                else:  # a generation cut short by the budget is not told
                    outcome = tell(state, rng) if count == batch.size[0] else GENERATION_DONE
                if land.unsteady and status == 0:
                    accounting.follow_leader(state.parents, batch, count, land, ledger, rules)

            spent = now.evaluations >= rules.max_evaluations
            if outcome == MIDWAY and now.success == RUNNING and not spent:
                continue
            now.generation += count > 0 or now.generation < 0
            if now.stop == RUNNING:
                now.stop = accounting.stop_reason(
                    state.parents, state.children, ledger, rules, outcome
                )
            if now.generation >= now.next_row_at and now.generation > now.last_row_at:
                accounting.write_history(state.parents, step_size(state), ledger, rules)

        ends_unrecorded = now.stop != RUNNING and now.generation > now.last_row_at
        if ends_unrecorded and rules.history_growth < math.inf:
            accounting.write_history(state.parents, step_size(state), ledger, rules)

    return advance


def compiled_loop(
    state: State, land: Landscape, ledger: Ledger, rules: Rules, rng: Rng, noise_rng: Rng
) -> Loop:
    from evo_cli.core import jit

    module = type(state).__module__
    loop = plain_loop(sys.modules[module])
    compiled: Loop = jit.compile_function(
        module, loop, state, land, ledger, rules, rng, noise_rng, 0
    )
    return compiled
