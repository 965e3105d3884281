"""What covariance and crossover are worth to a (15,100) strategy."""

from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.wording import BANDS, PLACES, borne_out, figure, listing
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.distribution import distribution
from evo_cli.report.plots.scales import fit_scale

EFFECTS = {
    "worse": "helps",
    "better": "does harm",
    "no-difference": "makes no significant difference",
}


def rosenbrock(sheet: Sheet) -> None:
    """Run a (15,100) strategy on Rosenbrock's function 100 times. How many generations does it
    need, on average, to get the value down to 1e-6? Repeat without covariance, that is, without
    the rotation angle, and then with covariance but without crossover. What is each worth?"""
    study = sheet.run("rosenbrock", quick_runs=20)
    cells = {variant: study.summary(variant) for variant in study.variants}
    mean = {variant: figure(cell["generations_mean"]) for variant, cell in cells.items()}
    verdicts = study.verdicts()
    sheet.say(
        f"The full strategy needs a mean of {mean['full']} generations. Without covariance it",
        f"needs {mean['no-covariance']}, without crossover {mean['no-crossover']}, and with",
        f"neither {mean['neither']}.",
        f"By the rank test, covariance {EFFECTS[verdicts['no-covariance']]}.",
        f"Given covariance, crossover {EFFECTS[verdicts['no-crossover']]}.",
    )
    failures = [
        f"{cell['runs'] - cell['successes']} of {cell['runs']} for {variant}"
        for variant, cell in cells.items()
        if cell["successes"] < cell["runs"]
    ]
    sheet.say(
        "A few long runs can move a mean far, so compare the medians too:",
        listing(f"{figure(c['generations_median'])} ({v})" for v, c in cells.items()) + ".",
        f"Both leave out the runs that missed the target: {listing(failures)}."
        if failures
        else "Every run reached the target.",
    )
    sheet.say(
        "The chapter prints no figures, but expects covariance to pay in a valley that runs across",
        f"the axes. {borne_out(verdicts['no-covariance'], 'worse')}.",
    )
    sheet.comparison(study)
    results, objective = study.results, study.objectives[0]
    if picture := convergence(results, objective, "generation"):
        fit_scale(picture.axes[0], "x", [1, results.records["generations"].max()], log=True)
    sheet.picture("convergence", picture, f"The best value. {BANDS}")
    sheet.picture("runs", distribution(results, objective), "Each dot is a successful run.")


def landscapes(sheet: Sheet) -> None:
    """The chapter suggests that crossover suits landscapes that are symmetric or have many minima,
    and that covariance suits valleys that lie across the axes. Test this with the four strategies
    of the Rosenbrock exercise, in five variables, on the sphere, a rotated ellipsoid and
    Rastrigin's function."""
    study = sheet.run("landscapes")
    verdicts = {objective: study.verdicts("full", objective) for objective in study.objectives}
    sheet.say(
        *(
            f"On {PLACES[objective]}, covariance {EFFECTS[found['no-covariance']]}, and "
            f"crossover {EFFECTS[found['no-crossover']]}."
            for objective, found in verdicts.items()
        ),
        "Each is judged by taking it out of the full strategy.",
    )
    sphere, ellipsoid, rastrigin = verdicts.values()
    sheet.say(
        "The chapter expects crossover to help on the symmetric sphere.",
        f"{borne_out(sphere['no-crossover'], 'worse')}. It expects the same among Rastrigin's many",
        f"minima. {borne_out(rastrigin['no-crossover'], 'worse')}. It expects covariance to help",
        f"in the ellipsoid's oblique valley. {borne_out(ellipsoid['no-covariance'], 'worse')}.",
    )
    sheet.comparison(study)
    for objective in ("rotated ellipsoid", "rastrigin", "sphere"):
        picture = convergence(study.results, objective, "generation")
        sheet.picture(objective, picture, f"The best value on {PLACES[objective]}. {BANDS}")
