"""The tests of significance. All are two-sided. scipy.stats would take a second to import."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from evo_cli.native.kernels import Floats, Ints

SIGNIFICANCE = 0.05
FEW_RUNS = 10  # up to which the normal approximation is poor
MANY_TIES = 0.99  # the tie correction below which it is poor for more runs too
MOST_EXACT_RUNS = 1000  # of both samples; the count of their splits must fit a float
MOST_EXACT_STEPS = 2e8
MOST_EXACT_PAIRS = 200
SAME_CHANCE = 1e-7  # a relative difference that is only rounding


class RankTest(NamedTuple):
    p_value: float
    a12: float  # the chance that a value of the sample is below one of the other; a tie is half


class SignedRankTest(NamedTuple):
    p_value: float
    lead: float  # the rank sum of the positive differences less that of the negative


def verdict(p_holm: float, lead: float) -> str:
    if p_holm >= SIGNIFICANCE:
        return "no-difference"
    return "better" if lead > 0 else "worse"


def mid_ranks(keys: Floats) -> Floats:
    """Of numbers, or of rows in the order of a dictionary. The least has rank 1."""
    axis = 0 if keys.ndim > 1 else None
    _, level, ties = np.unique(keys, axis=axis, return_inverse=True, return_counts=True)
    return np.asarray(np.cumsum(ties) - (ties - 1) / 2, float)[level.ravel()]


def _exact_p_value(ranks: Floats, size: int) -> float | None:
    """Twice the smaller tail of the first `size` mid-ranks' sum, over all ways to choose as many.

    This is the shift algorithm of Streitberg and Röhmel. SciPy's exact test ignores ties, and its
    permutation test lists every split. None if the count would take too long.
    """
    if ranks[:size].mean() > ranks.mean():
        ranks = -ranks
    scores: Ints = np.rint(2 * (ranks - ranks.min())).astype(np.int64)
    scores //= np.gcd.reduce(scores)
    observed = int(scores[:size].sum())
    if ranks.size > MOST_EXACT_RUNS or ranks.size * size * observed > MOST_EXACT_STEPS:
        return None
    ways = np.zeros((size + 1, observed + 1))  # [k, s]: the sets of k scores whose sum is s
    ways[0, 0] = 1
    for score in scores[scores <= observed]:
        ways[1:, score:] += ways[:-1, : observed + 1 - score].copy()
    chances = ways[size] / float(math.comb(ranks.size, size))
    return float(min(1.0, 2 * chances.sum(), 2 * (1 - chances[:-1].sum())))


def mann_whitney(sample: Floats, other: Floats) -> RankTest:
    """Exact for few runs or many ties, and otherwise by the normal approximation."""
    fewer, more = sorted([sample, other], key=len)
    ranks, pairs = mid_ranks(np.concatenate([fewer, more])), sample.size * other.size
    if np.ptp(ranks) == 0:
        return RankTest(1.0, 0.5)
    excess = float((ranks[: fewer.size] - ranks.mean()).sum())  # of U over its mean
    n, ties = ranks.size, np.unique(ranks, return_counts=True)[1].astype(float)
    tied = float((ties**3 - ties).sum())
    deviation = math.sqrt(pairs / 12 * (n + 1 - tied / (n * (n - 1))))
    normal = min(1.0, math.erfc((abs(excess) - 0.5) / deviation / math.sqrt(2)))
    rough = fewer.size <= FEW_RUNS or 1 - tied / (n**3 - n) < MANY_TIES
    exact = _exact_p_value(ranks, fewer.size) if rough else None
    a12 = (pairs / 2 + (-excess if fewer is sample else excess)) / pairs
    return RankTest(normal if exact is None else exact, a12)


def least_p_value(runs: int, other_runs: int) -> float:
    """Of the rank test, when every run of one variant beats every run of the other."""
    return min(1.0, 2 / math.comb(runs + other_runs, min(runs, other_runs, MOST_EXACT_RUNS)))


def signed_rank(differences: Floats) -> SignedRankTest:
    """Wilcoxon's test, without the zeros. Unlike SciPy's, it stays exact with ties."""
    differences = differences[differences != 0]
    ranks = mid_ranks(np.abs(differences))
    lead = float(ranks @ np.sign(differences))
    if ranks.size > MOST_EXACT_PAIRS:
        return SignedRankTest(math.erfc(abs(lead) / math.sqrt(2 * ranks @ ranks)), lead)
    smaller = round(ranks.sum() - abs(lead))  # twice the smaller rank sum, which is whole
    chances = np.zeros(smaller + 1)  # of each such sum, if every sign is a coin's toss
    chances[0] = 1.0
    for score in np.rint(2 * ranks).astype(int).tolist():
        chances[score:] += chances[: max(smaller + 1 - score, 0)].copy()
        chances /= 2
    return SignedRankTest(min(1.0, 2 * float(chances.sum())), lead)


def least_paired_p_value(pairs: int) -> float:
    """Of the signed-rank test, when all differences have one sign."""
    return min(1.0, 2.0 ** (1 - pairs))


def runs_needed(tests: int, paired: bool = False) -> int:
    """The fewest runs of each variant with which one of so many tests can be significant."""
    least = least_paired_p_value if paired else lambda n: least_p_value(n, n)
    return next(n for n in itertools.count(1) if tests * least(n) < SIGNIFICANCE)


def fisher(successes: int, runs: int, other_successes: int, other_runs: int) -> float:
    """The p-value of Fisher's exact test that two success rates are equal."""
    if successes * other_runs == other_successes * runs:
        return 1.0
    total = successes + other_successes
    k = np.arange(max(0, total - other_runs), min(runs, total) + 1)  # the possible `successes`
    cells = np.array([k, runs - k, total - k, other_runs - total + k])
    log_factorials = np.vectorize(math.lgamma)(cells + 1)
    logs = -log_factorials.sum(axis=0)  # of the hypergeometric chances, up to a factor
    chances = np.exp(logs - logs.max())
    as_rare = logs <= logs[successes - k[0]] + SAME_CHANCE
    return float(chances[as_rare].sum() / chances.sum())


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction."""
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(p_values.size, 0, -1))
    return np.minimum(adjusted, 1.0)
