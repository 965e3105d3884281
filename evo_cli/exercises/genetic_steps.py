"""A genetic algorithm in slow motion."""

from typing import cast

import numpy as np
import pandas as pd

from evo_cli.algorithms.ga import bit_variation, bitstrings
from evo_cli.algorithms.ga.algorithm import State, fixed_share
from evo_cli.algorithms.ga.bitstrings import Coding, from_text, to_text
from evo_cli.core.results import Plan
from evo_cli.engine.run import generator
from evo_cli.engine.survey import survey
from evo_cli.exercises.estimates import require
from evo_cli.exercises.findings import mostly
from evo_cli.exercises.one_variable import (
    TUTORIAL_GA,
    answers_table,
    found_x,
    scan_for_minimum,
    typical_paths,
    values_at,
)
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.study import Study
from evo_cli.exercises.wording import BANDS, PATHS, figure, listing
from evo_cli.operators import ga_selection
from evo_cli.operators.mating import roulette_weights
from evo_cli.report.plots.convergence import convergence

DESCRIBED_GENERATIONS = 20  # in the tutorial's text; its command has 50
ORIGINS = {
    "as-described": "follows the tutorial's text",
    "as-called": "follows its command",
    "defaults": "is a larger GA",
}


def _coding(bits: int, variables: int = 1) -> Coding:
    """Each variable's bits stand for a whole number."""
    return bitstrings.new_coding(np.zeros(variables), np.full(variables, 2.0**bits - 1), bits)


def _hand_examples() -> pd.DataFrame:
    """The tutorial's four small examples, with its own cuts and draws."""
    weights = np.zeros(5)
    roulette_weights(-np.array([2.23, 7.27, 1.05, 3.35, 1.69]), np.zeros(5), True, weights)
    shares = " ".join(f"{share:.2f}" for share in weights / weights.sum())

    pair = [from_text(text, _coding(6)) for text in ("110101", "100100")]
    bit_variation.swap_segment(pair[0], pair[1], _coding(6), 4, 6)
    crossed = " ".join(to_text(string, _coding(6)) for string in pair)

    mutant = from_text("11100", _coding(5))
    bit_variation.flip_by_draws(mutant, _coding(5), 0.1, np.array([0.91, 0.43, 0.03, 0.67, 0.29]))

    point = np.zeros((1, 2))
    bitstrings.decode(from_text("10010111", _coding(4, 2))[None], _coding(4, 2), point)
    rows = [
        ("Roulette shares of 2.23, 7.27, 1.05, 3.35 and 1.69", shares, "0.14 0.47 0.07 0.21 0.11"),
        ("110101 and 100100, crossed after bit 4", crossed, "110100 100101"),
        (
            "11100, mutated at the rate 0.1 by the draws 0.91, 0.43, 0.03, 0.67 and 0.29",
            to_text(mutant, _coding(5)),
            "11000",
        ),
        ("10010111 as two variables", "{:g} {:g}".format(*point[0]), "9 7"),
    ]
    return pd.DataFrame(rows, columns=["example", "computed", "printed"])


def first_generation(plan: Plan) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run 1's parents and children: the steps of the algorithm's `ask`, with that run's draws."""
    state = cast(State, plan.algorithm.start(plan.problem, generator(plan.seed, 1, 0)))
    rng, coding, selector = generator(plan.seed, 1, 1), state.coding, state.selector

    values, state.parents.violations[:] = survey(plan.objective, plan.problem, state.parents.points)
    state.parents.values[:] = plan.problem.sign * values
    ga_selection.choose_parents(state.parents, selector, state.mates, rng)
    parents = {
        "number": np.arange(1, len(values) + 1),
        "string": [to_text(string, coding) for string in state.strings],
        "x": state.parents.points[:, 0],
        "f": values,
        "share of the wheel": selector.weights / selector.weights.sum(),
    }

    strings, points = state.strings[state.mates], state.children.points
    copies = [to_text(string, coding) for string in strings]
    bit_variation.cross(strings[: state.mating], coding, state.crossover, state.crossover_rate, rng)
    crossed = [to_text(string, coding) for string in strings]
    bit_variation.mutate(strings, coding, state.mutation_rate, state.draws, rng)
    bitstrings.decode(strings, coding, points)
    children = {
        "parent": state.mates + 1,
        "copied": copies,
        "crossed": crossed,
        "mutated": [to_text(string, coding) for string in strings],
        "x": points[:, 0],
        "f": survey(plan.objective, plan.problem, points)[0],
    }
    return pd.DataFrame(parents), pd.DataFrame(children)


