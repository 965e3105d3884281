"""Reads COCO's data: `.info` files that list the runs, and `.dat` and `.tdat` files with values."""

import contextlib
import json
import math
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from evo_cli.core.errors import ConfigError, excerpt
from evo_cli.core.stop import Stop
from evo_cli.exchange.archive import Files
from evo_cli.exchange.logs import Block, check_count, read_blocks
from evo_cli.exchange.records import Function, Run, Source, best_so_far
from evo_cli.native.kernels import Floats, np
from evo_cli.objectives.suites.catalogue import BBOB, SOLVED
from evo_cli.report.numbers import plural

OWN_COMMENT = "% evo "  # JSON follows, with what the format has no place for
PAIR = re.compile(r"""(\w+) *= *(?:'(.*?)'|"(.*?)"|([^,]*?)) *(?=,|$)""")
LISTED_RUN = re.compile(r"(\d{1,9})(?::(\d{1,18})\|(\S+))?")
OPTIMUM = re.compile(r"Fopt \(([-+]?\d+\.?\d*(?:[eE][-+]?\d{1,2})?)\)")
GAP_COLUMN = 2  # the best value so far less the optimum, in the old format and in the new
# A .dat file has a row for each fifth of a decade or less, and the index rounds to two digits.
LOWEST, HIGHEST = 0.9, 1.7  # a file's last gap, as a multiple of the index's
NOISY_FUNCTIONS = range(101, 131)
# In the other suites that column is a hypervolume, or has the constraints' violation added.
READABLE = re.compile(r"bbob(-noisy|-largescale|-mixint|-boxed)?|sbox-cost")


class _Listed(NamedTuple):
    instance: int
    evaluations: int | None  # None if the run was not finished
    gap: float  # the final one, to two digits; NaN if it is not given


@dataclass(frozen=True)
class _Entry:
    place: str
    folder: str
    function: Function
    variant: str
    notes: dict[str, Any]
    data: str
    runs: list[_Listed]


def _function(keys: dict[str, str], place: str) -> Function:
    number, n = keys.get("funcId", keys.get("function", "")), keys.get("DIM", keys.get("dim", ""))
    is_whole = all(re.fullmatch("[1-9][0-9]{0,4}", text) for text in (number, n))
    usual = "bbob-noisy" if is_whole and int(number) in NOISY_FUNCTIONS else BBOB.name
    suite = keys.get("suite", usual)
    if not READABLE.fullmatch(suite):
        raise ConfigError(
            f"{place}: the suite {excerpt(suite)} cannot be imported. Only COCO's suites with one "
            "objective and no constraints can."
        )
    if not is_whole:
        raise ConfigError(
            f"{place}: this is not an entry of COCO's, which would give 'funcId' and 'DIM'."
        )
    suite = usual if suite == BBOB.name else suite
    if suite == BBOB.name and int(number) > BBOB.last:
        raise ConfigError(f"{place}: bbob has the functions 1 to {BBOB.last}, and no {number}.")
    return Function(suite, int(n), int(number))


def _notes(comment: str, place: str) -> dict[str, Any]:
    if comment.startswith("% Combination of"):
        raise ConfigError(f"{place}: these are the best figures of many algorithms, not runs.")
    if not comment.startswith(OWN_COMMENT + "{"):
        return {}
    try:
        notes = json.loads(comment.removeprefix(OWN_COMMENT))
        stop = Stop.model_validate(notes["stop"]).model_dump(exclude_none=True)
        return {"variant": str(notes["variant"]), "place": int(notes["place"]), "stop": stop}
    except (ValueError, KeyError, TypeError):
        raise ConfigError(f"{place}: the comment that evo wrote is damaged.") from None


def _listed(items: list[str], place: str) -> Iterator[_Listed]:
    for item in items:
        if found := LISTED_RUN.fullmatch(item):
            gap = math.nan
            with contextlib.suppress(TypeError, ValueError):
                gap = float(found[3])
            yield _Listed(int(found[1]), int(found[2]) if found[2] else None, gap)
        elif item:
            raise ConfigError(f"{place}: {excerpt(item)} is not a run, as in 1:200|1.0e-03.")


def _entries(files: Files, index: str) -> Iterator[_Entry]:
    function, keys, notes = None, dict[str, str](), dict[str, Any]()
    for number, line in enumerate(map(str.strip, files.text(index).split("\n")), 1):
        place = files.place(index, number)
        path, *items = map(str.strip, line.split(","))
        if line.startswith("%"):
            notes = _notes(line, place)
        elif function and path.endswith(".dat"):
            folder, data = posixpath.dirname(index), files.beside(index, path)
            variant = notes.get("variant") or keys.get("algId") or posixpath.basename(folder)
            runs = list(_listed(items, place))
            yield _Entry(place, folder, function, variant or files.source.stem, notes, data, runs)
            function = None
        elif line:
            keys = {key: "".join(value) for key, *value in PAIR.findall(line)}
            function, notes = _function(keys, place), {}
    if function:
        raise ConfigError(f"{files.place(index)}: ends before the line that lists the runs.")


