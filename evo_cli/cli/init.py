from pathlib import Path

import click


@click.command("init")
@click.argument("bundled", default="starter")
def command(bundled: str) -> None:
    """Write a commented config to start from.

    BUNDLED is one of 'evo list configs'. It is copied into this folder, with any data it needs.
    """
    from evo_cli.config.bundled import copy_bundled

    written = copy_bundled(bundled, Path())
    click.echo(f"Wrote {', '.join(map(str, written))}. Edit it, then: evo run {written[0]}")
