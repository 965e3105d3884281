"""The `command` objective: a program that is started once for each point."""

import contextlib
import os
import re
import shutil
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from evo_cli.core.errors import SettingError, excerpt
from evo_cli.core.file_use import CHANGED, FileUse
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Off, Positive
from evo_cli.core.space import Space
from evo_cli.files.digests import digest, stamp
from evo_cli.files.numerals import Mark
from evo_cli.user_code import clashes, command_line, placeholders, readout
from evo_cli.user_code.answers import PointCaller
from evo_cli.user_code.isolation import Isolable
from evo_cli.user_code.libraries import is_library
from evo_cli.user_code.mentions import mentioned_code
from evo_cli.user_code.objective import UserObjective
from evo_cli.user_code.program_caller import ProgramCaller
from evo_cli.user_code.sources import missing_file, program_code, with_local_imports
from evo_cli.user_code.templates import Template

MOST_STRAYS = 5  # named in the warnings about one template
SCRIPT_BYTES = 200_000
# How Python, the shells, MATLAB and Julia ask for a script's own folder.
OWN_PLACE = re.compile(
    rb'__file__|dirname "?\$\{?(0|BASH_SOURCE)|%~dp0|PSScriptRoot|mfilename|@__DIR__'
)
TAKING_TURNS = "With 'isolate: false', the program's calls share their files, so they take turns."
SECOND_GROUP = (
    "only the first group of 'pattern' is read, so the others give no constraints. "
    "Write (?:...) for brackets that hold no value."
)


