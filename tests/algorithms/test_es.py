import itertools
import math

import numpy as np
import pytest
from helpers import assert_mean, make_plan, sfc64, solve, solve_with_history, values_at
from scipy import stats

from evo_cli.algorithms import one_plus_one
from evo_cli.algorithms.es import generation as es
from evo_cli.algorithms.es.recombination import DISCRETE, INTERMEDIATE, recombine
from evo_cli.native import jit
from evo_cli.native.convention import Arguments, invoke
from evo_cli.operators import mutation

CHAPTER = {
    "name": "es",
    "sigma": 3,
    "mutation": "correlated",
    "tau_global": 0.5946,
    "tau_local": 0.5,
}


class Script:
    """A generator that gives the draws it is told to."""

    def __init__(self, *draws):
        self.random = iter(draws).__next__


def test_the_worked_child():
    parents = np.array(
        [
            [0.415204, 0.129087, 0.039035, 0.023917, 0.202127],
            [0.316526, 0.129394, 0.018286, 0.031714, 0.595900],
        ]
    )
    family, child = np.array([[0, 1]]), np.zeros((1, 5))
    x, sigmas, angles = child[:, :2], child[:, 2:4], child[:, 4:]
    recombine(DISCRETE, parents[:, :2], family, x, 0, Script(0.5))
    recombine(INTERMEDIATE, parents[:, 2:], family, child[:, 2:], 0, None)
    assert child[0] == pytest.approx([0.316526, 0.129087, 0.0286605, 0.0278155, 0.399014], abs=1e-6)
    mutation.mutate_step_sizes(
        sigmas, np.array([0.528959]), np.array([[0.380766, -0.419033]]), 0.5946, 0.5
    )
    mutation.mutate_angles(angles, np.array([[0.548100]]), 0.0873)
    assert child[0, 2:] == pytest.approx([0.047485, 0.030895, 0.446863], abs=1e-6)
    steps = np.array([[0.023767, -0.042886]])
    mutation.rotate_steps(steps, angles, np.array([[0, 1]]))
    assert steps[0] == pytest.approx([0.039966, -0.028404], abs=1e-6)
    mutation.add_steps(x, steps)
    assert x[0] == pytest.approx([0.356492, 0.100683], abs=1e-6)
    assert values_at("rosenbrock", x)[0] == pytest.approx([0.483819], abs=1e-5)


def started(objective, algorithm):
    plan = make_plan(objective, algorithm)
    return plan.algorithm.start(plan.problem, sfc64(0))


def ask(module, state, seed=1):
    table = Arguments((state, sfc64(seed)))
    assert invoke(jit.bind(module.ask, table))


def test_correlated_steps_have_the_covariance_of_the_rotations():
    sigma, angles = [1.0, 0.5, 2.0, 0.1], [0.3, -1.1, 0.7, 2.0, -0.4, 1.3]
    frozen = {"tau_global": 0, "tau_local": 0, "beta": 0, "mu": 1, "lambda": 40_000, "sigma": sigma}
    state = started({"name": "sphere", "dimension": 4, "start": 0}, CHAPTER | frozen)
    state.angles[0] = angles
    ask(es, state)
    product = np.eye(4)
    for (p, q), angle in zip(itertools.combinations(range(4), 2), angles, strict=True):
        rotation = np.eye(4)
        rotation[p, p] = rotation[q, q] = math.cos(angle)
        rotation[p, q], rotation[q, p] = -math.sin(angle), math.sin(angle)
        product = product @ rotation
    x = state.children.points
    assert_mean(x[:, :, None] * x[:, None, :], product @ np.diag(sigma) ** 2 @ product.T)


def test_angle_pairs_restrict_the_planes():
    state = started({"name": "sphere", "dimension": 4}, CHAPTER | {"angle_pairs": [[4, 2], [1, 2]]})
    assert state.planes.tolist() == [[0, 1], [1, 3]]


