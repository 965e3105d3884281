import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of a config, for editors."""
    import json

    from evo_cli.config.schema import config_schema

    click.echo(json.dumps(config_schema(), indent=2))
