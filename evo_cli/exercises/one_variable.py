"""The GA tutorial's problems of one variable, each beside its exact answer."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_cli.core.errors import EvoError
from evo_cli.core.results import Plan
from evo_cli.engine.survey import survey
from evo_cli.exercises.findings import mostly
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, PATHS, figure, listing
from evo_cli.native.kernels import Floats
from evo_cli.objectives.real import RealObjective
from evo_cli.objectives.textbook import WaterVolume
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.landscape import landscape
from evo_cli.report.plots.scales import plain_label

ADD_GA = "variants.ga.name=ga"  # beside the algorithms of a bundled config
TUTORIAL_GA = ["algorithm.mating=fixed-share", "algorithm.answer=last-population"]
DIGITS = {"x": 8, "value": 11, "error in x": 2}
NEAR = 0.01  # of the interval
DENSEST = 4.0  # °C, of real water


def values_at(plan: Plan, x: Sequence[float] | Floats) -> Floats:
    return survey(plan.objective, plan.problem, np.array(x).reshape(-1, 1))[0]


def found_x(study: Study, variant: str, objective: str = "") -> Floats:
    return np.ravel(study.solutions(variant, objective))


def scan_for_minimum(plan: Plan) -> float:
    """By brute force: a grid over the bounds, and then ever finer ones around its best point.

    Where the goal is to maximise, it finds the maximum.
    """
    low, high = plan.problem.lower[0], plan.problem.upper[0]
    if not math.isfinite(high - low):
        raise EvoError("the exact answer is found by a scan, which needs bounds on both sides.")
    for _ in range(3):
        x = np.linspace(low, high, 1001)
        best = int(np.nanargmin(plan.problem.sign * values_at(plan, x)))
        low, high = x[max(best - 1, 0)], x[min(best + 1, x.size - 1)]
    return round(float(x[best]), 7)  # further digits change the value by less than its rounding


def _exact(study: Study, objective: str = "") -> float:
    """From the built-in objective's closed form, if its settings leave that valid."""
    plan = study.plan("", objective)
    point = cast(RealObjective, plan.objective).solution_within(plan.problem.space)[1]
    return point[0] if point else scan_for_minimum(plan)


def _at_a_bound(study: Study, objective: str = "") -> bool:
    problem = study.plan("", objective).problem
    return _exact(study, objective) in problem.lower + problem.upper


def answers_table(sheet: Sheet, study: Study, exact: Sequence[float]) -> None:
    """For each objective, what each variant finds beside the `exact` place of the optimum."""
    for number, (objective, x) in enumerate(zip(study.objectives, exact, strict=True), 1):
        rows = [("exact", x, values_at(study.plan("", objective), [x])[0], math.nan)]
        for variant in study.variants:
            found = found_x(study, variant, objective)
            error = np.median(np.abs(found - x))
            rows.append((variant, np.median(found), study.median(variant, objective), error))
        name = f"answers-{number}" if len(exact) > 1 else "answers"
        title = f"{objective}: medians of {study.experiment.runs} runs"
        sheet.table(name, title, pd.DataFrame(rows, columns=["variant", *DIGITS]), digits=DIGITS)


def typical_paths(study: Study, objective: str) -> Figure | None:
    runs = {variant: study.typical_run(variant, objective) for variant in study.variants}
    return landscape(study.results, objective, runs)


def _show(sheet: Sheet, study: Study, x_label: str, y_label: str) -> None:
    """Everything after the reply: how the algorithms compare, the tables and the pictures."""
    study, several = study.with_baseline("ga"), len(study.objectives) > 1
    answers_table(sheet, study, [_exact(study, objective) for objective in study.objectives])
    sheet.comparison(study)
    budget = round(study.runs("ga")["evaluations"].median())
    sentences = [
        f"The GA has {study.setting('population', 'ga')} strings of {study.setting('bits', 'ga')}",
        f"bits, and {budget:,} evaluations a run.",
    ]
    for number, objective in enumerate(study.objectives, 1):
        problem, runs = study.plan("", objective).problem, study.experiment.runs
        reach = NEAR * problem.init_widths()[0]
        errors = np.abs(found_x(study, "ga", objective) - _exact(study, objective))
        near = int((errors <= reach).sum())
        sheet.conclude(f"{objective}: most GA runs end near the answer", mostly(near, runs))
        sheet.adopt(study.findings(objective).values())
        sentences += [
            f"{f'On {objective}, in' if several else 'In'} {near} of {runs} runs the GA ends",
            f"within {figure(reach)} of the exact answer.",
            study.against("", objective),
        ]
        if picture := typical_paths(study, objective):
            picture.axes[0].set(xlabel=x_label, ylabel=y_label)
            picture.axes[0].yaxis.set_major_formatter(plain_label)
        sheet.plot(f"function-{number}", picture, PATHS)
    sheet.say(*sentences)
    picture = convergence(study.results, study.objectives[0])
    sheet.plot("convergence", picture, f"The best value so far. {BANDS}")


