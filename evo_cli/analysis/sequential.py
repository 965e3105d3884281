"""The mixture sign test, which keeps its error rate however often it looks, and when a race ends.

After w wins and l losses, the evidence against equal chances is E = 2^(w+l)·w!·l!/(w+l+1)!: the
likelihood ratio, averaged over a uniform chance of winning. Under equal chances it is a martingale
of mean 1, so by Ville's inequality it ever reaches 1/α with probability at most α.

`signs` has an entry for each run number in turn: 1 for a win, −1 for a loss, 0 for a tie.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from evo_cli.analysis import outcomes
from evo_cli.analysis.significance import SIGNIFICANCE, holm
from evo_cli.native.kernels import Floats


class SignTest(NamedTuple):
    p_value: float
    lead: float  # the wins less the losses, when the evidence was strongest


class Extension(NamedTuple):
    variants: list[str]  # those whose verdict is open. The baseline goes on with them.
    runs: int  # that they should have next


def pair_signs(runs: pd.DataFrame, baseline: pd.DataFrame, sign: float) -> Floats:
    """Of a variant's runs against the baseline's. A pair with a lost run counts as a tie.

    The pairs end at the first run that is not finished, since quick runs finish first.
    """
    pairs = min(
        int((own["run"].to_numpy() == np.arange(1, len(own) + 1)).sum()) for own in (runs, baseline)
    )
    if not pairs:
        return np.zeros(0)
    both = pd.concat([runs[:pairs], baseline[:pairs]])
    own, other = outcomes.merit_ranks(both, sign).reshape(2, pairs)
    return np.where(outcomes.lost(both).reshape(2, pairs).any(axis=0), 0.0, np.sign(other - own))


def family(runs: pd.DataFrame, baseline: str, sign: float) -> dict[str, Floats]:
    """The signs of each variant on one objective. A cell whose every run failed has no test."""
    cells = outcomes.by_variant(runs)
    cells = {variant: own for variant, own in cells.items() if not outcomes.failed(own).all()}
    if (reference := cells.pop(baseline, None)) is None:
        return {}
    return {variant: pair_signs(own, reference, sign) for variant, own in cells.items()}


def _log_evidence(wins: Floats, losses: Floats) -> Floats:
    from scipy import special

    return np.asarray((wins + losses) * math.log(2) + special.betaln(wins + 1, losses + 1))


def sign_test(signs: Floats) -> SignTest:
    """The p-value is 1 over the largest evidence so far."""
    wins, losses = (np.cumsum(np.append(0.0, signs == sign)) for sign in (1, -1))
    evidence = _log_evidence(wins, losses)
    peak = int(evidence.argmax())
    return SignTest(min(1.0, math.exp(-evidence[peak])), float(wins[peak] - losses[peak]))


def pairs_needed(tests: int, wins: int = 0, losses: int = 0) -> int:
    """The fewest further pairs that could decide one of so many open verdicts."""
    more = 1
    while True:
        steps = np.arange(more, 2 * more + 16, dtype=float)
        evidence = _log_evidence(max(wins, losses) + steps, min(wins, losses) + 0 * steps)
        if (enough := tests * np.exp(-evidence) < SIGNIFICANCE).any():
            return int(steps[enough.argmax()])
        more += steps.size


def extension(family: Mapping[str, Floats], most: int) -> Extension | None:
    """What a race needs next, from each variant's signs against the baseline. None at its end.

    It asks for all the runs before which no verdict can fall. So they can be made side by side,
    and the race still ends where it would if it looked after every pair.
    """
    adjusted = holm(np.array([sign_test(signs).p_value for signs in family.values()]))
    undecided = [variant for variant, p in zip(family, adjusted, strict=True) if p >= SIGNIFICANCE]
    going = {variant: family[variant] for variant in undecided if family[variant].size < most}
    if not going:
        return None
    earliest = min(
        signs.size + pairs_needed(len(undecided), int((signs > 0).sum()), int((signs < 0).sum()))
        for signs in going.values()
    )
    return Extension(list(going), min(earliest, most))
