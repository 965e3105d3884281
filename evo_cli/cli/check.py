from typing import Any

import click

from evo_cli.cli.options import experiment_options, load_experiments


@click.command("check")
@experiment_options
def command(**choice: Any) -> None:
    """Check configs for mistakes, and show what they would run.

    CONFIG is a YAML file or the name of a bundled config. Nothing is run, not even your own
    function or program.

    \b
    Examples:
      evo check starter.yaml
      evo check rosenbrock --set algorithm.mu=5
    """
    experiments = load_experiments(**choice)
    from evo_cli.config.tune_section import read_tuning
    from evo_cli.report.overview import print_overview

    tunings = [None if e.document.top.tune is None else read_tuning(e) for e in experiments]
    for experiment, tuning in zip(experiments, tunings, strict=True):
        print_overview(experiment, tuning)
