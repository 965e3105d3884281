"""The SQLite file. Its format is described in docs/guarantees.md.

It keeps the default rollback journal: WAL needs shared memory, which network disks lack.
"""

import contextlib
import dataclasses
import functools
import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from evo_cli.core.errors import ConfigError, EvoError
from evo_cli.core.recheck import DOUBT, Recheck
from evo_cli.core.results import RunResult, RunUpdate
from evo_cli.store.calls import CallTable
from evo_cli.store.description import Description
from evo_cli.store.inputs import Input
from evo_cli.store.journal import Journal
from evo_cli.store.locks import connect
from evo_cli.store.schema import APPLICATION_ID, FORMAT_VERSION, upgrade

FILE_NAME = "store.sqlite"
BUSY_SECONDS = 60
RUN_FIELDS = [field.name for field in dataclasses.fields(RunResult)]
INSERT_RUN = f"INSERT INTO runs (cell, {', '.join(RUN_FIELDS)}) VALUES (?{', ?' * len(RUN_FIELDS)})"
RUN_TABLES = ("runs", "history", "points", "checkpoints")
PROGRESS_FIELDS = ("run", "evaluations", "best_f", "gap", "violation", "best_x")
COPIED = (
    ("runs", ", ".join([*RUN_FIELDS, "recheck"]), "stop_reason != 'error'"),
    ("history", "run, failed, rows", "NOT failed"),
    ("points", "run, failed, rows", "NOT failed"),
    ("checkpoints", "run, state", "true"),
)


def _point(result: RunResult) -> str | None:
    return None if result.best_x is None else json.dumps(result.best_x, ensure_ascii=False)


def _row(cell: str, result: RunResult) -> tuple[Any, ...]:
    encoded = {
        "best_x": _point(result),
        "details": json.dumps(result.details),
        "message": result.message.encode(errors="backslashreplace").decode(),
    }
    return cell, *(vars(result) | encoded).values()


def _outdated_by(update: RunUpdate) -> list[str]:
    """A run that fails keeps its last checkpoint, so that the next try goes on from there."""
    if update.from_start:
        return [f"DELETE FROM {table} WHERE" for table in RUN_TABLES]
    deletions = ["DELETE FROM runs WHERE"]
    deletions += [f"DELETE FROM {table} WHERE failed AND" for table in ("history", "points")]
    failed = update.result.stop_reason == "error"
    return deletions if failed else [*deletions, "DELETE FROM checkpoints WHERE"]


