from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_cli.cli import show_error
from evo_cli.cli.options import (
    experiment_options,
    load_experiments,
    result_folders,
    running_options,
)
from evo_cli.cli.run import finish, where_results_are
from evo_cli.core.errors import EvoError

if TYPE_CHECKING:
    from evo_cli.report.answer import Answer


def _show(answers: dict[str, "Answer | None"], with_titles: bool) -> None:
    from evo_cli.report import terminal
    from evo_cli.report.answer import answer_lines

    for label, answer in answers.items():
        if answer:
            lines = [*[f"{label}:"] * with_titles, *answer_lines(answer), *[""] * with_titles]
            click.echo(terminal.printable("\n".join(lines)))


@click.command("solve")
@experiment_options
@running_options("Print only the answer, as JSON.")
def command(
    out: Path | None,
    jobs: int | None,
    fresh: bool,
    report: bool,
    as_json: bool,
    quiet: bool,
    scheduler: str | None,
    **choice: Any,
) -> int:
    """Find the best point of your problem.

    CONFIG is a YAML file that describes the problem. evo makes one run, unless you ask for more
    with 'runs', then checks the answer and prints it. If you repeat the command, it continues from
    what is stored, even after you have raised the budget.

    \b
    Examples:
      evo solve problem.yaml
      evo solve --objective "(x1 - 3)^2 + (x2 + 1)^2"
    """
    import json

    experiments = load_experiments(**choice)
    folders = result_folders(experiments, out)
    from evo_cli.session import Options
    from evo_cli.solving import solve

    options = Options(jobs, fresh, quiet, scheduler)
    several = len(experiments) > 1 or len({cell.objective for cell in experiments[0].cells}) > 1
    objects, exit_code = [], 0
    for experiment, folder in zip(experiments, folders, strict=True):
        try:
            results, answers = solve(experiment, folder, options)
            from evo_cli.report.answer import answer_json

            if as_json:
                objects += [
                    ({"objective": label} if several else {}) | answer_json(answer)
                    for label, answer in answers.items()
                    if answer
                ]
            else:
                _show(answers, several)
            exit_code = max(exit_code, finish(results, folder, report))
            if not as_json:
                click.echo(where_results_are(folder, report))
            if lacking := [label for label, answer in answers.items() if answer is None]:
                raise EvoError(f"{', '.join(lacking)}: no answer, as no point had a valid value.")
        except EvoError as error:
            show_error(error)
            exit_code = max(exit_code, error.exit_code)
    if as_json and (several or objects):
        click.echo(json.dumps(objects if several else objects[0], indent=2))
    return exit_code
