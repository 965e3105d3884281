"""The (1+1) strategy and its step size: the 1/5 rule, its theory and its failure."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from evo_cli.algorithms.one_plus_one import OnePlusOne
from evo_cli.exercises.estimates import is_plain, require, takes_normal_steps
from evo_cli.exercises.findings import mostly
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure, listing
from evo_cli.native.kernels import Floats
from evo_cli.report.plots import style
from evo_cli.report.plots.convergence import convergence, step_size

ROOT_TWO_PI = math.sqrt(2 * math.pi)
FROZEN_SIGMA = 1e-6
FIFTH = 0.2
WIDE_RANGE = np.geomspace(1e-6, 1e6, 2000)  # of step sizes
NEARLY_BEST = 0.75  # of the fastest progress


def _require_one_plus_one(study: Study, objective: str) -> None:
    """Steps are counted by evaluations, and the answers speak of this one function."""
    for cell in study.experiment.cells:
        algorithm = cell.plan.algorithm
        is_simple = isinstance(algorithm, OnePlusOne) and not algorithm.reevaluate
        require(is_simple, "'one-plus-one', with one evaluation in each generation")
        require(dict(cell.plan.objective).get("name") == objective, f"the objective '{objective}'")


def _steps_to_reach(study: Study, variant: str, value: float) -> float:
    """The median over the runs. `value` is one of the standard targets that runs record."""
    hits = study.results.hits(study.cell(variant)).values()
    return float(np.median([h[h[:, 1] <= value, 0].min(initial=math.inf) - 1 for h in hits]))


def _late_gain(study: Study, variant: str) -> float:
    """The median factor by which the value falls in the second half of a run, as a power of 10."""
    history = study.history(variant)
    early = history[2 * history["generation"] <= history["generation"].max()]
    half, end = (rows.groupby("run")["current_f"].last() for rows in (early, history))
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.log10(half / end).median())


def _walking_theory(study: Study, fixed: str) -> str:
    """It holds in one variable, for normal steps that are short beside the way."""
    problem, sigma = study.plan(fixed).problem, study.setting("sigma", fixed)
    plain = problem.dimension == 1 and problem.start and is_plain(problem)
    if not plain or not takes_normal_steps(study.plan(fixed).algorithm):
        return ""
    start, sigma = abs(problem.start[0]), float(np.max(sigma))
    if sigma > min(2, start / 20):
        return ""
    return (
        f"Far from the optimum half of all steps succeed, and a step gains σ/√(2π) on average. So "
        f"with σ = {figure(sigma)}, theory gives the fixed step about "
        f"{(start - 1) * ROOT_TWO_PI / sigma:,.0f} generations to get from {figure(start)} to 1."
    )


def one_fifth_rule(sheet: Sheet) -> None:
    """Minimise x² with a (1+1) strategy that starts at x = 100 with σ = 1. Plot the parent's value
    against the generation, once with the 1/5 success rule and once with σ left at 1. How do the
    two curves differ?"""
    study = sheet.run("one-fifth-rule", quick_runs=20)
    _require_one_plus_one(study, "sphere")
    fixed, rule = study.variants[:2]
    is_fixed = [study.setting("rule", variant) == "fixed" for variant in (fixed, rule)]
    require(is_fixed == [True, False], "one variant with a fixed step, and one with the rule")
    found = study.findings()[rule]
    sheet.adopt([found])
    steps = {variant: _steps_to_reach(study, variant, 1.0) for variant in study.variants}
    gains = {variant: _late_gain(study, variant) for variant in study.variants}
    ending = found.worded("ends lower", "ends higher", "ends neither clearly lower nor higher")
    times = {
        variant: f"takes {figure(count)} generations" if count < math.inf else "never arrives"
        for variant, count in steps.items()
    }
    sheet.say(
        f"The curve with the rule {ending}: at a median of {figure(study.median(rule), 2)},",
        f"against {figure(study.median(fixed), 2)} with the fixed step {found.evidence}. To get",
        f"x² below 1, the median run {times[rule]} with the rule, and {times[fixed]} without it.",
        f"In the second half of a run, x² falls by {figure(gains[rule], 2)} powers of ten with the"
        f" rule, and by {figure(gains[fixed], 2)} without."
        if math.isfinite(gains[rule] + gains[fixed])
        else "",
    )
    sheet.say(
        "The rule lengthens the step while successes are common, and shortens it when they become",
        "rare. A fixed step succeeds ever more rarely once the optimum is nearer than σ.",
        _walking_theory(study, fixed),
    )
    rows = [
        {"variant": v, "generations to x² ≤ 1": steps[v], "final x²": study.median(v)}
        | {"powers of ten in the second half": gains[v]}
        for v in study.variants
    ]
    sheet.table("medians", "Medians over the runs", rows)
    sheet.comparison(study)
    results, objective = study.results, study.objectives[0]
    sheet.plot(
        "value", convergence(results, objective, "generation"), f"The parent's value. {BANDS}"
    )
    sheet.plot("step-size", step_size(results, objective, "generation"), f"The step size. {BANDS}")


def sphere_theory(sigma: Floats) -> tuple[Floats, Floats]:
    """Progress and success rate for large n. Step size and progress are in units of R/n."""
    success = special.ndtr(-sigma / 2)
    return sigma / ROOT_TWO_PI * np.exp(-(sigma**2) / 8) - sigma**2 / 2 * success, success


def corridor_theory(sigma: Floats, n: int, half_width: float) -> tuple[Floats, Floats]:
    """For a parent that is anywhere between the walls with equal chance."""
    ratio = np.maximum(sigma / half_width, 1e-12)
    stays = special.erf(math.sqrt(2) / ratio) + ratio / ROOT_TWO_PI * np.expm1(-2 / ratio**2)
    inside = stays ** (n - 1)
    return sigma / ROOT_TWO_PI * inside, inside / 2


def _sphere_steps(study: Study) -> pd.DataFrame:
    """Every step of every run, averaged in groups of like relative step size."""
    history, n = study.history(), study.plan().problem.dimension
    distance = history["current_f"] ** 0.5
    gain = distance - distance.groupby(history["run"]).shift(-1)
    steps = pd.DataFrame({"σ": history["sigma"], "progress": gain}).mul(n / distance, axis=0)
    steps = steps.assign(success=gain > 0).dropna()
    groups = pd.cut(steps["σ"], [0.2, 0.4, 0.7, 1.0, 1.4, 1.8, 2.3, 2.9, 3.5, 4.2])
    return steps.groupby(groups, observed=True).mean()


def _corridor_steps(study: Study) -> pd.DataFrame:
    rows = []
    for variant in study.variants:
        history = study.history(variant)
        gain = -history.groupby("run")["current_f"].diff().dropna()
        rows.append((history["sigma"].iloc[0], gain.mean(), (gain > 0).mean()))
    return pd.DataFrame(rows, columns=["σ", "progress", "success"])


def _beside_theory(model: str, unit: str, measured: pd.DataFrame, theory: pd.DataFrame) -> Figure:
    picture = style.blank_figure(4.6)
    panels = picture.subplots(2, sharex=True)
    style.dress(panels[0], model, y=f"progress per step{unit}")
    style.dress(panels[1], x=f"step size σ{unit}", y="success rate")
    for axes, column in zip(panels, ("progress", "success"), strict=True):
        (line,) = axes.plot(theory["σ"], theory[column], color=style.INK, linewidth=1)
        (dots,) = axes.plot(measured["σ"], measured[column], "o", color=style.COLOURS[0])
    fifth = panels[1].axhline(FIFTH, color=style.COLOURS[1], linewidth=1, linestyle="--")
    style.add_legend(picture, {"measured": dots, "theory": line, "one fifth": fifth})
    return picture


def _share_at_one_fifth(rows: pd.DataFrame) -> float:
    """Of the fastest progress, by interpolation. NaN if no rates lie on both sides of a fifth."""
    rows = rows.sort_values("success")
    progress = np.interp(FIFTH, rows["success"], rows["progress"], left=math.nan, right=math.nan)
    return float(progress / rows["progress"].max())


def sphere_and_corridor(sheet: Sheet) -> None:
    """The 1/5 rule was derived on two model landscapes: the sphere, and a corridor that slopes
    evenly between walls. On each, measure how far a (1+1) strategy gets per step, and how often a
    step succeeds, for a range of step sizes. What is the success rate where progress is
    fastest?"""
    sphere, corridor = sheet.run("sphere-progress"), sheet.run("corridor-progress", quick_runs=5)
    for study, name in ((sphere, "sphere"), (corridor, "corridor")):
        _require_one_plus_one(study, name)
        for plan in (cell.plan for cell in study.experiment.cells):
            is_fixed = dict(plan.algorithm)["rule"] == "fixed"
            require(is_fixed and takes_normal_steps(plan.algorithm), "a fixed normal step")
            require(not plan.problem.varies, "an objective without noise or drift")
    walls = corridor.results.objectives[corridor.objectives[0]]
    n, half_width = walls.dimension, walls.settings["half_width"]
    models = [
        ("sphere", " (in R/n)", _sphere_steps(sphere), sphere_theory),
        ("corridor", "", _corridor_steps(corridor), lambda s: corridor_theory(s, n, half_width)),
    ]
    replies, findings, shares = [], [], []
    for model, unit, measured, theory in models:
        # The theory's peak may lie beyond the step sizes that were tried.
        peak = WIDE_RANGE[theory(WIDE_RANGE)[0].argmax()]
        sigmas = np.linspace(0, 1.05 * max(measured["σ"].max(), peak), 5000)
        curve = pd.DataFrame(np.c_[sigmas, *theory(sigmas)], columns=measured.columns)
        best, ideal = (rows.iloc[int(rows["progress"].argmax())] for rows in (measured, curve))
        at_an_end = best["σ"] in (measured["σ"].min(), measured["σ"].max())
        replies.append(
            f"{best['success']:.0%} for the {model} (theory has {ideal['success']:.0%})"
            + " at the end of the step sizes tried" * at_an_end
        )
        findings.append(
            f"For the {model}, the fastest measured progress is {figure(best['progress'])} a step, "
            f"at σ = {figure(best['σ'])}. Theory has {figure(ideal['progress'])} at σ = "
            f"{figure(ideal['σ'])}."
        )
        if not math.isnan(share := _share_at_one_fifth(measured)):
            shares.append(f"{share:.0%} of the fastest progress for the {model}")
            claim = f"{model}: a rate of one fifth gives {NEARLY_BEST:.0%} of the fastest progress"
            sheet.conclude(claim, share >= NEARLY_BEST)
        progress, success = theory(measured["σ"].to_numpy())
        rows = measured.assign(**{"success in theory": success})
        rows.insert(2, "progress in theory", progress)
        sheet.table(model, f"The {model}{unit}", rows)
        picture = _beside_theory(model, unit, measured, curve)
        sheet.picture(model, picture, f"A (1+1) strategy with a fixed step: the {model}.")
    sheet.say(
        f"Where progress is fastest, the success rate is about {listing(replies)}.",
        f"A rate of one fifth gives {listing(shares)}." * bool(shares),
    )
    sheet.say(
        *findings,
        "Near its peak the curve is flat, so another seed may put the measured peak at a",
        "neighbouring step size.",
    )
    sheet.say(
        "On the sphere, σ and progress are in units of R/n, where R is the distance from the",
        "optimum. Its theory is the limit for large n; here n =",
        f"{sphere.plan().problem.dimension}. The corridor has n = {n} and half-width",
        f"{half_width:g}.",
    )


def _wedge(study: Study) -> str:
    info = study.results.objectives[study.objectives[0]]
    if info.dimension != 2 or not info.settings["slope"]:
        return ""
    chance = math.atan(1 / info.settings["slope"]) / math.pi
    return (
        f"From a point on the ridge, a round mutation succeeds with the chance {chance:.3f} at "
        "every step size. "
        + (
            "That is under 1/5, so there the rule can only shorten the step."
            if chance < FIFTH
            else "That is not under 1/5, so the rule need not shorten the step."
        )
    )


def ridge(sheet: Sheet) -> None:
    """On the sharp ridge −x₁ + 10·|x₂| the value falls without end, but near the ridge only a
    narrow wedge of directions leads down, however short the step. What does the 1/5 rule do there?
    Do self-adapted step sizes fare better?"""
    study = sheet.run("ridge")
    runs, (rule, *others) = study.experiment.runs, study.variants
    sigmas = {variant: study.last_sigmas(variant) for variant in study.variants}
    frozen = {variant: int((sigma < FROZEN_SIGMA).sum()) for variant, sigma in sigmas.items()}
    freezes = {variant: mostly(count, runs) for variant, count in frozen.items()}
    for variant, reply in freezes.items():
        sheet.conclude(f"{variant} freezes", reply)
    sheet.adopt(study.findings().values())
    habits = {True: "freezes", False: "keeps moving", None: "is not shown to freeze"}
    fates = {
        v: f"{v} {habits[freezes[v]]} ({frozen[v]} frozen, median value {figure(study.median(v))})"
        for v in others
    }
    escape = [v for v in others if freezes[v] is False and study.findings()[v].shows("better")]
    if len(escape) == len(others):
        reply_to_second = "Yes, self-adapted step sizes fare better"
    elif escape:
        reply_to_second = f"Self-adaptation escapes, but only with {listing(escape)} mutation"
    else:
        reply_to_second = "No self-adapted strategy clearly keeps moving and does better"
    sheet.say(
        f"The 1/5 rule {habits[freezes[rule]]}: {frozen[rule]} of {runs} runs end frozen, with σ",
        f"under {figure(FROZEN_SIGMA)}, and the median run ends at {figure(study.median(rule))}.",
        f"{reply_to_second}: {listing(fates.values())}.",
    )
    stuck = [v for v in others if freezes[v] and study.findings()[v].shows("better")]
    sheet.say(
        study.against(),
        f"For {listing(stuck)}, that only means getting further before freezing." * bool(stuck),
    )
    sheet.say(
        _wedge(study),
        "A strategy with a step size for each axis is able to shorten the step across the ridge",
        "and lengthen it along the ridge. With a single step size, self-adapted or not, it cannot.",
    )
    rows = [
        {
            "variant": variant,
            "median value": study.median(variant),
            "median σ": sigma.median(),
            "frozen runs": frozen[variant],
        }
        for variant, sigma in sigmas.items()
    ]
    note = "Where there are several step sizes, σ is their geometric mean."
    sheet.table("final", f"At the end of {runs} runs", rows, note)
    sheet.comparison(study)
    results, objective = study.results, study.objectives[0]
    sheet.plot("step-size", step_size(results, objective), f"The step size. {BANDS}")
    sheet.plot("value", convergence(results, objective), f"The best value. {BANDS}")
