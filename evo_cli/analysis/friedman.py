"""Friedman's test that several variants do equally well. `places` has a row an objective."""

import itertools
import math

import numpy as np

from evo_cli.native.kernels import Floats

FEW_OBJECTIVES = 15  # up to which the F distribution rejects too often
SHUFFLES = 9999


def _agreement(places: Floats) -> float:
    """Kendall's W, which is χ² / (N (k - 1)) with the correction for ties."""
    centred = places - places.mean()
    return float(np.square(centred.sum(axis=0)).sum() / (len(places) * np.square(centred).sum()))


def _telling(places: Floats) -> Floats:
    """An objective on which all variants tie says nothing, and must add no degrees of freedom."""
    return np.asarray(places[np.ptp(places, axis=1) > 0])


def chi_square_p_value(places: Floats) -> float:
    from scipy import special

    n, k = (places := _telling(places)).shape
    return float(special.chdtrc(k - 1, n * (k - 1) * _agreement(places))) if n else 1.0


def _permutation_p_value(places: Floats) -> float:
    """Over all ways to shuffle each objective's places, or a fixed sample if they are many."""
    (n, k), rng = places.shape, np.random.default_rng(0)
    exact = math.factorial(k) ** (n - 1) <= SHUFFLES
    sums = places[:1]  # the first objective can stay as it is, since no variant is special
    for row in places[1:]:
        if exact:
            sums = (sums[:, None] + np.array(list(itertools.permutations(row)))).reshape(-1, k)
        else:
            sums = sums + rng.permuted(np.tile(row, (SHUFFLES, 1)), axis=1)
    # F grows with the squares of the rank sums. A sample counts the observed places too.
    as_far = np.square(sums).sum(axis=1) >= np.square(places.sum(axis=0)).sum()
    return float((as_far.sum() + (not exact)) / (len(sums) + (not exact)))


def p_value(places: Floats) -> float:
    """Of Iman and Davenport's F = (N - 1) χ² / (N (k - 1) - χ²), which is (N - 1) W / (1 - W)."""
    n, k = (places := _telling(places)).shape
    if n < 2:
        return 1.0
    if n <= FEW_OBJECTIVES:
        return _permutation_p_value(places)
    from scipy import special

    w = _agreement(places)
    return float(special.fdtrc(k - 1, (k - 1) * (n - 1), (n - 1) * w / (1 - w))) if w < 1 else 0.0
