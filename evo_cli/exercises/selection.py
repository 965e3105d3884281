"""Who survives in an evolution strategy."""

import math

from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure, listing, outcome, place
from evo_cli.report.plots.convergence import convergence

FRESH = "plus-reevaluated"
PAIRS = [("plus", "comma"), (FRESH, "comma"), (FRESH, "plus")]
CONDITIONS = {"noisy": "under noise", "drifting": "under drift"}


def _survivors(sheet: Sheet, study: Study) -> list[list[str]]:
    """The reply, and then further paragraphs."""
    changing = [objective for objective in study.objectives if objective in CONDITIONS]
    # Where nothing changes, a second evaluation only repeats the first.
    found = study.contrasts(
        (objective, *pair)
        for objective in study.objectives
        for pair in (PAIRS if objective in changing else PAIRS[:1])
    )
    sheet.adopt(found.values())
    sheet.contrasts("survivors", "Comma and plus", study, found.values())
    places: dict[str, list[str]] = {}
    for objective in study.objectives:
        words = found[objective, "plus", "comma"].worded(
            "loses to plus", "beats plus", "is not significantly different from plus"
        )
        places.setdefault(words, []).append(place(objective))
    reply = [f"Comma {words} on {listing(where)}." for words, where in places.items()]
    helps = [
        f"{found[o, FRESH, 'plus'].worded('helps', 'does harm', 'makes no significant difference')}"
        f" {CONDITIONS[o]}"
        for o in changing
    ]
    reply += [f"Evaluating the survivors again {listing(helps)}."] * bool(helps)

    stale = ["Under plus selection, a parent whose value was lucky or is out of date can stay on."]
    fresh = [f"The variant {FRESH} evaluates the survivors again after every generation."]
    for objective in changing:
        one, condition = found[objective, "plus", "comma"], CONDITIONS[objective]
        median = {v: figure(study.median(v, objective), 2) for v in ("comma", "plus", FRESH)}
        stale.append(
            f"The chapter expects comma to win {condition}. {outcome(one.shows('worse'))}: the "
            f"medians are {median['comma']} for comma and {median['plus']} for plus {one.evidence}."
        )
        plus, comma = (found[objective, FRESH, rival] for rival in ("plus", "comma"))
        fresh.append(
            f"{condition.capitalize()} it ends at {median[FRESH]}, and is {plus.relation} plus "
            f"and {comma.relation} comma."
        )
    stale.append("Final values are measured without the noise, and where the landscape then is.")
    extra = study.runs(FRESH)["evaluations"].mean() / study.runs("plus")["evaluations"].mean() - 1
    if extra > 0.01:
        fresh.append(f"Its runs cost {extra:.0%} more evaluations, and drift goes on during those.")
    return [reply, stale, fresh]


def _pressure(sheet: Sheet, study: Study) -> list[list[str]]:
    """As `_survivors`."""
    mild, harsh = study.variants[:2]
    claims = {
        "sphere": ("Harsh selection is said to converge faster.", "better"),
        "rastrigin": ("Mild selection is said to find better minima.", "worse"),
    }
    effects, details = [], []
    for objective in study.objectives:
        one = study.findings(objective)[harsh]
        sheet.adopt([one])
        effect = one.worded("better", "worse", "not significantly different")
        effects.append(f"{effect} on {place(objective)}")
        if objective in claims:
            claim, expected = claims[objective]
            details.append(
                f"{claim} {outcome(one.shows(expected))}: on {place(objective)}, the median run of "
                f"{harsh} {_median(study, harsh, objective)}, and that of {mild} "
                f"{_median(study, mild, objective)} {one.evidence}."
            )
    sheet.comparison(study)
    return [[f"Compared with {mild}, the selection of {harsh} is {listing(effects)}."], details]


def _median(study: Study, variant: str, objective: str) -> str:
    if (generations := study.median_cost("generations", variant, objective)) < math.inf:
        return f"takes {figure(generations)} generations"
    return f"ends at {figure(study.median(variant, objective))}"


def comma_and_plus(sheet: Sheet) -> None:
    """Comma selection forgets the parents; plus selection keeps them for as long as they are among
    the best. Compare the two on a sphere that is still, one whose values are noisy, and one that
    drifts. Does it help plus selection to evaluate the survivors again?

    Then compare the harsh selection of a (5,100) strategy with the milder one of (15,100), on the
    sphere and on Rastrigin's function, which has many local minima."""
    study = sheet.run("comma-and-plus", f"variants.{FRESH}={{selection: plus, reevaluate: true}}")
    pressure = sheet.run("selection-pressure")
    reply, *paragraphs = _survivors(sheet, study)
    second_reply, details = _pressure(sheet, pressure)
    for paragraph in ([*reply, *second_reply], *paragraphs, details):
        sheet.say(*paragraph)
    for objective in reversed(study.objectives):
        picture = convergence(study.results, objective, "generation")
        sheet.plot(objective, picture, f"Comma and plus on {place(objective)}. {BANDS}")
    for objective in pressure.objectives:
        picture = convergence(pressure.results, objective, "generation")
        caption = f"Selection pressure on {place(objective)}. {BANDS}"
        sheet.plot(f"pressure-{objective}", picture, caption)
