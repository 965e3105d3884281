"""The general evolution strategy: how long parents live, how many mate, and how they mix."""

import pandas as pd

from evo_cli.exercises.findings import mostly, on_balance, summed_up
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import figure, listing, place
from evo_cli.report.plots.distribution import distribution

QUICK_RUNS = 6
# Each large family, and its twin whose step sizes are inherited instead of averaged.
TWINS = {f"rho {rho}": f"rho {rho} discrete-sigma" for rho in (5, 15)}
ADD_TWINS = [
    f"variants.{twin}={{rho: {label.split()[1]}, recombination: {{sigma: discrete}}}}"
    for label, twin in TWINS.items()
]
SHIFTED = "shifted sphere"
# Far from 0, floats resolve too little for final values to be compared. So this one has a target.
ADD_SHIFTED = (
    f"objective=[sphere, rastrigin, {{name: sphere, label: {SHIFTED}, shift: 80, "
    "stop: {precision: 1e-6}}]"
)
NAMES = (
    "The slides' random selection is “none” here, their uniform crossover is discrete, their "
    "global intermediary recombination is intermediate, and their local one is local-intermediate. "
    "Our global-intermediate is another operator, which draws a new partner for each variable."
)


def _across(study: Study, variant: str) -> str:
    """As in "better on the sphere and worse on Rastrigin's function"."""
    places: dict[str, list[str]] = {}
    for objective in study.objectives:
        one = study.findings(objective)[variant]
        words = one.worded("better", "worse", "not significantly different")
        places.setdefault(words, []).append(place(objective))
    return _on_places(places)


def _on_places(places: dict[str, list[str]]) -> str:
    if len(places) == 1 and len(next(iter(places.values()))) == 2:
        (words,) = places
        is_denial = words.startswith(("not ", "has no "))
        return f"{words} on {'either function' if is_denial else 'both functions'}"
    return ", and ".join(f"{words} on {listing(where)}" for words, where in places.items())


def _longer_life(study: Study) -> str:
    """Over all the lifespans tried, since the best may lie between the two ends."""
    words = {True: "can help", False: "can do harm", None: "has no clear effect in one direction"}
    places: dict[str, list[str]] = {}
    for objective in study.objectives:
        helps = on_balance(one.shows("better") for one in study.findings(objective).values())
        places.setdefault(words[helps], []).append(place(objective))
    return _on_places(places)


def _runaways(study: Study) -> pd.DataFrame:
    """For each cell, the runs whose last step size is wider than the whole start region."""
    rows = []
    for cell in study.results.cells:
        sigmas = study.last_sigmas(cell.variant, cell.objective)
        width = float(study.plan(cell.variant, cell.objective).problem.init_widths().max())
        rows.append(
            (cell.objective, cell.variant, sigmas.median(), width, int((sigmas > width).sum()))
        )
    return pd.DataFrame(rows, columns=["objective", "variant", "median σ", "width", "runaways"])


def blame_step_sizes(sheet: Sheet, study: Study) -> tuple[str, str]:
    """Where a large family fails by a runaway step size: a short sentence, and the evidence."""
    table, runs = _runaways(study), study.experiment.runs
    note = "A runaway is a run whose last σ is greater than the width of the start region."
    sheet.table("step-sizes", f"Parents: the last step sizes of {runs} runs", table, note)
    rows, blamed, evidence = table.set_index(["objective", "variant"]).to_dict("index"), [], []
    for objective in study.objectives:
        for label, twin in TWINS.items():
            own, other = rows[objective, label], rows[objective, twin]
            sheet.conclude(f"{objective}: σ runs away with {label}", mostly(own["runaways"], runs))
            if own["runaways"] > runs / 2 > other["runaways"]:
                blamed.append(place(objective))
                evidence.append(
                    f"On {place(objective)}, σ runs away in {own['runaways']} of {runs} runs of "
                    f"{label}, to a median of {figure(own['median σ'], 2)} in a region "
                    f"{figure(own['width'], 4)} wide, and in {other['runaways']} of {twin}."
                )
    if not blamed:
        return "", ""
    short = (
        f"On {listing(dict.fromkeys(blamed))}, the trouble with many parents is that averaging "
        "their step sizes makes σ run away."
    )
    reason = (
        "With such steps the search is random. The mean of log-normal step sizes lies above their "
        "median, so averaging pushes σ up. The discrete-sigma variants take each step size from "
        "one parent instead."
    )
    return short, " ".join([*evidence, reason])


