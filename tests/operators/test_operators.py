import math

import numpy as np
import pytest
from helpers import assert_mean, sfc64
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from evo_cli.algorithms.es.recombination import Recombination, recombine
from evo_cli.core.population import new_population
from evo_cli.core.problem import Problem
from evo_cli.core.settings import position
from evo_cli.native import jit
from evo_cli.native.convention import Arguments, invoke
from evo_cli.native.kernels import kernel
from evo_cli.operators import mating, mutation, repair, sampling, selection

seeded = settings(derandomize=True, deadline=None)


def compiled(kernel, *arguments):
    table = Arguments(arguments)
    assert invoke(jit.bind(kernel, table))


@kernel
def mixed_draws(rng, normals, uniforms, exponentials):
    sampling.fill_normal(rng, normals)
    for i in range(uniforms.size):
        uniforms[i] = rng.random()
    for i in range(exponentials.size):
        exponentials[i] = rng.standard_exponential()


def test_compiled_draws_are_numpys_own():
    draws, ours, numpys = np.zeros((3, 300_000)), sfc64(1), sfc64(1)  # enough for tails and wedges
    compiled(mixed_draws, ours, *draws)
    laws = numpys.standard_normal, numpys.random, numpys.standard_exponential
    assert np.array_equal(draws, [law(draws.shape[1]) for law in laws])
    assert ours.random() == numpys.random()


def test_compiled_code_refuses_another_generator():
    with pytest.raises(TypeError, match="SFC64"):
        compiled(sampling.fill_normal, np.random.default_rng(1), np.zeros(1))


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("gaussian", stats.norm()),
        ("gaussian-polar", stats.norm()),
        ("gaussian-box-muller", stats.norm()),
        ("gaussian-trapezoid", stats.norm()),
        ("logistic", stats.logistic(scale=math.sqrt(3) / math.pi)),
        ("cauchy", stats.cauchy()),
    ],
)
def test_distributions(name, law):
    draws = np.zeros(200_001)
    compiled(sampling.SAMPLERS[name], sfc64(2), draws)
    for share in (0.01, 0.1, 0.3, 0.5, 0.8, 0.99):
        assert_mean(draws < law.ppf(share), share)
    assert_mean((draws[1::2] > 0) == (draws[:-1:2] > 0), 0.5)


def test_logistic_scale_puts_the_share_within_the_radius():
    law = stats.logistic(scale=sampling.logistic_scale(2.0, 0.99))
    assert law.cdf(2) - law.cdf(-2) == pytest.approx(0.99)


@seeded
@given(st.floats(-200, 200), st.floats(-5, 5), st.floats(0.1, 10))
def test_reflection_equals_repeated_mirroring(x, lower, width):
    upper, slow = lower + width, x
    while not lower <= slow <= upper:
        slow = 2 * upper - slow if slow > upper else 2 * lower - slow
    assert repair.reflect(x, lower, upper) == pytest.approx(slow, abs=1e-9)
    assert lower <= repair.reflect(x * 1e200, lower, upper) <= upper


def repaired(method, x, count=1):
    points = np.full((count, 1), x)
    box = repair.new_box(Problem("real", 1, lower=(0.0,), upper=(3.5,)), method)
    repair.repair(points, box, np.random.default_rng(0))
    return points[:, 0]


def test_repairs():
    assert repaired("reflect", 4.0) == [3.0]
    assert repaired("clip", 4.0) == [3.5]
    assert repaired("resample", 1.0) == [1.0]
    assert_mean(repaired("resample", 4.0, 2000) < 1.0, 1 / 3.5)
    assert repair.reflect(-2.0, 0.0, math.inf) == 2.0


PARENTS = np.array([[0.0, 0.0], [4.0, 40.0], [8.0, 80.0], [100.0, 1000.0]])


def children_of(method, family=(1, 2), count=3000):
    children = np.zeros((count, 2))
    families = np.tile(family, (count, 1))
    rng = np.random.default_rng(3)
    recombine(position(method, Recombination), PARENTS, families, children, 0.25, rng)
    return children


def test_deterministic_recombinations():
    assert children_of("none", count=1).tolist() == [[4, 40]]
    assert children_of("intermediate", count=1).tolist() == [[6, 60]]
    assert children_of("intermediate", (0, 1, 2), count=1).tolist() == [[4, 40]]
    assert children_of("arithmetic", count=2).tolist() == [[7, 70], [5, 50]]


@pytest.mark.parametrize(
    ("method", "first_coordinates"),
    [
        ("discrete", [4, 8]),
        ("global-discrete", [0, 4, 8, 100]),
        ("global-intermediate", [2, 4, 6, 52]),
    ],
)
def test_coordinates_are_drawn_independently(method, first_coordinates):
    children, share = children_of(method), 1 / len(first_coordinates)
    for x in first_coordinates:
        assert_mean(children[:, 0] == x, share)
    assert_mean(children[:, 1] == 10 * children[:, 0], share)


def test_local_intermediate_uses_one_weight_for_the_vector():
    children = children_of("local-intermediate")
    assert children[:, 1] == pytest.approx(10 * children[:, 0])
    assert_mean(children[:, 0] < 5, 0.25)


