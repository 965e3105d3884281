import click

from evo_cli.cli.options import jobs_option


@click.command("compile")
@click.argument("algorithms", nargs=-1, metavar="[ALGORITHM]...")
@jobs_option
def command(algorithms: tuple[str, ...], jobs: int | None) -> None:
    """Compile ahead of time, so that no first run has to wait.

    evo turns each algorithm into machine code when it is first used. This command does that now,
    for the built-in objectives and each ALGORITHM that you name. If you name none, it compiles them
    all.

    The compiled code works on any computer with the same processor and libraries. To share it in a
    classroom or a cluster image, set the environment variable EVO_CACHE_DIR to the same folder when
    you compile and when you run.

    \b
    Example:
      evo compile es cma-es
    """
    from evo_cli import precompiling
    from evo_cli.core.computer import usable_cores
    from evo_cli.report.terminal import printable

    names, folder = precompiling.chosen(algorithms), precompiling.cache_location()
    for count, name in enumerate(precompiling.compile_all(names, jobs or usable_cores()), 1):
        click.echo(f"[{count}/{len(names)}] {name}", err=True)
    click.echo(f"The compiled code is in {printable(folder)}")
