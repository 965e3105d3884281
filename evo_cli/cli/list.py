import click

KINDS = ("algorithms", "objectives", "configs")


@click.command("list")
@click.argument("kind", type=click.Choice(KINDS, case_sensitive=False), required=False)
def command(kind: str | None) -> None:
    """List the algorithms, objectives and bundled configs.

    An objective is a problem to optimise, and a bundled config is an experiment that comes with
    evo. Name one of the three kinds to list only that kind.

    \b
    Example:
      evo list algorithms
    """
    from evo_cli.report.listing import print_list

    for each in [kind] if kind else KINDS:
        print_list(each)
        click.echo()
    click.echo("'evo describe NAME' says more about each.")
