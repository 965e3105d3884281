from pathlib import Path
from typing import Any

import click

from evo_cli.cli.views import layout_option, view_options


@click.command("compare")
@click.argument(
    "folders", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="DIR..."
)
@click.option(
    "--baseline",
    metavar="LABEL",
    help="The variant that the others are tested against. Default: the first.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "markdown", "latex", "json"], case_sensitive=False),
    default="table",
    show_default=True,
    help="The form in which to print the results.",
)
@layout_option
@click.option(
    "--means",
    is_flag=True,
    help="Print the matrix with the mean ± standard deviation of the final results, in place of "
    "each ERT (the evaluations spent per success).",
)
@view_options
def command(
    folders: tuple[Path, ...],
    baseline: str | None,
    form: str,
    layout: str | None,
    means: bool,
    **view: Any,
) -> None:
    """Print tables that compare stored results.

    DIR is a result folder, which 'evo run' or 'evo import' wrote. With several folders, their
    variants are compared with each other wherever they ran on the same objective with the same
    target.

    \b
    Examples:
      evo compare results/rosenbrock --baseline neither
      evo compare results/rosenbrock --budget 2000
      evo compare results/mine results/theirs --format latex
    """
    from evo_cli.analysis.results import Results
    from evo_cli.report import formats, terminal
    from evo_cli.report.warnings import objective_warnings

    if means and layout == "objectives":
        raise click.UsageError(
            "--means is for the matrix, and not for --layout objectives. Remove one of the two "
            "options."
        )
    layout = "matrix" if means else layout
    results = Results(folders, baseline, **view)
    if shortfall := results.shortfall():
        click.echo(f"warning: {shortfall}", err=True)
    for warning in objective_warnings(results):
        click.echo(f"warning: {terminal.printable(warning)}", err=True)
    if form == "table":
        formats.print_results(results, layout, means)
    elif layout == "matrix":
        click.echo(formats.as_matrix(results, form, means), nl=False)
    else:
        click.echo(formats.FORMATS[form](results), nl=False)
