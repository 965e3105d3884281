"""Reads a table with a row for each run: `objective, variant, run, best_f`, and any more."""

import contextlib
import json
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from evo_cli.core import limits
from evo_cli.core.errors import ConfigError, excerpt
from evo_cli.core.outcome import ROUNDING
from evo_cli.core.settings import canonical_key, canonical_name
from evo_cli.exchange.records import Function, Run, Source, function_named
from evo_cli.files.data_file import DataFile
from evo_cli.files.reading import listed
from evo_cli.files.table import Table
from evo_cli.native.kernels import np

REQUIRED = ("objective", "variant", "run", "best_f")
COUNTS = ("generations", "evaluations_to_target", "invalid")
AMOUNTS = ("violation", "seconds")
OPTIONAL = (
    *(*COUNTS, *AMOUNTS, "gap", "evaluations", "success", "stop_reason", "best_x"),
    *("dimension", "instance", "goal"),
)
SYNONYMS = {"function": "objective", "problem": "objective", "algorithm": "variant"}
NOT_GIVEN = re.compile(r"(?i)|<?n/?a>?|nan|null|none|[-–—]")
YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
CLEARLY = 100  # times closer must the runs agree on the other goal's optimum
GUARD = re.compile(r"^'(?= *[-=+@])")  # as in evo's own CSV files


class _Columns:
    """Each method gives a value for every row: None where the cell or the column is lacking."""

    def __init__(self, table: Table) -> None:
        table.require_names()
        self.table, self.places = table, dict[str, int]()
        keys = [canonical_key(name) for name in table.names]
        for place, key in enumerate(keys):
            key = SYNONYMS[key] if key in SYNONYMS and SYNONYMS[key] not in keys else key
            if key in self.places:
                raise ConfigError(f"{table.path}: has two columns for '{key}'. Keep one.")
            if key in REQUIRED + OPTIONAL:
                self.places[key] = place
        present = {*self.places, *["best_f"] * ("gap" in self.places)}
        if missing := [key for key in REQUIRED if key not in present]:
            raise ConfigError(
                f"{table.path}: has no column {listed(missing)}. A table of runs needs "
                f"{', '.join(REQUIRED)}; this one has {table.titles(range(len(keys)))}."
            )

    def place(self, row: int) -> str:
        return f"{self.table.path}:{self.table.rows[row].line}"

    def texts(self, key: str) -> list[str]:
        place = self.places.get(key)
        return ["" if place is None else row.cell(place) for row in self.table.rows]

    def labels(self, key: str) -> list[str]:
        if "" in (texts := self.texts(key)):
            raise ConfigError(f"{self.place(texts.index(''))}: '{key}' is empty. Fill it in.")
        # A label is matched with one that was typed, and macOS may write its accents apart.
        return [unicodedata.normalize("NFC", GUARD.sub("", text)) for text in texts]

    def numbers(self, key: str, least: float = -math.inf) -> list[float | None]:
        given = [row for row, text in enumerate(self.texts(key)) if not NOT_GIVEN.fullmatch(text)]
        values: list[float | None] = [None] * len(self.table.rows)
        if given:
            filled = replace(self.table, rows=[self.table.rows[row] for row in given], _numbers={})
            for row, value in zip(given, filled.numbers(self.places[key]), strict=True):
                if value < least:
                    raise ConfigError(f"{self.place(row)}: '{key}' is {value:g}, below {least:g}.")
                values[row] = value
        return values

    def counts(self, key: str, least: int = 0, most: int = limits.COUNT) -> list[int | None]:
        values = self.numbers(key, least)
        for row, value in enumerate(values):
            if value is not None and not (value.is_integer() and value <= most):
                cause = f"'{key}' must be a whole number up to {most:,}, not {value:g}."
                raise ConfigError(f"{self.place(row)}: {cause}")
        return [None if value is None else int(value) for value in values]

    def choices(self, key: str, meanings: dict[str, bool]) -> Iterator[bool | None]:
        for row, text in enumerate(self.texts(key)):
            if canonical_name(text) not in meanings and not NOT_GIVEN.fullmatch(text):
                cause = f"'{key}' must be one of {', '.join(meanings)}, not {excerpt(text)}."
                raise ConfigError(f"{self.place(row)}: {cause}")
            yield meanings.get(canonical_name(text))


def _point(text: str) -> list[float] | None:
    with contextlib.suppress(ValueError, RecursionError):
        x = json.loads(text)
        if isinstance(x, list) and x and all(type(value) in (int, float) for value in x):
            return x
    return None


def _optimum(best: float, gap: float, sign: float) -> float:
    """The shortest number that lies `gap` from `best`, on which runs agree despite rounding."""
    exact, slack = best - sign * gap, 2 * math.ulp(max(abs(best), gap))
    shorter = (0.0, *(float(f"{exact:.{digits}g}") for digits in range(1, 17)))
    return next((value for value in shorter if abs(value - exact) <= slack), exact)


