from pathlib import Path
from typing import Any

import click

from evo_cli.cli import show_error
from evo_cli.cli.options import (
    experiment_options,
    load_experiments,
    result_folders,
    running_options,
)
from evo_cli.cli.run import finish, where_results_are
from evo_cli.cli.views import layout_option
from evo_cli.core.errors import EvoError


@click.command("tune")
@experiment_options
@running_options("Print only the winning settings and the results of their test, as JSON.")
@layout_option
def command(
    layout: str | None,
    out: Path | None,
    jobs: int | None,
    fresh: bool,
    report: bool,
    as_json: bool,
    quiet: bool,
    scheduler: str | None,
    **choice: Any,
) -> int:
    """Find the settings that suit an algorithm.

    CONFIG is a YAML file or bundled config with a 'tune' section, which lists the settings to vary
    and their ranges. evo first searches for the best settings. It then tests the winner against the
    starting settings on new random seeds, and --runs sets how many runs each gets in that test.
    Together, the search and the test use no more runs than the config's tune.runs.

    \b
    Example:
      evo tune tune-es
    """
    import json

    from evo_cli.config.tune_section import read_tuning

    experiments = load_experiments(**choice)
    tunings, folders = list(map(read_tuning, experiments)), result_folders(experiments, out)
    from evo_cli.report import formats, terminal
    from evo_cli.report.formats import print_results
    from evo_cli.report.tuning import CONFIG_FILE, settings_table, tuning_json
    from evo_cli.session import Options
    from evo_cli.tuning import tune

    objects, exit_code = [], 0
    for number, (tuning, folder) in enumerate(zip(tunings, folders, strict=True)):
        try:
            results = tune(tuning, folder, Options(jobs, fresh, quiet, scheduler))
            if as_json:
                objects.append(
                    tuning_json(results) | {"summary": formats.json_rows(results.summary)}
                )
            else:
                click.echo("\n" * (number > 0), nl=False)
                print_results(results, layout)
                terminal.print_tables([settings_table(results)], [])
            exit_code = max(exit_code, finish(results, folder, report))
            if not as_json:
                click.echo(f"{where_results_are(folder, report)}, with the winner in {CONFIG_FILE}")
        except EvoError as error:
            show_error(error)
            exit_code = max(exit_code, error.exit_code)
    if as_json and objects:
        click.echo(json.dumps(objects if len(tunings) > 1 else objects[0], indent=2))
    return exit_code
