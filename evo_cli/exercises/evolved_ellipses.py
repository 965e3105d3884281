"""The shapes that self-adaptation gives to mutation in an oblique valley."""

import dataclasses
import math
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_cli.algorithms.es.algorithm import State
from evo_cli.core.contracts import RunContext
from evo_cli.core.errors import EvoError
from evo_cli.core.population import best_row
from evo_cli.core.results import Plan
from evo_cli.core.stop import Stop
from evo_cli.engine.run import open_run
from evo_cli.engine.survey import survey
from evo_cli.exercises.ellipse_geometry import Ellipse, contours
from evo_cli.exercises.estimates import require
from evo_cli.exercises.findings import mostly
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, figure
from evo_cli.report.plots import style
from evo_cli.report.plots.convergence import convergence

RATIO, TILT = "axis ratio", "degrees off the valley"
LINED_UP = 22.5  # degrees; one in four directions drawn at random is as near


def _valley(study: Study) -> tuple[float, float]:
    """The direction in degrees and the contours' axis ratio, from the Hessian at the best point."""
    plan, steps = study.plan(), 1e-3 * np.eye(2)
    centre = np.array(study.results.best_runs[study.objectives[0]].x)
    corners = [
        centre + s * a + t * b for a in steps for b in steps for s in (1, -1) for t in (1, -1)
    ]
    values = survey(plan.objective, plan.problem, np.array(corners))[0]
    curvatures, axes = np.linalg.eigh(values.reshape(2, 2, 4) @ [1, -1, -1, 1])
    if not 0 < 1.1 * curvatures[0] < curvatures[1]:
        raise EvoError("the objective has no valley at the best point found.")
    degrees = math.degrees(math.atan2(axes[1, 0], axes[0, 0])) % 180
    return degrees, math.sqrt(curvatures[1] / curvatures[0])


def _parents_at(plan: Plan, run: int, generation: int) -> list[Ellipse]:
    """The best first. The store keeps no angles, so the run is repeated up to that generation."""
    shorter = dataclasses.replace(plan, stop=Stop(generations=max(generation, 1)), history="none")
    with open_run(shorter, RunContext(run)) as running:
        running.advance()
        state = cast(State, running.state)
    best = best_row(state.parents)
    rows = sorted(range(len(state.parents.points)), key=lambda row: row != best)
    return [Ellipse(state.parents.points[k], state.sigmas[k], state.angles[k]) for k in rows]


def _shapes(study: Study, variant: str, valley: float) -> pd.DataFrame:
    """By run, of the best parent's last ellipse."""
    runs, plan = study.runs(variant), study.plan(variant)
    ends = dict(zip(runs["run"], runs["generations"], strict=True))
    shapes = [_parents_at(plan, run, end)[0].shape(valley) for run, end in ends.items()]
    return pd.DataFrame(shapes, index=list(ends), columns=[RATIO, TILT])


def typical_shape(shapes: pd.DataFrame) -> int:
    """The run whose ratio and tilt are both nearest to the middle, by rank."""
    ranks = shapes.round(6).rank()  # rounding error must not order tilts that are all the same
    return int((ranks - ranks.median()).abs().max(axis=1).sort_values(kind="stable").index[0])


def _picture(plan: Plan, title: str, parents: dict[str, list[Ellipse]]) -> Figure:
    picture = style.blank_figure(2.7, 6.6)
    panels = picture.subplots(1, len(parents))
    for number, (axes, (label, found)) in enumerate(zip(panels, parents.items(), strict=True)):
        outlines = [ellipse.centre + ellipse.steps() for ellipse in found]
        centre = found[0].centre
        reach = 1.2 * np.median([np.abs(outline - centre).max() for outline in outlines])
        reach = max(reach, 1.2 * np.abs(outlines[0] - centre).max())
        style.dress(axes, label, "x₁", "x₂" * (number == 0), grid=False)
        contours(axes, plan, centre, reach)
        axes.set_autoscale_on(False)
        for rank, outline in enumerate(outlines):
            faint = {"linewidth": 0.6, "alpha": 0.45} if rank else {"linewidth": 2, "zorder": 3}
            axes.plot(*outline.T, color=style.look(number).colour, **faint)
        axes.set(xticks=[], yticks=[], xlabel=f"x₁, over a width of {figure(2 * reach, 2)}")
        axes.spines[:].set_visible(True)
    picture.suptitle(title, fontsize=10)
    return picture


