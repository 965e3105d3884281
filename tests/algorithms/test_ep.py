"""Evolutionary programming: its mutations, its two kinds of generation, and the paper's table."""

import math

import numpy as np
import pytest
from helpers import assert_mean, make_plan, sfc64, solve, solve_with_history
from hypothesis import given, settings
from hypothesis import strategies as st

from evo_cli.algorithms.ep import ep_mutation
from evo_cli.algorithms.ep.generation import ask, step_size, tell
from evo_cli.core.contracts import GENERATION_DONE, MIDWAY, RunContext
from evo_cli.core.errors import SettingError
from evo_cli.engine.run import open_run

FORMS = {
    "standard": {"name": "standard-ep"},
    "variance": {"name": "meta-ep"},
    "proportional": {"name": "meta-ep", "update": "proportional"},
    "correlated": {"name": "r-meta-ep"},
    "cep": {"name": "cep"},
    "fep": {"name": "fep"},
    "ifep": {"name": "ifep"},
}
PLANE = {"name": "sphere", "dimension": 2}


def started(algorithm, values=0.0, objective=PLANE):
    """A state whose parents have `values`, and a generator to step it with."""
    plan, rng = make_plan(objective, algorithm), sfc64(0)
    state = plan.algorithm.start(plan.problem, rng)
    state.parents.values[:], state.parents.violations[:] = values, 0.0
    return state, rng


def tell_values(state, values, rng):
    state.children.values[:], state.children.violations[:] = values, 0.0
    return tell(state, rng)


def first_steps(algorithm, values=0.0, objective=PLANE):
    state, rng = started({**algorithm, "population": 4000}, values, objective | {"start": 0})
    ask(state, rng)
    return state.children.points


def correlation_matrix(correlations, n):
    lower = np.zeros((n, n))
    lower[np.tril_indices(n, -1)] = correlations
    return lower + lower.T + np.eye(n)


def correlations_given_to_steps(correlations, n):
    """The map is linear, so its images of the unit vectors are the factor's columns."""
    columns = np.eye(n)
    ep_mutation.correlate_steps(columns, np.tile(correlations, (n, 1)), np.zeros((n, n)))
    return columns.T @ columns


def test_variance_update_by_hand():
    sigmas = np.sqrt([[6.0, 24.0, 6.0]])
    ep_mutation.mutate_variances(sigmas, np.array([[0.5, -1.0, -1.5]]), 6.0, 1e-3)
    assert sigmas[0] ** 2 == pytest.approx([6 + 6 * 0.5, 24 - 12, 1e-3])


def test_proportional_update_by_hand():
    sigmas = np.array([[3.0, 3.0]])
    ep_mutation.mutate_in_proportion(sigmas, np.array([[1.0, -2.0]]), 1 / 6)
    assert sigmas[0] == pytest.approx([3.5, 2.0])


def test_correlation_update_by_hand():
    correlations = np.array([[-1 / 6, 2 / 3, 2 / 3, -0.5]])
    ep_mutation.mutate_correlations(correlations, np.array([[0.5, -0.5, 1.0, -9.0]]), 6.0)
    assert correlations[0] == pytest.approx([1 / 3, -1 / 3, 1.0, -1.0])


@pytest.mark.parametrize(
    ("values", "violations", "expected"),
    [
        ([7, 1, -50, math.inf], [0, 0, 0.5, math.inf], [5, 0, 5.5, 5.5]),
        ([-9, -9], [3, 1], [3, 1]),
        ([math.inf, 2], [math.inf, 0], [1, 0]),
    ],
)
def test_shortfalls_from_an_optimum_of_two(values, violations, expected):
    out = np.zeros(len(values))
    ep_mutation.shortfalls(np.array(values, float), np.array(violations, float), 2.0, out)
    assert out.tolist() == expected


@pytest.mark.parametrize("correlations", [[0.3, -0.5, 0.2], [1, -1, -1], [1, 0.5, 0.5]])
def test_possible_correlations_are_kept_even_if_singular(correlations):
    given_to_steps = correlations_given_to_steps(np.array(correlations, float), 3)
    assert given_to_steps == pytest.approx(correlation_matrix(correlations, 3))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(n=st.integers(2, 9), seed=st.integers(0, 2**32))