def test_step_sizes_are_multiplied_by_the_exponential():
    exponents = np.append(np.linspace(-8, 8, 999), [-700, 8.1, 700]).reshape(-1, 2)
    sigmas = np.full_like(exponents, 3.0)
    compiled(mutation.mutate_step_sizes, sigmas, np.zeros(len(sigmas)), exponents.copy(), 1.0, 1.0)
    assert sigmas == pytest.approx(3 * np.exp(exponents), rel=1e-13, abs=0)


def test_angles_reflect_and_step_sizes_keep_their_floors():
    angles = np.array([[3.0, -3.0]])
    mutation.mutate_angles(angles, np.array([[1.0, -1.0]]), 0.5)
    assert angles[0] == pytest.approx([2 * math.pi - 3.5, 3.5 - 2 * math.pi])
    sigmas = np.array([[1e-9, 1e-9, 5.0]])
    mutation.limit_step_sizes(sigmas, np.array([[0.0, -1e3, 0.0]]), 1e-6, 1e-3, 2.0)
    assert sigmas.tolist() == [[1e-6, 1.0, 2.0]]


@seeded
@given(
    st.lists(st.tuples(st.sampled_from([0.0, 0.0, 1.0, math.inf]), st.integers(0, 5)), min_size=1),
    st.data(),
)
def test_partial_sort_equals_sorted(keys, data):
    keep = data.draw(st.integers(1, len(keys)))
    violations, values = np.array(keys).T.copy()
    rows = np.arange(len(keys))
    selection.sort_best(violations, values, rows, keep)
    assert rows[:keep].tolist() == sorted(range(len(keys)), key=lambda i: (keys[i], -i))[:keep]
    assert sorted(rows) == list(range(len(keys)))


def survivors(values, mu, lifespan, ages=(), opponents=0, seed=0):
    pool = new_population(Problem("real", 1), len(values))
    pool.values[:], pool.violations[:], pool.points[:, 0] = values, 0, range(len(values))
    ages = np.array([*ages, *[0] * (len(values) - len(ages))], float)
    workspace = selection.new_workspace(len(values), mu, 1)
    rng = np.random.default_rng(seed)
    selection.select_by_age(pool, ages, workspace, mu, lifespan, opponents, rng)
    return pool.points[:mu, 0].tolist()


def test_comma_plus_and_kappa():
    values = [1, 2, 5, 2, 4]
    assert survivors(values, 2, lifespan=1) == [3, 4]
    assert survivors(values, 2, lifespan=99) == [0, 3]  # the child wins the tie
    assert survivors(values, 2, lifespan=3, ages=[2, 1]) == [3, 1]


@seeded
@given(st.lists(st.integers(0, 9), min_size=2, max_size=30), st.sampled_from([1, 15]))
def test_truncation_equals_sorted(values, repeats):
    values, mu = values * repeats, len(values) // 2
    expected = sorted(range(len(values)), key=lambda i: (values[i], -i))[:mu]
    assert survivors(values, mu, lifespan=99) == expected


def test_tournament_equals_its_plain_twin():
    for seed in range(20):
        values = np.random.default_rng(seed).permutation(12)
        met = (np.random.default_rng(seed).random((12, 3)) * 12).astype(int)
        wins = (values[:, None] <= values[met]).sum(axis=1)
        expected = sorted(range(12), key=lambda i: (-wins[i], values[i]))[:5]
        assert survivors(values, 5, 99, opponents=3, seed=seed) == expected


def shares(values, maximize=False, violations=None):
    values = np.array(values, float) * (-1 if maximize else 1)
    weights, wheel = np.zeros((2, len(values)))
    mating.roulette_weights(values, np.array(violations or [0.0] * len(values)), maximize, weights)
    mating.build_wheel(weights, wheel)
    return np.diff(wheel, prepend=0) / wheel[-1]


def test_roulette_shares():
    assert shares([1, 2, 10]) == pytest.approx(np.array([1 / 2, 1 / 3, 1 / 11]) / (61 / 66))
    assert shares([-5, -1, 3]) == pytest.approx(np.array([1, 1 / 5, 1 / 9]) / (59 / 45))
    assert shares([0, 0, 0]) == pytest.approx([1 / 3] * 3)
    assert shares([0, 0, 0], maximize=True) == pytest.approx([1 / 3] * 3)
    assert shares([1, 1, 1.01], maximize=True) == pytest.approx([0.332, 0.332, 0.336], abs=5e-4)
    assert shares([1, 0, math.inf], violations=[0, 2, math.inf]) == pytest.approx([2 / 3, 1 / 3, 0])


def test_families_are_distinct_and_follow_their_weights():
    families, rng = np.zeros((6000, 2), np.int64), np.random.default_rng(4)
    mating.uniform_families(families, np.arange(3), rng)
    assert (families[:, 0] != families[:, 1]).all()
    assert_mean((families == [2, 0]).all(axis=1), 1 / 6)
    triples = np.zeros((6000, 3), np.int64)
    mating.uniform_families(triples, np.arange(4), rng)
    assert_mean((triples == [3, 0, 2]).all(axis=1), 1 / 24)
    mating.roulette_families(families, np.array([6.0, 3.0, 1.0]), np.zeros(3), rng)
    assert (families[:, 0] != families[:, 1]).all()
    assert_mean((families == [0, 1]).all(axis=1), 0.6 * 3 / 4)
    mating.roulette_families(families, np.array([1.0, 0.0, 0.0]), np.zeros(3), rng)
    assert_mean((families == [0, 2]).all(axis=1), 0.5)
