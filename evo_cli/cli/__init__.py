"""The `evo` command. Each subcommand is a file, and imports what it needs when it runs."""

import contextlib
import gc
import importlib
import io
import os
import signal
import sys
import threading
from types import FrameType
from typing import NoReturn

import click

from evo_cli.core.errors import EvoError
from evo_cli.core.signals import ending_signals
from evo_cli.version import VERSION

COMMANDS = (
    "run",
    "solve",
    "tune",
    "status",
    "compare",
    "report",
    "exercises",
    "export",
    "import",
    "check",
    "init",
    "list",
    "describe",
    "schema",
    "compile",
)
INTERRUPTED = 130
CLEAN_UP_SECONDS = 1.8


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            from evo_cli.core.errors import suggest

            raise click.UsageError(
                f"There is no command {cmd_name!r}. {suggest(cmd_name, COMMANDS)}", ctx
            )
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command


@click.group("evo", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="evo")
def evo() -> None:
    """Run, compare and report evolutionary algorithms.

    'evo run' compares algorithms, 'evo solve' finds the best point of a problem, and 'evo tune'
    finds the settings that suit an algorithm. Each reads a config, which is a short YAML file that
    describes the experiment.

    \b
    Examples:
      evo run rosenbrock    Run a config that comes with evo.
      evo init              Write a config of your own, ready to edit.
      evo run --help        Read more about one command.
    """


def show_error(error: Exception) -> None:
    from evo_cli.report.terminal import printable

    click.echo(f"error: {printable(str(error))}", err=True)


def _exit_interrupted() -> NoReturn:
    message = "Interrupted. Finished runs are stored; run the same command again to continue."
    with contextlib.suppress(OSError):
        click.echo(message, err=True)
        sys.stdout.flush()
    os._exit(INTERRUPTED)  # a thread may be deep in compiled code, and exit would wait for it


def _leave_closed_terminal() -> None:
    """Every write to it would raise an error, in the midst of the clean-up."""
    for descriptor in (1, 2):
        try:
            os.write(descriptor, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def _interrupt(number: int, frame: FrameType | None) -> None:
    for name in ending_signals():  # a second signal must not cut the clean-up short
        signal.signal(name, signal.SIG_IGN)
    _leave_closed_terminal()
    # Python drops an exception that lands in a finaliser or in one of the compiler's callbacks.
    threading.Timer(CLEAN_UP_SECONDS, _exit_interrupted).start()
    raise KeyboardInterrupt


def dispatch(arguments: list[str] | None = None) -> int:
    """Run one command, and turn whatever ends it into an exit code."""
    try:
        return int(evo.main(arguments, prog_name="evo", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except EvoError as error:
        show_error(error)
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        _exit_interrupted()
    except OSError as error:
        show_error(EvoError(f"{error.filename or 'output'}: {error.strerror}."))
        return 1
    except MemoryError:
        show_error(EvoError("out of memory. Try fewer --jobs, or a smaller problem or population."))
        return 1


def main() -> None:
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # finding them is slow
    gc.set_threshold(100_000)  # imports make many lasting objects, and scanning them is wasted
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    for name in ending_signals():
        signal.signal(name, _interrupt)
    code = dispatch()
    gc.freeze()  # spares the interpreter a last scan of everything that is loaded
    sys.exit(code)
