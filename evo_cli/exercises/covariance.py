"""What covariance and crossover are worth to a (15,100) strategy."""

import math
from typing import Any

import pandas as pd
from scipy import stats

from evo_cli.analysis.outcomes import floats, succeeded
from evo_cli.exercises.estimates import require
from evo_cli.exercises.findings import CLEAR, Finding, on_balance
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure, listing, outcome, place
from evo_cli.native.kernels import Floats
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.distribution import distribution
from evo_cli.report.plots.scales import fit_scale

CHAPTER_RUNS = 100
RUNS = 1000  # with the chapter's number, the verdict on crossover changes from seed to seed
MUCH = 1.5  # a factor between two means
REMOVALS = {"covariance": "no-covariance", "crossover": "no-crossover"}
# For each feature, the strategies with and without it: first beside the other feature, then alone.
PAIRS = {
    "covariance": [("full", "no-covariance"), ("no-crossover", "neither")],
    "crossover": [("full", "no-crossover"), ("no-covariance", "neither")],
}
EXPECTED = {"sphere": "crossover", "rastrigin": "crossover", "rotated ellipsoid": "covariance"}


def _generations(study: Study, variant: str) -> Floats:
    runs = study.runs(variant)
    return floats(runs["generations"])[succeeded(runs)]


def _factor_limits(sample: Floats, other: Floats) -> tuple[float, float]:
    """Of the ratio of the two means, by the delta method on its logarithm."""
    if min(sample.size, other.size) < 2 or not (sample.any() and other.any()):
        return math.nan, math.nan
    error = math.hypot(*(stats.sem(one) / one.mean() for one in (sample, other)))
    margin = math.exp(stats.t.isf(CLEAR / 2, min(sample.size, other.size) - 1) * error)
    factor = float(sample.mean() / other.mean())
    return factor / margin, factor * margin


def _span(low: float, high: float) -> str:
    return "-" if math.isnan(low + high) else f"{figure(max(low, 0))} to {figure(high)}"


def _median_span(sample: Floats) -> str:
    """Between two order statistics, so that it assumes nothing of the distribution."""
    return _span(*stats.quantile_test(sample).confidence_interval()) if sample.size else "-"