class Store:
    """Get one from `open_store`. A cell is named by its key: see `store.reuse`."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._db, self._path = connection, path
        self.calls = CallTable(connection)

    @functools.cached_property
    def journal(self) -> Journal:
        """Only for the command that has claimed the folder."""
        return Journal(self._path.parent)

    @property
    def _is_format_1(self) -> bool:
        """Only writing migrates a store."""
        return bool(self._db.execute("PRAGMA user_version").fetchone()[0] == 1)

    def description(self) -> Description:
        row = self._db.execute("SELECT description FROM experiment").fetchone()
        if row is None:
            raise ConfigError(f"{self._path}: holds no results yet.")
        try:
            return Description.from_json(row[0])
        except (ValueError, TypeError, KeyError) as error:
            raise _damaged(self._path, error) from None

    def copy_to(self, path: Path) -> None:
        """The copy is whole, even while another command writes."""
        with contextlib.closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Every write goes within one. All of it is stored, or none."""
        with self._db:
            yield

    def set_description(self, description: Description) -> None:
        """Of the same experiment, as a race or a tuning goes on."""
        with self.transaction():
            self._db.execute("UPDATE experiment SET description = ?", [description.to_json()])

    def begin(self, description: Description, lineages: dict[str, str], fresh: bool) -> None:
        """Make `description` the current experiment. Other cells' rows stay."""
        self._db.execute("REPLACE INTO experiment VALUES (1, ?)", [description.to_json()])
        for cell in description.cells:
            objective = description.objectives[cell.objective]
            settings = {
                "objective": objective.settings,
                "algorithm": cell.algorithm,
                "stop": objective.stop,
                "seed": description.seed,
            }
            row = [
                cell.fingerprint,
                json.dumps(settings),
                FORMAT_VERSION,
                lineages[cell.fingerprint],
            ]
            self._db.execute("REPLACE INTO cells VALUES (?, ?, ?, ?)", row)
            for table in (*RUN_TABLES, "progress") if fresh else ():
                query = f"DELETE FROM {table} WHERE cell = ? AND run <= ?"
                self._db.execute(query, [cell.fingerprint, description.runs])

    def has_description(self) -> bool:
        return bool(self._db.execute("SELECT 1 FROM experiment").fetchone())

    def clear(self) -> None:
        for table in (*RUN_TABLES, "cells"):
            self._db.execute(f"DELETE FROM {table}")

    def mark_untracked(self, cell: str) -> None:
        self._db.execute("UPDATE cells SET format = 1 WHERE fingerprint = ?", [cell])

    def versions(self, fingerprint: str) -> dict[str, int]:
        """The keys with this fingerprint, each with the oldest format that stored a run of it."""
        query = "SELECT fingerprint, format FROM cells WHERE fingerprint BETWEEN ? AND ?"
        return dict(self._db.execute(query, [fingerprint, f"{fingerprint}/"]))

    def holds_runs(self, cell: str) -> bool:
        """Whole, or in part."""
        tables = (*RUN_TABLES, "calls", "progress")
        queries = (f"SELECT 1 FROM {table} WHERE cell = ? LIMIT 1" for table in tables)
        return any(self._db.execute(query, [cell]).fetchone() for query in queries)

    def keys_with_calls(self, cell: str) -> list[str]:
        """The cells whose calls its runs may have replayed, as they used the same files."""
        if self._is_format_1:
            return []
        query = "SELECT lineage FROM cells WHERE fingerprint = ?"
        (lineage,) = self._db.execute(query, [cell]).fetchone()
        files = self.inputs(cell).items()
        keys = [key for key in self.calls.relatives(lineage) if self.inputs(key).items() <= files]
        return sorted(keys, key=lambda key: key == cell)  # its own come last, and so prevail

    def inputs(self, cell: str) -> dict[str, Input]:
        if self._is_format_1:
            return {}
        query = "SELECT path, part, digest FROM inputs WHERE cell = ? ORDER BY rowid"
        return {path: Input(part, digest) for path, part, digest in self._db.execute(query, [cell])}

    def set_inputs(self, cell: str, files: dict[str, Input]) -> None:
        self._db.execute("DELETE FROM inputs WHERE cell = ?", [cell])
        rows = [(cell, path, *file) for path, file in files.items()]
        self._db.executemany("INSERT INTO inputs VALUES (?, ?, ?, ?)", rows)

    def objective_settings(self, keys: Iterable[str]) -> list[dict[str, Any]]:
        """Each combination of values that these keys have had in this store."""
        found = {}
        for (text,) in self._db.execute("SELECT settings FROM cells"):
            objective = json.loads(text)["objective"]
            values = {key: objective[key] for key in keys if key in objective}
            found[repr(values)] = values
        return list(found.values())

    def objective_of(self, cell: str) -> dict[str, Any]:
        query = "SELECT settings FROM cells WHERE fingerprint = ?"
        return dict(json.loads(self._db.execute(query, [cell]).fetchone()[0])["objective"])

    def copy_runs(self, source: str, cell: str, longest: float, paused_too: bool) -> bool:
        """Give `cell` the runs that it lacks, if no call failed in them and they took less time."""
        query = """SELECT run FROM runs WHERE cell = ? AND stop_reason != 'error'
                   AND (invalid = 0 OR message = '') AND seconds < ?"""
        sound = {run for (run,) in self._db.execute(query, [source, longest])}
        paused = set(self.paused(source, None) if paused_too else ()) - set(self.paused(cell, None))
        runs = (sound | paused) - self.finished(cell, None)
        for run in sorted(runs):
            for table in RUN_TABLES:
                self._db.execute(f"DELETE FROM {table} WHERE cell = ? AND run = ?", [cell, run])
            for table, columns, condition in COPIED:
                self._db.execute(
                    f"INSERT INTO {table} (cell, {columns}) SELECT ?, {columns} FROM {table} "
                    f"WHERE cell = ? AND run = ? AND {condition} ORDER BY rowid",
                    [cell, source, run],
                )
        return bool(runs)

    def finished(self, cell: str, runs: int | None, first: int = 1) -> set[int]:
        """Runs that ended in an error do not count: they are tried again."""
        query = """SELECT run FROM runs
                   WHERE cell = ? AND run BETWEEN ? AND ? AND stop_reason != 'error'"""
        return {run for (run,) in self._db.execute(query, [cell, first, runs or math.inf])}

    def paused(self, cell: str, runs: int | None) -> list[int]:
        query = "SELECT run FROM checkpoints WHERE cell = ? AND run <= ? ORDER BY run"
        return [run for (run,) in self._db.execute(query, [cell, runs or math.inf])]

    def checkpoint(self, cell: str, run: int) -> bytes:
        query = "SELECT state FROM checkpoints WHERE cell = ? AND run = ?"
        return bytes(self._db.execute(query, [cell, run]).fetchone()[0])

    def record(self, updates: Iterable[tuple[str, RunUpdate]]) -> None:
        for cell, update in updates:
            key = (cell, update.result.run)
            failed = update.result.stop_reason == "error"
            for deletion in _outdated_by(update):
                self._db.execute(f"{deletion} cell = ? AND run = ?", key)
            for table, rows in (("history", update.history), ("points", update.points)):
                if rows:
                    piece = (*key, failed, rows)
                    self._db.execute(f"INSERT INTO {table} VALUES (NULL, ?, ?, ?, ?)", piece)
            if update.checkpoint is not None:
                state = (*key, update.checkpoint)
                self._db.execute("INSERT INTO checkpoints VALUES (?, ?, ?)", state)
            if not update.result.stop_reason:
                self.set_progress(cell, update.result)
                continue
            self._db.execute(INSERT_RUN, _row(cell, update.result))
            if not failed:
                self._db.execute("DELETE FROM progress WHERE cell = ? AND run = ?", key)

    def set_progress(self, cell: str, now: RunResult) -> None:
        """A run that is being replayed keeps the furthest that it has come."""
        place = (cell, now.run, now.evaluations)
        self._db.execute(
            "REPLACE INTO progress SELECT ?, ?, ?, ?, ?, ?, ? WHERE NOT EXISTS "
            "(SELECT 1 FROM progress WHERE cell = ? AND run = ? AND evaluations > ?)",
            (*place, now.best_f, now.gap, now.violation, _point(now), *place),
        )

    def set_recheck(self, cell: str, run: int, recheck: Recheck, fields: dict[str, Any]) -> None:
        """`fields` are those of the run's row that it has shown to be wrong."""
        fields = fields | {"recheck": json.dumps(dataclasses.asdict(recheck))}
        changes = ", ".join(f"{name} = ?" for name in fields)
        query = f"UPDATE runs SET {changes} WHERE cell = ? AND run = ?"
        self._db.execute(query, [*fields.values(), cell, run])

    def recheck(self, cell: str, run: int) -> Recheck | None:
        query = "SELECT recheck FROM runs WHERE cell = ? AND run = ?"
        (text,) = self._db.execute(query, [cell, run]).fetchone()
        return None if text is None else Recheck(**json.loads(text))

    def is_doubted(self, cell: str) -> bool:
        """Whether a warning says that its values may be false."""
        query = "SELECT 1 FROM runs WHERE cell = ? AND instr(message, ?) LIMIT 1"
        return bool(self._db.execute(query, [cell, DOUBT]).fetchone())

    def progress(self, cell: str, runs: int) -> list[tuple[Any, ...]]:
        """PROGRESS_FIELDS of the runs that have begun, and are not finished."""
        query = f"SELECT {', '.join(PROGRESS_FIELDS)} FROM progress WHERE cell = ? AND run <= ?"
        return [] if self._is_format_1 else self._db.execute(query, [cell, runs]).fetchall()

    def runs(
        self, cell: str, runs: int | None, fields: Iterable[str], first: int = 1
    ) -> list[tuple[Any, ...]]:
        if self._is_format_1:
            fields = ["NULL" if field == "best_f_error" else field for field in fields]
        chosen = "cell = ? AND run BETWEEN ? AND ?"
        query = f"SELECT {', '.join(fields)} FROM runs WHERE {chosen} ORDER BY run"
        return self._db.execute(query, [cell, first, runs or math.inf]).fetchall()

    def history(self, cell: str, runs: int) -> Iterator[tuple[int, bytes]]:
        """The finished runs' history, in order, a piece at a time."""
        query = """SELECT run, rows FROM history JOIN runs USING (cell, run)
                   WHERE cell = ? AND run <= ? ORDER BY history.run, id"""
        return self._db.execute(query, [cell, runs])

    def points(self, cell: str, runs: int) -> Iterator[tuple[int, bytes]]:
        """Likewise their evaluations, under `history: points`."""
        query = """SELECT run, rows FROM points JOIN runs USING (cell, run)
                   WHERE cell = ? AND run <= ? ORDER BY points.run, id"""
        return iter(()) if self._is_format_1 else self._db.execute(query, [cell, runs])


