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
from evo_cli.cli.views import layout_option
from evo_cli.core.errors import EvoError

if TYPE_CHECKING:
    from evo_cli.analysis.results import Results


def where_results_are(folder: Path, report: bool) -> str:
    from evo_cli.report.terminal import printable

    return printable(f"{'Results and report.html' if report else 'Results'} are in {folder}")


def finish(results: "Results", folder: Path, report: bool) -> int:
    """Writes the report if it is wanted, and returns the exit code."""
    if report:
        from evo_cli.report.page import write_report

        write_report(results, folder)
    if failed := results.summary["errors"].sum():
        show_error(EvoError(f"{results.name}: {failed} of {len(results.records)} runs failed."))
    return int(failed > 0)


@click.command("run")
@experiment_options
@running_options("Print only the rows of the summary, as JSON.")
@layout_option
def command(
    layout: str | None,
    out: Path | None,
    jobs: int | None,
    fresh: bool,
    report: bool,
    as_json: bool,
    quiet: bool,
    scheduler: str | None,
    **choice: Any,
) -> int:
    """Run experiments and compare their variants.

    CONFIG is a YAML file, or the name of a bundled config ('evo list configs' shows them). A
    variant is an algorithm with particular settings. Each variant is run several times on each
    objective, and a table shows which did better.

    Finished runs are stored. If you repeat the command, it does only the runs that are missing.

    \b
    Examples:
      evo run rosenbrock --report
      evo run rosenbrock --runs 20 --set algorithm.mu=5
      evo run --objective rastrigin --algorithm es --algorithm cma-es
    """
    import json

    experiments = load_experiments(**choice)
    folders = result_folders(experiments, out)
    from evo_cli.session import Options, run_experiment

    rows, exit_code = [], 0
    for number, (experiment, folder) in enumerate(zip(experiments, folders, strict=True)):
        try:
            results = run_experiment(experiment, folder, Options(jobs, fresh, quiet, scheduler))
            if as_json:
                from evo_cli.report.formats import json_rows

                rows += json_rows(results.summary)
            else:
                from evo_cli.report.formats import print_results

                click.echo("\n" * (number > 0), nl=False)
                print_results(results, layout)
            exit_code = max(exit_code, finish(results, folder, report))
            if not as_json:
                click.echo(where_results_are(folder, report))
        except EvoError as error:
            show_error(error)
            exit_code = max(exit_code, error.exit_code)
    if as_json:
        click.echo(json.dumps(rows, indent=2))
    return exit_code
