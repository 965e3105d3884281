"""Compiles or loads what plans need before any run starts, without touching user code.

It comes in two parts, so that a cold start can use two cores: one begins with the algorithms and
the other with the rest, and they meet at whatever is left of the algorithms.
"""

import sys
from collections.abc import Callable, Iterable, Sequence

from evo_cli.core.contracts import Algorithm, RunContext, new_evaluator
from evo_cli.core.problem import Problem
from evo_cli.core.results import Plan
from evo_cli.engine.assembly import Loop
from evo_cli.engine.run import generator
from evo_cli.native.convention import Arguments
from evo_cli.native.python_calls import call_quickly


def one_of_each_algorithm(plans: Iterable[Plan]) -> list[tuple[Algorithm, Problem]]:
    """With its largest problem, which may need a library that the others do not."""
    by_size = sorted(plans, key=lambda plan: plan.problem.dimension)
    own = (plan for plan in by_size if not plan.algorithm.holds_gil)
    return list({type(p.algorithm): (p.algorithm, p.problem) for p in own}.values())


def part_of(kernel: Callable[..., object], examples: Iterable[tuple[Algorithm, Problem]]) -> str:
    """What a user would call the part that `kernel` belongs to."""
    place = kernel.__module__.split(".")
    is_step = kernel.__name__ in ("ask", "tell", "step_size")
    if not is_step and place[1] not in ("algorithms", "operators"):
        return "the main loop" if place[1] in ("engine", "core") else "the objective"
    family = [one.name for one, _ in examples if type(one).__module__.split(".")[:3] == place[:3]]
    return ", ".join(family) or "the algorithm"


def compile_algorithms(
    examples: Sequence[tuple[Algorithm, Problem]], backwards: bool = False
) -> None:
    from evo_cli.native.jit import bind

    rng, step = generator(0, 0, 0), -1 if backwards else 1
    for algorithm, problem in examples[::step]:
        state = algorithm.start(problem, rng)
        kernels = sys.modules[type(state).__module__]
        for function in (kernels.ask, kernels.tell)[::step]:
            bind(function, Arguments((state, rng)))


def compile_the_rest(plans: Iterable[Plan]) -> None:
    from evo_cli.native.jit import batch_address

    rng = generator(0, 0, 0)
    for plan in plans:
        evaluator = new_evaluator(0)
        if not (plan.objective.runs_user_code or plan.objective.holds_gil):
            evaluator = plan.objective.evaluator(plan.problem, RunContext())
        if plan.calls_quickly:
            batch_address(call_quickly)
        if not plan.algorithm.holds_gil:
            state = plan.algorithm.start(plan.problem, rng)
            with RunContext() as context:
                Loop(plan, plan.problem, state, evaluator, rng, rng, context, can_run=False)
