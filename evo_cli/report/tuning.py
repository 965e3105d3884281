"""What a tuning found, in words and in files."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from evo_cli.analysis import caveats, outcomes
from evo_cli.analysis.importance import importance_of
from evo_cli.analysis.results import Results
from evo_cli.config import yaml_text
from evo_cli.config.experiment import Experiment
from evo_cli.config.resolved import resolved_config
from evo_cli.config.shares import share_of
from evo_cli.config.tuning import START, TUNED
from evo_cli.core.errors import ConfigError
from evo_cli.files.writing import write_text, writing
from evo_cli.report import numbers, verdicts
from evo_cli.report.csv_files import write_frame
from evo_cli.report.tables import Table
from evo_cli.store.tuning import CandidateRecord, TuningRecord, value_text

CONFIG_FILE, TABLE_FILE, PLOT = "tuned.yaml", "candidates.csv", "tuning"
HEADER = "# Written by evo tune: the winner against the starting settings.\n"
LEADING_COLUMNS = ["candidate", "first_race", "last_race", "runs", "errors"]
NEAR_AN_END = 0.03  # of a range


def is_confirmation(results: Results) -> bool:
    """Whether a tuning's winner is tested against its start here."""
    return bool(results.tuning) and set(results.baselines.values()) == {START}


def _finished(results: Results) -> tuple[TuningRecord, CandidateRecord]:
    record = results.tuning
    assert record and record.winner
    return record, record.winner


def refuse_if_foreign(folder: Path) -> None:
    for name, mark in ((CONFIG_FILE, HEADER.strip()), (TABLE_FILE, ",".join(LEADING_COLUMNS))):
        with contextlib.suppress(OSError), (folder / name).open("rb") as file:
            if not file.readline(200).startswith(mark.encode()):
                raise ConfigError(
                    f"{folder / name} was not written by evo tune, so it may be someone's own "
                    "work. Nothing was overwritten. Move it, or use another --out folder."
                )


def write_tuned_config(confirmation: Experiment, folder: Path) -> None:
    config = resolved_config(replace(confirmation, name=f"{confirmation.name}-tuned"), folder)
    write_text(folder / CONFIG_FILE, HEADER + yaml_text.dump(config))


def write_search_files(results: Results, folder: Path) -> None:
    from evo_cli.report.plots import style
    from evo_cli.report.plots.tuning import tuning_plot

    record, _ = _finished(results)
    rows = [
        [c.number, c.first_race, c.last_race, c.runs, c.errors, c.score, *c.values]
        for c in record.candidates
    ]
    keys = [f"algorithm.{name}" for name in record.space.names]
    with writing(folder / TABLE_FILE) as file:
        columns = [*LEADING_COLUMNS, record.measure, *keys]
        write_frame(pd.DataFrame(rows, columns=columns, dtype=object), file)
    if figure := tuning_plot(results):
        style.save(figure, folder / "plots" / PLOT)


def _counts(results: Results) -> tuple[int, int]:
    """The objectives on which the tuned settings are better, and worse, in a way that matters."""
    rows = results.comparison[results.comparison["caveat"] != caveats.NEGLIGIBLE]
    return int((rows["verdict"] == "better").sum()), int((rows["verdict"] == "worse").sum())


def _ert_clause(results: Results) -> str:
    erts = results.summary.set_index("variant")["ert"]
    if erts.isna().any():
        return ""
    change = erts[TUNED] / erts[START] - 1
    size = f"{abs(change):.1%}" if change < -0.99 else f"{abs(change):.0%}"
    figures = f"{numbers.count(round(erts[TUNED]))} against {numbers.count(round(erts[START]))}"
    return f" Their ERT is {figures}, {size} {'lower' if change < 0 else 'higher'}."


def _over_objectives(results: Results) -> str:
    rows, total = results.comparison, len(results.by_objective)
    (better, worse), tested = _counts(results), int(rows["p_value"].notna().sum())
    text = (
        f"On fresh seeds the tuned settings are better on {better} of {total} objectives, "
        f"worse on {worse}, and not shown to differ on {tested - better - worse}."
    )
    if tested < total:
        text += f" On {total - tested} there is no verdict, as every run of one side failed."
    if doubts := verdicts.caveat_counts(rows):
        text += f" Caveats: {doubts}."
    return text + " These runs do not show that they are an improvement." * (
        tested > 0 and better <= worse
    )


def conclusion(results: Results) -> str:
    """By the confirmation alone. The search's own figures flatter its winner."""
    if not _finished(results)[1].number:
        return "No candidate beat the starting settings in the search, so keep them."
    if len(results.by_objective) > 1:
        return _over_objectives(results)
    (row,), (runs,) = results.comparison.itertuples(), results.by_objective.values()
    cells, (better, worse) = outcomes.by_variant(runs), _counts(results)
    if broken := [variant for variant, own in cells.items() if outcomes.failed(own).all()]:
        return f"There is no verdict: every run of {verdicts.listed(broken)} failed."
    words = verdicts.phrase(row, cells).replace(", unequal", ", on unequal")
    if better or worse or row.caveat in (caveats.LESS_RELIABLE, caveats.MORE_RELIABLE):
        advice = " Keep the starting settings." * bool(worse and not row.caveat)
        return f"On fresh seeds the tuned settings are {words}.{_ert_clause(results)}{advice}"
    return (
        f"On fresh seeds the tuned settings are not shown to be better ({words}). Their lead in "
        "the search may have been luck."
    )


def _notes(results: Results) -> Iterator[str]:
    record, winner = _finished(results)
    confirming = len(results.records) // (1 if winner.number else 2)  # twins share their runs
    yield (
        f"{record.spent + confirming:,} of the {record.budget:,} runs were used: "
        f"{record.spent:,} to search, and {confirming:,} to confirm."
    )
    for name, axis, value in zip(record.space.names, record.space.axes, winner.values, strict=True):
        share = None if axis.choices or axis.values else share_of(axis, value)
        is_end = value in (axis.lower, axis.upper)
        if winner.number and share is not None and (is_end or abs(share - 0.5) > 0.5 - NEAR_AN_END):
            side = "upper" if share > 0.5 else "lower"
            yield (
                f"{name} is at the {side} end of its range. If you can, widen the range and tune "
                "again."
            )


def settings_table(results: Results) -> Table:
    record, winner = _finished(results)
    effects = importance_of(results)
    rows = [
        [name, value_text(start), value_text(tuned), *([f"{effects[name]:.0%}"] if effects else [])]
        for name, start, tuned in zip(
            record.space.names, record.candidates[0].values, winner.values, strict=True
        )
    ]
    races = numbers.plural(winner.last_race, "race")
    title = f"Tuning: {numbers.plural(len(record.candidates), 'candidate')} in {races}"
    notes = ["importance: how much of the variation among candidates only this setting explains."]
    return Table(
        title,
        ["setting", START, TUNED, *["importance"] * bool(effects)],
        rows,
        [*notes * bool(effects), *_notes(results)],
        effect=conclusion(results),
    )


def tuning_json(results: Results) -> dict[str, Any]:
    record, winner = _finished(results)
    names, (better, worse) = record.space.names, _counts(results)
    return {
        TUNED: dict(zip(names, winner.values, strict=True)),
        START: dict(zip(names, record.candidates[0].values, strict=True)),
        "importance": importance_of(results),
        "search_runs": record.spent,
        "better_on": better,
        "worse_on": worse,
        "conclusion": conclusion(results),
    }