def _averages(study: Study) -> pd.DataFrame:
    """By variant: the successes' generations, and how many times full's mean theirs is."""
    rows: dict[str, dict[str, Any]] = {}
    for variant in study.variants:
        cell, sample = study.summary(variant), _generations(study, variant)
        factors = _factor_limits(sample, _generations(study, "full"))
        rows[variant] = {
            "mean": cell["generations_mean"],
            "mean's interval": _span(cell["generations_mean_low"], cell["generations_mean_high"]),
            "times full's mean": "" if variant == "full" else _span(*factors),
            "median": cell["generations_median"],
            "median's interval": _median_span(sample),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _mean_effect(sheet: Sheet, study: Study, feature: str) -> str:
    """Its size is judged, since the sign of a small effect on so skewed a mean varies by seed."""
    low, high = _factor_limits(_generations(study, REMOVALS[feature]), _generations(study, "full"))
    much, words = None, "has an effect on the mean that these runs leave open"
    if low > MUCH or high < 1 / MUCH:
        much, words = True, f"{'lowers' if low > MUCH else 'raises'} the mean a great deal"
    elif low > 1 / MUCH and high < MUCH:
        much, words = False, "changes the mean little"
    sheet.conclude(f"{feature} changes the mean by a factor of over {MUCH}", much)
    size = f": without it, the mean is {_span(low, high)} times as large" * math.isfinite(low)
    return f"{feature.capitalize()} {words}{size}."


def _batches(study: Study) -> str:
    """How far the chapter's experiment would vary, if it were repeated."""
    runs, count = study.runs("full"), study.experiment.runs // CHAPTER_RUNS
    runs = runs[succeeded(runs) & (runs["run"] <= count * CHAPTER_RUNS)]
    means = runs.groupby((runs["run"] - 1) // CHAPTER_RUNS)["generations"].mean()
    if len(means) < 2:
        return ""
    return (
        f"The question's {CHAPTER_RUNS} runs give only a rough mean. In {len(means)} batches of "
        f"that size, the full strategy's mean ranges from {_span(means.min(), means.max())}."
    )


def _reply(study: Study, rows: pd.DataFrame) -> str:
    target = study.plan().stop.target
    if math.isnan(rows["mean"]["full"]):
        return f"No run of the full strategy gets down to {figure(target)}, so there is no mean."
    interval = rows["mean's interval"]["full"]
    means = {v: "none" if math.isnan(mean) else figure(mean) for v, mean in rows["mean"].items()}
    return (
        f"The full strategy needs a mean of {means['full']} generations to get down to "
        f"{figure(target)}{f' (95% interval {interval})' * (interval != '-')}. Without covariance "
        f"the mean is {means['no-covariance']}, without crossover {means['no-crossover']}, and "
        f"with neither {means['neither']}."
    )


def rosenbrock(sheet: Sheet) -> None:
    """Run a (15,100) strategy on Rosenbrock's function 100 times. How many generations does it
    need, on average, to get the value down to 1e-6? Repeat without covariance, that is, without
    the rotation angle, and then with covariance but without crossover. What is each worth?"""
    study = sheet.run("rosenbrock", f"runs={RUNS}", quick_runs=20)
    rows, found, runs = _averages(study), study.findings(), study.experiment.runs
    effects = []
    for feature, variant in REMOVALS.items():
        one = found[variant]
        typical = one.worded("worse", "better", "neither significantly better nor worse")
        effects += [
            _mean_effect(sheet, study, feature),
            f"By the rank test it makes the typical run {typical} {one.evidence}.",
        ]
    sheet.adopt(found[variant] for variant in REMOVALS.values())
    sheet.say(_reply(study, rows), *effects)
    misses = {v: runs - len(_generations(study, v)) for v in study.variants}
    sheet.say(
        f"These figures come from {runs:,} runs of each strategy. A few long runs can move a mean",
        "far, so the mean and the rank test need not agree. The medians are",
        listing(f"{figure(m)} ({v})" for v, m in rows["median"].dropna().items()) + ".",
        _batches(study),
        "Means and medians leave out the runs that missed the target, and so look too good: "
        + listing(f"{count} runs of “{v}”" for v, count in misses.items() if count)
        + "."
        if any(misses.values())
        else "Every run reached the target.",
    )
    if study.objectives[0] == "rosenbrock":
        sheet.say(
            "The chapter prints no figures, but expects covariance to pay in a valley that runs",
            f"across the axes. {outcome(found['no-covariance'].shows('worse'))}.",
        )
    note = (
        f"The intervals of the mean and the median are at 95%, and the factor's is at "
        f"{1 - CLEAR:.0%}. The answer calls a factor under {MUCH} little."
    )
    shown = rows.rename_axis("variant").reset_index()
    sheet.table("averages", "Generations of the successful runs", shown, note)
    sheet.comparison(study)
    results, objective = study.results, study.objectives[0]
    if picture := convergence(results, objective, "generation"):
        fit_scale(picture.axes[0], "x", [1, results.records["generations"].max()], log=True)
    sheet.plot("convergence", picture, f"The best value. {BANDS}")
    caption = "The dots are runs, at evenly spaced ranks, and a box holds the middle half."
    sheet.plot("runs", distribution(results, objective), caption)


def _effect(feature: str, beside: Finding, alone: Finding) -> str:
    (other,) = PAIRS.keys() - {feature}
    first, second = (
        one.worded("helps", "does harm", "makes no significant difference")
        for one in (beside, alone)
    )
    if first == second:
        return f"{feature} {first}, with or without {other}"
    return f"{feature} {first} when there is {other}, and {second} when there is none"


def landscapes(sheet: Sheet) -> None:
    """The chapter suggests that crossover suits landscapes that are symmetric or have many minima,
    and that covariance suits valleys that lie across the axes. Test this with the four strategies
    of the Rosenbrock exercise, in five variables, on the sphere, a rotated ellipsoid and
    Rastrigin's function."""
    study = sheet.run("landscapes", quick_runs=8)
    found = study.contrasts(
        (objective, *pair) for objective in study.objectives for f in PAIRS for pair in PAIRS[f]
    )
    sheet.adopt(found.values())
    effects = {
        (objective, feature): [found[objective, *pair] for pair in pairs]
        for objective in study.objectives
        for feature, pairs in PAIRS.items()
    }
    groups: dict[bool | None, list[str]] = {True: [], False: [], None: []}
    for objective, feature in EXPECTED.items():
        if tests := effects.get((objective, feature)):
            helps = on_balance(one.shows("better") for one in tests)
            sheet.conclude(f"{feature} helps on {objective}", helps)
            partly = helps and not all(one.shows("better") for one in tests)
            limit = " (clearly in only one of its two comparisons)" if partly else ""
            groups[helps].append(f"{feature} helps on {place(objective)}{limit}")
    leads = {
        True: "The runs bear out that",
        False: "The runs contradict the claim that",
        None: "The runs do not settle whether",
    }
    require(any(groups.values()), "one of the three landscapes of the question")
    sheet.say(
        *(
            f"{leads[reply]} {listing([claims[0], *(f'that {c}' for c in claims[1:])])}."
            for reply, claims in groups.items()
            if claims
        )
    )
    for objective in study.objectives:
        covariance, crossover = (_effect(f, *effects[objective, f]) for f in PAIRS)
        solved = sum(succeeded(study.runs(v, objective)).sum() for v in study.variants)
        sheet.say(
            f"On {place(objective)}, {covariance}. There, {crossover}.",
            "" if solved else "No run reaches the target, so the final values are compared.",
        )
    sheet.contrasts("effects", "With a feature and without it", study, found.values())
    for objective in sorted(study.objectives, key=lambda label: "ellipsoid" not in label):
        picture = convergence(study.results, objective, "generation")
        sheet.plot(objective, picture, f"The best value on {place(objective)}. {BANDS}")
