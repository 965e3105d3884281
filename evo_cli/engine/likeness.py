"""The stop rule `spread_x`: a stage that is compiled only for a run that has it."""

from typing import NamedTuple

from evo_cli.core.contracts import State
from evo_cli.core.population import Population, spread_x
from evo_cli.engine.decoding import Decoder
from evo_cli.engine.ledger import Ledger
from evo_cli.engine.stop_rules import SPREAD_X
from evo_cli.native.convention import call
from evo_cli.native.kernels import Floats, kernel


class Likeness(NamedTuple):
    parents: Population
    children: Population
    start: Floats  # the codes of the point that all first parents are copies of; else empty
    decoder: Decoder
    ledger: Ledger
    limit: float


def new_likeness(state: State, decoder: Decoder, ledger: Ledger, limit: float) -> Likeness:
    """`state` is that of a run's beginning."""
    first = state.parents.points[: state.parents.size[0]]
    start = first[0] if (first == first[0]).all() else first[0, :0]
    return Likeness(state.parents, state.children, start.copy(), decoder, ledger, limit)


@kernel
def _are_copies(points: Floats, start: Floats) -> bool:
    for i in range(points.shape[0]):
        for j in range(start.size):
            if points[i, j] != start[j]:
                return False
    return start.size > 0


@kernel(inline=True)
def stop_if_alike(run: Likeness) -> None:
    """Copies of a start are alike because the search has not begun, so they do not count."""
    now, decoder = run.ledger.now[0], run.decoder
    group = run.parents if run.parents.size[0] > 1 else run.children
    points = group.points[: group.size[0]]
    if now.generation == 0 or points.shape[0] < 2 or _are_copies(points, run.start):
        return
    if decoder.address != 0:
        call(decoder.address, (points, decoder))
        points = decoder.points[: points.shape[0]]
    if spread_x(points) <= run.limit:
        now.stop = SPREAD_X
