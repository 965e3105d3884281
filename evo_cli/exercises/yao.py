"""The table of Yao, Liu and Lin (1999), run again."""

from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from evo_cli.exercises.findings import Finding
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure, listing, tally
from evo_cli.exercises.yao_paper import PAPER, PAPER_RUNS, TAIL, beside_paper
from evo_cli.report.plots import style
from evo_cli.report.plots.convergence import convergence

FARTHEST_DRAWN = 12.0
NARROWLY = 4.0  # standard errors, under which another seed may well lift the mark
SLIGHT = 1e-5  # a difference of medians that the paper's digits could not show
LIKE_MEAN = 3.0  # standard errors
LIKE_SPREAD = 3.0  # a wild spread would make any mean agree
SHOWN = {1: "the sphere", 9: "Rastrigin's function", 10: "Ackley's function"}


def _numbers(study: Study) -> list[int]:
    return [number for number in PAPER if f"yao-f{number}" in study.objectives]


def reading(found: Finding, median_lead: float, mean_lead: float) -> str:
    """What a verdict on FEP comes to, given how far its median and mean lie below CEP's."""
    if found.verdict == "no-difference":
        return "no difference found"
    if abs(median_lead) < SLIGHT:
        return "slight"
    sign = 1 if found.verdict == "better" else -1
    if min(sign * median_lead, sign * mean_lead) < 0:
        return "mixed"
    return "weak" if found.weak else f"{'FEP' if sign > 0 else 'CEP'} wins"


def _contest(sheet: Sheet, study: Study) -> dict[str, list[str]]:
    """Shows FEP against CEP, and returns the functions by how their verdict reads."""
    found = study.contrasts((f"yao-f{number}", "fep", "cep") for number in _numbers(study))
    rows, groups = [], {}
    for (objective, _, _), one in found.items():
        cep, fep = (study.summary(variant, objective) for variant in ("cep", "fep"))
        name, optimum = objective.removeprefix("yao-"), study.plan("", objective).problem.optimum
        words = reading(one, *(cep[key] - fep[key] for key in ("best_f_median", "best_f_mean")))
        sheet.conclude(f"{name}: FEP beats CEP", {"FEP wins": True, "CEP wins": False}.get(words))
        groups[name] = words
        rows.append(
            {"function": name}
            | {"CEP's median": cep["best_f_median"] - (optimum or 0)}
            | {"FEP's median": fep["best_f_median"] - (optimum or 0)}
            | {"FEP wins pairs": f"{one.a12:.0%}", **one.cells, "reading": words}
        )
    note = (
        "Medians are counted from the least value. Pairs: how often a run of FEP beats one of CEP. "
        f"The verdict is on FEP: Mann-Whitney, with Holm's correction for all {len(rows)} rows, "
        "p < 0.05."
    )
    sheet.table("verdicts", f"FEP against CEP: {study.experiment.runs} runs each", rows, note)
    return {words: [f for f in groups if groups[f] == words] for words in groups.values()}


def _lesser_verdicts(groups: dict[str, list[str]]) -> list[str]:
    sentences = {
        "slight": "On {} the test finds a difference, but the medians are within "
        f"{figure(SLIGHT)} of each other.",
        "mixed": "On {} the test favours one form, but the median or the mean favours the other, "
        "so neither is called the winner.",
        "weak": "On {} the evidence is weak, and another seed may not repeat it.",
        "no difference found": "On {} the test finds no difference, which does not show that the "
        "two are equal.",
    }
    return [text.format(listing(groups[key])) for key, text in sentences.items() if key in groups]


def agrees(row: dict[str, Any]) -> bool:
    """In its mean, and roughly in its spread. With few runs, a test that passes shows little."""
    ours, theirs = float(row["sd"]), float(row["paper's sd"])
    near = abs(float(row["standard errors"])) < LIKE_MEAN
    return near and theirs / LIKE_SPREAD <= ours <= theirs * LIKE_SPREAD


def _try_other_floors(sheet: Sheet, differing: list[tuple[str, str]]) -> None:
    study = sheet.run("yao-floors")
    trials = pd.DataFrame(
        {"form": study.plan(v).algorithm.name.upper(), "floor": study.setting("sigma_floor", v)}
        | (row := beside_paper(study, v, number))
        | {"mark": "agrees" if agrees(row) else ""}
        for number in _numbers(study)
        for v in study.variants
    )
    explained: list[str] = []
    unexplained: list[str] = []
    untried: list[str] = []
    for form, function in differing:
        own = trials[(trials["form"] == form) & (trials["function"] == function)]
        label, fitting = f"{form} on {function}", own[own["mark"] != ""]
        sheet.conclude(f"another floor brings {label} to the paper", True if len(fitting) else None)
        if len(fitting):
            floors = " or ".join(f"{floor:g}" for floor in fitting["floor"])
            explained.append(f"{label} ({floors})")
        else:
            (unexplained if len(own) else untried).append(label)
    fits_all = (trials["mark"] != "").groupby(trials["floor"]).all().any()
    sheet.say(
        f"We tried the floors {listing(f'{floor:g}' for floor in trials['floor'].unique())}, with",
        f"{study.experiment.runs} runs each.",
        f"Another floor gives the paper's mean, with a like spread, for {listing(explained)}. That"
        " shows what could have caused those differences, and not what the authors did."
        * bool(explained),
        "No one of these floors fits all the rows tried." * (not fits_all),
        f"None of them fits {listing(unexplained)}." * bool(unexplained),
        f"We did not try {listing(untried)}." * bool(untried),
        "The cause of these last differences is not known." * bool(unexplained or untried),
    )
    note = (
        f"A row agrees if its mean is within {LIKE_MEAN:g} standard errors of the paper's, and its "
        f"sd is within a factor of {LIKE_SPREAD:g} of the paper's."
    )
    shown = trials.set_index(["function", "form"]).reset_index()
    title = f"Other least step sizes: {study.experiment.runs} runs each"
    sheet.table("floors", title, shown, note, {"mean": 4, "sd": 2})