def _blocks(files: Files, name: str, entries: list[_Entry]) -> Iterator[Block]:
    """One for each run that `entries` list. An unfinished run may have left no rows."""
    blocks = read_blocks(files, name, entries[0].place, lambda line: GAP_COLUMN * (line[0] == "%"))
    listed = [run for entry in entries for run in entry.runs]
    if len(blocks) != len(listed):
        blocks = [block for block in blocks if len(block.rows)]
    if len(blocks) == len(listed) - 1 and listed[-1].evaluations is None:
        blocks.append(Block("", np.zeros((0, 2))))
    check_count(files, name, len(blocks), len(listed))
    return iter(blocks)


def _trace(logs: list[Block], listed: _Listed, place: str) -> tuple[Floats, int]:
    rows = np.concatenate([block.rows for block in logs])
    if not len(rows):
        raise ConfigError(f"{place}: the data file has no rows for instance {listed.instance}.")
    last = int(rows[:, 0].max())
    if len(logs) > 1 and last < (listed.evaluations or 0):
        raise ConfigError(
            f"{place}: the run on instance {listed.instance} had {listed.evaluations:,} "
            f"evaluations, but its data end at {last:,}. The files are incomplete."
        )
    return best_so_far(rows, 1.0), max(last, listed.evaluations or 0)


def _contradicts(block: Block, listed: _Listed) -> bool:
    """Whether rows were lost or altered. Old indexes have the last target taken off the gap."""
    last = np.fmin.reduce(block.rows[:, 1], initial=math.inf)
    highest = HIGHEST * (max(listed.gap, 0.0) + SOLVED)
    return math.isfinite(listed.gap) and not LOWEST * listed.gap - SOLVED <= last <= highest


def _runs(
    files: Files, entries: list[_Entry], source: Source, doubts: list[str]
) -> Iterator[tuple[_Entry, Run]]:
    """Of entries that share a data file. `doubts` gets the runs that contradict their index."""
    names = [entries[0].data]
    if (by_budget := f"{names[0].removesuffix('.dat')}.tdat") in files.contents:
        names.append(by_budget)
    else:
        source.warnings.append(
            "some .tdat files are missing. Times to targets are exact without them, but a run's "
            "final value may be that of the last target that it reached."
        )
    logs = [_blocks(files, name, entries) for name in names]
    for entry in entries:
        for listed in entry.runs:
            blocks = [next(log) for log in logs]
            if listed.evaluations is None and not any(len(block.rows) for block in blocks):
                continue
            trace, evaluations = _trace(blocks, listed, entry.place)
            doubts += [
                f"instance {listed.instance} in {files.place(name)}"
                for name, block in zip(names, blocks, strict=True)
                if _contradicts(block, listed)
            ][:1]
            optimum = OPTIMUM.search(blocks[0].heading)
            yield (
                entry,
                Run(
                    entry.function,
                    entry.variant,
                    entry.place,
                    best=float(trace[-1, 1]) if len(trace) else None,
                    instance=listed.instance,
                    evaluations=evaluations,
                    optimum=float(optimum[1]) if optimum else None,
                    in_gaps=True,
                    trace=trace,
                    folder=entry.folder,
                ),
            )


def read_coco(files: Files, indexes: list[str]) -> Source:
    source, by_file = Source("COCO"), dict[str, list[_Entry]]()
    stops: dict[Function, list[dict[str, Any]]] = {}
    for index in indexes:
        if not (entries := list(_entries(files, index))):
            raise ConfigError(f"{files.place(index)}: lists no runs. The file is empty or damaged.")
        for entry in entries:
            by_file.setdefault(entry.data, []).append(entry)
            stops.setdefault(entry.function, []).append(entry.notes.get("stop", {}))
    doubts: list[str] = []
    found = [pair for own in by_file.values() for pair in _runs(files, own, source, doubts)]
    if doubts:
        source.warnings.append(
            f"the rows of {plural(len(doubts), 'run')} do not end at the gap that the index "
            f"gives, as for {doubts[0]}. The files may be cut off or altered, and then the "
            "figures are wrong. Fetch them again."
        )
    found.sort(key=lambda pair: pair[0].notes.get("place", math.inf))
    source.runs = [run for _, run in found]
    listed = ((entry, run) for own in by_file.values() for entry in own for run in entry.runs)
    if unfinished := [entry.place for entry, run in listed if run.evaluations is None]:
        source.warnings.append(
            f"the index marks {plural(len(unfinished), 'run')} as not finished, as at "
            f"{unfinished[0]}. Each counts as far as its rows go, as it does in cocopp."
        )
    source.stops = {
        key: own[0] for key, own in stops.items() if own[0] and own == own[:1] * len(own)
    }
    return source
