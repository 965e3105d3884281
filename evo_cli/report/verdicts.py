"""Verdicts in words: with their caveats, and with the size of the effect.

A `row` is one of `Results.comparison`, and `rows` are those of one objective.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evo_cli.analysis import caveats, comparison, outcomes
from evo_cli.analysis.results import Results
from evo_cli.analysis.significance import runs_needed
from evo_cli.report import numbers

MOST_NAMED = 6
UNTESTED = "not tested"
PHRASES = {
    ("better", ""): "better",
    ("worse", ""): "worse",
    ("no-difference", ""): "no difference",
    ("better", caveats.LESS_RELIABLE): "better, but less reliable",
    ("worse", caveats.MORE_RELIABLE): "worse, but more reliable",
    ("no-difference", caveats.LESS_RELIABLE): "less reliable",
    ("no-difference", caveats.MORE_RELIABLE): "more reliable",
    ("better", caveats.UNEQUAL_BUDGETS): "better, unequal budgets",
    ("worse", caveats.UNEQUAL_BUDGETS): "worse, unequal budgets",
}
WHATEVER_THE_VERDICT = {
    caveats.NEGLIGIBLE: "no difference that matters",
    caveats.TOO_FEW_RUNS: "too few runs to tell",
    caveats.UNDECIDED: "undecided",
    caveats.UNEQUAL_BUDGETS: "unequal budgets",
}


def _time_to_target(runs: pd.DataFrame) -> float:
    times = outcomes.spent(runs)[outcomes.succeeded(runs)]
    return float(np.median(times)) if times.size else np.inf


def phrase(row: Any, cells: Mapping[str, pd.DataFrame]) -> str:
    """What a table says in place of the bare verdict."""
    if pd.isna(row.p_value):
        return UNTESTED
    if row.caveat in (caveats.LESS_RELIABLE, caveats.MORE_RELIABLE):
        own, other = (_time_to_target(cells[variant]) for variant in (row.variant, row.baseline))
        # A variant can also win by its near misses, with successes that are slower, or with none.
        if row.caveat == caveats.LESS_RELIABLE and row.verdict == "better" and own < other:
            return "faster, but less reliable"
        if row.caveat == caveats.MORE_RELIABLE and row.verdict == "worse" and own > other:
            return "slower, but more reliable"
    return PHRASES.get((row.verdict, row.caveat)) or WHATEVER_THE_VERDICT[row.caveat]


def test_name(results: Results) -> str:
    names = {"unpaired": "Mann-Whitney", "paired": "Wilcoxon signed-rank, paired by run,"}
    name = (
        "sequential sign test, paired by run," if results.is_race else names[results.compare.test]
    )
    return f"{name} with Holm, p < 0.05."


def _tested(rows: pd.DataFrame) -> dict[str, str]:
    """The variants that have a p-value, each with its caveat."""
    found = zip(rows["variant"], rows["caveat"], rows["p_value"], strict=True)
    return {variant: caveat for variant, caveat, p_value in found if not pd.isna(p_value)}


def unequal_budgets(results: Results, objectives: Iterable[str]) -> list[tuple[str, str, str]]:
    """(objective, variant, baseline) of such tests, also where another caveat is the one named."""
    budgets, found = results.budgets, []
    for label in objectives:
        baseline = results.baselines[label]
        for variant in _tested(results.comparison_on(label)):
            if budgets[label, variant] != budgets[label, baseline]:
                cells = outcomes.testable(results.by_objective[label])
                if caveats.has_unequal_budgets(cells[variant], cells[baseline]):
                    found.append((label, variant, baseline))
    return found


def any_unequal_budgets(results: Results, objective: str, variants: list[str]) -> bool:
    """Between any two of these variants, be it the baseline or not."""
    budgets = {variant: results.budgets[objective, variant] for variant in variants}
    if max(budgets.values()) == min(budgets.values()):
        return False
    cells = outcomes.testable(results.by_objective[objective])
    return any(
        caveats.has_unequal_budgets(cells[short], cells[long])
        for short in variants
        if outcomes.cut_short(cells[short]).any()
        for long in variants
        if budgets[long] > caveats.SAME_BUDGET * budgets[short]
    )


def caveat_counts(rows: pd.DataFrame) -> str:
    counts = Counter(rows["caveat"][(rows["caveat"] != "") & rows["p_value"].notna()])
    return ", ".join(f"{count} {caveat.replace('-', ' ')}" for caveat, count in counts.items())


def listed(labels: list[str], noun: str = "variant") -> str:
    if len(labels) > MOST_NAMED:
        return numbers.plural(len(labels), noun)
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def sentence(rows: pd.DataFrame, cells: Mapping[str, pd.DataFrame]) -> str:
    """All the verdicts on one objective."""
    groups: dict[str, list[str]] = {}
    for row in rows.itertuples():
        groups.setdefault(phrase(row, cells), []).append(str(row.variant))
    parts = []
    for words, labels in groups.items():
        verbs = ("is", "are")
        if words.startswith("no difference"):
            verbs = ("shows", "show")
        elif words.startswith(("too few", "unequal")):
            verbs = ("has", "have")
        words = words.replace(", unequal", ", on unequal")
        parts.append(f"{listed(labels)} {verbs[len(labels) > 1]} {words}")
    return f"Against {rows['baseline'].iloc[0]}: {'; '.join(parts)}."


def caveat_notes(rows: pd.DataFrame, budgets: Mapping[str, float], paired: bool) -> Iterator[str]:
    """What to do about the caveats that a rerun can lift."""
    tested = _tested(rows)
    if caveats.TOO_FEW_RUNS in tested.values():
        yield (
            "No outcome of so few runs could be significant. A verdict takes at least "
            f"{runs_needed(len(tested), paired)} runs each."
        )
    if unequal := [v for v, caveat in tested.items() if caveat == caveats.UNEQUAL_BUDGETS]:
        baseline = rows["baseline"].iloc[0]
        low, high = (numbers.count(round(end(budgets[v] for v in unequal))) for end in (min, max))
        yield (
            f"Unequal budgets: {baseline} had {numbers.count(round(budgets[baseline]))} "
            f"evaluations, and {listed(unequal)} had {low if low == high else f'{low} to {high}'}. "
            "For a fair test, stop them all by the same 'evaluations'."
        )


def _times(ratio: float) -> str:
    return f"{numbers.significant(float(f'{ratio:.2g}'), 2)} times"


def _rates(cells: Mapping[str, pd.DataFrame], first: str, second: str) -> str:
    own, other = (outcomes.succeeded(cells[variant]) for variant in (first, second))
    return (
        f"{first} reaches the target in {own.sum():,} of {own.size:,} runs, "
        f"and {second} in {other.sum():,} of {other.size:,}."
    )


def _margin(
    runs: pd.DataFrame, sign: float, erts: Mapping[str, float], winner: str, loser: str
) -> str:
    """By the table's own figures. Empty where these do not point the way of the verdict."""
    cells = outcomes.by_variant(runs)
    if not np.isnan(erts[winner]) and np.isnan(erts[loser]):
        return _rates(cells, winner, loser)
    if (ratio := erts[loser] / erts[winner]) > 1.005:
        fewer = _times(ratio) if ratio >= 1.15 else f"{max(1 - 1 / ratio, 0.01):.0%}"
        return f"{winner} needs {fewer} fewer evaluations than {loser}."
    pair = [outcomes.evidence(cells[variant]) for variant in (winner, loser)]
    if any(outcomes.succeeded(own).any() or not outcomes.feasible(own).all() for own in pair):
        return ""
    as_gap = outcomes.knows_optimum(runs)
    own, other = (float(np.median(outcomes.final_values(one, as_gap))) for one in pair)
    if as_gap and own > 0 and 1.15 <= other / own < np.inf:
        return (
            f"{winner} ends {_times(other / own)} closer to the optimum than {loser}, by medians."
        )
    if (lead := (other - own) * (1.0 if as_gap else sign)) > 0:
        return f"{winner} ends {numbers.significant(lead, 2)} better than {loser}, by medians."
    return ""


