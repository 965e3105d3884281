"""The result tables as plain text cells, for the terminal, HTML, Markdown and LaTeX to lay out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.results import BestRun, Results
from evo_cli.config.wording import inline
from evo_cli.core.results import FOUND_BY, FRESH_VALUES, HOLDOUT_ERROR
from evo_cli.registry import KINDS
from evo_cli.report import columns as figures
from evo_cli.report import conclusion, numbers, verdicts
from evo_cli.report.columns import EVALUATIONS, GAP, GENERATIONS, VALUE, Cells, Column
from evo_cli.report.fit_text import fit_lines, is_fit
from evo_cli.report.races import race_notes
from evo_cli.report.terminal import WIDTH
from evo_cli.report.view_notes import view_notes
from evo_cli.store.description import ObjectiveInfo

TEXT_COLUMNS = ("variant", "setting", "verdict", "caveats", "better than", "target", "stopped by")
WIDEST_LABEL = 20  # a longer one is wrapped before any column is left out
# By the column and unit that they explain.
UNIT_NOTES = {
    ("median", GENERATIONS): "gens: generations of the successful runs. "
    "ERT: evaluations spent per success.",
    ("median", EVALUATIONS): "evals: evaluations of the successful runs. ERT: evaluations spent "
    "per success.",
    ("median", GAP): "gap: the distance of a run's best value from the optimum.",
    ("misses", GAP): "misses: the median distance from the optimum of the runs that missed the "
    "target.",
    ("misses", VALUE): "misses: the median best value of the runs that missed the target.",
    ("hold-out", figures.ERROR): "hold-out: the median run's mean squared error on rows that the "
    "search never saw.",
}
VERDICT_NOTES = {
    GENERATIONS: "Verdicts test evaluations, not generations:",
    EVALUATIONS: "Verdicts test evaluations to the target:",
    GAP: "Verdicts test the final gaps:",
    VALUE: "Verdicts test the final values:",
}


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)  # a note of several lines is preformatted
    units: dict[str, str] = field(default_factory=dict)  # by column
    effect: str = ""  # the last line: how large the difference is
    test: str = ""  # the one behind its verdicts

    def is_text(self, column: str) -> bool:
        """Text is aligned left, and numbers right."""
        return column in TEXT_COLUMNS

    def heading(self, column: str) -> str:
        """For a layout that has only one line for it."""
        return f"{column} ({self.units[column]})" if column in self.units else column

    def remarks(self, legend: Sequence[str] = ()) -> list[str]:
        """All that stands under the table, in order."""
        return [*self.notes, *legend, *filter(None, [self.effect])]


def _width(columns: list[Column]) -> int:
    label, *others = (max(map(len, [c.name, c.unit, *c.cells])) for c in columns)
    return min(label, WIDEST_LABEL) + sum(others) + 2 * len(others)


def _table(title: str, columns: list[Column]) -> Table:
    """Without as many of its spare columns as it takes to fit a terminal."""
    while _width(columns) > WIDTH and (spare := max(column.spare for column in columns)):
        columns = [column for column in columns if column.spare != spare]
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    units = {column.name: column.unit for column in columns if column.unit}
    return Table(title, [column.name for column in columns], rows, units=units)


def _verdict_columns(cells: Cells, rows: pd.DataFrame, baseline: str) -> list[Column]:
    words = {row.variant: verdicts.phrase(row, cells) for row in rows.itertuples()}
    words |= {baseline: "baseline"}
    words |= {variant: "failed" for variant, runs in cells.items() if outcomes.failed(runs).all()}
    p_values = dict(zip(rows["variant"], rows["p_holm"], strict=True))
    return [
        Column("verdict", [words.get(variant, "") for variant in cells]),
        Column("p", [numbers.p_value(p_values.get(variant, math.nan)) for variant in cells]),
    ]


def _error_notes(cells: Cells, baseline: str) -> Iterator[str]:
    failed = {variant: outcomes.failed(own) for variant, own in cells.items()}
    if errors := sum(int(own.sum()) for own in failed.values()):
        whose = verdicts.listed([variant for variant, own in failed.items() if own.any()])
        note = f"{numbers.plural(errors, 'run')} ended in an error ({whose})."
        if any(outcomes.failed(outcomes.evidence(own)).any() for own in cells.values()):
            note += " In the tests, errors rank last." * (len(cells) > 1)
        if lost := sum(int(outcomes.lost(own).sum()) for own in cells.values()):
            note += f" ERT and the tests leave out the {lost:,} with no evaluation on record."
        yield note
    broken = {variant for variant, own in failed.items() if own.all()}
    if baseline in broken and len(cells) - len(broken) > 1:
        yield (
            "The baseline failed. To test against another variant: evo compare DIR --baseline LABEL"
        )


def _beaten_note(runs: pd.DataFrame) -> str:
    note = "The stated optimum is wrong: runs beat it. No gap or success is measured from it."
    if stopped := int(((runs["stop_reason"] == "precision") & ~outcomes.succeeded(runs)).sum()):
        note += f" But {numbers.plural(stopped, 'run')} stopped early, near it, so do not rely on "
        note += "this table. Correct the optimum and run again."
    return note


def _best_notes(best: BestRun | None, info: ObjectiveInfo, as_gap: bool) -> list[str]:
    if best is None:
        return ["No run found a valid value."]
    verdict = f"Best: gap {best.gap:.6g}" if as_gap else f"Best: {best.value:.12g}"
    value = f"{best.value:.8g}"
    if info.noisy:
        value = numbers.with_error(best.value, best.error)
        value += f", the mean of {best.details[FRESH_VALUES]:,} fresh values"
        verdict = f"Best: {value}"
    if best.violation > 0:
        verdict = f"Infeasible: the least violation is {best.violation:.4g}, with value {value}"
    if is_fit(best.details):
        lines = fit_lines(dict(zip(info.names, best.x, strict=True)), best.details)
        return [f"{verdict} ({best.variant}, run {best.run})", *lines]
    blocks = [value for value in best.details.values() if isinstance(value, str) and "\n" in value]
    facts = [
        f"{key} = {value:.8g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in best.details.items()
        if value not in blocks and key not in (FRESH_VALUES, FOUND_BY)
    ]
    point = ", ".join(filter(None, [KINDS[info.kind].text(best.x, info.names), *facts]))
    return [f"{verdict} ({best.variant}, run {best.run})", *filter(None, [point]), *blocks]


def _title(label: str, info: ObjectiveInfo, cells: Cells, view: str) -> str:
    counts = {len(runs) for runs in cells.values()}
    runs = numbers.plural(max(counts), "run")
    parts = [f"{'up to ' * (len(counts) > 1)}{runs}{' each' * (len(cells) > 1)}"]
    parts += ["maximising"] * info.maximize
    parts += [
        f"{key} {inline(info.stop[key])}" for key in ("target", "precision") if key in info.stop
    ]
    return f"{label}: {', '.join(filter(None, [*parts, view]))}"


def _best_first(cells: Cells, erts: Mapping[str, float], sign: float) -> dict[str, pd.DataFrame]:
    """By the table's own figures: ERT, then the share of feasible runs, then their median."""
    pooled = pd.concat(cells.values())
    scores = pd.Series(outcomes.scores(pooled, sign), pooled.index)[outcomes.feasible(pooled)]
    medians = scores.groupby(pooled["variant"]).median()

    def merit(variant: str) -> list[float]:
        figures = [
            erts[variant],
            -outcomes.feasible(cells[variant]).mean(),
            medians.get(variant, math.nan),
        ]
        return [math.inf if pd.isna(figure) else figure for figure in figures]

    return {variant: cells[variant] for variant in sorted(cells, key=merit)}


