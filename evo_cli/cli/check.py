from typing import Any

import click

from evo_cli.cli.options import experiment_options, load_experiments


@click.command("check")
@experiment_options
def command(**choice: Any) -> None:
    """Validate configs and show what they would run.

    It runs none of the user's code.
    """
    experiments = load_experiments(**choice)
    from evo_cli.report.overview import print_overview

    for experiment in experiments:
        print_overview(experiment)
