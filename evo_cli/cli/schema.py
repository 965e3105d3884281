import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of a config, for editors.

    An editor that is given this schema can complete a config's keys and mark mistakes as you type.

    \b
    Example:
      evo schema > evo.schema.json
    """
    import json

    from evo_cli.config.schema import config_schema

    click.echo(json.dumps(config_schema(), indent=2))