def _objective_table(results: Results, label: str, with_best: bool, sort: bool) -> Table:
    runs, info = results.by_objective[label], results.objectives[label]
    cells, baseline = outcomes.by_variant(runs), results.baselines[label]
    rows, erts = results.comparison_on(label), results.erts[label]
    if sort and results.is_sweep:
        cells = _best_first(cells, erts, info.sign)
        rows = rows.sort_values("variant", key=lambda column: column.map(list(cells).index))
    budgets = {variant: results.budgets[label, variant] for variant in cells}
    known, reached = outcomes.knows_optimum(runs), outcomes.succeeded(runs).any()
    beaten = outcomes.beat_optimum(runs, info).any()
    instances = known and (info.settings.get("instance") == "auto" or outcomes.optima_differ(runs))
    as_gap = instances or (known and "precision" in info.stop)

    columns, notes = [Column("variant", list(cells))], []
    if len(runs) == len(cells):
        columns += figures.answer_columns(cells, info, as_gap)
    elif reached:
        columns += figures.target_columns(cells, [erts[v] for v in cells], baseline, known)
    else:
        columns += figures.value_columns(cells, info, as_gap)
        if info.has_target and not beaten:
            notes.append("No run reached the target, so these are the best values found.")
    if HOLDOUT_ERROR in KINDS[info.kind].exported:
        columns += figures.holdout_columns(cells)
    if len(runs) > len(cells):
        columns += figures.error_columns(cells)
    if len(runs) > len(cells) and verdicts.unequal_budgets(results, [label]):
        shown = [numbers.count(round(budget) or None) for budget in budgets.values()]
        columns.append(Column("budget", shown, EVALUATIONS))
    if len(cells) > 1:
        columns += _verdict_columns(cells, rows, baseline)[: 1 if len(runs) == len(cells) else 2]

    table = _table(_title(label, info, cells, results.view.budget_title), columns)
    table.test, paired = verdicts.test_name(results), results.compare.test == "paired"
    table.notes = [*notes, *_error_notes(cells, baseline), *race_notes(results, [label])]
    table.notes += [*verdicts.caveat_notes(rows, budgets, paired), *view_notes(results, [label])]
    if len(runs) == len(cells) and results.view and "".join(runs["approximate"]):
        table.notes.append(
            "Values and generations are not exact: they come from the nearest stored record."
        )
    if (outcomes.within_tolerance(runs) & ~outcomes.succeeded(runs)).any() and len(cells) > 1:
        table.notes.append(f"The tests count gaps up to {inline(results.compare.tolerance)} as 0.")
    if beaten:
        table.notes.append(_beaten_note(runs))
    # A view or an import may have the best value without its point.
    with_best &= label in results.best_runs or bool(
        runs["best_f"].isna().all() and not results.view
    )
    if with_best and not outcomes.failed(runs).all():
        table.notes += _best_notes(results.best_runs.get(label), info, instances)
    if info.noisy and len(runs) > 1:
        table.notes.append(
            "± is one run's standard error. The best of several runs is partly luck."
        )
    table.effect = verdicts.effect(results, rows)
    return table


