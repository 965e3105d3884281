from pathlib import Path

import click


@click.command("export")
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option(
    "--format",
    type=click.Choice(["ioh"], case_sensitive=False),
    default="ioh",
    show_default=True,
    expose_value=False,
)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Default: DIR/ioh.")
def command(folder: Path, out: Path | None) -> None:
    """Write stored runs for IOHanalyzer and iohinspector."""
    from evo_cli.analysis.results import Results
    from evo_cli.report.ioh_export import export_ioh
    from evo_cli.report.numbers import plural
    from evo_cli.report.terminal import printable

    results, out = Results([folder]), out or folder / "ioh"
    if shortfall := results.shortfall():
        click.echo(f"warning: {shortfall}", err=True)
    exported = export_ioh(results, out)
    if skipped := len(results.records) - exported:
        click.echo(f"warning: left out {plural(skipped, 'run')} with no evaluation.", err=True)
    click.echo(f"Exported {plural(exported, 'run')} to {printable(str(out))}")
