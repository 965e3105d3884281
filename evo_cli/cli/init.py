from pathlib import Path

import click


@click.command("init")
@click.argument("bundled", default="starter")
def command(bundled: str) -> None:
    """Write a commented config to start from.

    BUNDLED is the name of a config that comes with evo; 'evo list configs' shows them. The default
    is starter. The config is copied into the current folder, with any data that it needs.

    \b
    Examples:
      evo init
      evo init kepler
    """
    from evo_cli.config.bundled import copy_bundled

    written = copy_bundled(bundled, Path())
    click.echo(f"Wrote {', '.join(map(str, written))}. Edit it, then: evo run {written[0]}")
