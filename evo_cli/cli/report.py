from pathlib import Path
from typing import Any

import click

from evo_cli.cli.views import view_options


@click.command("report")
@click.argument(
    "folders", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="DIR..."
)
@click.option("--open", "show", is_flag=True, help="Open the report in a browser.")
@click.option(
    "--all-formats",
    is_flag=True,
    help="Write every plot as PNG and PDF too, however many objectives there are.",
)
@click.option(
    "--animate",
    is_flag=True,
    help="Also write an animated GIF of each variant's median run. This needs a problem in two "
    "variables. The run is repeated to draw it, which may call your own code again.",
)
@view_options
def command(
    folders: tuple[Path, ...], show: bool, all_formats: bool, animate: bool, **view: Any
) -> None:
    """Write plots and report.html from stored results.

    DIR is a result folder, which 'evo run' or 'evo import' wrote. If you give several, one report
    on them all is written into the first.

    The report needs no internet connection. With up to ten objectives it is a single file. With
    more, each objective gets its own page in DIR/pages. The plots are also saved in DIR/plots, as
    PNG, SVG and PDF.

    \b
    Example:
      evo report results/rosenbrock --open
    """
    if animate and (
        len(folders) > 1 or view["budget"] is not None or view["precision"] is not None
    ):
        raise click.UsageError(
            "--animate shows whole runs of one folder. Give a single folder, and leave out "
            "--budget and --precision."
        )
    import webbrowser

    from evo_cli.analysis.results import Results
    from evo_cli.report.terminal import printable
    from evo_cli.report.warnings import objective_warnings

    results = Results(folders, **view)
    if shortfall := results.shortfall():
        click.echo(f"warning: {shortfall}", err=True)
    for warning in objective_warnings(results):
        click.echo(f"warning: {printable(warning)}", err=True)
    from evo_cli.report.page import write_report

    page = write_report(results, folders[0], all_formats)
    click.echo(f"The report is {printable(str(page))}")
    if animate:
        from evo_cli.report.animation.files import write_animations

        write_animations(results, folders[0] / "plots", lambda line: click.echo(printable(line)))
    if show and not webbrowser.open(page.resolve().as_uri()):
        click.echo("warning: no browser was found. Open the file yourself.", err=True)
