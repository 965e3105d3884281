"""Notices files that calls overwrite while other calls may be using them."""

import contextlib
import itertools
import os
import threading
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from evo_cli.core.file_use import FileUse
from evo_cli.core.recheck import DOUBT
from evo_cli.core.results import Plan, RunUpdate, with_warning
from evo_cli.files.digests import Stamp, stamp
from evo_cli.user_code.placeholders import listed
from evo_cli.user_code.tracking import unobserved, writer

MOST_WATCHED = 1000  # entries of a folder and its subfolders
EAGER_ROUNDS = 20  # after these, the folder is looked at only once in as many rounds
PROOF = 3
END_BYTES = 256


class _Seen(NamedTuple):
    stamp: Stamp | None
    size: int
    end: bytes
    is_resting: bool = False  # it did not change in the last round


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    """Nearest first, without hidden files and evo's own store."""
    waiting = deque([str(folder)])
    while waiting:
        with contextlib.suppress(OSError), os.scandir(waiting.popleft()) as entries:
            for entry in entries:
                if not entry.name.startswith((".", "store.sqlite", "__pycache__")):
                    waiting += [entry.path] * entry.is_dir(follow_symlinks=False)
                    yield entry


def _end(path: str, size: int) -> bytes:
    with open(path, "rb") as file:
        file.seek(max(size - END_BYTES, 0))
        return file.read(min(size, END_BYTES))


class FolderWatch:
    """Finds the files that a program rewrites call after call. Enter `call` around each.

    A round lasts until the calls that were under way at its start have ended. So one call's own
    scratch file can change in two rounds at most, and a file that changes in three is shared.
    """

    def __init__(self, folder: Path, load_id: str | None) -> None:
        self.load_id, self._folder, self._lock = load_id, folder, threading.Lock()
        self._active: set[object] = set()
        self._awaited: set[object] = set()
        self._rounds, self._overlapped = 0, False
        self._seen: dict[str, _Seen] = {}
        self._changes: Counter[str] = Counter()
        self._rewritten: set[str] = set()
        self._look()
        self._changes.clear()

    @contextlib.contextmanager
    def call(self) -> Iterator[None]:
        with self._lock:
            self._active.add(token := object())
            self._overlapped |= len(self._active) > 1
        try:
            yield
        finally:
            with self._lock:
                self._active.remove(token)
                if self._awaited.isdisjoint(self._active):
                    self._awaited, self._rounds = set(self._active), self._rounds + 1
                    if self._rounds <= EAGER_ROUNDS or self._rounds % EAGER_ROUNDS == 0:
                        self._look()

    @unobserved()
    def _look(self) -> None:
        earlier, self._seen = self._seen, {}
        for entry in itertools.islice(_entries(self._folder), MOST_WATCHED):
            with contextlib.suppress(OSError):
                if entry.is_file():
                    self._compare(entry.path, entry.stat().st_size, earlier.get(entry.path))
        self._changes = Counter(dict(self._changes.most_common(MOST_WATCHED)))

    def _compare(self, path: str, size: int, before: _Seen | None) -> None:
        at = stamp(path)
        if before and before.stamp == at:
            # Calls that end together close two rounds at once, with no time for a change between.
            if before.is_resting:
                del self._changes[path]
            self._seen[path] = before._replace(is_resting=True)
            return
        self._seen[path] = _Seen(at, size, _end(path, size))
        if before and size > before.size and _end(path, before.size) == before.end:
            del self._changes[path]  # a log, which has only grown
            return
        self._changes[path] += 1
        if self._changes[path] >= PROOF:
            self._rewritten.add(path)

    def report(self, files: FileUse) -> None:
        with self._lock:
            writers = [writer(), f"{writer()} again"][: 1 + self._overlapped]
            for path, name in itertools.product(self._rewritten, writers):
                files.note_overwritten(path, name)


_watches: dict[Path, FolderWatch] = {}
_lock = threading.Lock()


def watch(folder: Path, load_id: str | None) -> FolderWatch:
    """All of a command's calls in one process share a watch."""
    with _lock:
        if folder not in _watches or _watches[folder].load_id != load_id:
            _watches[folder] = FolderWatch(folder, load_id)
        return _watches[folder]


def report_rewritten(folder: Path, files: FileUse) -> None:
    if folder in _watches:
        _watches[folder].report(files)


def clash_warning(files: FileUse, plan: Plan) -> str:
    """Empty unless several writers have overwritten one file."""
    home = os.path.join(plan.home, "")
    shared = [path for path, writers in files.overwritten.items() if len(writers) > 1]
    if not shared:
        return ""
    cure = "Set 'isolate: true'"
    if getattr(plan.objective, "isolated", False):
        cure = "'isolate' covers only the working folder of a call. Write there"
    return (
        f"calls that ran side by side shared a file, so the values of any run {DOUBT}. They "
        f"overwrote {listed(sorted(path.removeprefix(home) for path in shared))}. "
        f"{cure}, or run again with --jobs 1 --fresh."
    )


class Clashes:
    """Joins what the workers of one command report. The warning is stored with the runs."""

    def __init__(self) -> None:
        self._files = FileUse()

    def marked(self, updates: list[RunUpdate], plan: Plan) -> list[RunUpdate]:
        own = updates[0].files.get("objective", FileUse()).overwritten
        self._files.add(FileUse(overwritten=own))
        writers = {path: self._files.overwritten.get(path, own[path]) for path in own}
        if not (warning := clash_warning(FileUse(overwritten=writers), plan)):
            return updates
        return [with_warning(update, warning) for update in updates]