@pytest.mark.parametrize(
    ("kind", "shared", "own"), [("per-axis", 1 / 18, 1 / 6), ("isotropic", 1 / 9, 0)]
)
def test_default_learning_rates(kind, shared, own):
    settings = {"name": "es", "mutation": kind, "mu": 1, "lambda": 40_000, "sigma": 1}
    state = started({"name": "sphere", "dimension": 9, "start": 0}, settings)
    ask(es, state)
    logs = np.log(state.sigmas[1:])
    assert_mean(logs[:, 0] ** 2, shared + own)
    assert_mean(logs[:, 0] * logs[:, -1], shared)
    assert_mean((state.children.points[:, 0] / state.sigmas[1:, 0]) ** 2, 1)  # σ mutates first


def test_parts_set_to_none_come_from_one_parent_and_arithmetic_children_pair_up():
    still = {"name": "es", "tau_global": 0, "tau_local": 0, "sigma_floor_relative": 0}
    state = started("sphere", still | {"recombination": "none"})
    state.sigmas[:15] = 1e-30 * np.abs(state.parents.points)
    ask(es, state)
    assert np.array_equal(state.sigmas[15:], 1e-30 * np.abs(state.children.points))
    state = started("sphere", still | {"recombination": {"x": "arithmetic"}, "sigma": 1e-30})
    ask(es, state)
    pair_sum = state.parents.points[state.families[0]].sum(axis=0)
    assert state.children.points[:2].sum(axis=0) == pytest.approx(pair_sum)


def test_compiled_generation_equals_the_plain_one():
    settings = CHAPTER | {
        "parents": "roulette",
        "rho": 3,
        "recombination": {"x": "global-discrete"},
    }
    plain, fast = (started({"name": "rastrigin", "dimension": 3}, settings) for _ in range(2))
    for state in (plain, fast):
        state.parents.values[:], state.parents.violations[:] = range(15), 0
    es.ask(plain, sfc64(1))
    ask(es, fast)
    assert fast.children.points == pytest.approx(plain.children.points, rel=1e-12)


def test_plus_with_kappa_one_is_comma():
    comma, plus, endless = (
        solve("sphere", {"name": "es"} | change, generations=40)[0].best_x
        for change in ({}, {"selection": "plus", "kappa": 1}, {"selection": "plus"})
    )
    assert comma == plus != endless


@pytest.mark.parametrize(
    "change",
    [
        {"mutation": "isotropic"},
        {"selection": "plus"},
        {"selection": "plus", "kappa": 5},
        {"selection": "tournament"},
        {"parents": "roulette", "rho": 4},
        *(
            {"distribution": name}
            for name in ("gaussian-polar", "gaussian-box-muller", "logistic", "cauchy")
        ),
        *(
            {"recombination": name}
            for name in ("local-intermediate", "arithmetic", "global-intermediate")
        ),
    ],
)
def test_variants_solve_the_sphere_within_a_budget(change):
    results = solve("sphere", {"name": "es"} | change, runs=3, target=1e-8, evaluations=40_000)
    assert all(result.success for result in results)


@pytest.mark.parametrize(
    ("change", "runs", "quartiles"),
    [
        ({}, 200, (61, 83, 146)),
        ({"recombination": "none"}, 200, (37, 64, 233)),
        ({"mutation": "per-axis"}, 60, (531, 609, 1302)),
        ({"mutation": "per-axis", "recombination": "none"}, 60, (583, 1007, 2583)),
    ],
)
def test_rosenbrock_quartiles(change, runs, quartiles):
    results = solve("rosenbrock", CHAPTER | change, runs, target=1e-6, generations=5000)
    generations = np.array([r.generations for r in results if r.success])
    assert len(generations) > 0.7 * runs
    for share, quartile in zip((0.25, 0.5, 0.75), quartiles, strict=True):
        assert_mean(generations <= quartile, share)


