"""A genetic algorithm in Rosenbrock's valley."""

import itertools

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from scipy import stats

from evo_cli.algorithms.ga.algorithm import GeneticAlgorithm
from evo_cli.analysis.outcomes import succeeded
from evo_cli.core.results import Plan
from evo_cli.engine.survey import survey
from evo_cli.exercises.chapter_figures import valley_picture
from evo_cli.exercises.estimates import all_of, is_plain, require
from evo_cli.exercises.findings import mostly
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure, listing
from evo_cli.native.kernels import Floats
from evo_cli.report import numbers
from evo_cli.report.plots import style
from evo_cli.report.plots.convergence import convergence

NEIGHBOURS = 20  # the codes on each side of the minimum that are tried


def best_codable(plan: Plan) -> float:
    """The least value of the strings around (1, 1)."""
    assert isinstance(plan.algorithm, GeneticAlgorithm)
    coding, top = plan.algorithm.coding(plan.problem), 2**plan.algorithm.bits - 1
    sides = []
    for low, high in zip(coding.lower, coding.upper, strict=True):
        codes = round((1 - low) / (high - low) * top) + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
        sides.append(low + codes.clip(0, top) * (high - low) / top)
    points = np.array(list(itertools.product(*sides)))
    return float(survey(plan.objective, plan.problem, points)[0].min())


def _in_valley(study: Study, variant: str) -> int:
    """The runs at the minimum, and those ten times as near to the floor as to the minimum."""
    x1, x2 = np.array(study.solutions(variant)).T
    on_floor = 100 * (x2 - x1**2) ** 2 <= (x1 - 1) ** 2
    return int((on_floor | succeeded(study.runs(variant))).sum())


def _ends_picture(study: Study, ends: dict[str, Floats]) -> Figure:
    points = np.vstack([*ends.values(), [[-1, 0], [2, 4]]])
    low, high = points.min(axis=0), points.max(axis=0)
    room = (high - low) / 15
    picture, axes, key = valley_picture("Where the runs ended", low - room, high + room)
    looks = style.looks(study.variants)
    dots: dict[str, Artist] = {}
    for variant, own in ends.items():
        look = looks[variant].points()
        look.update(markersize=6, markerfacecolor="none")
        (dots[variant],) = axes.plot(*own.T, linestyle="none", **look)
    style.add_legend(picture, dots | key)
    return picture


def ga_on_rosenbrock(sheet: Sheet) -> None:
    """The chapter expects a genetic algorithm to find Rosenbrock's valley, but not to follow its
    bend to the minimum in any reasonable time. Give an evolution strategy and two genetic
    algorithms 100,000 evaluations each to get the value down to 1e-6. Is the chapter right?"""
    study = sheet.run("ga-on-rosenbrock")
    plan, (es, *gas) = study.plan(), study.variants
    name, runs = (
        study.results.objectives[study.objectives[0]].settings["name"],
        study.experiment.runs,
    )
    is_usual = plan.problem.dimension == 2 and is_plain(plan.problem)
    require(name == "rosenbrock" and is_usual, "Rosenbrock's plain function of two variables")
    require(plan.stop.target is not None, "a target")
    are_genetic = (isinstance(study.plan(ga).algorithm, GeneticAlgorithm) for ga in gas)
    require(gas and all(are_genetic), "the algorithm 'ga' in every variant but the first")

    ends = {variant: np.array(study.solutions(variant)) for variant in study.variants}
    verdicts, rows, found = study.findings(), [], []
    for ga in gas:
        inside = _in_valley(study, ga)
        p = float(stats.binomtest(inside, runs).pvalue)
        found.append(mostly(inside, runs))
        sheet.conclude(f"{ga} does worse than {es}", verdicts[ga].shows("worse"))
        sheet.conclude(f"most runs of {ga} end in the valley", found[-1])
        rows.append(
            {
                "variant": ga,
                "in the valley": f"{inside}/{runs}",
                "p": numbers.p_value(p),
                "median distance from (1, 1)": np.median(np.hypot(*(ends[ga] - 1).T)),
                "best value of a string": best_codable(study.plan(ga)),
            }
        )
    behind = all_of([verdicts[ga].shows("worse") for ga in gas])
    arriving = [ga for ga in gas if study.summary(ga)["successes"]]
    for ga in gas:  # no count of misses shows that it never can
        sheet.conclude(f"{ga} can reach the target", ga in arriving or None)
    sheet.say(
        {
            True: f"In part. The genetic algorithms fall behind, but {listing(arriving)} can reach "
            "the minimum."
            if arriving
            else "Yes. The genetic algorithms fall behind, and never reach the target here.",
            False: "No. A genetic algorithm does better than the strategy.",
            None: "These runs do not settle it.",
        }[behind],
        f"The value {figure(plan.stop.target)} is reached in",
        listing(f"{study.summary(v)['successes']} of {runs} runs by {v}" for v in study.variants)
        + ".",
        study.against(es),
    )
    share = {True: "most", False: "a minority", None: "not clearly most"}
    sheet.say(
        "The runs that end in the valley are",
        listing(
            f"{row['in the valley'].replace('/', ' of ')} for {row['variant']} ({share[most]})"
            for row, most in zip(rows, found, strict=True)
        )
        + ".",
        "The median run ends at a distance of",
        listing(
            f"{figure(row['median distance from (1, 1)'], 2)} ({row['variant']})" for row in rows
        ),
        "from the minimum.",
    )
    coarse = [ga for ga in gas if best_codable(study.plan(ga)) > (plan.stop.target or 0.0)]
    sheet.say(
        f"The test is unfair to {listing(coarse)}: no string near the minimum reaches the target."
        if coarse
        else "The length of the strings is not the cause: there are strings that reach the target."
    )
    sheet.comparison(study)
    note = (
        "A run ends in the valley if it reaches the target, or if 100(x₂ − x₁²)², the part of its "
        "value that comes from the walls, is at most (x₁ − 1)². p is the binomial test against "
        "half of the runs."
    )
    sheet.table("ends", "Where the genetic algorithms ended", rows, note, 2)
    caption = "The best point of every run. Those that reached the target are all at the minimum."
    sheet.picture("ends", _ends_picture(study, ends), caption)
    picture = convergence(study.results, study.objectives[0])
    sheet.plot("convergence", picture, f"The best value so far. {BANDS}")
