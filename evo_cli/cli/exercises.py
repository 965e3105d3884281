from pathlib import Path

import click

from evo_cli.cli.options import jobs_option
from evo_cli.core.errors import EvoError


@click.command("exercises")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--list", "listing", is_flag=True, help="List the exercises, and run nothing.")
@click.option("--quick", is_flag=True, help="Do fewer runs, for a quick first look.")
@click.option(
    "--questions", is_flag=True, help="Write only the questions, as a handout with no answers."
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting, as in --set algorithm.mu=5. The answer is then worked out for the new "
    "setting. You can repeat this option.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default=Path("results/exercises"),
    help="The folder to write to. Default: results/exercises.",
)
@jobs_option
def command(
    names: tuple[str, ...],
    listing: bool,
    quick: bool,
    questions: bool,
    settings: tuple[str, ...],
    out: Path,
    jobs: int | None,
) -> None:
    """Work the textbook exercises, with answers and pictures.

    NAME is an exercise's name or number. If you give none, all the exercises are worked. Each gets
    a folder, and the page index.html links to them all. If you repeat the command, it does only the
    runs that are missing.

    \b
    Examples:
      evo exercises --list
      evo exercises 1 --quick
      evo exercises --questions --out handout
    """
    from evo_cli.exercises.catalogue import NUMBERS, choose
    from evo_cli.report.terminal import print_columns, printable

    chosen = choose(names)
    if listing:
        rows = [(f"{NUMBERS[one.name]:2} {one.name}", one.title) for one in chosen]
        print_columns("Exercises", rows)
        return
    from evo_cli.exercises.course import hand_out, work_through

    if questions:
        if settings:
            raise click.UsageError(
                "--set changes the answers, which --questions leaves out. Remove one of the two "
                "options."
            )
        click.echo(f"The handout is {printable(str(hand_out(chosen, out)))}")
        return
    failures = work_through(chosen, out, quick, jobs, settings)
    click.echo(f"Questions, answers and pictures are in {printable(str(out / 'index.html'))}")
    if failures:
        raise EvoError(f"{len(failures)} of {len(chosen)} exercises failed: {', '.join(failures)}.")