def _draw_typical_runs(sheet: Sheet, study: Study, shapes: dict[str, pd.DataFrame]) -> None:
    typical = {variant: typical_shape(rows) for variant, rows in shapes.items()}
    ends = {v: study.runs(v).set_index("run")["generations"][run] for v, run in typical.items()}
    tilt = shapes["correlated"][TILT][typical["correlated"]]
    moments = {
        "end": ("At the end", 1, f" The bold ellipse of correlated is {tilt:.1f}° off the valley."),
        "early": ("After a tenth of the run", 10, ""),
    }
    for name, (title, divisor, remark) in moments.items():
        parents = {
            f"{v}, run {run}": _parents_at(study.plan(v), run, int(ends[v]) // divisor)
            for v, run in typical.items()
        }
        sheet.picture(
            f"ellipses-{name}",
            _picture(study.plan(), title, parents),
            "The parents of a typical run on the valley's contours, at one standard deviation. It "
            "is the run whose last ratio and tilt are nearest to the medians. The best parent is "
            f"bold, and each panel has its own scale.{remark}",
        )


def ellipses(sheet: Sheet) -> None:
    """A child is likely to land within an ellipse around its parent. With one step size it is a
    circle; with one for each axis it can stretch; with an angle it can also turn. Draw these
    ellipses on the contours of a valley that runs at 45° to the axes. Which can line up with
    the valley, and does evolution make it do so?"""
    study = sheet.run("ellipses")
    as_labelled = all(study.setting("mutation", variant) == variant for variant in study.variants)
    require(as_labelled, "each variant to have the mutation that its label names")
    runs, (valley, valley_ratio) = study.experiment.runs, _valley(study)
    shapes = {variant: _shapes(study, variant, valley) for variant in study.variants}
    near = {variant: int((rows[TILT] < LINED_UP).sum()) for variant, rows in shapes.items()}
    lines_up = mostly(near["correlated"], runs)
    sheet.conclude("evolution lines the correlated ellipse up with the valley", lines_up)
    sheet.adopt(study.findings().values())
    turned, upright = (shapes[variant].median() for variant in ("correlated", "per-axis"))
    reply = {
        True: "and yes, evolution lines it up",
        False: "but no, evolution does not line it up",
        None: "but these runs do not settle whether evolution lines it up",
    }
    sheet.say(
        f"Only the ellipse of correlated mutation can turn, {reply[lines_up]}. In",
        f"{near['correlated']} of {runs} runs, the best parent's last ellipse lies within",
        f"{LINED_UP}° of the valley, where chance would give a quarter. The median is",
        f"{turned[TILT]:.1f}° off, with the axes in the ratio {figure(turned[RATIO], 2)}.",
    )
    sheet.say(
        f"The valley runs at {valley:.0f}°, and its contours have the ratio",
        f"{figure(valley_ratio, 2)}. The ellipse of per-axis mutation is {upright[TILT]:.0f}° off,",
        f"with a median ratio of {figure(upright[RATIO], 2)}. As for the search,",
        f"{study.extremes()}.",
        study.against(),
    )
    rows = [
        {"variant": variant, **own.median(), f"runs within {LINED_UP}°": near[variant]}
        for variant, own in shapes.items()
    ]
    sheet.table("shapes", f"The best parent's last ellipse: medians of {runs} runs", rows)
    sheet.comparison(study)
    _draw_typical_runs(sheet, study, shapes)
    picture = convergence(study.results, study.objectives[0], "generation")
    sheet.plot("convergence", picture, f"The best value. {BANDS}")
