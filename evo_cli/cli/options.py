"""The options that say which experiments are meant, shared by `run` and `check`."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from evo_cli.core.errors import ConfigError

if TYPE_CHECKING:
    from evo_cli.config.experiment import Experiment


def experiment_options(command: Callable[..., Any]) -> Callable[..., Any]:
    options = [
        click.argument("configs", nargs=-1, metavar="[CONFIG]..."),
        click.option("--objective", metavar="NAME_OR_FORMULA", help="The objective, with no file."),
        click.option(
            "--algorithm",
            "algorithms",
            multiple=True,
            metavar="NAME",
            help="Repeat it to make variants.",
        ),
        click.option("--runs", metavar="N", help="Runs in each cell."),
        click.option("--seed", metavar="N", help="The seed of all runs."),
        click.option(
            "--set",
            "assignments",
            multiple=True,
            metavar="KEY=VALUE",
            help="Change a dotted key. Repeatable.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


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
            "Give a config, or --objective. 'evo list configs' shows the bundled ones."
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