def _valued(run: Run, gap: float | None) -> Run:
    """With its optimum, from whichever of `best_f` and `gap` the row has."""
    function, known = run.function, run.function.optimum
    if run.best is None and gap is not None:
        return replace(run, best=function.sign * gap, optimum=known, in_gaps=True)
    if run.best is None:
        if run.fields["stop_reason"] != "error" and not run.fields["invalid"]:
            raise ConfigError(
                f"{run.place}: the run has no 'best_f'. Fill it in, or delete the row."
            )
        return replace(run, optimum=known)
    if gap is not None:
        agrees = known is not None and math.isclose(abs(run.best - known), gap, abs_tol=1e-12)
        return replace(run, optimum=known if agrees else _optimum(run.best, gap, function.sign))
    if re.match(r"bbob-f\d", function.title):
        raise ConfigError(
            f"{run.place}: each instance of a BBOB function has an optimum of its own, so values "
            "cannot be compared. Give the distances from those, in a column named 'gap'."
        )
    return replace(run, optimum=known)


def _check_goals(runs: list[Run], gaps: list[float | None]) -> None:
    """Values and gaps together show on which side the optimum lies."""
    rows: dict[Function, list[tuple[float, float, str]]] = {}
    for run, gap in zip(runs, gaps, strict=True):
        is_feasible = not run.fields["violation"]
        if gap is not None and run.best is not None and not run.in_gaps and is_feasible:
            rows.setdefault(run.function, []).append((run.best, gap, run.place))
    for function, own in rows.items():
        bests, distances, places = zip(*own, strict=True)
        same, opposite = (
            np.ptp(np.array(bests) + side * function.sign * np.array(distances)) for side in (-1, 1)
        )
        if same > CLEARLY * opposite and same > ROUNDING * max(map(abs, bests)):
            advice = "Leave out" if function.maximize else "Give"
            raise ConfigError(
                f"{places[0]}: on {excerpt(function.title)}, the gap grows as 'best_f' gets "
                f"better, so the goal is wrong. {advice} --maximize, or set the column 'goal'."
            )


def _with_shared_optima(runs: list[Run], gaps: list[float | None]) -> list[Run]:
    """A large gap rounds the optimum off. The run that came closest has it most exactly."""
    closest: dict[Function, tuple[float, float]] = {}
    for run, gap in zip(runs, gaps, strict=True):
        if gap is not None and run.optimum is not None:
            own = (gap, run.optimum)
            closest[run.function] = min(own, closest.get(run.function, own))
    return [
        replace(run, optimum=closest[run.function][1])
        if run.function in closest
        and run.best is not None
        and abs(run.best - closest[run.function][1]) == gap
        else run
        for run, gap in zip(runs, gaps, strict=True)
    ]


def _functions(columns: _Columns, maximize: bool) -> Iterator[Function]:
    goals = columns.choices("goal", {"minimize": False, "maximize": True})
    dimensions = columns.counts("dimension", 1, limits.DIMENSION)
    for name, n, goal in zip(columns.labels("objective"), dimensions, goals, strict=True):
        yield function_named(name, n, maximize if goal is None else goal)


def read_runs_table(path: Path, reader: DataFile, maximize: bool) -> Source:
    table = reader.read_table(str(path), REQUIRED)
    columns = _Columns(table)
    fields: dict[str, list[Any]] = {key: columns.counts(key) for key in COUNTS}
    fields |= {key: columns.numbers(key, 0) for key in AMOUNTS}
    fields["success"] = list(columns.choices("success", YES_OR_NO))
    fields["stop_reason"] = columns.texts("stop_reason")
    fields["best_x"] = list(map(_point, columns.texts("best_x")))
    variants, numbers = columns.labels("variant"), columns.counts("run", most=limits.RUNS)
    instances, evaluations = columns.counts("instance"), columns.counts("evaluations")
    bests, gaps, runs = columns.numbers("best_f"), columns.numbers("gap", 0), []
    for row, function in enumerate(_functions(columns, maximize)):
        if numbers[row] is None:
            raise ConfigError(f"{columns.place(row)}: 'run' is empty. Number the runs from 1.")
        run = Run(
            function,
            variants[row],
            columns.place(row),
            bests[row],
            numbers[row],
            instances[row],
            evaluations[row],
            fields={key: values[row] for key, values in fields.items()},
        )
        runs.append(_valued(run, gaps[row]))
    _check_goals(runs, gaps)
    unused = [place for place in range(len(table.names)) if place not in columns.places.values()]
    use = f"did not use {table.titles(unused)}" if unused else "used them all"
    notices = [table.notice(use)]
    if 0 in numbers:
        runs = [replace(run, number=(run.number or 0) + 1) for run in runs]
        notices.append(
            "The table counts its runs from 0, and evo from 1, so each number rose by 1."
        )
    if "gap" not in columns.places and any(run.optimum for run in runs):
        notices.append(
            "'best_f' was read as the function's own value, with the suite's offset in it. If it "
            "is the distance from the optimum, name the column 'gap'."
        )
    return Source("table", _with_shared_optima(runs, gaps), {}, notices, list(table.warnings))