def _damaged(path: Path, cause: object) -> EvoError:
    return EvoError(
        f"{path}: damaged, or not a result store ({cause}). It is left as it is. Restore it from "
        "a backup, or use another --out folder."
    )


def _explained(path: Path, error: sqlite3.Error) -> EvoError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")) or not name:
        return _damaged(path, error)
    advice = "Fix that and run the same command again"
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        advice = "If the disk is full, free some space. Then run the same command again"
    return EvoError(f"{path}: {error}. {advice}; the stored runs are safe.")


def _verify(db: sqlite3.Connection, path: Path, create: bool) -> None:
    application, version, pages = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_count")
    )
    if pages == 0 and create and path.stat().st_size == 0:
        db.executescript(upgrade(0))
    elif application != APPLICATION_ID:
        raise _damaged(path, "it lacks this program's mark")
    elif version > FORMAT_VERSION:
        raise EvoError(
            f"{path}: written by a newer version of evo (store format {version}; this one reads "
            f"{FORMAT_VERSION}). Upgrade evo, or use another --out folder."
        )
    elif create and (finding := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise _damaged(path, " ".join(finding.split()))
    elif create and version < FORMAT_VERSION:
        db.executescript(upgrade(version))


def _meant(folder: Path) -> str:
    """People name the config, a file among the results, or the folder above them."""
    with contextlib.suppress(OSError):
        for near in (Path("results", folder.stem), folder.parent, *sorted(folder.glob("*/"))):
            if (near / FILE_NAME).is_file():
                return f" Did you mean {near}?"
    return ""


@contextlib.contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator[Store]:
    """Turns every SQLite error within the block into a message."""
    path = folder / FILE_NAME
    if not create and not path.is_file():
        raise ConfigError(f"{folder}: not a result folder: it has no {FILE_NAME}.{_meant(folder)}")
    try:
        with contextlib.closing(connect(path, BUSY_SECONDS)) as db:
            _verify(db, path, create)
            yield Store(db, path)
    except sqlite3.Error as error:
        raise _explained(path, error) from None
