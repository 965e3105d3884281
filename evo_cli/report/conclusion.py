"""What the tests over several objectives come to, in words."""

import math

from evo_cli.analysis import outcomes
from evo_cli.analysis.ranking import MOST_PAIRED_VARIANTS, Ranking
from evo_cli.analysis.results import Results
from evo_cli.analysis.significance import SIGNIFICANCE
from evo_cli.report import verdicts
from evo_cli.report.numbers import plural
from evo_cli.report.verdicts import listed

LONGEST_LIST = 50  # characters


def others(variants: list[str], longest: int = LONGEST_LIST) -> str:
    """By name, or else by their number."""
    names = listed(variants) if variants else ""
    return names if len(names) <= longest else plural(len(variants), "other")


def friedman_note(ranking: Ranking) -> list[str]:
    if math.isnan(p := ranking.friedman_p):
        return []
    finding = "the variants differ" if p < SIGNIFICANCE else "the variants show no difference"
    # The least p-value is that of every objective putting the variants in the same order.
    if math.lgamma(len(ranking.variants) + 1) * (len(ranking.samples) - 1) < -math.log(
        SIGNIFICANCE
    ):
        finding = "too few objectives to tell"
    return [f"Friedman test: {finding} ({'p < 0.001' if p < 0.001 else f'p = {p:.3f}'})."]


def _tests(ranking: Ranking, leaders: list[str]) -> str:
    if ranking.pairs.empty:
        return f"Pairs are not tested among more than {MOST_PAIRED_VARIANTS} variants"
    if ranking.too_few:
        needed = ranking.objectives_needed
        return f"These are too few objectives to tell any pair apart: that takes at least {needed}"
    if not any(ranking.beats.values()):
        return "No pair differs significantly"
    leader = max(leaders, key=lambda variant: len(ranking.beats[variant]))
    beaten = ranking.beats[leader]
    stronger = [variant for variant, losers in ranking.beats.items() if leader in losers]
    level = [v for v in ranking.mean_ranks if v not in (leader, *beaten, *stronger)]
    findings = {"significantly better than": beaten, "not shown to differ from": level}
    findings["significantly worse than"] = stronger
    parts = [f"{words} {others(names)}" for words, names in findings.items() if names]
    return f"{leader if leaders[1:] else 'It'} is {', but '.join(parts)}"


def _doubts(results: Results, ranking: Ranking) -> list[str]:
    unequal = sum(
        verdicts.any_unequal_budgets(results, o, ranking.variants) for o in ranking.samples
    )
    doubts = [f"budgets were unequal on {plural(unequal, 'objective')}"] * bool(unequal)
    if ranking.left_out:
        doubts.append(f"missing results leave out {listed(ranking.left_out)}")
    if any(outcomes.ranks_roughly(results.by_objective[o]).any() for o in ranking.objectives):
        doubts.append("this rests on approximate figures")
    return doubts


def sentences(results: Results, ranking: Ranking) -> str:
    least = min(ranking.mean_ranks.values())
    leaders = [variant for variant, rank in ranking.mean_ranks.items() if rank == least]
    verb = "share first place" if leaders[1:] else "ranks first"
    return (
        f"Over {len(ranking.samples):,} objectives, {listed(leaders)} {verb}, with a mean rank of "
        f"{least:.2f}. {'; '.join([_tests(ranking, leaders), *_doubts(results, ranking)])}."
    )


def conclusion(results: Results) -> str:
    """Empty if nothing was compared."""
    if results.ranking:
        return sentences(results, results.ranking)
    rows = results.comparison
    if len(compared := rows["objective"].unique()) == 1:
        sentence = verdicts.sentence(rows, outcomes.by_variant(results.by_objective[compared[0]]))
        return f"{sentence} {verdicts.effect(results, rows)}".strip()
    return "No two variants have results on every objective, so none is ranked." * bool(len(rows))
