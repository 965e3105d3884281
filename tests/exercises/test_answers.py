"""Each answer says what its runs and tables show."""

import re
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evo_cli.core.errors import ConfigError
from evo_cli.exercises import families, programming
from evo_cli.exercises.catalogue import EXERCISES
from evo_cli.exercises.changes import Changes
from evo_cli.exercises.course import solve
from evo_cli.exercises.sheet import Sheet
from evo_cli.exercises.wording import figure
from evo_cli.session import Options

OPTIONS = Options(jobs=1, quiet=True)


@pytest.fixture
def work(tmp_path):
    """Solves an exercise with few runs. Pictures are made, but only their captions are kept."""

    def call(name, *settings):
        with mock.patch("evo_cli.report.plots.style.save"):
            solution = solve(EXERCISES[name], tmp_path, True, OPTIONS, settings)
        assert solution.conclusions
        return SimpleNamespace(
            **vars(solution),
            reply=solution.answer[0],
            text=" ".join(solution.answer),
            csv=lambda file, **options: pd.read_csv(tmp_path / f"{file}.csv", **options),
        )

    return call


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr("evo_cli.exercises.sheet.simplify", mock.Mock())
    for module in ("families", "programming", "yao"):
        for plot in ("convergence", "distribution"):
            monkeypatch.setattr(f"evo_cli.exercises.{module}.{plot}", mock.Mock(), raising=False)


def test_the_exact_water_lies_within_the_interval(work):
    found = work("water-volume", "runs=5")
    rows = found.csv("answers-2", index_col="variant")
    assert list(rows.loc["exact"][:2]) == pytest.approx([3, 1.00050673111], abs=1e-11)
    assert rows["error in x"]["es"] < 1e-6
    assert "least at 3 °C, an end of the interval" in found.reply


def test_the_tutorials_ga_answers_with_its_last_population(work):
    found = work("ga-steps")
    history = found.csv("runs/ga-maximum/history").query("variant == 'as-described'")
    values = history.groupby("run")["current_f"]
    assert f"Its value is {values.last().median():.6f}" in found.reply
    assert values.last().median() < values.max().median()
    assert f"already had a best value of {values.first().median():.6f}" in found.reply
    assert f"is {values.nth(20).median():.6f}" in found.text
    assert "as-called follows its command, and has 5 strings of 6 bits" in found.text


def test_the_twelve_minima_use_the_tutorials_ga_beside_random_search(work):
    found = work("twelve-minima", "objective={formula: 'exp(x) + 1/x', bounds: [0.5, 1]}")
    assert "mutation rate 0.005. Its answer is the best string of its last population" in found.text
    assert "2,550 evaluations to the GA's 2,550" in found.text
    errors = found.csv("errors").iloc[0]
    assert errors["textbook"] > 5 * errors["random-search"]


def test_the_ep_text_has_the_verdicts_of_its_tables(work, no_plots):
    found = work("ep-variants", "runs=8", "stop.evaluations=2000", "objective.dimension=3")
    phrases = {"better": "better than", "worse": "worse than", "no difference": "different from"}
    seen = set()
    for paragraph, table in zip(found.answer[1:3], found.tables[:2], strict=True):
        clauses = re.search(r"rank test, (.*?)\.( |$)", paragraph)[1].split("; ")
        said = {
            name: clause
            for clause in clauses
            for name in re.split(", | and ", re.split(" is | are ", clause)[0])
        }
        verdicts = {row[0]: row[table.columns.index("verdict")] for row in table.rows[1:]}
        assert said.keys() == verdicts.keys() >= {"directed", "multi-operator"}
        assert all(phrases[verdict] in said[name] for name, verdict in verdicts.items())
        seen |= set(verdicts.values())
    assert len(seen) > 1


def test_the_floor_holds_back_fep_but_not_proportional_meta_ep(tmp_path):
    smaller = [
        "runs=7",
        "objective.dimension=5",
        "algorithm.population=50",
        "stop.evaluations=12000",
    ]
    sheet = Sheet(tmp_path, False, OPTIONS, print, Changes(smaller))
    programming.compare_floors(sheet)
    gains = {claim.split(" (")[0]: reply for claim, reply in sheet.solution.conclusions.items()}
    assert gains["sphere: fep"] is True
    assert gains["sphere: proportional meta-ep"] is None
    assert re.search("not significantly different for.* proportional", sheet.solution.answer[0])


def test_many_parents_fail_by_a_runaway_step_size(tmp_path):
    sheet = Sheet(tmp_path, False, OPTIONS, print)
    smaller = ["objective=rastrigin", "runs=3", "stop.generations=150"]
    study = sheet.run("family-size", *families.ADD_TWINS, *smaller)
    cause, evidence = families.blame_step_sizes(sheet, study)
    assert "averaging their step sizes makes σ run away" in cause
    assert re.search(r"3 of 3 runs of rho 15, .* in 0 of rho 15 discrete-sigma", evidence)


