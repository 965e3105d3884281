import click


@click.command("describe")
@click.argument("name")
def command(name: str) -> None:
    """Show the settings of an algorithm or objective.

    NAME is any name that 'evo list' shows. For a bundled config, its text is printed. NAME may also
    be 'config' for the top-level keys of a config, 'stop' or 'compare' for the keys of that
    section, or 'objective' for the settings that objectives share.

    \b
    Examples:
      evo describe es
      evo describe stop
    """
    from evo_cli.report.catalogue import print_description

    print_description(name)