def test_impossible_correlations_are_halved_until_no_eigenvalue_is_negative(n, seed):
    correlations = np.clip(np.random.default_rng(seed).normal(size=n * (n - 1) // 2), -1, 1)
    repaired = correlations.copy()
    while np.linalg.eigvalsh(correlation_matrix(repaired, n))[0] < -1e-12:
        repaired /= 2
    assert correlations_given_to_steps(correlations, n) == pytest.approx(
        correlation_matrix(repaired, n), abs=1e-9
    )


def test_standard_steps_have_variance_beta_times_value_plus_gamma():
    steps = first_steps({"name": "standard-ep", "beta": [0.5, 2], "gamma": 1}, values=8.0)
    assert_mean(steps**2, [5.0, 17.0])


def test_meta_steps_start_with_half_the_largest_variance():
    assert_mean(first_steps({"name": "meta-ep", "variance_max": 10}) ** 2, 5.0)


def test_correlated_steps_have_the_parents_covariance():
    state, rng = started({"name": "r-meta-ep", "population": 4000}, 0.0, PLANE | {"start": 0})
    state.sigmas[:], state.correlations[:] = (2.0, 3.0), -0.5
    ask(state, rng)
    a, b = state.children.points.T
    assert_mean(np.c_[a * a, b * b, a * b], [4.0, 9.0, -3.0])


def test_share_of_steps_within_sigma_tells_gauss_from_cauchy():
    gauss, cauchy = math.erf(math.sqrt(0.5)), 0.5
    assert_mean(abs(first_steps({"name": "cep"})) < 3, gauss)
    assert_mean(abs(first_steps({"name": "fep"})) < 3, cauchy)
    first_twins, second_twins = np.split(abs(first_steps({"name": "ifep"})) < 3, 2)
    assert_mean(first_twins, gauss)
    assert_mean(second_twins, cauchy)


@pytest.mark.parametrize("order", ["x-first", "sigma-first"])
def test_survivors_carry_step_sizes_mutated_once_and_order_decides_which_moved_them(order):
    algorithm = {"name": "cep", "population": 4000, "sigma": 1, "opponents": "all", "order": order}
    state, rng = started(algorithm, 1.0, PLANE | {"start": 0})
    ask(state, rng)
    tell_values(state, 0.0, rng)
    logs, steps = np.log(state.sigmas[:4000]), state.parents.points
    shared, own = 1 / 4, 1 / (2 * math.sqrt(2))
    assert_mean(np.c_[logs**2, logs.prod(axis=1)], [shared + own, shared + own, shared])
    assert_mean((steps if order == "x-first" else steps / np.exp(logs)) ** 2, 1.0)


@pytest.mark.parametrize(("update", "first"), [("variance", False), ("proportional", True)])
def test_meta_ep_takes_its_order_from_the_update(update, first):
    state, _ = started({"name": "meta-ep", "update": update})
    assert state.adaptation.sigma_first is first


def test_each_parent_has_its_share_of_children():
    state, rng = started({"name": "cep", "population": 4, "offspring": 3, "sigma": 1e-9})
    ask(state, rng)
    assert state.children.points == pytest.approx(np.tile(state.parents.points, (3, 1)))


def test_truncation_keeps_the_best_with_their_own_points_and_parameters():
    algorithm = {"name": "r-meta-ep", "population": 4, "opponents": "all", "order": "sigma-first"}
    state, rng = started(algorithm, [5, 1, 7, 3])
    ask(state, rng)
    state.children.values[:] = 2, 8, 0, 9

    def individuals():
        return np.c_[state.pool.values, state.pool.points, state.sigmas, state.correlations]

    expected = sorted(individuals().tolist())[:4]
    tell_values(state, state.children.values, rng)
    assert sorted(individuals()[:4].tolist()) == expected


def test_one_opponent_lets_the_weak_survive_as_often_as_a_plain_simulation():
    values, rng = np.arange(6.0), np.random.default_rng(1)
    wins = values <= values[rng.integers(6, size=(40_000, 6))]
    survivors = np.argsort(-1.0 * wins, axis=1, kind="stable")[:, :3]
    expected = np.bincount(survivors.ravel()) / 40_000
    state, rng = started({"name": "standard-ep", "population": 3, "opponents": 1})
    survived = []
    for _ in range(3000):
        state.parents.values[:] = values[::2]
        tell_values(state, values[1::2], rng)
        survived.append(np.isin(values, state.parents.values))
    assert_mean(survived, expected)


def test_only_the_better_twin_competes():
    state, rng = started({"name": "ifep", "population": 2, "opponents": "all"}, 9.0)
    ask(state, rng)
    tell_values(state, [1, 6, 2, 5], rng)
    assert sorted(state.parents.values) == [1, 5]


def test_continuous_children_push_out_the_worst_at_once():
    state, rng = started({"name": "cep", "population": 3, "continuous": True}, [4, 9, 6])
    seen = []
    for value in (5, 7, 1):
        ask(state, rng)
        seen.append((tell_values(state, value, rng), state.parents.values.tolist()))
    assert seen == [(MIDWAY, [4, 5, 6]), (MIDWAY, [4, 5, 6]), (GENERATION_DONE, [4, 5, 1])]


def test_continuous_parents_are_drawn_uniformly():
    state, rng = started({"name": "cep", "population": 3, "continuous": True, "sigma": 1e-9})
    drawn = []
    for _ in range(1500):
        ask(state, rng)
        drawn.append(abs(state.parents.points[:, 0] - state.children.points[0, 0]) < 1e-6)
    assert_mean(drawn, 1 / 3)


def test_standard_step_size_is_the_leaders():
    state, _ = started({"name": "standard-ep", "population": 2}, [16, 9])
    assert step_size(state) == pytest.approx(3.0)


@pytest.mark.parametrize("order", ["x-first", "sigma-first"])
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_solves_a_sphere(form, continuous, order):
    """Random search would need about 1e9 draws to come this close."""
    algorithm = FORMS[form] | {"population": 20, "continuous": continuous, "order": order}
    for run in solve(
        {"name": "sphere", "dimension": 3}, algorithm, 3, target=0.01, generations=600
    ):
        assert run.success
        assert run.evaluations <= 20 + run.generations * 20 * (2 if form == "ifep" else 1)


@pytest.mark.parametrize("continuous", [False, True])
def test_both_twins_of_every_child_count_as_evaluations(continuous):
    algorithm = {"name": "ifep", "population": 10, "offspring": 3, "continuous": continuous}
    [run] = solve(PLANE, algorithm, generations=4)
    assert (run.generations, run.evaluations) == (4, 10 + 4 * 10 * 3 * 2)
    plan = make_plan(PLANE, algorithm)
    assert plan.algorithm.generation_sizes(plan.problem) == (10, 10 * 3 * 2)


@pytest.mark.parametrize("form", FORMS)
def test_a_lone_parent_finds_a_bound_in_one_variable(form):
    objective = {"name": "sphere", "dimension": 1, "bounds": [2, 5], "optimum": 4}
    [run] = solve(objective, FORMS[form] | {"population": 1, "repair": "clip"}, generations=500)
    assert run.best_x == [2.0]


@pytest.mark.parametrize("form", FORMS)
def test_a_continuous_run_resumes_in_mid_generation(form):
    plan = make_plan("rastrigin", FORMS[form] | {"continuous": True}, generations=5)
    with open_run(plan, RunContext()) as first:
        first.advance(0.0)
        assert not first.finished
        saved = first.save()
    with open_run(plan, RunContext(), saved) as second:
        second.advance()
        assert second.result().best_x == solve_with_history(plan)[0].best_x


def test_step_sizes_stop_at_the_floor():
    plan = make_plan(PLANE, {"name": "cep", "population": 20}, history="all", generations=400)
    assert solve_with_history(plan)[1]["sigma"].min() == pytest.approx(1e-3)


def test_standard_ep_asks_for_an_optimum_or_gamma_when_it_cannot_move():
    unknown = {"name": "yao-f16", "optimum": "none"}
    [stuck] = solve(unknown, "standard-ep", generations=300)
    assert stuck.generations < 300
    assert "'optimum'" in stuck.message
    assert "'gamma'" in stuck.message
    [known] = solve("yao-f16", "standard-ep", generations=300, precision=1e-8)
    [restless] = solve(unknown, {"name": "standard-ep", "gamma": 0.01}, generations=300)
    assert (known.success, known.message) == (True, "")
    assert restless.stop_reason == "generations"


def test_standard_ep_converges_quietly_at_a_known_optimum():
    [run] = solve({"name": "yao-f6", "dimension": 2}, "standard-ep", generations=500)
    assert (run.best_f, run.stop_reason, run.message) == (0.0, "converged", "")


def test_standard_ep_maximises_towards_a_known_optimum():
    objective = {"formula": "5 - x^2", "goal": "maximize", "optimum": 5}
    assert solve(objective, "standard-ep", precision=1e-9, generations=60)[0].success


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ({"name": "standard-ep", "beta": 0}, "nothing moves"),
        ({"name": "standard-ep", "gamma": [1, 2, 3]}, "'gamma' has 3 numbers"),
        ({"name": "fep", "sigma": [1]}, "'sigma' has 1 number"),
    ],
)
def test_unusable_settings_are_refused(algorithm, message):
    with pytest.raises(SettingError, match=message):
        make_plan(PLANE, algorithm)


@pytest.mark.parametrize(
    ("row", "generations", "name", "mean", "sd"),
    [
        (1, 1500, "fep", 5.7e-4, 1.3e-4),
        (1, 1500, "cep", 2.2e-4, 5.9e-4),
        (9, 5000, "fep", 4.6e-2, 1.2e-2),
        (9, 5000, "cep", 89.0, 23.1),
        (10, 1500, "fep", 1.8e-2, 2.1e-3),
        (10, 1500, "cep", 9.2, 2.8),
        (11, 2000, "fep", 1.6e-2, 2.2e-2),
        (11, 2000, "cep", 8.6e-2, 0.12),
    ],
)
def test_agrees_with_yao_liu_and_lin(row, generations, name, mean, sd):
    """Within four standard errors of the difference between these 4 runs and the paper's 50."""
    algorithm = {"name": name, "population": 100, "repair": "clip"}
    runs = solve(f"yao-f{row}", algorithm, 4, generations=generations)
    error = sd * math.sqrt(1 / 4 + 1 / 50)
    assert np.mean([run.best_f for run in runs]) == pytest.approx(mean, abs=4 * error)