def test_a_shift_leaves_averaging_ahead(tmp_path):
    alone = families.ADD_SHIFTED.replace("sphere, rastrigin, ", "")
    study = Sheet(tmp_path, False, OPTIONS, print).run("recombination", alone, "runs=7")
    said = families.effect_of_shift(study.with_baseline("discrete"))
    assert "shifted by 80, intermediate is significantly better than discrete" in said


def test_a_search_too_short_to_run_away_is_not_said_to(work, no_plots):
    found = work("lifespan", "runs=2", "stop.generations=2")
    assert "run away" not in found.text
    assert set(found.conclusions.values()) == {None}
    assert "global intermediary recombination is intermediate" in found.text


def test_the_main_exercise_gives_intervals_and_claims_no_more_than_they_show(work):
    found = work("rosenbrock", "stop.generations=1200")
    assert found.recipes[0].full_runs == 1000
    runs = found.csv("runs/rosenbrock/runs").query("success")
    full, without = (runs["generations"][runs["variant"] == v] for v in ("full", "no-crossover"))
    low, high = stats.ttest_1samp(full, 0).confidence_interval()
    assert f"(95% interval {figure(low)} to {figure(high)})" in found.reply
    factors = found.csv("averages", index_col="variant")["times full's mean"]["no-crossover"]
    least, most = map(float, factors.split(" to "))
    assert (least * most) ** 0.5 == pytest.approx(without.mean() / full.mean(), rel=0.01)
    assert least < 1 / 1.5 < most
    assert "Crossover has an effect on the mean that these runs leave open" in found.reply
    assert found.conclusions["crossover changes the mean by a factor of over 1.5"] is None


def test_the_main_exercise_says_so_if_no_run_arrives(work):
    found = work("rosenbrock", "stop.generations=2", "stop.target=1e-9", "runs=3")
    assert found.reply.startswith("No run of the full strategy gets down to 1e-9")


def test_yaos_verdicts_can_be_checked_from_their_table(work, no_plots):
    found = work("yao-table", "objective={name: yao-f19, stop: {generations: 100}}", "runs=30")
    row, runs = found.csv("verdicts").iloc[0], found.csv("runs/yao-table/runs")
    cep, fep = (runs["gap"][runs["variant"] == variant] for variant in ("cep", "fep"))
    assert [row["CEP's median"], row["FEP's median"]] == pytest.approx([cep.median(), fep.median()])
    assert (row["p"], row["verdict"], row["reading"]) == ("<0.001", "worse", "slight")
    assert "FEP clearly wins on none, and CEP on none" in found.reply


def test_the_ridge_answer_says_that_one_step_size_freezes_too(work):
    found = work("ridge")
    assert "isotropic freezes (10 frozen" in found.reply
    assert "only with per-axis and correlated mutation" in found.reply


def test_the_ellipse_shown_is_typical_and_the_valley_is_measured(work):
    formula = "objective.formula=(x1 + 2*x2)^2 + 25*(2*x1 - x2)^2"
    found = work("ellipses", "runs=25", formula)
    assert "valley runs at 63°, and its contours have the ratio 5." in found.text
    shown = float(re.search(r"correlated is ([\d.]+)° off", found.pictures[0].caption)[1])
    median = found.csv("shapes", index_col="variant")["degrees off the valley"]["correlated"]
    assert median / 2 < shown < 2 * median


def test_bit_flips_gets_a_yes_or_a_no_for_each_question(work):
    found = work("bit-flips", "mutations=100")
    assert "likelier than large ones? Yes, for all three." in found.reply
    assert "as likely as right? Yes for normal steps of σ = 1, but no for binary" in found.reply
    assert found.csv("chances")["left"][0] == pytest.approx(100 / 12)
    wide = work("bit-flips", "mutations=100", "sigma=8")
    assert "large ones? Yes for binary code and Gray code, but no for normal" in wide.reply


def test_stale_survivors_are_what_plus_selection_suffers_from_under_drift(work):
    found = work("comma-and-plus", "stop.generations=120", "objective.dimension=3", "runs=8")
    assert found.conclusions["drifting: plus is better than comma"] is False
    assert found.conclusions["drifting: plus-reevaluated is better than plus"] is True
    assert "helps under drift" in found.reply


@pytest.mark.parametrize(
    ("name", "change", "premise"),
    [
        ("one-fifth-rule", "algorithm.reevaluate=true", "one evaluation in each generation"),
        ("one-fifth-rule", "objective={formula: x, start: 1}", "the objective 'sphere'"),
        ("sphere-and-corridor", "algorithm.distribution=cauchy", "a fixed normal step"),
        ("ga-steps", "algorithm.selection=tournament", "selection by roulette"),
    ],
)
def test_a_change_that_breaks_a_premise_is_refused(work, name, change, premise):
    with pytest.raises(ConfigError, match=premise):
        work(name, change, "runs=1", "stop.generations=2")


def test_a_larger_can_meets_its_bound(work):
    found = work("beer-can", "objective.volume=1000", "runs=2")
    assert f"D = 8.0000 cm and H = {4000 / (64 * np.pi):.4f} cm" in found.reply
    assert found.conclusions["the best can is as high as it is wide"] is False
