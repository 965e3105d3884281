"""What an experiment would run: the output of `evo check`."""

import sys

from evo_cli.config.experiment import Experiment
from evo_cli.config.tuning import Tuning
from evo_cli.core import reserve
from evo_cli.core.results import Plan
from evo_cli.report import terminal
from evo_cli.report.numbers import plural
from evo_cli.user_code.sources import user_parts

MOST_CELLS = 200


def _budget(plan: Plan) -> str:
    stop, evaluations = plan.stop, plan.stop.max_evaluations(plan.problem)
    parts = [] if stop.generations is None else [plural(stop.generations, "generation")]
    parts += [plural(evaluations, "evaluation")] if evaluations else []
    parts += [f"{stop.seconds:g} s"] if stop.seconds else []
    return " or ".join(parts)


def _most_evaluations(plan: Plan) -> int | None:
    limits = [plan.stop.max_evaluations(plan.problem)]
    sizes = plan.algorithm.generation_sizes(plan.problem)
    if sizes and plan.stop.generations is not None:
        searched = sizes[0] + sizes[1] * plan.stop.generations
        if not plan.problem.noisy:
            limits.append(searched)
        elif not plan.stop.has_target:  # else its tests of the target add to the count
            limits.append(searched + reserve.after(searched))
    return min(filter(None, limits), default=None)


def print_overview(experiment: Experiment, tuning: Tuning | None = None) -> None:
    cells, runs = experiment.cells, experiment.runs
    rows = [[cell.objective, cell.variant, _budget(cell.plan)] for cell in cells[:MOST_CELLS]]
    terminal.print_columns(f"{experiment.name}: the config is valid", rows)
    budgets = [_most_evaluations(cell.plan) for cell in cells]
    evaluations = "no fixed budget of evaluations"
    if None not in budgets:
        evaluations = f"at most {runs * sum(filter(None, budgets)):,} evaluations"
    more = "  ...\n" * (len(cells) > MOST_CELLS)
    count = plural(len(cells) * runs, "run")
    if experiment.race:
        count = f"a race of {len(cells) * experiment.race.min:,} to {count}"
    print(f"{more}{plural(len(cells), 'cell')}, {count}, {evaluations}.")
    if tuning:
        budget = (
            f"at most {tuning.budget:,} runs, with {tuning.reserved:,} kept to confirm the winner"
        )
        print(terminal.printable(f"evo tune: {', '.join(tuning.space.names)}, in {budget}."))
    problems = [cell.plan.problem for cell in cells]
    for notice in dict.fromkeys(line for problem in problems for line in problem.notices):
        print(terminal.printable(notice))
    warnings = [line for problem in problems for line in problem.warnings]
    for warning in dict.fromkeys([*experiment.document.warnings, *warnings]):
        print(terminal.printable(f"warning: {warning}"), file=sys.stderr)
    if any(user_parts(cell.plan) for cell in cells):
        print(
            "Running this config runs the code that it names. This check has not tried that code."
        )
