from pathlib import Path

import click


@click.command("export")
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option(
    "--format",
    "layout",
    type=click.Choice(["ioh", "coco"], case_sensitive=False),
    default="ioh",
    show_default=True,
    help="Choose ioh for IOHanalyzer and iohinspector, or coco for cocopp.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write to. Default: DIR/ioh or DIR/coco.",
)
def command(folder: Path, layout: str, out: Path | None) -> None:
    """Write stored runs for IOHanalyzer, iohinspector or cocopp.

    Those are other tools that analyse benchmark results. DIR is a result folder, which 'evo run'
    wrote.

    \b
    Examples:
      evo export results/rosenbrock
      evo export results/bbob --format coco
    """
    from evo_cli.analysis.results import Results
    from evo_cli.exchange.coco_export import export_coco, left_out
    from evo_cli.exchange.ioh_export import export_ioh
    from evo_cli.files.reading import listed
    from evo_cli.report.numbers import plural
    from evo_cli.report.races import EXPORT_WARNING
    from evo_cli.report.terminal import printable

    results, out = Results([folder]), out or folder / layout
    if shortfall := results.shortfall():
        click.echo(f"warning: {shortfall}", err=True)
    exported = (export_coco if layout == "coco" else export_ioh)(results, out)
    if others := left_out(results) if layout == "coco" else []:
        cause = "COCO's format is only for the BBOB functions, unmodified"
        click.echo(printable(f"warning: left out {listed(others)}: {cause}."), err=True)
    if skipped := int((~results.records["objective"].isin(others)).sum()) - exported:
        click.echo(f"warning: left out {plural(skipped, 'run')} with no evaluation.", err=True)
    if results.is_race:
        click.echo(f"warning: {EXPORT_WARNING}", err=True)
    click.echo(f"Exported {plural(exported, 'run')} to {printable(str(out))}")