def x_squared(rule, **stop):
    algorithm = {"name": "one-plus-one", "sigma": 1, "rule": rule, "epoch": 10}
    return solve({"name": "sphere", "dimension": 1, "start": 100}, algorithm, runs=200, **stop)


def assert_median_between(values, low, high):
    """The 99.9% confidence interval of the median meets [low, high]."""
    limits = stats.quantile_test(values).confidence_interval(0.999)
    assert limits.low <= high and limits.high >= low, limits


def test_x_squared_from_100():
    assert_median_between([r.generations for r in x_squared("epoch", target=1)], 102, 102)
    assert_median_between([r.generations for r in x_squared("fixed", target=1)], 251, 251)
    # The reference figures are "about 1e-34", and 2e-7 to one digit.
    assert_median_between(
        [r.best_f for r in x_squared("epoch", generations=2000)], 10**-34.5, 10**-33.5
    )
    assert_median_between([r.best_f for r in x_squared("fixed", generations=2000)], 1.5e-7, 2.5e-7)


@pytest.mark.parametrize(
    ("direction", "sigma"), [("axis", 0.1), ("axis", 0.2507), ("axis", 0.45), ("diagonal", 0.2507)]
)
def test_corridor_progress_law(direction, sigma):
    corridor = {"name": "corridor", "direction": direction, "length": "none"}
    algorithm = {"name": "one-plus-one", "rule": "fixed", "sigma": sigma}
    plan = make_plan(corridor, algorithm, history="all", generations=40_000)
    # The law is for the steady state, so the walk away from the centre line is left out.
    paths = [solve_with_history(plan, run)[1]["best_f"][4000:] for run in range(1, 11)]
    slope = math.sqrt(10) if direction == "diagonal" else 1
    inside = (1 - sigma / math.sqrt(2 * math.pi)) ** 9
    assert_mean(
        [-np.diff(f).mean() / slope for f in paths], sigma / math.sqrt(2 * math.pi) * inside
    )
    assert_mean([(np.diff(f) < 0).mean() for f in paths], inside / 2)


def test_the_rule_freezes_on_the_sharp_ridge():
    algorithm = {"name": "one-plus-one", "sigma": 1, "rule": "epoch", "epoch": 20}
    plan = make_plan({"name": "sharp-ridge", "start": [0, 1]}, algorithm, generations=20_000)
    results, histories = zip(*(solve_with_history(plan, run) for run in range(1, 201)), strict=True)
    assert -10 < np.median([result.best_f for result in results]) < -4
    assert np.median([history["sigma"][-1] for history in histories]) < 1e-30


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("window", {20: 0.5, 21: 0.5, 22: 0.25}),
        ("epoch", {20: 0.5, 39: 0.5, 40: 0.25}),
        ("fixed", {20: 1, 40: 1}),
    ],
)
def test_when_each_rule_checks(rule, expected):
    algorithm = {"name": "one-plus-one", "sigma": 1, "rule": rule, "decrease": 0.5}
    at_optimum = {"name": "sphere", "dimension": 2, "start": 0}
    _, history = solve_with_history(make_plan(at_optimum, algorithm, history="all", generations=40))
    assert history["sigma"][19] == 1
    assert {step: history["sigma"][step] for step in expected} == expected


def test_mutation_rate_changes_at_least_one_coordinate():
    state = started(
        {"name": "sphere", "dimension": 4, "start": 0},
        {"name": "one-plus-one", "mutation_rate": 0.2},
    )
    rng, changed = np.random.default_rng(0), []
    for _ in range(3000):
        one_plus_one.ask(state, rng)
        changed.append(np.count_nonzero(state.children.points))
    assert min(changed) == 1
    assert_mean(changed, 4 * 0.2 + 0.8**4)


def test_random_search_is_uniform():
    line = {"name": "sphere", "dimension": 1, "init": [0, 1]}
    results = solve(line, {"name": "random-search", "population": 3}, runs=400, evaluations=9)
    assert_mean([result.best_x[0] for result in results], 1 / 10)  # the least of 9 uniform draws
