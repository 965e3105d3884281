import math
from pathlib import Path
from typing import Any

import click


@click.command("import")
@click.argument("path", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The result folder to make. Default: results/NAME, where NAME comes from PATH.",
)
@click.option(
    "--variant", metavar="LABEL", help="Import all the runs under this one algorithm name."
)
@click.option(
    "--precision",
    type=click.FloatRange(min=0),
    metavar="GAP",
    help="Count a run as a success if it came within GAP of the optimum. Default for BBOB: 1e-8.",
)
@click.option(
    "--target",
    type=float,
    metavar="VALUE",
    help="Count a run as a success if it reached this value.",
)
@click.option("--maximize", is_flag=True, help="Say that higher values in the table are better.")
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="Whether the table writes decimals as 0.5 or as 0,5.",
)
@click.option("--encoding", metavar="NAME", help="The table's text encoding, such as cp1251.")
@click.option(
    "--header",
    type=click.IntRange(1),
    metavar="LINE",
    help="The number of the line that holds the table's column names, counted from 1.",
)
@click.option(
    "--skip-footer",
    type=click.IntRange(0),
    metavar="N",
    help="Leave out the last N lines of the table.",
)
@click.option(
    "--sheet",
    metavar="NAME",
    help="The sheet to read, if the table is in a workbook such as an Excel file.",
)
def command(
    path: Path,
    out: Path | None,
    variant: str | None,
    precision: float | None,
    target: float | None,
    maximize: bool,
    **reading: Any,
) -> None:
    """Turn runs made by other software into a result folder.

    PATH is a folder or archive of COCO or IOHprofiler data. It may also be a table, such as a CSV
    file, with a row for each run and the columns objective, variant, run and best_f. 'evo compare'
    and 'evo report' accept the new folder like any other.

    \b
    Examples:
      evo import runs.csv --out results/theirs
      evo compare results/mine results/theirs
    """
    targets = {"precision": precision, "target": target}
    chosen = {key: value for key, value in targets.items() if value is not None}
    if len(chosen) > 1 or not all(map(math.isfinite, chosen.values())):
        raise click.UsageError("Give one finite number, as either --precision or --target.")

    from evo_cli.exchange.assembly import assemble
    from evo_cli.exchange.importing import name_of, read_source, write_folder
    from evo_cli.files.data_file import DataFile
    from evo_cli.files.writing import safe_name
    from evo_cli.report.numbers import plural
    from evo_cli.report.terminal import printable
    from evo_cli.report.warnings import objective_warnings

    reader = DataFile(**{key: value for key, value in reading.items() if value is not None})
    source, name = read_source(path, reader, maximize), name_of(path)
    assembled = assemble(source, name, path.resolve().name, chosen, variant)
    out = out or Path("results", safe_name(name))
    results = write_folder(assembled, out)
    for notice in dict.fromkeys(source.notices):
        click.echo(printable(notice), err=True)
    for warning in dict.fromkeys([*source.warnings, *objective_warnings(results)]):
        click.echo(printable(f"warning: {warning}"), err=True)
    runs, objectives = plural(len(source.runs), "run"), plural(len(results.objectives), "objective")
    variants = plural(len({cell.variant for cell in results.cells}), "variant")
    click.echo(f"Imported {runs} of {variants} on {objectives} to {printable(str(out))}")