def effect(results: Results, rows: pd.DataFrame) -> str:
    """How large the first difference is that has no caveat, or else one in reliability."""
    found: list[Any] = list(rows.itertuples())
    plain = [row for row in found if row.verdict != "no-difference" and row.caveat == ""]
    unsure = [row for row in found if row.caveat in (caveats.LESS_RELIABLE, caveats.MORE_RELIABLE)]
    if not (plain or unsure):
        return ""
    row = (plain or unsure)[0]
    objective, variant, baseline = row.objective, row.variant, row.baseline
    runs, sign = results.by_objective[objective], results.objectives[objective].sign
    if not plain:
        return _rates(outcomes.by_variant(runs), variant, baseline)
    winner, loser = (variant, baseline) if row.verdict == "better" else (baseline, variant)
    erts = results.erts[objective]
    if margin := _margin(runs, sign, erts, winner, loser):
        return margin
    doubt = ", though its ERT is no lower" * bool(erts[winner] >= erts[loser])
    if results.is_race or results.compare.test == "paired":
        cells = outcomes.testable(runs)
        leads = comparison.paired_differences(cells[winner], cells[loser], sign)
        wins = f"{(leads > 0).sum():,} of {leads.size:,} pairs of runs"
        return f"{winner} beats {loser} in {wins}{doubt}."
    share = max(row.a12, 1 - row.a12)
    return f"A run of {winner} beats a run of {loser} {share:.0%} of the time{doubt}."
