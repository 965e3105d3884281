"""Evolutionary programming on real vectors."""

from evo_cli.exercises.findings import Finding, on_balance
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import figure, listing, outcome, place
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.distribution import distribution

QUICK_RUNS = 6
MORE_FORMS = [
    "variants.directed={name: cep, directed: true}",
    "variants.multi-operator={name: cep, cauchy_chance: 0.5}",
]


def _swept_pairs(study: Study) -> dict[Finding, str]:
    """Of a sweep over two values: each form's second against its first, with the form's label."""
    pairs = list(zip(study.variants[1::2], study.variants[::2], strict=True))
    found = study.contrasts((objective, *pair) for objective in study.objectives for pair in pairs)
    return {one: one.variant.partition(" (")[0] for one in found.values()}


def _cases(forms: dict[Finding, str], with_place: bool) -> str:
    """As in "better for cep; worse for fep; not significantly different in the other 3 cases"."""
    groups: dict[str, list[str]] = {}
    for one, form in forms.items():
        words = one.worded("better", "worse", "")
        groups.setdefault(words, []).append(form + f" on {place(one.objective)}" * with_place)
    others = groups.pop("", [])
    clauses = [f"{words} for {listing(cases)}" for words, cases in sorted(groups.items())]
    if others:
        cases = f"in {len(others)} of the {len(forms)} cases" if with_place else ""
        clauses.append(f"not significantly different {cases or f'for {listing(others)}'}")
    return "; ".join(clauses)


def _ranking(sheet: Sheet, study: Study, objective: str) -> list[str]:
    """The verdicts of the table, and a warning wherever a good rank hides bad runs."""
    found = study.findings(objective)
    sheet.adopt(found.values())
    cells = {variant: study.summary(variant, objective) for variant in study.variants}
    means = {variant: cell["best_f_mean"] for variant, cell in cells.items()}
    warnings = [
        f"The rank test flatters {v}: its worst run ends at {figure(cells[v]['best_f_max'])}, and "
        f"its mean is {figure(means[v])}, against {figure(means[one.rival])} for {one.rival}."
        for v, one in found.items()
        if one.verdict == "better" and means[v] > means[one.rival]
    ]
    return [
        f"On {place(objective)}, {study.extremes(objective)}.",
        study.against("", objective),
        *warnings,
    ]


def _leaders(study: Study, objective: str) -> str:
    baseline, found = study.variants[0], study.findings(objective)
    better = [variant for variant, one in found.items() if one.shows("better")]
    if better:
        return f"On {place(objective)}, {baseline} is clearly beaten by {listing(better)}."
    beaten = sum(bool(one.shows("worse")) for one in found.values())
    if not beaten:
        return f"On {place(objective)}, no form is clearly better or worse than {baseline}."
    count = "all" if beaten == len(found) else f"{beaten} of the"
    return f"On {place(objective)}, {baseline} clearly beats {count} {len(found)} other forms."


def compare_floors(sheet: Sheet) -> None:
    if sheet.quick or sheet.user_sets("sigma_floor"):
        return
    study = sheet.run("ep-floor")
    forms = _swept_pairs(study)
    sheet.adopt(forms)
    usual, lower = (figure(study.setting("sigma_floor", v)) for v in study.variants[:2])
    sheet.say(
        "Where step sizes evolve, sigma_floor keeps them from vanishing. A form that it holds back",
        f"should gain from a lower one. On {place(study.objectives[0])}, a floor of {lower} in",
        f"place of {usual} is {_cases(forms, with_place=False)}.",
    )
    sheet.contrasts("floors", "Two least step sizes", study, forms)


def ep_variants(sheet: Sheet) -> None:
    """The forms of evolutionary programming differ in how they choose a step: by the parent's
    value, by variances that evolve, with correlations, with Cauchy's long jumps, in a direction
    that evolves, or by an operator that evolves. Compare them on the sphere and on Ackley's
    function, at an equal number of evaluations.

    EP usually moves the variables first and mutates the step sizes afterwards; an evolution
    strategy does the reverse. Does the order matter?"""
    study = sheet.run("ep-variants", *MORE_FORMS, quick_runs=QUICK_RUNS)
    orders = sheet.run("ep-order", quick_runs=QUICK_RUNS)
    forms = _swept_pairs(orders)
    sheet.adopt(forms)
    replies = [one.shows("better") for one in forms]
    matters = any(reply is not None for reply in replies)
    sheet.conclude("the order matters for some form", matters or None)
    lead = "Yes, the order can matter" if matters else "These runs leave open whether order matters"
    sheet.say(
        *(_leaders(study, objective) for objective in study.objectives),
        f"{lead}: mutating the step sizes first is {_cases(forms, with_place=True)}.",
    )
    for objective in study.objectives:
        sheet.say(*_ranking(sheet, study, objective))
    first_is_better = on_balance(replies)
    sheet.conclude("where the order matters, step sizes first is better", first_is_better)
    partly = f", but for only {sum(map(bool, replies))} of the {len(replies)} cases"
    partly *= bool(first_is_better) and not all(replies)
    sheet.say(
        "If the step sizes mutate first, selection judges a step size by the step that it has just",
        "made. The survey cites Gehlhaar and Fogel, who found that order much the better.",
        f"{outcome(first_is_better)}{partly}.",
    )
    sheet.comparison(study)
    sheet.contrasts("orders", "The two orders", orders, forms)
    compare_floors(sheet)
    for objective in study.objectives:
        picture = convergence(study.results, objective)
        sheet.plot(objective, picture, f"The median best value on {place(objective)}.")
        picture = distribution(study.results, objective)
        sheet.plot(f"{objective}-runs", picture, f"Each run's final value on {place(objective)}.")
