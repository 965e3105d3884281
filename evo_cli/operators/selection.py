"""Who survives."""

import math
from typing import NamedTuple

from evo_cli.core.outcome import better
from evo_cli.core.population import Population
from evo_cli.native.kernels import Floats, Ints, Rng, kernel, np
from evo_cli.operators.sampling import below

FEW = 200  # up to here, a quadratic count beats a heap
SPARE = 4  # so many rows too many are quicker to sort than to weed out


class Workspace(NamedTuple):
    """Working space for selecting among the rows of a pool."""

    rows: Ints  # the candidates; afterwards the survivors come first, best first
    losses: Floats
    merits: Floats
    spare: Floats


def new_workspace(pool_size: int, survivors: int, widest: int) -> Workspace:
    """`widest` is the most columns of any matrix that will go through `keep_rows`."""
    return Workspace(
        np.arange(pool_size, dtype=np.int64),
        np.zeros(pool_size),
        np.zeros(pool_size),
        np.zeros(survivors * max(widest, 1)),
    )


@kernel(inline=True)
def _ahead(first: Floats, second: Floats, i: int, j: int) -> bool:
    """By the first key, then the second. The later row wins a tie, so children beat parents."""
    if first[i] != first[j]:
        return bool(first[i] < first[j])
    return bool((second[i] < second[j]) | ((second[i] == second[j]) & (i > j)))


@kernel(inline=True)
def _sink(first: Floats, second: Floats, heap: Ints, size: int, place: int, row: int) -> None:
    """Put `row` at or below `place` in a heap that has its worst row on top."""
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += _ahead(first, second, heap[child], heap[child + 1])
        if not _ahead(first, second, row, heap[child]):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = row


@kernel
def sort_best(first: Floats, second: Floats, rows: Ints, keep: int) -> None:
    """Move the `keep` best of `rows` to its front, in order. Heapsort: O(rows·log keep).

    For the order of merit, `first` is the violations and `second` the values.
    """
    for place in range(keep // 2 - 1, -1, -1):
        _sink(first, second, rows, keep, place, rows[place])
    for k in range(keep, rows.size):
        row = rows[k]
        if _ahead(first, second, row, rows[0]):
            rows[k] = rows[0]
            _sink(first, second, rows, keep, 0, row)
    for size in range(keep - 1, 0, -1):
        row = rows[size]
        rows[size] = rows[0]
        _sink(first, second, rows, size, 0, row)


@kernel
def _sort_few(values: Floats, rows: Ints, keep: int, keys: Floats, ranked: Floats) -> None:
    """As `sort_best` on one key, but by counting each row's betters, which needs few branches.

    EP fills the losers' rows in the order that this leaves them in, so its runs depend on that too.
    """
    cutoff = -math.inf
    for group in range(keep):  # each group has a row at or below the cutoff
        least, k = math.inf, group
        while k < rows.size:
            least, k = min(least, values[rows[k]]), k + keep
        cutoff = max(cutoff, least)
    count = 0
    for k in range(rows.size):
        row = rows[k]
        rows[k], rows[count], keys[count] = rows[count], row, values[row]
        count += values[row] <= cutoff
    for k in range(count):
        key, row, place = keys[k], rows[k], 0
        for j in range(count):
            place += (keys[j] < key) | ((keys[j] == key) & (rows[j] > row))
        ranked[place] = row
    for k in range(count):
        rows[k] = int(ranked[k])


@kernel
def penalized_values(values: Floats, violations: Floats, out: Floats) -> None:
    """One number each: an infeasible point has the worst feasible value plus its violation."""
    worst = -math.inf
    for i in range(values.size):
        if violations[i] == 0.0:
            worst = max(worst, values[i])
    if worst == -math.inf:
        worst = 0.0
    for i in range(values.size):
        out[i] = values[i] if violations[i] == 0.0 else worst + violations[i]


@kernel
def select_survivors(
    pool: Population, workspace: Workspace, candidates: int, keep: int, opponents: int, rng: Rng
) -> None:
    """Rank the first `candidates` of `workspace.rows`: by merit, or by a stochastic tournament.

    In the tournament each meets `opponents` of the candidates and wins where it is no worse.
    The most wins survive, and ties go to the better value. 0 opponents is plain truncation.
    """
    rows, values, violations = workspace.rows[:candidates], pool.values, pool.violations
    if opponents == 0:
        infeasible = 0
        for i in rows:
            infeasible += violations[i] > 0.0
        if infeasible == 0 and candidates <= FEW:
            _sort_few(values, rows, keep, workspace.merits, workspace.losses)
        else:
            sort_best(violations, values, rows, keep)
        return
    for i in rows:
        losses = 0
        for _ in range(opponents):
            j = rows[below(rng, candidates)]
            losses += better(values[j], violations[j], values[i], violations[i])
        workspace.losses[i] = losses
    penalized_values(values, violations, workspace.merits)
    sort_best(workspace.losses, workspace.merits, rows, keep)


@kernel
def keep_rows(matrix: Floats, workspace: Workspace, keep: int) -> None:
    """Move the survivors' rows to the top of `matrix`."""
    width, spare = matrix.shape[1], workspace.spare
    for k in range(keep):
        for i in range(width):
            spare[k * width + i] = matrix[workspace.rows[k], i]
    for k in range(keep):
        for i in range(width):
            matrix[k, i] = spare[k * width + i]


@kernel
def keep_entries(vector: Floats, workspace: Workspace, keep: int) -> None:
    for k in range(keep):
        workspace.spare[k] = vector[workspace.rows[k]]
    for k in range(keep):
        vector[k] = workspace.spare[k]


@kernel(inline=True)
def keep_members(pool: Population, workspace: Workspace, keep: int) -> None:
    keep_rows(pool.points, workspace, keep)
    keep_entries(pool.values, workspace, keep)
    keep_entries(pool.violations, workspace, keep)


@kernel(inline=True)
def weed(rows: Ints, keys: Floats, keep: int) -> int:
    """Gather the rows of the `keep` least keys, and few more, at the front. Returns how many."""
    low, high = -math.inf, math.inf
    for k in range(keys.size):  # as in quickselect, but each pass only counts, which is vectorised
        if (low < keys[k]) & (keys[k] < high):
            count = 0
            for j in range(keys.size):
                count += keys[j] <= keys[k]
            low, high = (keys[k], high) if count < keep else (low, keys[k])
            if keep <= count <= keep + SPARE:
                break
    count = 0
    for k in range(keys.size):
        rows[count] = rows[k]
        count += keys[k] <= high
    return count


@kernel
def select_by_age(
    pool: Population,
    ages: Floats,
    workspace: Workspace,
    mu: int,
    lifespan: int,
    opponents: int,
    rng: Rng,
) -> None:
    """Renew the first `mu` rows from all that have been parents for under `lifespan` generations.

    A lifespan of 1 is comma selection, and an endless one is plus.
    """
    rows, keys, candidates = workspace.rows, workspace.merits, 0
    for i in range(mu):
        ages[i] += 1.0
    for i in range(ages.size):
        if i >= mu or ages[i] < lifespan:
            rows[candidates] = i
            keys[candidates] = pool.values[i] if pool.violations[i] == 0.0 else math.inf
            candidates += 1
    if opponents == 0 and candidates <= FEW:
        candidates = weed(rows, keys[:candidates], mu)
    select_survivors(pool, workspace, candidates, mu, opponents, rng)
    keep_members(pool, workspace, mu)
    keep_entries(ages, workspace, mu)
