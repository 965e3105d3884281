"""Who survives and who mates in an evolution strategy."""

from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.wording import BANDS, PLACES, borne_out, figure
from evo_cli.report.plots.convergence import convergence
from evo_cli.report.plots.distribution import distribution


def comma_and_plus(sheet: Sheet) -> None:
    """Comma selection forgets the parents; plus selection keeps them for as long as they are among
    the best. Compare the two on a sphere that is still, one whose values are noisy, and one that
    drifts.

    Then compare the harsh selection of a (5,100) strategy with the milder one of (15,100), on the
    sphere and on Rastrigin's function, which has many local minima."""
    study, pressure = sheet.run("comma-and-plus"), sheet.run("selection-pressure")
    sheet.say(
        *(
            f"On the {objective} sphere, {study.relation('plus', 'comma', objective)}: the medians "
            f"are {figure(study.median('plus', objective), 2)} and "
            f"{figure(study.median('comma', objective), 2)}."
            for objective in study.objectives
        )
    )
    noisy, drifting = (study.verdicts("comma", o)["plus"] for o in ("noisy", "drifting"))
    sheet.say(
        "Under plus selection, a parent whose value was lucky or is out of date can stay for ever.",
        f"So the chapter expects comma to win under noise. {borne_out(noisy, 'worse')}. It expects",
        f"the same under drift. {borne_out(drifting, 'worse')}. Final values are measured without",
        "the noise, and where the landscape then is.",
    )
    mild, harsh = pressure.variants
    speed, depth = (pressure.verdicts(mild, o)[harsh] for o in pressure.objectives)
    generations = [figure(pressure.summary(v)["generations_median"]) for v in (harsh, mild)]
    depths = [figure(pressure.median(v, "rastrigin")) for v in (harsh, mild)]
    sheet.say(
        f"Harsh selection is said to converge faster. {borne_out(speed, 'better')}: on the sphere,",
        f"{harsh} takes a median of {generations[0]} generations, and {mild} takes",
        f"{generations[1]}. Mild selection is said to find better minima.",
        f"{borne_out(depth, 'worse')}: on Rastrigin's function {harsh} ends at a median of",
        f"{depths[0]}, and {mild} at {depths[1]}.",
    )
    sheet.comparison(study)
    sheet.comparison(pressure)
    for objective in reversed(study.objectives):
        picture = convergence(study.results, objective, "generation")
        sheet.picture(objective, picture, f"Comma and plus on the {objective} sphere. {BANDS}")
    for objective in pressure.objectives:
        picture = convergence(pressure.results, objective, "generation")
        sheet.picture(
            f"pressure-{objective}", picture, f"Selection pressure on {PLACES[objective]}."
        )


def lifespan(sheet: Sheet) -> None:
    """The general strategy has two more parameters: κ, the most generations that a parent may
    live, and ρ, the number of parents of a child. κ = 1 is comma selection, and no limit is plus.
    What does each change? And how much does it matter by which operator the variables are
    recombined?"""
    topics = {"lifespan": "Lifespan", "family-size": "Parents", "recombination": "Recombination"}
    for config, topic in topics.items():
        study = sheet.run(config)
        sentences = [f"{topic}."]
        for objective in study.objectives:
            place = PLACES[objective]
            sentences += [f"On {place}, {study.extremes(objective)}.", study.against("", objective)]
            picture = distribution(study.results, objective)
            sheet.picture(f"{config}-{objective}", picture, f"{topic}, on {place}. A dot is a run.")
        sheet.say(*sentences)
        sheet.comparison(study, f"{topic}, ")
    sheet.say(
        "Both functions have their optimum in the middle of the start region, which flatters the",
        "operators that take means. To take that away, give the objective a shift.",
    )