def water_volume(sheet: Sheet) -> None:
    """A gram of water at θ °C takes up 1 − 57.577e-6·θ + c·θ² − 35.07e-9·θ³ cm³. At which
    temperature between 3 and 4 °C is that least? The tutorial prints c = 75.601e-6; try that, and
    also 7.5601e-6."""
    study = sheet.run("water-volume", ADD_GA, "sweep.objective.coefficients=[corrected, printed]")
    replies, turning_points = [], []
    for objective in study.objectives:
        curve = cast(WaterVolume, study.plan("", objective).objective)
        replies.append(
            f"With the {curve.coefficients} c = {1e6 * curve.parameters(1)[2]:g}e-6 the volume is "
            f"least at {figure(_exact(study, objective), 5)} °C"
            f"{', an end of the interval' * _at_a_bound(study, objective)}, and the GA's median "
            f"answer is {np.median(found_x(study, 'ga', objective)):.4f} °C."
        )
        turning_points.append(curve.solution(1)[1][0])
    sheet.say(*replies)
    corrected, printed = turning_points
    misprint = abs(corrected - DENSEST) < abs(printed - DENSEST)
    sheet.conclude("the printed coefficient is a misprint", misprint)
    sheet.say(
        f"Whatever the interval, the printed curve turns at {printed:.2f} °C and the corrected one",
        f"at {corrected:.2f} °C. Real water is densest near {DENSEST:g} °C.",
        "So the printed coefficient is very likely a misprint." * misprint,
    )
    _show(sheet, study, "temperature θ, °C", "volume, cm³")


def beer_can(sheet: Sheet) -> None:
    """A cylindrical can must hold 400 cm³, and its diameter D must lie between 3.5 and 8 cm. Its
    height is then 1600/(πD²), and its surface 1600/D + πD²/2. Which diameter and height use the
    least metal?"""
    study = sheet.run("beer-can", ADD_GA)
    diameter = _exact(study)
    volume = study.results.objectives[study.objectives[0]].settings["volume"]
    height = 4 * volume / (math.pi * diameter**2)
    square = math.isclose(height, diameter, rel_tol=1e-5)
    sheet.conclude("the best can is as high as it is wide", square)
    sheet.say(
        f"The best can of {volume:g} cm³ has D = {diameter:.4f} cm and H = {height:.4f} cm, with a",
        f"surface of {values_at(study.plan(), [diameter])[0]:.5f} cm².",
        "It is as high as it is wide." * square,
        "Its diameter is at an end of the interval." * _at_a_bound(study),
        f"The GA's median answer is D = {np.median(found_x(study, 'ga')):.4f} cm and H =",
        f"{study.details('ga')['H'].median():.4f} cm, with {study.median('ga'):.5f} cm².",
    )
    sheet.say("For a volume V, the surface has the slope πD − 4V/D², which is 0 at D = ∛(4V/π).")
    _show(sheet, study, "diameter D, cm", "surface, cm²")


def least_squares(sheet: Sheet) -> None:
    """Given some numbers c₁, …, cₘ, find the x for which the sum of the squares (x − cᵢ)² is least.
    Is it their mean?"""
    study = sheet.run("least-squares")
    points = study.results.objectives[study.objectives[0]].settings["points"]
    found, mean = found_x(study, "ga"), float(np.mean(points))
    least = scan_for_minimum(
        study.plan()
    )  # the closed form is the mean, and would beg the question
    agrees = abs(least - mean) <= 1e-5 * study.plan().problem.init_widths()[0]
    sheet.conclude("the least sum of squares is at the mean", agrees)
    sheet.say(
        "Yes." if agrees else "Not with these settings.",
        f"The mean of {listing(figure(c, 6) for c in points)} is {figure(mean, 6)}, and a fine",
        f"scan finds the best x at {figure(least, 6)}. The GA's median answer is",
        f"{np.median(found):.5f}, and its worst run is off by",
        f"{figure(np.abs(found - least).max(), 2)}.",
    )
    sheet.say("The slope of the sum is 2Σ(x − cᵢ), which is zero exactly at the mean.")
    _show(sheet, study, "x", "sum of squares")