def _details(sheet: Sheet, study: Study, topic: str) -> list[str]:
    """Shows the study's tables, and returns what they say."""
    sentences = []
    for objective in study.objectives:
        found = list(study.findings(objective).values())
        sheet.adopt(found)
        verdicts = summed_up(found).removeprefix("By the rank test, ")
        sentences.append(f"On {place(objective)}, {verdicts}")
    sheet.comparison(study, f"{topic}, ")
    return [f"{topic}.", *sentences]


def effect_of_shift(study: Study) -> str:
    if SHIFTED not in study.objectives:
        return ""
    one = study.findings(SHIFTED)["intermediate"]
    shift = study.plan("", SHIFTED).problem.modifiers.shift or (0,)
    return (
        "An optimum in the middle of the start region could flatter the operators that take means. "
        f"With the optimum shifted by {listing(f'{d:g}' for d in dict.fromkeys(shift))}, "
        f"{one.clause}."
    )


def lifespan(sheet: Sheet) -> None:
    """The general strategy has two more parameters: κ, the most generations that a parent may
    live, and ρ, the number of parents of a child. κ = 1 is comma selection, and no limit is plus.
    What does each change? How much does it matter by which operator the variables are recombined?
    The slides also choose parents by roulette, and use rotation angles. Do those help?"""
    ages = sheet.run("lifespan", quick_runs=QUICK_RUNS)
    sizes = sheet.run("family-size", *ADD_TWINS, quick_runs=QUICK_RUNS).with_baseline("rho 2")
    mixing = sheet.run("recombination", ADD_SHIFTED, quick_runs=QUICK_RUNS)
    mixing = mixing.with_baseline("discrete")
    slides = sheet.run("roulette-and-angles", quick_runs=QUICK_RUNS)
    studies = {
        "Lifespan": ages,
        "Parents": sizes,
        "Recombination": mixing,
        "Roulette and angles": slides,
    }
    details = {topic: _details(sheet, study, topic) for topic, study in studies.items()}
    cause, evidence = blame_step_sizes(sheet, sizes)
    sheet.say(
        f"A longer life than κ = {ages.setting('kappa')} {_longer_life(ages)}.",
        f"Compared with ρ = {sizes.setting('rho', 'rho 2')}, ρ = {sizes.setting('rho', 'rho 1')}",
        f"is {_across(sizes, 'rho 1')}, and ρ = {sizes.setting('rho', 'rho 15')} is",
        f"{_across(sizes, 'rho 15')}.",
        cause,
        "Compared with discrete recombination, averaging the parents is",
        f"{_across(mixing, 'intermediate')}.",
        f"Compared with the plain strategy, roulette is {_across(slides, 'roulette')}, and angles",
        f"are {_across(slides, 'angles')}.",
    )
    sheet.say(*details["Lifespan"])
    sheet.say(*details["Parents"])
    if evidence:
        sheet.say(evidence)
    sheet.say(*details["Recombination"], effect_of_shift(mixing))
    sheet.say(
        "The variants of recombination differ only in how they treat the variables. So “none”",
        "still mixes the step sizes of its parents, where rho 1 has one parent and mixes nothing.",
        NAMES,
    )
    sheet.say(
        *details["Roulette and angles"],
        "Angles are meant for valleys that lie across the axes. The exercises rosenbrock and",
        "ellipses try them there.",
    )
    for topic in ("Parents", "Lifespan", "Recombination"):
        for objective in reversed(studies[topic].objectives[:2]):
            picture = distribution(studies[topic].results, objective)
            caption = f"{topic}, on {place(objective)}. A dot is a run."
            sheet.plot(f"{topic.lower()}-{objective}", picture, caption)