def _forgetting(study: Study) -> pd.DataFrame:
    """By variant: the best of a population, early and at the end, beside the best ever seen."""
    rows, sign = {}, study.plan().problem.sign
    for variant in study.variants:
        history = study.history(variant)
        values = (sign * history["current_f"]).groupby(history["run"])
        early = history["current_f"][history["generation"] == DESCRIBED_GENERATIONS]
        rows[variant] = {
            "first population": sign * values.first().median(),
            f"generation {DESCRIBED_GENERATIONS}": early.median(),
            "last generation": sign * values.last().median(),
            "best ever": sign * values.min().median(),
            "runs that lost their best": int((values.last() > values.min()).sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _describe(study: Study, variant: str) -> str:
    size, bits, rate = (study.setting(k, variant) for k in ("population", "bits", "crossover_rate"))
    origin = f" {ORIGINS[variant]}, and" if variant in ORIGINS else ""
    return f"{variant}{origin} has {size} strings of {bits} bits and the crossover rate {rate:g}"


def _say_where_runs_lead(sheet: Sheet, study: Study, peak: float) -> None:
    runs, variant, table = study.experiment.runs, study.variants[0], _forgetting(study)
    errors = {v: np.median(np.abs(found_x(study, v) - peak)) for v in study.variants}
    lost = int(table["runs that lost their best"][variant])
    generations = study.runs(variant)["generations"].median()
    first, final = table["first population"][variant], study.median(variant)
    sign = study.plan().problem.sign
    forgets = mostly(lost, runs)
    sheet.conclude(f"most runs of {variant} lose their best string", forgets)
    sheet.adopt(study.findings().values())
    sheet.say(
        f"After {generations:,g} generations, the median run of {variant} is",
        f"{figure(errors[variant], 2)} away from the maximum at x = {figure(peak, 6)}. Its value",
        f"is {study.median(variant):.6f}, where the maximum is",
        f"{values_at(study.plan(), [peak])[0]:.6f}. The others end",
        listing(f"{figure(errors[v], 2)} ({v})" for v in study.variants[1:]),
        "away.",
        f"The random first population of {variant} already had a best value of {first:.6f}, in the"
        " median, so these generations gained nothing." * bool(sign * first <= sign * final),
    )
    last = study.setting("answer") == "last-population"
    early = table[f"generation {DESCRIBED_GENERATIONS}"][variant]
    sheet.say(
        "As in the tutorial, a run's answer is the best string of its last population."
        if last
        else "A run's answer is the best string that it ever saw, unlike in the tutorial.",
        f"In {lost} of the {runs} runs of {variant}, the last population no longer holds the best",
        f"string seen, whose median value is {table['best ever'][variant]:.6f}.",
        f"After the {DESCRIBED_GENERATIONS} generations of the tutorial's text, the median is"
        f" {early:.6f}." * bool(pd.notna(early)),
    )
    sheet.say(
        "The tutorial's text and its command give different settings. The variant",
        "; ".join(_describe(study, v) for v in study.variants) + ".",
        study.against(),
    )
    rows = table.rename_axis("variant").reset_index()
    sheet.table("forgetting", f"A population's best value: medians of {runs} runs", rows, digits=6)


def ga_steps(sheet: Sheet) -> None:
    """Check the tutorial's small examples of roulette, crossover, mutation and decoding. Then take
    six strings of eight bits through one whole generation, on the way to the maximum of
    ∛((x² − 3x + 2)²) between 1 and 2. Where do 50 generations lead?"""
    study, examples = sheet.run("ga-maximum", *TUTORIAL_GA, "history=all"), _hand_examples()
    require(study.setting("selection") == "roulette", "selection by roulette")
    parents, children = first_generation(study.plan())
    peak = scan_for_minimum(study.plan())
    sheet.table("examples", "The tutorial's small examples", examples)
    sheet.table("parents", f"Run 1 of {study.variants[0]}: the first population", parents, digits=4)
    rate = study.setting("crossover_rate")
    note = "Rows 1 and 2 are a pair, then 3 and 4, and so on. " + (
        f"The first {fixed_share(len(children), rate)} rows are crossed, which is the share "
        f"{rate:g} rounded down to whole pairs."
        if study.setting("mating") == "fixed-share"
        else f"A pair crosses with the chance {rate:g}."
    )
    sheet.table("children", "Its children", children, note, 4)
    _say_where_runs_lead(sheet, study, peak)
    agreeing = int((examples["computed"] == examples["printed"]).sum())
    sheet.conclude("the small examples come out as printed", agreeing == len(examples))
    crossed = (children["copied"] != children["crossed"]).sum()
    mutated = (children["crossed"] != children["mutated"]).sum()
    sheet.say(
        f"Of the {len(examples)} small examples, {agreeing} come out as printed. The generation",
        f"shown is the first of run 1. The wheel picks {children['parent'].nunique()} different",
        f"parents, crossover changes {crossed} of the strings and mutation changes {mutated}. The",
        f"mean value goes from {figure(parents['f'].mean())} to {figure(children['f'].mean())}.",
    )
    answers_table(sheet, study, [peak])
    sheet.comparison(study)
    sheet.plot("hump", typical_paths(study, study.objectives[0]), PATHS)
    picture = convergence(study.results, study.objectives[0], "generation")
    sheet.plot("convergence", picture, f"The answer, if a run were to stop there. {BANDS}")
