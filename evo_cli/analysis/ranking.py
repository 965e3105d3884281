"""How variants compare over several objectives. The unit of these tests is the objective."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from evo_cli.analysis import caveats, friedman, outcomes, significance
from evo_cli.analysis.significance import SIGNIFICANCE
from evo_cli.core.outcome import ROUNDING
from evo_cli.native.kernels import Floats

PAIR_COLUMNS = ["first", "second", "p_value", "p_holm", "verdict"]
MOST_PAIRED_VARIANTS = 100  # they make 4,950 pairs


class Sample(NamedTuple):
    """One variant's runs on one objective."""

    ranks: Floats  # among the runs of all variants; sorted
    scores: Floats
    median: float  # of the scores; NaN if some run succeeded, since its value is then not compared
    rounding: float
    mean_rank: float  # with the runs that differ only by rounding tied


Samples = dict[str, Sample]  # by variant


def _without_rounding(ranks: Floats, scores: Floats, floor: float) -> Floats:
    """The ranks again, with each finite score tied to the least that it equals but for rounding.

    It is held against the first of such a group, so that no chain of small steps makes a large one.
    """
    tied, first = ranks.copy(), None
    for run in np.argsort(scores)[: np.isfinite(scores).sum()]:
        if first is None or scores[run] > scores[first] + max(ROUNDING * abs(scores[first]), floor):
            first = run
        tied[run] = ranks[first]
    return significance.mid_ranks(tied)


def samples_of(runs: pd.DataFrame, sign: float) -> Samples:
    """Of one objective, without the variants whose every run failed."""
    cells = outcomes.testable(runs)
    if not cells:
        return {}
    pooled = pd.concat(cells.values())
    ends = np.cumsum([len(own) for own in cells.values()])[:-1]
    scores, rounding = caveats.feasible_scores(pooled, sign), caveats.rounding(pooled)
    ranks, hits = outcomes.merit_ranks(pooled, sign), outcomes.succeeded(pooled)
    tied = _without_rounding(ranks, np.where(hits, np.inf, scores), rounding)
    columns = (ranks, scores, hits * 1.0, tied)
    parts = zip(cells, *(np.split(column, ends) for column in columns), strict=True)
    return {
        variant: Sample(
            np.sort(ranks), own, math.nan if hit.any() else np.median(own), rounding, tied.mean()
        )
        for variant, ranks, own, hit, tied in parts
    }


def _lead(first: Sample, second: Sample) -> float:
    """Cliff's delta, 2 a12 - 1. It has no unit, and no third variant can change it."""
    medians = (first.median, second.median)
    if caveats.agree(first.scores, second.scores, medians, first.rounding):
        return 0.0
    losses = np.searchsorted(second.ranks, first.ranks, "left").sum()
    pairs = first.ranks.size * second.ranks.size
    wins = pairs - np.searchsorted(second.ranks, first.ranks, "right").sum()
    return float((wins - losses) / pairs)


@dataclass(frozen=True, eq=False)
class Ranking:
    samples: Mapping[str, Samples]  # by objective
    variants: list[str]  # those with results on every objective, in the config's order
    left_out: list[str]

    @property
    def objectives(self) -> list[str]:
        return list(self.samples)

    @functools.cached_property
    def places(self) -> Floats:
        """A row an objective, on which the variants are placed by the mean rank of their runs."""
        means = [[own[v].mean_rank for v in self.variants] for own in self.samples.values()]
        return pd.DataFrame(means).rank(axis=1).to_numpy()

    @functools.cached_property
    def mean_ranks(self) -> dict[str, float]:
        """Best first."""
        ranks = zip(self.variants, self.places.mean(axis=0).tolist(), strict=True)
        return dict(sorted(ranks, key=lambda pair: pair[1]))

    @functools.cached_property
    def friedman_p(self) -> float:
        return friedman.p_value(self.places) if len(self.variants) > 2 else math.nan

    @property
    def objectives_needed(self) -> int:
        """The fewest with which a pair can differ significantly."""
        return significance.runs_needed(math.comb(len(self.variants), 2), paired=True)

    @property
    def too_few(self) -> bool:
        return len(self.samples) < self.objectives_needed

    @functools.cached_property
    def pairs(self) -> pd.DataFrame:
        """The verdict is on the first of each pair. Empty if there are too many variants."""
        if len(self.variants) > MOST_PAIRED_VARIANTS:
            return pd.DataFrame(columns=PAIR_COLUMNS)
        pairs = list(itertools.combinations(self.variants, 2))
        tests = [
            significance.signed_rank(np.array([_lead(s[a], s[b]) for s in self.samples.values()]))
            for a, b in pairs
        ]
        corrected = significance.holm(np.array([test.p_value for test in tests]))
        rows = [
            (*pair, test.p_value, p_holm, significance.verdict(p_holm, test.lead))
            for pair, test, p_holm in zip(pairs, tests, corrected, strict=True)
        ]
        return pd.DataFrame(rows, columns=PAIR_COLUMNS)

    @functools.cached_property
    def beats(self) -> dict[str, list[str]]:
        """For each variant, those that it is significantly better than, best first."""
        found = self.pairs[self.pairs["p_holm"] < SIGNIFICANCE]
        wins = {
            (a, b) if verdict == "better" else (b, a)
            for a, b, verdict in zip(found["first"], found["second"], found["verdict"], strict=True)
        }
        return {a: [b for b in self.mean_ranks if (a, b) in wins] for a in self.mean_ranks}

    @functools.cached_property
    def groups(self) -> list[list[str]]:
        """The longest stretches of the order in which no pair differs: a diagram's bars."""
        order = [] if self.pairs.empty else list(self.mean_ranks)
        groups: dict[int, list[str]] = {}  # by their first place
        first = 0
        for last, variant in enumerate(order):
            for place in range(first, last):
                if order[place] in self.beats[variant] or variant in self.beats[order[place]]:
                    first = place + 1
            groups[first] = order[first : last + 1]
        return [group for group in groups.values() if len(group) > 1]


def rank(samples: Mapping[str, Samples], variants: list[str]) -> Ranking | None:
    """None unless two of `variants` have results on each of two or more objectives."""
    samples = {objective: own for objective, own in samples.items() if own}
    complete = [v for v in variants if all(v in own for own in samples.values())]
    if min(len(samples), len(complete)) < 2:
        return None
    return Ranking(samples, complete, [v for v in variants if v not in complete])