def _distances(tables: dict[str, pd.DataFrame]) -> Figure:
    picture, axes = style.new_plot(
        "Our means against the paper's", "function", "standard errors above the paper"
    )
    entries: dict[str, Artist] = {}
    for number, (variant, rows) in enumerate(tables.items()):
        x = rows["function"].str[1:].astype(int).to_numpy() + 0.3 * number - 0.15
        y = rows["standard errors"].clip(-FARTHEST_DRAWN, FARTHEST_DRAWN).to_numpy()
        look: dict[str, Any] = style.look(number).points() | {"linestyle": "none", "markersize": 5}
        (entries[variant],) = axes.plot(x, y, **look)
        differs = (rows["mark"] != "").to_numpy()
        (rings,) = axes.plot(x[differs], y[differs], "o", ms=10, mfc="none", mec=style.INK, mew=0.8)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.set_xticks(list(PAPER))
    axes.tick_params("x", labelsize=8)
    style.add_legend(picture, entries | {"differs": rings})
    return picture


def yao_table(sheet: Sheet) -> None:
    """Fast EP (FEP) takes its steps from Cauchy's distribution, where classical EP (CEP) takes them
    from the normal one. Repeat the paper's comparison on its 23 functions. Where does FEP win, and
    do the means come out as published?"""
    study = sheet.run("yao-table", quick_runs=4)
    groups = _contest(sheet, study)
    tables = {
        v: pd.DataFrame(beside_paper(study, v, number) for number in _numbers(study))
        for v in ("cep", "fep")
    }
    marked = {v.upper(): rows[rows["mark"] != ""] for v, rows in tables.items()}
    differing = [(form, function) for form, rows in marked.items() for function in rows["function"]]
    narrow = [
        f"{form} on {function}"
        for form, rows in marked.items()
        for function in rows["function"][rows["standard errors"].abs() < NARROWLY]
    ]
    means = sum(map(len, tables.values()))
    sheet.conclude("all means come out as published", False if differing else None)
    sheet.say(
        f"Of the {len(_numbers(study))} functions, FEP clearly wins on",
        f"{tally(groups.get('FEP wins', []))}, and CEP on {tally(groups.get('CEP wins', []))}.",
        f"No, not all means come out as published: {len(differing)} of the {means} differ, namely "
        + ", and ".join(
            f"{form}'s on {listing(rows['function'])}" for form, rows in marked.items() if len(rows)
        )
        + "."
        if differing
        else f"None of the {means} means is shown to differ from the paper's.",
    )
    if lesser := _lesser_verdicts(groups):
        sheet.say(*lesser)
    sheet.say(
        "A mean is marked as differing if, after allowing for the rounding of the printed figure,",
        f"Welch's test gives p < {2 * TAIL:.4f}: about three standard errors, or more with few",
        "runs. An unmarked row is not proof of agreement.",
        f"The mark is narrow for {listing(narrow)}, and another seed may lift it." * bool(narrow),
    )
    sheet.say(
        "We have the paper's figures at second hand, and do not know its least step size or its",
        f"treatment of the bounds. Here the floor is {study.setting('sigma_floor'):g}, and the",
        f"repair is {study.setting('repair')}. Liang, Yao and Newton (Applied Intelligence 15,",
        "2001) report that EP stalls without a floor, and that the best floor depends strongly on",
        "the function.",
    )
    note = "Standard errors: how far our mean lies above the paper's, beyond its rounding."
    if study.experiment.runs < PAPER_RUNS:
        note += " With so few runs, our sd counts as at least the paper's."
    for variant, rows in tables.items():
        title = f"{variant.upper()}: the final best value of {study.experiment.runs} runs"
        sheet.table(variant, title, rows, note, {"mean": 4, "sd": 2})
    if differing and not sheet.quick and not sheet.user_sets("sigma_floor"):
        _try_other_floors(sheet, differing)
    caption = f"Beyond ±{FARTHEST_DRAWN:g} standard errors, a point is drawn at that limit."
    sheet.picture("differences", _distances(tables), caption)
    for number in sorted(SHOWN.keys() & _numbers(study)):
        picture = convergence(study.results, f"yao-f{number}", "generation")
        sheet.plot(f"f{number}", picture, f"f{number}, {SHOWN[number]}. {BANDS}")
