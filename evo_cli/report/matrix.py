"""The matrix as plain text cells: a row an objective, and a column a variant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from evo_cli.analysis import caveats, comparison, outcomes
from evo_cli.analysis.ranking import Ranking
from evo_cli.analysis.results import Results
from evo_cli.config.wording import inline
from evo_cli.core.stop import TARGET_KEYS
from evo_cli.report import conclusion, numbers, verdicts
from evo_cli.report.columns import GAP, VALUE
from evo_cli.report.matrix_entries import ABOUT, ERT, NEVER, ert_entries, mean_entries
from evo_cli.report.matrix_entries import Entry as Entry
from evo_cli.report.names import without_dimension
from evo_cli.report.races import race_notes
from evo_cli.report.view_notes import view_notes

MARKS = {"better": "+", "no-difference": "=", "worse": "−"}
LETTERS = {
    "": "",
    caveats.LESS_RELIABLE: "r",
    caveats.MORE_RELIABLE: "R",
    caveats.NEGLIGIBLE: "n",
    caveats.TOO_FEW_RUNS: "f",
    caveats.UNEQUAL_BUDGETS: "b",
    caveats.UNDECIDED: "u",
}
MEASURES = {
    ERT: "ERT: evaluations spent per success (successes/runs).",
    GAP: "gap: the mean ± sd of the runs' final distances from the optimum.",
    VALUE: "value: the mean ± sd of the runs' best values.",
}


@dataclass
class Row:
    objective: str
    label: str
    measure: str
    side: list[str]
    entries: list[Entry]


@dataclass
class Matrix:
    title: str
    dimension: int | None
    variants: list[str]
    baseline: str  # empty if the objectives have different ones
    side_columns: list[str]  # between the label and the variants
    rows: list[Row]
    footer: list[tuple[str, list[str]]]
    ranking: Ranking | None
    notes: list[str]
    test: str
    tolerance: float | None

    @property
    def headings(self) -> list[str]:
        compared = len(self.variants) > 1
        return [v + " (baseline)" * (compared and v == self.baseline) for v in self.variants]


def _short(results: Results, label: str) -> str:
    """Without its dimension, which the title or a column gives."""
    return without_dimension(label, results.objectives[label].dimension)


def _by_dimension(results: Results) -> list[list[str]]:
    """One table, unless functions recur in several dimensions, and enough of them to fill it."""
    groups: dict[int, list[str]] = {}
    for label in results.by_objective:
        groups.setdefault(results.objectives[label].dimension, []).append(label)
    names = [{_short(results, label) for label in labels} for labels in groups.values()]
    recur = len(set().union(*names)) < sum(map(len, names))
    if recur and len(results.by_objective) >= 2 * len(groups):
        return [groups[dimension] for dimension in sorted(groups)]
    return [list(results.by_objective)]


def _row(results: Results, label: str, variants: list[str], means: bool) -> Row:
    runs, info = results.by_objective[label], results.objectives[label]
    cells, measure = outcomes.by_variant(runs), GAP if outcomes.knows_optimum(runs) else VALUE
    if outcomes.succeeded(runs).any() and not means:
        entries, measure = ert_entries(cells, results.erts[label], measure), ERT
    else:
        entries = mean_entries(cells, measure, info.sign)
    for row in results.comparison_on(label).itertuples():
        entry = entries[str(row.variant)]
        entry.words = verdicts.phrase(row, cells)
        if not pd.isna(row.p_value):
            entry.mark, entry.letter = MARKS[str(row.verdict)], LETTERS[str(row.caveat)]
    for entry in entries.values():
        entry.best &= len(cells) > 1
    side = [
        numbers.count(info.dimension or None),
        measure + " (max)" * (measure == VALUE and info.maximize),
    ]
    return Row(
        label, _short(results, label), measure, side, [entries.get(v, Entry()) for v in variants]
    )


def _title(results: Results, rows: list[Row], runs: pd.DataFrame) -> str:
    infos = [results.objectives[row.objective] for row in rows]
    head = numbers.plural(len(rows), "objective")
    if len({info.dimension for info in infos}) == 1 and infos[0].dimension:
        head += f" in dimension {infos[0].dimension:,}"
    counts = set(runs.groupby(["objective", "variant"]).size())
    parts = [f"{'up to ' * (len(counts) > 1)}{numbers.plural(max(counts), 'run')} each"]
    if len(measures := {row.side[1] for row in rows}) == 1:
        parts.append("mean " * (rows[0].measure != ERT) + measures.pop())
    for key in TARGET_KEYS:
        if len(levels := {info.stop.get(key) for info in infos}) == 1 and None not in levels:
            parts.append(f"{key} {inline(levels.pop())}")
    return f"{head}: {', '.join([*parts, *filter(None, [results.view.budget_title])])}"


def _footer(
    tests: pd.DataFrame, ranking: Ranking | None, variants: list[str]
) -> Iterator[tuple[str, list[str]]]:
    tallies = [comparison.tally(tests, variant) or [] for variant in variants]
    if any(tallies):
        yield "/".join(MARKS.values()), ["/".join(map(str, tally)) for tally in tallies]
    if ranking:
        ranks = {variant: f"{rank:.2f}" for variant, rank in ranking.mean_ranks.items()}
        yield "mean rank", [ranks.get(variant, numbers.MISSING) for variant in variants]


def _notes(results: Results, labels: list[str], runs: pd.DataFrame) -> Iterator[str]:
    if (failed := outcomes.failed(runs)).any():
        whose = verdicts.listed(list(runs["variant"][failed].unique()))
        yield (
            f"{numbers.plural(int(failed.sum()), 'run')} ended in an error ({whose}). Such runs "
            "rank last. If all of a variant's runs on an objective failed, it is left out of the "
            "tests there."
        )
    if lost := int(outcomes.lost(runs).sum()):
        yield f"ERT and the tests leave out the {lost:,} with no evaluation on record."
    if len(baselines := Counter(results.baselines[label] for label in labels)) > 1:
        shares = [f"{variant} on {count:,}" for variant, count in baselines.items()]
        yield f"The marks and their totals are against several baselines: {'; '.join(shares)}."
    if unequal := verdicts.unequal_budgets(results, labels):
        label, *pair = unequal[0]
        own, other = (numbers.count(round(results.budgets[label, variant])) for variant in pair)
        yield (
            f"Unequal budgets in {numbers.plural(len(unequal), 'comparison')}: on {label}, "
            f"{pair[1]} had {other} evaluations, and {pair[0]} had {own}."
        )
    infos, own_runs = results.objectives, results.by_objective
    if wrong := [k for k in labels if outcomes.beat_optimum(own_runs[k], infos[k]).any()]:
        whose = verdicts.listed(wrong, "objective")
        yield f"Runs beat the stated optimum of {whose}, so no gap or success is measured from it."
    yield from race_notes(results, labels)
    yield from view_notes(results, labels)


def _matrix(results: Results, labels: list[str], variants: list[str], means: bool) -> Matrix:
    runs = results.records[results.records["objective"].isin(labels)]
    variants = [variant for variant in variants if (runs["variant"] == variant).any()]
    rows = [_row(results, label, variants, means) for label in labels]
    title, dimensions = (
        _title(results, rows, runs),
        {results.objectives[k].dimension for k in labels},
    )
    varying = [len({row.side[place] for row in rows}) > 1 for place in range(2)]
    for row in rows:
        row.side = [text for text, varies in zip(row.side, varying, strict=True) if varies]
    baselines = {results.baselines[label] for label in labels}
    is_whole = len(labels) == len(results.by_objective)
    ranking = results.ranking if is_whole else results.ranking_of(labels)
    notes = list(_notes(results, labels, runs))
    if ranking and not is_whole:
        notes.append(conclusion.sentences(results, ranking))
    tests = results.comparison[results.comparison["objective"].isin(labels)]
    return Matrix(
        title=title,
        dimension=(dimensions.pop() or None) if len(dimensions) == 1 else None,
        variants=variants,
        baseline=baselines.pop() if len(baselines) == 1 else "",
        side_columns=[
            name for name, varies in zip(["n", "measure"], varying, strict=True) if varies
        ],
        rows=rows,
        footer=list(_footer(tests, ranking, variants)),
        ranking=ranking,
        notes=notes,
        test=verdicts.test_name(results),
        tolerance=results.tolerance,
    )


def matrices(results: Results, means: bool = False) -> list[Matrix]:
    """With `means`, rows show the final values even where runs reached a target."""
    variants = list(results.records["variant"].unique())
    if results.is_sweep and results.ranking:
        variants = [*results.ranking.mean_ranks, *results.ranking.left_out]
    return [_matrix(results, labels, variants, means) for labels in _by_dimension(results)]


def legend(shown: Sequence[Matrix], best: str = "Bold") -> list[str]:
    """What explains these matrices. `best` names the way in which the best figure stands out."""
    rows = [row for matrix in shown for row in matrix.rows]
    entries = [entry for row in rows for entry in row.entries]
    lines = [text for measure, text in MEASURES.items() if any(r.measure == measure for r in rows)]
    if any(entry.figure == NEVER for entry in entries):
        lines.append(
            f"{NEVER}: no success. In square brackets is the median distance from the optimum, or "
            "the median value if no optimum is known."
        )
    if any(entry.count for row in rows if row.measure != ERT for entry in row.entries):
        lines.append(
            "(7/10) after a mean: only 7 of 10 runs ended at a feasible answer, without an error. "
            "Only the variants with the largest such share can be marked as the best."
        )
    if any(ABOUT in entry.text for entry in entries):
        lines.append(f"{ABOUT}: not exact, but taken from the nearest stored record.")
    if shown[0].tolerance:
        lines.append(f"Gaps up to {inline(shown[0].tolerance)} count as 0.")
    if any(entry.best for entry in entries):
        lines.append(f"{best}: the best of its row.")
    if any(matrix.ranking for matrix in shown):
        lines.append(
            "mean rank: the average place, found by ranking the runs and not these figures."
        )
    paragraphs = [" ".join(lines)]
    if any(entry.mark for entry in entries):
        baselines = {matrix.baseline for matrix in shown}
        against = baselines.pop() if len(baselines) == 1 else ""
        paragraphs.append(
            f"Against {against or 'the unmarked baseline'}: + better, = no difference, − worse. "
            "Runs rank by their evaluations to a target, if any, then by their final values. The "
            f"test is {shown[0].test}"
        )
    if doubts := Counter(f"{e.mark}{e.letter} {e.words}" for e in entries if e.letter):
        listing = "; ".join(f"{words} ({count:,})" for words, count in doubts.items())
        paragraphs.append(f"Caveats: {listing}.")
    return list(filter(None, paragraphs))
