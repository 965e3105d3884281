"""The options that say how stored results are looked at."""

import click

from evo_cli.cli.options import Command, with_options

layout_option = click.option(
    "--layout",
    type=click.Choice(["matrix", "objectives"], case_sensitive=False),
    help="'matrix' prints one table, with a row for each objective. 'objectives' prints a separate "
    "table for each. By default, the terminal shows the matrix when there are more than three "
    "objectives.",
)


def view_options(command: Command) -> Command:
    """Their names are keywords of `Results`."""
    options = [
        click.option(
            "--budget",
            metavar="N",
            help="Show the runs as they stood after N evaluations. Write '100*n' for 100 "
            "evaluations per variable.",
        ),
        click.option(
            "--precision",
            type=float,
            metavar="P",
            help="Show the runs as if their target had been to come within P of the optimum, such "
            "as 1e-4.",
        ),
        click.option(
            "--tolerance",
            type=float,
            metavar="GAP",
            help="Count runs as equally good if they end within GAP of the optimum. Default: the "
            "config's compare.tolerance.",
        ),
        click.option(
            "--test",
            type=click.Choice(["unpaired", "paired"], case_sensitive=False),
            help="The statistical test. 'unpaired' is the Mann-Whitney test. 'paired' is the "
            "Wilcoxon signed-rank test, which pairs runs that have the same number. Default: the "
            "config's compare.test.",
        ),
    ]
    return with_options(options, command)
