from pathlib import Path

import click


@click.command("status")
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option(
    "--json",
    "as_json",
    is_flag=True,
    help="Print a JSON list, with an entry for each variant on each objective.",
)
def command(folder: Path, as_json: bool) -> None:
    """Show progress and the best point so far.

    DIR is a result folder. You can look at it from a second terminal while another evo command is
    still writing to it, or after that command has stopped.

    \b
    Example:
      evo status results/rosenbrock
    """
    import json

    from evo_cli.core.errors import ConfigError
    from evo_cli.report.status import stage_lines, status_json, status_lines
    from evo_cli.report.terminal import printable
    from evo_cli.store.database import open_store
    from evo_cli.store.status import cell_statuses

    with open_store(folder) as store:
        if (description := store.description()).is_imported:
            raise ConfigError(
                f"{folder} holds imported runs, which have no progress. 'evo compare' shows them."
            )
        statuses = cell_statuses(store)
    if as_json:
        click.echo(json.dumps(status_json(statuses), indent=2))
    else:
        click.echo(printable("\n".join([*stage_lines(description), *status_lines(statuses)])))
