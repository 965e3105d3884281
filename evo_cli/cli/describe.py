import click


@click.command("describe")
@click.argument("name")
def command(name: str) -> None:
    """Show the settings of an algorithm or objective.

    NAME may also be 'config', 'stop', 'objective' or a bundled config.
    """
    from evo_cli.report.catalogue import print_description

    print_description(name)
