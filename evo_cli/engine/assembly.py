"""Joins the loop, an algorithm and an objective into one run's compiled machinery."""

import sys

from evo_cli.core.contracts import Evaluator, RunContext, State
from evo_cli.core.population import new_population
from evo_cli.core.problem import Problem
from evo_cli.core.results import Plan
from evo_cli.engine import changing, likeness, loop
from evo_cli.engine.evaluation import new_path
from evo_cli.engine.fresh_values import BATCH_ROWS
from evo_cli.engine.ledger import new_ledger
from evo_cli.engine.memory import Memory
from evo_cli.engine.stop_rules import new_stop_rules, under_noise
from evo_cli.native.convention import Arguments, Stage, invoke
from evo_cli.native.kernels import Rng, np


class Loop:
    def __init__(
        self,
        plan: Plan,
        problem: Problem,
        state: State,
        evaluator: Evaluator,
        rng: Rng,
        noise_rng: Rng,
        context: RunContext,
        can_run: bool = True,
        with_ask: bool = True,
    ) -> None:
        """Making a loop that cannot run only compiles it, all but `ask` and `tell`.

        Without `ask`, the caller invokes that stage itself before each batch of children.
        """
        from evo_cli.native.jit import bind

        parents, children, online = state.parents, state.children, evaluator.observe_address != 0
        rows = max(len(parents.points), len(children.points))
        rows = max(rows, BATCH_ROWS) if problem.noisy else rows
        path = new_path(problem, evaluator, rows, noise_rng, plan.history == "points")
        self.ledger = ledger = new_ledger(state, plan.history, online, problem.space.width)
        rules = new_stop_rules(problem, plan.stop)
        self.rules = rules = under_noise(rules) if problem.noisy else rules

        kernels, own = sys.modules[type(state).__module__], Arguments((state, rng))
        view, unused = own, Stage(0, own.words)
        margin = plan.algorithm.noise_margin if problem.modifiers.is_only_noisy else None
        follow = changing.follow_best_parent if margin is None else changing.follow_best_seen
        if path.steady and plan.algorithm.forgets_best:
            path, follow = path._replace(steady=False), changing.follow_population
        self.path = path
        if online or not path.steady:
            probe = new_population(problem, 1, children.points.shape[1])
            margin = (margin or 0.0) * path.noise.deviation
            run = changing.RunView(parents, children, probe, path, ledger, rules, margin)
            view = Arguments((run,))
        recall = unused
        # A remembered point has a value, but no residuals.
        if plan.objective.remember and not plan.algorithm.models_only:
            memory = Memory(problem, (children, parents), path, ledger, rules)
            recall = Stage(context.callback(memory.assess), np.zeros(1))
        alike, stop_if_alike = own, unused
        if plan.stop.spread_x is not None:
            alike = Arguments(
                (likeness.new_likeness(state, path.decoder, ledger, plan.stop.spread_x),)
            )
            stop_if_alike = bind(likeness.stop_if_alike, alike)
        self.ask = bind(kernels.ask, own) if can_run else unused
        stages = loop.Stages(
            ask=self.ask if with_ask else Stage(context.callback(lambda _: 0), np.zeros(1)),
            tell=bind(kernels.tell, own) if can_run else unused,
            step_size=bind(kernels.step_size, own, count=1),
            follow_best=unused if path.steady else bind(follow, view),
            show_best_parent=bind(changing.show_best_parent, view) if online else unused,
            recall=recall,
            stop_if_alike=stop_if_alike,
            evaluates_survivors=plan.algorithm.evaluates_survivors,
        )
        whole = Arguments((parents, children, stages, path, ledger, rules))
        self._kept = (own, view, alike, whole)  # compiled code holds only their addresses
        self._advance = bind(loop.advance, whole)

    def advance(self) -> bool:
        """False if a kernel raised."""
        return invoke(self._advance)
