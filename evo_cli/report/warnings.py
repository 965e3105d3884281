"""What the user should know about finished runs, and what to do about it."""

import re
from collections.abc import Iterator

import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.imported import stopped_short
from evo_cli.analysis.results import Results
from evo_cli.report.numbers import plural
from evo_cli.report.verdicts import listed
from evo_cli.report.view_notes import view_warnings
from evo_cli.store.description import ObjectiveInfo

FIGURES = re.compile(r"\d[\d.,e+-]*")
MOST_ALIKE = 3  # more warnings of one kind are summed up
NO_START = (None, "none", "auto")
UNMOVED = {"rotate": "none", "shift": 0, "drift": 0}


def _why_beaten(info: ObjectiveInfo) -> str:
    settings = info.settings
    if settings.get("optimum", "auto") != "auto":
        if "==" in str(settings.get("constraints", "")):
            return (
                "Either 'equality_tolerance' lets runs bend an == constraint that far, or "
                "'optimum' is wrong: correct it, or"
            )
        return (
            "The config's 'optimum' is wrong or rounded, or its 'goal' is the wrong way round. "
            "Correct it, or"
        )
    keys = [f"'{key}'" for key, off in UNMOVED.items() if settings.get(key, off) != off]
    cause = " and ".join(keys) or "these bounds"
    return (
        f"With {cause}, runs reach points outside the box for which the built-in's optimum holds. "
        "Give the true 'optimum', or"
    )


def _mixes_instances(runs: pd.DataFrame, info: ObjectiveInfo) -> bool:
    several = runs["run"][outcomes.feasible(runs)].nunique() > 1
    return several and info.settings.get("instance") == "auto" and not outcomes.knows_optimum(runs)


def _few(warnings: dict[str, str]) -> list[str]:
    """Of one kind, by objective."""
    if len(warnings) <= MOST_ALIKE:
        return list(warnings.values())
    first, *others = warnings
    return [f"{warnings[first]} The same holds for {listed(others, 'more objective')}."]


def _namesakes(results: Results) -> dict[str, str]:
    labels: dict[str, dict[str, None]] = {}
    for cell in results.cells:
        labels.setdefault(cell.info.objective, {})[cell.objective] = None
    return {
        label: f"{', '.join(others)} and {last} are not compared with each other: they differ in "
        "their settings, their target, or the code and data that they read."
        for label, (*others, last) in labels.items()
        if others
    }


def _import_warnings(results: Results) -> Iterator[str]:
    joined = results.joined
    if joined.is_apart:
        yield (
            "no imported objective is one of yours, so no imported run is compared with yours. "
            "Check the labels, dimensions and goals."
        )
    if joined.unmatched:
        yield (
            f"left out the imported runs on {listed(joined.unmatched, 'objective')}, which your "
            "own runs do not have. To see them, name the imported folder alone."
        )
    if joined.untargeted:
        yield (
            f"the imported runs on {listed(joined.untargeted, 'objective')} do not say when they "
            "reached the other runs' target. So all are compared by their final values, although "
            "some were stopped at a target. 'evo import --precision' states the target of a table."
        )
    stopped = results.records["objective"][stopped_short(results.records)].unique()
    if others := [label for label in stopped if label not in joined.untargeted]:
        yield (
            f"the runs on {listed(others, 'objective')} are compared by their final values, "
            "although some imported ones reached a target and may have been stopped there. "
            "For a fair comparison, give your runs that target, or choose it with --precision."
        )


def objective_warnings(results: Results) -> Iterator[str]:
    """About what the objectives were, and about optima, without which no gap can be trusted."""
    yield from view_warnings(results)
    yield from _few(_namesakes(results))
    yield from _import_warnings(results)
    if (
        results.compare.tolerance
        and not results.tolerance
        and outcomes.feasible(results.records).any()
    ):
        yield "'tolerance' is a distance from the optimum. None is known here, so it has no effect."
    wrong, mixed = {}, {}
    for label, runs in results.by_objective.items():
        info = results.objectives[label]
        if (beaten := outcomes.beat_optimum(runs, info)).any():
            best = runs[beaten].sort_values("best_f", ascending=not info.maximize).iloc[0]
            dropped = ", and no run counts as reaching 'precision'" * ("precision" in info.stop)
            wrong[label] = (
                f"{label}: {plural(int(beaten.sum()), 'run')} beat the stated optimum of "
                f"{best['stated_optimum']:.12g}, with values as good as {best['best_f']:.12g}. "
                f"{_why_beaten(info)} set 'optimum: none' and use a 'target'. "
                f"Tables and plots show values, not gaps{dropped}."
            )
        elif _mixes_instances(runs, info):
            mixed[label] = (
                f"{label}: the runs took different instances, whose optima are not known under "
                "these settings, so their values cannot be compared. Set one 'instance'."
            )
    yield from _few(wrong)
    yield from _few(mixed)


def _summed_up(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The runs that one kind of warning is about: by cell, or all as one if the cells are many."""
    cells = [
        (f"{o}, {v}", own) for (o, v), own in runs.groupby(["objective", "variant"], sort=False)
    ]
    if len(cells) <= MOST_ALIKE:
        return cells
    objectives, variants = (list(runs[key].unique()) for key in ("objective", "variant"))
    return [(f"{listed(variants)} on {listed(objectives, 'objective')}", runs)]


def find_warnings(results: Results) -> Iterator[str]:
    yield from objective_warnings(results)
    records = results.records
    ended = pd.Series(~outcomes.failed(records), records.index)
    starts = {label: info.settings.get("start") for label, info in results.objectives.items()}
    has_start = records["objective"].isin([k for k, v in starts.items() if v not in NO_START])
    cases = [
        (
            ended & records["best_f"].isna() & (records["invalid"] > 0),
            "found no valid value: every evaluation gave NaN, infinity or nothing. Check the "
            "objective, and that it is defined within 'bounds' or 'init'.",
        ),
        (
            records["violation"] > 0,
            "found no feasible point, that is, none that meets every constraint. Check the "
            "constraints, or raise the budget.",
        ),
        (
            ended
            & has_start
            & (records["best_at"] == 1)
            & (records["evaluations"] > 1)
            & ~outcomes.succeeded(records),
            "never improved on the start point. That point may be a local optimum, or lie on a "
            "plateau. The first steps may also be too large, so try a smaller 'sigma'.",
        ),
        (
            records["stop_reason"] == "diverged",
            "diverged towards infinity. If the objective has no finite optimum, give it 'bounds'.",
        ),
    ]
    for chosen, advice in cases:
        for whose, runs in _summed_up(records[chosen.fillna(False)]):
            yield f"{whose}: {plural(len(runs), 'run')} {advice}"
    noted = records[ended & (records["message"] != "")]
    openings = noted["message"].map(lambda message: message.partition(". ")[0])
    for _, alike in noted.groupby(openings.map(lambda text: FIGURES.sub("", text)), sort=False):
        for whose, runs in _summed_up(alike):
            parts = [own for _, own in runs.groupby(openings, sort=False)]
            many = len(parts) > 1 and (runs is alike or len(parts) > MOST_ALIKE)
            for own in [runs] if many else parts:
                example = ", such as" * many
                yield f"{whose}, {plural(len(own), 'run')}{example}: {own['message'].iloc[0]}"
