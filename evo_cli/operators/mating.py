"""Who becomes a parent."""

import math

from evo_cli.native.kernels import Floats, Ints, Rng, borrow, flat, give_back, kernel
from evo_cli.operators.sampling import below
from evo_cli.operators.selection import penalized_values


@kernel
def roulette_weights(values: Floats, violations: Floats, maximize: bool, weights: Floats) -> None:
    """f when maximising, 1/(1+f) when minimising. Negative values are first shifted up to 0."""
    penalized_values(values, violations, weights)
    sign = -1.0 if maximize else 1.0
    least = 0.0
    for i in range(weights.size):
        if weights[i] < math.inf:
            least = min(least, sign * weights[i])
    for i in range(weights.size):
        if weights[i] < math.inf:
            f = sign * weights[i] - least
            weights[i] = f if maximize else 1.0 / (1.0 + f)
        else:
            weights[i] = 0.0


@kernel
def build_wheel(weights: Floats, wheel: Floats) -> None:
    """Cumulative weights. If all weights are zero, every sector is the same."""
    total = 0.0
    for i in range(weights.size):
        total += weights[i]
        wheel[i] = total
    if not 0.0 < total < math.inf:
        for i in range(weights.size):
            wheel[i] = i + 1.0


@kernel(inline=True)
def spin(wheel: Floats, rng: Rng) -> int:
    mark = rng.random() * wheel[wheel.size - 1]
    low, size = 0, wheel.size
    while size > 1:
        half = size // 2
        low += half * (wheel[low + half - 1] <= mark)
        size -= half
    return low


@kernel
def uniform_families(families: Ints, parent_rows: Ints, rng: Rng) -> None:
    """Deal each row distinct parents from `parent_rows`, by a partial Fisher-Yates shuffle."""
    near = borrow(rng)
    if families.shape[1] == 2:  # the usual case: the digits of one draw are enough for both
        for k in range(families.shape[0]):
            scaled = near.random() * parent_rows.size
            first = int(scaled)
            second = int((scaled - first) * (parent_rows.size - 1))
            families[k, 0], families[k, 1] = first, second + (second >= first)
    else:
        places, member = flat(families), 0
        for k in range(places.size):
            pick = member + below(near, parent_rows.size - member)
            places[k] = parent_rows[pick]
            parent_rows[pick], parent_rows[member] = parent_rows[member], places[k]
            member = member + 1 if member + 1 < families.shape[1] else 0
    give_back(near, rng)


@kernel(inline=True)
def _among(row: int, taken: Ints) -> bool:
    found = False
    for other in taken:
        found |= other == row
    return found


@kernel
def _draw_among_rest(weights: Floats, taken: Ints, rng: Rng) -> int:
    """One pass of weighted reservoir sampling; uniform if the rest all weigh nothing."""
    total, seen, chosen = 0.0, 0, 0
    for i in range(weights.size):
        if not _among(i, taken):
            total += weights[i]
            seen += 1
            if rng.random() < (weights[i] / total if total > 0.0 else 1.0 / seen):
                chosen = i
    return chosen


@kernel
def roulette_families(families: Ints, weights: Floats, wheel: Floats, rng: Rng) -> None:
    """Give each row distinct parents, each drawn by weight from those not yet taken."""
    build_wheel(weights, wheel)
    for k in range(families.shape[0]):
        for member in range(families.shape[1]):
            pick = spin(wheel, rng)
            if _among(pick, families[k, :member]):
                pick = _draw_among_rest(weights, families[k, :member], rng)
            families[k, member] = pick
