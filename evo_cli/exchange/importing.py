"""`evo import`: from a file, folder or archive to a result folder."""

import contextlib
import posixpath
import re
from pathlib import Path

from evo_cli.analysis.results import Results
from evo_cli.core.errors import ConfigError, EvoError
from evo_cli.exchange.archive import Files, open_files
from evo_cli.exchange.assembly import Assembled
from evo_cli.exchange.coco_import import read_coco
from evo_cli.exchange.ioh_import import read_ioh
from evo_cli.exchange.records import Source
from evo_cli.exchange.table_import import read_runs_table
from evo_cli.files.data_file import DataFile
from evo_cli.report.csv_files import write_csv_files
from evo_cli.store.database import FILE_NAME, open_store
from evo_cli.store.folder import claim


def name_of(path: Path) -> str:
    """`BIPOP`, for BIPOP.tar.gz."""
    name = path.resolve().name
    return name if path.is_dir() else re.sub(r"(?<=.)(\.(tar|csv|tsv))?\.\w+$", "", name)


def _read_logs(files: Files) -> Source:
    def is_ioh(name: str) -> bool:
        return posixpath.basename(name).startswith("IOHprofiler")

    coco = [name for name in files.ending(".info") if not is_ioh(name)]
    ioh = list(filter(is_ioh, files.ending(".json")))
    if coco and ioh:
        raise ConfigError(
            f"{files.source}: holds COCO's data ({coco[0]}) and IOHprofiler's ({ioh[0]}). "
            "Import the folder of one of them."
        )
    if coco or ioh:
        return read_coco(files, coco) if coco else read_ioh(files, ioh)
    if files.ending(".info"):
        raise ConfigError(
            f"{files.source}: is in IOHprofiler's old format, with .info files. Only the format "
            "with JSON files is read."
        )
    raise ConfigError(
        f"{files.source}: holds neither COCO's .info files nor IOHprofiler's JSON files. "
        "For a table of runs, name the file itself. Unpack any archives inside it first."
    )


def _race_warnings(table: Path) -> list[str]:
    """A table cannot say that it comes from a race, but the store beside it can."""
    if table.name != "runs.csv":
        return []
    with contextlib.suppress(EvoError), open_store(table.parent) as store:
        if store.description().race:
            return [
                "these runs come from a race, so ordinary tests on them find too many differences. "
                f"Give {table.parent} itself to 'evo compare', which then uses the "
                "race's own test."
            ]
    return []


def read_source(path: Path, reader: DataFile, maximize: bool) -> Source:
    if path.is_file() and path.suffix in (".info", ".json"):
        raise ConfigError(f"{path}: name the folder that holds this index and its data files.")
    if path.is_dir() and (path / FILE_NAME).is_file():
        raise ConfigError(f"{path} is a result folder already. 'evo compare' takes it as it is.")
    if (files := open_files(path)) is None:
        source = read_runs_table(path, reader, maximize)
        source.warnings += _race_warnings(path.resolve())
        return source
    if maximize:
        raise ConfigError(f"--maximize is for tables. The files in {path} state their goal.")
    if not (source := _read_logs(files)).runs:
        raise ConfigError(f"{path}: holds no finished runs.")
    return source


def write_folder(assembled: Assembled, folder: Path) -> Results:
    """An earlier import of the same source is replaced."""
    description = assembled.description
    with claim(folder, imported_as=description.config) as store:
        with store.transaction():
            store.clear()
            store.begin(description, {cell.fingerprint: "" for cell in description.cells}, False)
            store.record(assembled.updates)
        results = Results([folder])
        write_csv_files(results, folder)
    return results
