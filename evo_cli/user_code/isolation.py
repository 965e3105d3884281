"""A private folder for each call of the user's code."""

import contextlib
import functools
import hashlib
import itertools
import os
import re
import shutil
import socket
import tempfile
import uuid
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import psutil
from pydantic import Field

from evo_cli.core.errors import SettingError, UserCodeError
from evo_cli.core.settings import Auto
from evo_cli.user_code.answers import Answers
from evo_cli.user_code.sources import InFolder
from evo_cli.user_code.tracking import PRIVATE_PREFIX, unobserved

MOST_KEPT = 20  # folders of skipped failures, over all the processes of one command
KEPT_PREFIX = "evo-failed-"
# If the temporary folder lies among the data_files, a copy would otherwise copy itself without end.
OWN_FOLDERS = shutil.ignore_patterns(f"{PRIVATE_PREFIX}*", f"{KEPT_PREFIX}*")


class Isolable(InFolder):
    isolate: bool | Auto = Field(
        "auto",
        description="Run each call in a private folder that holds copies of the data_files, so "
        "that calls cannot overwrite each other's files. auto does so only for a command with "
        "templates or output.",
    )

    @property
    def isolated(self) -> bool:
        return self.isolate is True

    def copies(self) -> dict[str, Path]:
        """What a private folder starts with, by the name that it has there."""
        copies: dict[str, Path] = {}
        for name in [self.data_files] if isinstance(self.data_files, str) else self.data_files:
            path = self.path(name)
            is_foreign = os.path.isabs(name) and not path.is_relative_to(self.path())
            place = path.name if is_foreign else os.path.relpath(path, self.path())
            if copies.setdefault(place, path) != path:
                message = (
                    f"{copies[place]} and {path} would both be {place} in a call's folder. Rename "
                    "one of them."
                )
                raise SettingError("data_files", message)
        return copies

    def check_files(self) -> None:
        super().check_files()
        if self.isolated:
            self.copies()


@functools.cache
def _prefix() -> str:
    """Computers and containers may share a temporary folder, but not their process numbers."""
    numbering = ""
    with contextlib.suppress(OSError):
        numbering = os.readlink("/proc/self/ns/pid")
    computer = hashlib.sha256(f"{socket.gethostname()} {numbering}".encode()).hexdigest()[:8]
    return f"{PRIVATE_PREFIX}{computer}-"


def _is_alive(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def remove_abandoned() -> None:
    """A process that is killed during a call cannot remove that call's folder."""
    with contextlib.suppress(OSError), unobserved():
        for path in Path(tempfile.gettempdir()).glob(f"{_prefix()}*"):
            owner = re.fullmatch(r"(\d+)-\w+", path.name.removeprefix(_prefix()))
            if owner and not _is_alive(int(owner[1])):
                shutil.rmtree(path, ignore_errors=True)


_remove_abandoned_once = functools.cache(remove_abandoned)


class PrivateFolders:
    """Safe to use from several threads."""

    def __init__(self, copies: Mapping[str, Path], skip: bool, load_id: str | None) -> None:
        self._copies, self._skip = copies, skip
        self._kept = f"{KEPT_PREFIX}{(load_id or uuid.uuid4().hex)[:12]}"
        # The call works this deep, so that a copy of ../table.csv is private too.
        depth = max((Path(name).parts.count(os.pardir) for name in copies), default=0)
        self._inner = Path(*["call"] * depth)
        _remove_abandoned_once()

    def call(self, answer: Callable[[Path], Answers]) -> Answers:
        """Give `answer` a new folder. That is removed afterwards, unless the call fails."""
        with contextlib.ExitStack() as stack:
            try:
                with unobserved():
                    private = tempfile.TemporaryDirectory(
                        prefix=f"{_prefix()}{os.getpid()}-", ignore_cleanup_errors=True
                    )
                    stack.callback(unobserved()(private.cleanup))
                    self._fill(folder := Path(private.name) / self._inner)
            except OSError as error:
                raise UserCodeError(
                    f"a private folder could not be made ready for a call: {error}. "
                    "The variable TMPDIR says where such folders go."
                ) from None
            answers = answer(folder)
            if answers.failures:
                with unobserved():
                    note = self._keep(Path(private.name))
                answers.failures = {k: f"{cause}\n{note}" for k, cause in answers.failures.items()}
            return answers

    def _fill(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, original in self._copies.items():
            copy = Path(os.path.normpath(folder / name))
            copy.parent.mkdir(parents=True, exist_ok=True)
            if original.is_dir():
                shutil.copytree(original, copy, ignore=OWN_FOLDERS, dirs_exist_ok=True)
            elif not copy.exists():
                shutil.copy2(original, copy)

    def _keep(self, private: Path) -> str:
        home = private.with_name(self._kept) / ("skipped" if self._skip else "")
        host = f"on {socket.gethostname()}"
        numbers: Iterable[int] = range(1, MOST_KEPT + 1) if self._skip else itertools.count(1)
        advice = "If the call lacked a file, list that under 'data_files'."
        try:
            private.with_name(self._kept).mkdir(0o700, exist_ok=True)
            home.mkdir(exist_ok=True)
            for place in (home / str(number) for number in numbers):
                with contextlib.suppress(FileExistsError):
                    place.mkdir()  # only one process can take a number
                    for entry in private.iterdir():
                        entry.rename(place / entry.name)
                    return f"Its folder is kept in {place / self._inner} {host}. {advice}"
        except OSError as error:
            return f"Its folder could not be kept: {error.strerror}."
        return f"Its folder is not kept, but those of {MOST_KEPT} others are, in {home} {host}."
