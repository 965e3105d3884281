"""How often the tests over all objectives tell equal variants apart. It should be at most 5%.

python benchmarks/rank_levels.py [TRIALS]
"""

import math
import sys

import numpy as np

from evo_cli.analysis.ranking import Sample, rank
from evo_cli.analysis.significance import SIGNIFICANCE

# Variants, objectives, runs, and the distinct values that a run can end with.
CASES = [
    (2, 6, 5, 1000),
    (2, 24, 1, 2),
    (3, 3, 5, 1000),
    (3, 4, 1, 2),
    (3, 8, 5, 1000),
    (3, 16, 5, 1000),
    (3, 24, 1, 2),
    (5, 16, 3, 2),
]


def false_rates(
    variants: int, objectives: int, runs: int, values: int, trials: int
) -> tuple[float, float]:
    """Of Friedman's test, and of any pair."""
    rng, labels = np.random.default_rng(0), list(map(str, range(variants)))
    friedman = pairs = 0
    for _ in range(trials):
        ends = np.sort(rng.integers(0, values, (objectives, variants, runs)).astype(float))
        samples = {
            str(k): {
                v: Sample(own, own, math.nan, 0, own.mean())
                for v, own in zip(labels, row, strict=True)
            }
            for k, row in enumerate(ends)
        }
        ranking = rank(samples, labels)
        assert ranking is not None
        friedman += ranking.friedman_p < SIGNIFICANCE
        pairs += bool((ranking.pairs["p_holm"] < SIGNIFICANCE).any())
    return friedman / trials, pairs / trials


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 1000
    error = math.sqrt(SIGNIFICANCE * (1 - SIGNIFICANCE) / trials)
    print(f"{trials} trials each; the standard error is {error:.1%}")
    print("variants objectives runs values Friedman pairs")
    for case in CASES:
        print(*case, *(f"{rate:.1%}" for rate in false_rates(*case, trials)), flush=True)
