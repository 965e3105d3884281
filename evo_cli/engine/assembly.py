"""Joins the loop, an algorithm and an objective into one run's compiled machinery."""

import sys

from evo_cli.core.contracts import Evaluator, State
from evo_cli.core.kernels import Rng
from evo_cli.core.problem import Modifiers, Problem
from evo_cli.core.results import Plan
from evo_cli.core.tables import Stage, Table, invoke
from evo_cli.engine import landscape, loop, records


class Loop:
    def __init__(
        self,
        plan: Plan,
        problem: Problem,
        state: State,
        evaluator: Evaluator,
        rng: Rng,
        noise_rng: Rng,
        with_tell: bool = True,
    ) -> None:
        """Without `tell` the loop cannot run; making it only compiles the rest."""
        from evo_cli.core.jit import bind

        unfolds = evaluator.observe_address != 0
        self.ledger = records.new_ledger(state, plan.history, unfolds)
        rules = records.new_rules(problem, plan.stop, plan.history)
        kernels, own = sys.modules[type(state).__module__], Table((state, rng))
        self._tables = [own]
        stages = [
            bind(kernels.ask, own),
            bind(kernels.tell, own) if with_tell else Stage(0, own.memory),
            bind(kernels.step_size, own, arguments=1),
        ]

        modifiers = problem.modifiers
        twisted = any(problem.steps) or modifiers != Modifiers(pivot=modifiers.pivot)
        needed = {
            landscape.assess_twisted: twisted,
            landscape.follow_leader: bool(modifiers.noise or modifiers.drift),
            landscape.show_leader: unfolds,
        }
        if twisted or unfolds:
            land = records.new_landscape(problem, evaluator, state)
            workings = records.Workings(
                state.parents, state.children, land, self.ledger, rules, noise_rng
            )
            self._tables.append(Table((workings,)))
        for kernel, is_needed in needed.items():
            stages.append(bind(kernel, self._tables[-1]) if is_needed else Stage(0, own.memory))

        calls = records.new_calls(evaluator)
        self._tables.append(
            Table((state.parents, state.children, loop.Stages(*stages), calls, self.ledger, rules))
        )
        self._advance = bind(loop.advance, self._tables[-1])

    def advance(self) -> bool:
        """False if a kernel raised."""
        return invoke(self._advance)
