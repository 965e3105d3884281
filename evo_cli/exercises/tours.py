"""The travelling salesman, beside the proven optimum."""

import itertools

import numpy as np
from scipy import optimize, sparse

from evo_cli.core.errors import EvoError
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure, listing
from evo_cli.native.kernels import Floats
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.distribution import distribution
from evo_cli.structures.tours import picture

MOVES = {"inversion": "reverse a segment", "insertion": "move a town", "swap": "swap two towns"}
MOST_TOWNS = 150  # beyond which the proof may take hours


def shortest_length(towns: Floats) -> float:
    """By integer programming: two roads at each town, and then ban each short loop that appears."""
    a, b = np.triu_indices(len(towns), 1)
    lengths = np.hypot(*(towns[a] - towns[b]).T)
    meets = [(a == town) | (b == town) for town in range(len(towns))]
    rules = [optimize.LinearConstraint(meets, 2, 2)]
    while True:
        found = optimize.milp(
            lengths, constraints=rules, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
        )
        if not found.success:
            raise EvoError(f"the shortest tour could not be proved: {found.message}")
        used = found.x > 0.5
        roads = sparse.coo_array((used[used], (a[used], b[used])), (len(towns),) * 2)
        count, loops = sparse.csgraph.connected_components(roads, directed=False)
        if count == 1:
            return float(lengths[used].sum())
        leaving = [(loops[a] == loop) != (loops[b] == loop) for loop in range(count)]
        rules.append(optimize.LinearConstraint(leaving, lb=2))


def _proven_optimum(study: Study) -> float:
    results, objective = study.results, study.objectives[0]
    towns = np.array(results.objectives[objective].scenery.get("cities", []))
    if not 0 < len(towns) <= MOST_TOWNS:
        raise EvoError(
            f"the shortest trip can be proved only for a map of up to {MOST_TOWNS} towns."
        )
    best = results.best_runs[objective]
    route = towns[np.array([*best.x, best.x[0]]) - 1]
    if not np.isclose(np.hypot(*np.diff(route, axis=0).T).sum(), best.value, rtol=1e-9):
        raise EvoError(
            "the shortest trip is proved for straight, unrounded distances, and this file measures "
            "them otherwise. Give a CSV file of coordinates, or use 'evo run tour'."
        )
    return shortest_length(towns)


def _best_move(sheet: Sheet, study: Study) -> tuple[str, str]:
    """The reply, and what mixing the moves changes."""
    objective = study.objectives[0]
    found = study.contrasts((objective, *p) for p in itertools.combinations(study.variants, 2))
    sheet.adopt(found.values())
    sheet.contrasts("moves", "Every pair of variants", study, found.values())
    wins = {(one.variant, one.rival) for one in found.values() if one.shows("better")}
    wins |= {(one.rival, one.variant) for one in found.values() if one.shows("worse")}
    for move, words in MOVES.items():
        if all((move, other) in wins for other in MOVES if other != move):
            mixed = found[objective, "mixed", move]
            return (
                f"It is best to {words}: {move} clearly beats both other moves.",
                f"The variant mixed uses {listing(study.setting('moves', 'mixed'))}. By the rank "
                f"test, {mixed.clause}.",
            )
    return "No one of the three moves clearly beats both others.", ""


def tour(sheet: Sheet) -> None:
    """An evolution strategy can work on round trips too: a mutation changes one segment of the
    trip, and the segment's length takes the place of the step size. How near does it get to the
    shortest trip through 40 towns? Is it best to reverse a segment, to move a town, or to swap
    two?"""
    study = sheet.run("tour")
    results, objective = study.results, study.objectives[0]
    optimum = _proven_optimum(study)
    excess = {
        v: 100 * (study.runs(v)["best_f"] / optimum - 1).round(12) + 0.0 for v in study.variants
    }
    leader = min(excess, key=lambda variant: excess[variant].median())
    reply, mixing = _best_move(sheet, study)
    sheet.say(
        f"The typical run gets within {excess[leader].median():.1f}% of the shortest trip, with",
        f"the variant {leader}. {reply}",
    )
    sheet.say(
        f"The shortest trip, proved by integer programming, has the length {figure(optimum, 6)}.",
        f"The best of all runs has {figure(results.best_runs[objective].value, 6)}. The median run",
        "is longer than the shortest by",
        listing(f"{above.median():.1f}% ({variant})" for variant, above in excess.items()) + ".",
        mixing,
    )
    rows = [
        {"variant": v, "best": above.min(), "median": above.median(), "worst": above.max()}
        | {"optimal runs": int((above == 0).sum())}
        for v, above in excess.items()
    ]
    sheet.table("excess", "Per cent above the shortest trip", rows)
    typical = study.featuring(study.typical_run(leader), leader)
    caption = f"A typical trip: of the runs of {leader}, the middle one by length."
    sheet.picture("tour", picture.draw(typical, objective), caption)
    sheet.plot("convergence", convergence(results, objective), f"The best length. {BANDS}")
    sheet.plot("runs", distribution(results, objective), "Each run's final length.")