def objective_tables(
    results: Results, with_best: bool = True, sort: bool = True
) -> dict[str, Table]:
    """A table for each objective that has finished runs. `sort` puts a sweep's best first."""
    return {k: _objective_table(results, k, with_best, sort) for k in results.by_objective}


def standings_table(results: Results) -> Table | None:
    rows, tests, ranking = results.standings, results.comparison, results.ranking
    if ranking is None:
        return None
    if results.is_sweep:
        rows = rows.sort_values("mean_rank", kind="stable")
    columns = [Column("variant", list(rows["variant"]))]
    columns += [Column(k, list(map(numbers.count, rows[k]))) for k in ("wins", "ties", "losses")]
    columns.append(Column("mean rank", [f"{rank:.2f}" for rank in rows["mean_rank"]]))
    if any(
        counts := [verdicts.caveat_counts(tests[tests["variant"] == v]) for v in rows["variant"]]
    ):
        columns.append(Column("caveats", counts))
    if any(ranking.beats.values()):
        beaten = [conclusion.others(ranking.beats[v], WIDEST_LABEL) for v in rows["variant"]]
        columns.append(Column("better than", beaten))
    title = ", ".join(
        filter(None, [f"Over {len(ranking.samples):,} objectives", results.view.title])
    )
    table = _table(title, columns)
    table.notes.append("Wins, ties and losses are against the baseline. Rank 1 is the best.")
    if ranking.left_out:
        absent = verdicts.listed(ranking.left_out)
        table.notes.append(f"Left out, because they have no result on some objective: {absent}.")
    table.notes += conclusion.friedman_note(ranking)
    if not ranking.too_few:
        table.notes.append(
            "Each pair of variants is tested over the objectives: Wilcoxon signed-rank with Holm's "
            "correction, p < 0.05."
        )
    table.effect = conclusion.conclusion(results)
    return table


def all_tables(results: Results) -> list[Table]:
    standings = standings_table(results)
    return [*objective_tables(results).values(), *([standings] if standings else [])]


def legend(tables: list[Table]) -> list[str]:
    """The sentences that explain the columns in `tables`."""
    shown = {pair for table in tables for pair in table.units.items()}
    tests = {table.units.get("median"): table.test for table in tables if "p" in table.columns}
    return [
        *(note for pair, note in UNIT_NOTES.items() if pair in shown),
        *(f"{note} {tests[unit]}" for unit, note in VERDICT_NOTES.items() if unit in tests),
    ]
