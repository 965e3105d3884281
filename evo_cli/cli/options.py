"""The options that say which experiments are meant, and how they are to be run."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_cli.core.errors import ConfigError

if TYPE_CHECKING:
    from evo_cli.config.experiment import Experiment

Command = Callable[..., Any]

jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Work on up to N things at once. Default: one for each usable processor core.",
)


def with_options(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def experiment_options(command: Command) -> Command:
    options = [
        click.argument("configs", nargs=-1, metavar="[CONFIG]..."),
        click.option(
            "--objective",
            metavar="NAME_OR_FORMULA",
            help="The problem to optimise: a name from 'evo list objectives', or a formula in "
            "quotes. With this option, no CONFIG is needed.",
        ),
        click.option(
            "--algorithm",
            "algorithms",
            multiple=True,
            metavar="NAME",
            help="An algorithm from 'evo list algorithms'. Repeat the option to compare several.",
        ),
        click.option(
            "--runs", metavar="N", help="How many times to run each variant on each objective."
        ),
        click.option(
            "--seed",
            metavar="N",
            help="The random seed, a whole number. The same seed gives the same runs.",
        ),
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="KEY=VALUE",
            help="Change one setting of the config. Join nested keys with dots, as in --set "
            "algorithm.mu=5. You can repeat this option.",
        ),
    ]
    return with_options(options, command)


def running_options(json_help: str) -> Callable[[Command], Command]:
    folder = click.Path(file_okay=False, path_type=Path)
    quiet = "Print only results, warnings and errors, with no progress or notices."
    options = [
        click.option(
            "--out",
            type=folder,
            help="The folder for the results. Default: results/NAME, where NAME is the config's "
            "name.",
        ),
        jobs_option,
        click.option(
            "--fresh", is_flag=True, help="Do every run again, even those that are already stored."
        ),
        click.option("--report", is_flag=True, help="Also write plots and report.html."),
        click.option("--json", "as_json", is_flag=True, help=json_help),
        click.option("--quiet", is_flag=True, help=quiet),
        click.option(
            "--scheduler",
            metavar="ADDRESS_OR_FILE",
            help="Run on a Dask cluster. Give its scheduler's address, such as tcp://HOST:8786, or "
            "its scheduler file.",
        ),
    ]
    return functools.partial(with_options, options)


def load_experiments(
    configs: Sequence[str],
    objective: str | None,
    algorithms: Sequence[str],
    runs: str | None,
    seed: str | None,
    assignments: Sequence[str],
) -> list["Experiment"]:
    """Every config is read before any runs, and all their faults are reported together."""
    if not configs and objective is None:
        raise click.UsageError(
            "Give a config, or --objective. For example: evo run rosenbrock. 'evo list configs' "
            "shows the configs that come with evo."
        )
    if objective is not None and any(word in ("+", "-", "/", "^") for word in configs):
        raise click.UsageError('Put quotes around the formula: --objective "x^2 + 1".')
    from evo_cli.config import load
    from evo_cli.config.changes import assignment, parse_assignment
    from evo_cli.config.yaml_text import typed

    changes = [assignment("objective", objective, "--objective")] if objective is not None else []
    changes += [assignment("variants", algorithms, "--algorithm")] if algorithms else []
    changes += map(parse_assignment, assignments)
    counts = {"runs": runs, "seed": seed}
    changes += [
        assignment(key, typed(text), f"--{key}") for key, text in counts.items() if text is not None
    ]
    if not configs:
        return [load.load_mapping({}, changes, "--objective")]
    experiments, faults = [], []
    for config in configs:
        try:
            experiments.append(load.load_file(config, changes))
        except ConfigError as error:
            faults.append(str(error))
    if faults:
        raise ConfigError("\n".join(faults))
    return experiments


def result_folders(experiments: list["Experiment"], out: Path | None) -> list[Path]:
    from evo_cli.files.writing import safe_name
    from evo_cli.store.folder import refuse_if_foreign

    folders = [(out or Path("results")) / safe_name(experiment.name) for experiment in experiments]
    if out and len(experiments) == 1:
        folders = [out]
    for folder in folders:
        if sum(folder.name.lower() == other.name.lower() for other in folders) > 1:
            raise ConfigError(f"two configs would write to {folder}. Give each its own 'name'.")
        refuse_if_foreign(folder)
    return folders
