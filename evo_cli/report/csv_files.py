"""The CSV files: UTF-8, full precision, and empty where a value is missing."""

import contextlib
import csv
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from evo_cli.analysis.points import LEADING_COLUMNS, point_blocks, point_columns
from evo_cli.analysis.ranking import PAIR_COLUMNS
from evo_cli.analysis.results import HISTORY_COLUMNS, Results
from evo_cli.core.errors import EvoError
from evo_cli.files.writing import writing

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        risky = value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if risky and not NUMBER.fullmatch(value) else value
    return "" if value is None or value is pd.NA or value != value else value


def write_frame(frame: pd.DataFrame, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_cell, frame.columns))
    columns = (map(as_cell, column.tolist()) for _, column in frame.items())
    writer.writerows(zip(*columns, strict=True))


def _write_history(results: Results, file: TextIO) -> None:
    """Streamed, since `history: all` may not fit in memory."""
    file.write(",".join(HISTORY_COLUMNS) + "\n")
    for cell in results.cells:
        labels = io.StringIO()
        csv.writer(labels).writerow([as_cell(cell.objective), as_cell(cell.variant)])
        head = labels.getvalue().removesuffix("\r\n")
        for runs, rows in results.history_blocks(cell):
            counts = np.nan_to_num(rows[:, :2]).astype(int).T.tolist()
            if cell.description.is_imported:  # no source has generations
                counts[0] = [""] * len(rows)
            figures = zip(runs.tolist(), *counts, *rows[:, 2:5].T.tolist(), strict=True)
            lines = "\n".join(
                f"{r},{g},{e},{best!r},{now!r},{sigma!r}" for r, g, e, best, now, sigma in figures
            )
            file.write(head + "," + lines.replace("nan", "").replace("\n", f"\n{head},") + "\n")


def _write_points(results: Results, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_cell, point_columns(results)))
    for columns in point_blocks(results):
        writer.writerows(zip(*map(_as_cells, columns), strict=True))


def _as_cells(column: list[Any]) -> list[Any]:
    if set(map(type, column)) <= {float, int, type(None)}:
        return column
    cells = {(type(value), value): as_cell(value) for value in set(column)}
    return [cells.get((type(value), value), value) for value in column]


def _is_own_file(path: Path, columns: Sequence[str]) -> bool:
    """People's data files often have these names."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.readline(100).startswith(",".join(columns).encode())
    return False


def write_csv_files(results: Results, folder: Path) -> None:
    """Writes all that it can, and then raises one error for the files that it could not."""
    writers: dict[str, Callable[[TextIO], None]] = {
        "runs.csv": lambda file: write_frame(results.runs, file),
        "summary.csv": lambda file: write_frame(results.summary, file),
        "comparison.csv": lambda file: write_frame(results.comparison, file),
        "history.csv": lambda file: _write_history(results, file),
    }
    if len(results.standings) or (folder / "standings.csv").exists():
        writers["standings.csv"] = lambda file: write_frame(results.standings, file)
    if results.ranking or _is_own_file(folder / "pairs.csv", PAIR_COLUMNS):
        pairs = results.ranking.pairs if results.ranking else pd.DataFrame(columns=PAIR_COLUMNS)
        writers["pairs.csv"] = lambda file: write_frame(pairs, file)
    if any(description.keeps_points for description in results.descriptions):
        writers["points.csv"] = lambda file: _write_points(results, file)
    elif _is_own_file(folder / "points.csv", LEADING_COLUMNS):
        (folder / "points.csv").unlink()  # of other runs, whose points the store still holds
    failures = []
    for name, columns in {"pairs.csv": PAIR_COLUMNS, "points.csv": LEADING_COLUMNS}.items():
        if name in writers and (path := folder / name).exists() and not _is_own_file(path, columns):
            failures.append(f"{path} was not written by evo, so it is left as it is. Move it.")
            del writers[name]
    for name, write in writers.items():
        try:
            with writing(folder / name) as file:
                write(file)
        except EvoError as error:
            failures.append(str(error))
    if failures:
        failures.append(
            "The runs are safe in the store. Run the same command again to write the files."
        )
        raise EvoError("\n".join(failures))