class Program(Isolable, UserObjective):
    """A program of your own, in any language."""

    command: str | list[str] = Field(
        description="The program and its arguments, which are run without a shell. Write {name} "
        "where a variable's value goes. If the command names no variable, the program gets the "
        "point as a line on stdin. The last line that it prints must hold the value, and then any "
        "constraints g, which must be <= 0."
    )
    timeout: Positive | Off = Field(
        "none",
        description="Stop the program, as a failure, if one evaluation takes longer than this many "
        "seconds.",
    )
    templates: dict[str, str] = Field(
        {},
        description="Input files to write before each call. With {input.txt: input.tmpl}, "
        "input.txt is a copy of input.tmpl in which each {name} is replaced by that variable's "
        "value.",
    )
    output: str | None = Field(
        None, description="The file to which the program writes the value, if it does not print it."
    )
    pattern: str | None = Field(
        None,
        description="A regular expression that finds the value in the program's output. The value "
        "is the first bracketed group of the last match.",
    )
    decimal: Mark = Field("point", description="The decimal mark in what the program prints.")

    unseen_files = "other files that the program reads"

    @property
    def isolated(self) -> bool:
        return bool(self._call_files()) if self.isolate == "auto" else self.isolate

    @property
    def takes_turns(self) -> bool:
        """Its calls are known to share files."""
        return bool(self._call_files()) and not self.isolated

    def title(self) -> str:
        return self.command.strip() if isinstance(self.command, str) else " ".join(self.command)

    def words(self) -> list[str]:
        words = self.command
        if isinstance(words, str):
            try:
                words = command_line.split(words, self._placeholders(words))
            except ValueError as error:
                message = f"the command cannot be split into words: {str(error).lower()}."
                raise SettingError("command", message) from None
        if not words or not words[0] or any("\0" in word for word in words):
            raise SettingError("command", "the command must be a program and its arguments.")
        return words

    def _placeholders(self, command: str) -> list[str]:
        """Those that name a variable, or an element of one."""
        names = self.variables or self.start_names
        found = placeholders.BRACES.finditer(command)
        return [m[0] for m in found if m[1] in names or m[1].rpartition("[")[0] in names]

    @property
    def has_unquoted_placeholder(self) -> bool:
        with contextlib.suppress(ValueError):
            if isinstance(self.command, str):
                return command_line.split(self.command) != self.words()
        return False

    def _call_files(self) -> dict[Path, str]:
        """The files that each call makes anew, and the key that names each."""
        files = dict.fromkeys(map(self.path, self.templates), "templates")
        return files if self.output is None else files | {self.path(self.output): "output"}

    def _names_in_command(self) -> Iterator[str]:
        """Those that are the names of files."""
        for word in self.words():
            for name in {word: 0, word.partition("=")[2]: 0}:
                if os.path.isfile(self.path(name)) and self.path(name) not in self._call_files():
                    yield name

    def _named_files(self) -> Iterator[Path]:
        return map(self.path, self._names_in_command())

    def own_code(self, words: list[str] | None = None, portable: bool = False) -> list[Path]:
        found = program_code(words or self.words(), self.path(), portable)
        return [path for path in found if path not in self._call_files()]

    def _shell_code(self) -> list[Path]:
        """The programs and scripts that a line for a shell names, as in `sh -c './a | ./b'`."""
        words = self.words()
        if not self.isolated or "-c" not in words[:-1]:
            return []
        inner = re.split(r"""[\s;|&<>()"']+""", words[words.index("-c") + 1])
        return self.own_code([os.curdir, *inner], portable=True)

    def data(self) -> Iterator[Path]:
        yield from super().data()
        yield from map(self.path, self.templates.values())

    def copies(self) -> dict[str, Path]:
        """With the files that the command names. Its own code runs from where it is."""
        code = self.own_code()
        named = (self.path(name) for name in self._names_in_command() if not os.path.isabs(name))
        paths = [*(path for path in named if path not in code), *self._shell_code()]
        return super().copies() | {os.path.relpath(path, self.path()): path for path in paths}

    def anchored_words(self) -> list[str]:
        """The command for a private folder: a script that is not copied there gets its path."""
        copied, (program, *others) = self.copies().values(), self.words()
        left = {path for path in self.own_code() if not any(map(path.is_relative_to, copied))}
        return [program, *(str(self.path(w)) if self.path(w) in left else w for w in others)]

    def inputs(self, space: Space) -> tuple[list[str], dict[str, Template]]:
        """The names that braces may hold, and the template of each input file."""
        paths = {target: self.path(source) for target, source in self.templates.items()}
        names = placeholders.known_names(space)
        return names, {target: Template(path, names) for target, path in paths.items()}

    def code_files(self) -> Iterator[Path]:
        for path in self._named_files():
            if path.is_relative_to(self.path()):
                is_python = path.suffix == ".py"
                yield from with_local_imports([path], (path.parent,)) if is_python else [path]

    def programs(self) -> list[Path]:
        return self.own_code()

    def tracked_files(self) -> list[Path]:
        named = (path for path in self._named_files() if not is_library(str(path)))
        mentioned = mentioned_code(self.words(), self.path())
        code = [
            *(path for path in mentioned if path not in self._call_files()),
            *self._shell_code(),
        ]
        return list(dict.fromkeys([*super().tracked_files(), *code, *named]))

    def shipped_files(self) -> list[Path]:
        """A program that is found by an absolute path, or on PATH, is the worker's own."""
        code = [*self.own_code(portable=True), *self._shell_code()]
        return list(dict.fromkeys([*map(Path, self.files()), *code]))

    def problem(self) -> Problem:
        self.check_files()
        program = self.words()[0]
        is_path, path = os.path.dirname(program) and "{" not in program, self.path(program)
        is_made = path in self._call_files()
        if is_path and not (is_made or os.path.exists(path) or shutil.which(path)):
            raise missing_file("command", path)
        if self.pattern is not None:
            readout.compiled(self.pattern)
        problem = super().problem()
        warnings = (*problem.warnings, *self._check_placeholders(problem.space))
        warnings += tuple(self._scripts_that_stay_home())
        warnings += (SECOND_GROUP,) * readout.has_second_group(self.pattern or "")
        notices = problem.notices + (TAKING_TURNS,) * self.takes_turns
        return replace(problem, warnings=warnings, notices=notices)

    def check_files(self) -> None:
        super().check_files()
        for target, source in self.templates.items():
            if not os.path.isfile(self.path(source)):
                error = missing_file("templates", self.path(source))
                order = " In 'templates', the file to write comes first, and its template second."
                raise SettingError("templates", error.message + order * self.path(target).exists())
        originals = [] if self.isolated else [*self.copies().values(), *self.data()]
        for key, names in (("templates", self.templates), ("output", [self.output])):
            for name in (name for name in names if name is not None):
                first = os.path.normpath(name).split(os.sep)[0]
                if Path(name).anchor or first in (os.curdir, os.pardir) or "\0" in name:
                    message = f"{excerpt(name)} in '{key}' must be a file inside the call's folder."
                    raise SettingError(key, f"{message} Give a relative name, with no '..'.")
                if self.takes_turns and any(map(self.path(name).is_relative_to, originals)):
                    message = f"each call would overwrite {name}, which is among your own files."
                    raise SettingError(key, f"{message} Rename it, or set 'isolate: true'.")
        if self.output is not None and self.path(self.output) in map(self.path, self.templates):
            message = (
                f"{self.output} is also written from a template, so it could be mistaken for the "
                "program's answer."
            )
            raise SettingError("output", f"{message} Have the program write another file.")

    def _scripts_that_stay_home(self) -> Iterator[str]:
        """A script that opens its input beside itself would read one old file in every call."""
        copied = self.copies().values()
        for script in self.own_code() if self.isolated and self.templates else ():
            with contextlib.suppress(OSError), script.open("rb") as file:
                text = file.read(SCRIPT_BYTES)
                names = [name for name in self.templates if os.fsencode(Path(name).name) in text]
                if names and OWN_PLACE.search(text) and not any(map(script.is_relative_to, copied)):
                    yield (
                        f"{script.name} may look for {names[0]} beside itself, but that is written "
                        f"in each call's private folder. List {script.name} under 'data_files', "
                        "and a copy of it will run there."
                    )

    def _check_placeholders(self, space: Space) -> Iterator[str]:
        """Yields warnings. Only templates are refused: a command may mean its braces literally."""
        names, templates = self.inputs(space)
        used = {name for word in self.words() for name in placeholders.BRACES.findall(word)}
        used = used.intersection(names).union(f.name for t in templates.values() for f in t.fields)
        unreached = placeholders.unreached(space, used) if used or templates else []
        strays = list(placeholders.strays_in_command(self.words(), names))
        for template in templates.values():
            own = sorted(template.strays(), key=lambda stray: not stray.likely)
            if not template.fields:
                advice = str(own[0]) if own else f"Write {{{names[0]}}} where that value goes."
                advice += " A file that never changes belongs under 'data_files'."
                raise SettingError("templates", f"{template.path} names no variable. {advice}")
            for stray in own:
                if stray.likely and stray.likely not in used and unreached:
                    raise SettingError("templates", str(stray))
            yield from list(template.doubts(space))[:MOST_STRAYS]
            strays += [stray for stray in own if stray.likely or unreached][:MOST_STRAYS]
        yield from (f"{stray} It is passed on as it stands." for stray in strays)
        if unreached:
            where = "the command and the templates have" if templates else "the command has"
            yield (
                f"the program never gets {placeholders.listed(unreached)}: {where} no "
                f"{{{unreached[0]}}}. Its value in the best point will mean nothing."
            )
        elif strays and not used:
            yield "the command names no variable, so the program gets the point only on stdin."

    def caller(
        self, problem: Problem, load_id: str | None, cancelled: threading.Event
    ) -> PointCaller:
        return ProgramCaller(self, problem.space, load_id, cancelled)

    def file_report(self) -> Callable[[], FileUse]:
        return _FileCheck(self)

    @property
    def subject(self) -> str:
        return "the program"


class _FileCheck:
    """A program reads its files anew at each call, so they must stay as they are throughout."""

    def __init__(self, program: Program) -> None:
        self._code = set(map(str, program.own_code()))
        self._watched = None if program.takes_turns else program.path()
        self._data = set(map(str, program.data()))
        self._stamps = {path: stamp(path) for path in map(str, program.tracked_files())}

    def __call__(self) -> FileUse:
        files = FileUse()
        for path, before in self._stamps.items():
            found = digest(path) if stamp(path) == before else CHANGED
            if path in self._code:
                files.note_code(path, found)
            elif path in self._data or found != CHANGED:
                files.note_data(path, found)
            else:  # the command names it as a place for output
                files.note_written(path)
        if self._watched:
            clashes.report_rewritten(self._watched, files)
        return files
