"""Evolving formulas. Each is judged on data that evolution never saw."""

import numpy as np
import pandas as pd

from evo_cli.exercises.findings import mostly
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure
from evo_cli.native.kernels import Floats
from evo_cli.report.plots.convergence import convergence
from evo_cli.structures.trees import picture

NEW_CASES = 200


def _judge(sheet: Sheet, study: Study, new: dict[str, Floats], truth: Floats) -> pd.DataFrame:
    """A row for each run, the shortest formula first, with its worst relative error on `new`."""
    results, objective = study.results, study.objectives[0]
    names = results.objectives[objective].names
    points = np.column_stack([new[name] for name in names])
    errors = [
        np.abs(picture.predict(text, names, points) / truth - 1).max() for text in study.solutions()
    ]
    rows = pd.DataFrame(
        {
            "formula": study.solutions(),
            "run": study.runs()["run"].tolist(),
            "squared error": study.runs()["best_f"].tolist(),
            "error on new data": errors,
        }
    ).sort_values("formula", key=lambda texts: texts.str.len(), kind="stable")
    note = (
        "The squared error is the mean over the given data. The error on new data is the largest, "
        f"relative to the true value, in {len(truth)} cases; a dash means undefined."
    )
    sheet.table("formulas", "Each run's best formula", rows, note, 2)
    sheet.comparison(study)
    run = study.typical_run()
    caption = f"The formula of run {run} on the given data. It is the middle run by its result."
    sheet.picture("fit", picture.draw(study.featuring(run), objective), caption)
    return rows


def _reply(sheet: Sheet, study: Study, sound: pd.DataFrame) -> str:
    """One sound formula shows that it can be done. None does not show that it cannot."""
    sheet.conclude("evolution can find the formula", True if len(sound) else None)
    cell = study.summary()
    return (
        f"{'Yes' if len(sound) else 'Not in these runs'}. The given data are fitted to the target "
        f"in {cell['successes']} of {cell['runs']} runs."
    )


def _shortest(name: str, sound: pd.DataFrame) -> str:
    return "" if sound.empty else f"The shortest of those is {name} = {sound['formula'].iloc[0]}."


def symbolic_solution(sheet: Sheet) -> None:
    """If ae − bd = 1, the equation (ae − bd)·x = ec − bf has the solution x = ec − bf. Can
    evolution find a formula for x, given only examples of the six constants with their x?"""
    study = sheet.run("symbolic-solution")
    a, b, c, d, f = np.random.default_rng(sheet.seed).uniform(1, 9, (5, NEW_CASES))
    e = (1 + b * d) / a
    rows = _judge(sheet, study, dict(zip("abcdef", (a, b, c, d, e, f), strict=True)), e * c - b * f)
    sound = rows[rows["error on new data"] < 1e-6]
    sheet.say(
        _reply(sheet, study, sound),
        f"On {NEW_CASES} new sets of constants, {len(sound)} of the {len(rows)} formulas agree",
        "with ec − bf to six digits.",
        _shortest("x", sound),
    )
    picture = convergence(study.results, study.objectives[0])
    sheet.plot("convergence", picture, f"The squared error. {BANDS}")
    sheet.say(
        "The tutorial scores a formula on a single set of constants. A mere number would fit",
        "one set exactly, so the config uses a table of them.",
    )


def kepler(sheet: Sheet) -> None:
    """Kepler found that the square of a planet's period T grows with the cube of its distance r
    from the Sun. Given r and T for the six planets that he knew, can evolution find the law?"""
    study = sheet.run("kepler")
    distances = np.geomspace(0.3, 40, NEW_CASES)
    rows = _judge(sheet, study, {"r": distances}, distances**1.5)
    sound = rows[rows["error on new data"] <= 0.005]
    runs = study.runs()
    lucky = int((runs["success"] & (runs["generations"] == 0)).sum())
    sheet.conclude("the first population already holds the law", mostly(lucky, len(runs)))
    sheet.say(
        _reply(sheet, study, sound),
        f"At distances from {distances[0]:g} to {distances[-1]:g} AU, which reach beyond Neptune,",
        f"{len(sound)} of the {len(rows)} formulas stay within 0.5% of Kepler's T = r^1.5.",
        _shortest("T", sound),
        f"Of the {len(runs)} runs, {lucky} met the target in their random first population.",
        "So it is mostly chance that finds so short a formula, before any evolution."
        * (2 * lucky > len(runs)),
    )
    planets = study.results.objectives[study.objectives[0]].scenery["columns"]
    own_error = np.mean((np.power(planets["r"], 1.5) - planets["T"]) ** 2)
    sheet.say(
        f"The data are rounded, so the law itself has a squared error of {figure(own_error, 2)}. A",
        "formula that scores much lower has fitted the rounding. The runs stop at",
        f"{figure(study.plan().stop.target)}.",
    )
