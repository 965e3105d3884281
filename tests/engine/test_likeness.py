"""`stop.spread_x`."""

import numpy as np
import pytest
from helpers import make_plan, solve

from evo_cli.config.load import load_mapping
from evo_cli.core.contracts import RunContext
from evo_cli.core.errors import ConfigError
from evo_cli.core.population import spread_x
from evo_cli.engine.run import open_run

BOWL = {"name": "sphere", "dimension": 2, "bounds": [-5, 5]}
LOG = {"name": "sphere", "variables": {"a": {"bounds": [1e-3, 1e3], "log": True}}, "shift": 100}


def test_the_measure_by_hand():
    assert spread_x(np.array([[0.0, 5], [1, 2], [-1, 4]])) == 3


@pytest.mark.parametrize(
    ("rule", "reason"),
    [({"spread": 0}, "spread"), ({"spread_x": 1.99}, "generations"), ({"spread_x": 2}, "spread_x")],
)
def test_parents_at_minus_one_and_one_are_alike_only_in_value(rule, reason):
    objective = {"name": "sphere", "dimension": 1, "start": [[-1], [1]]}
    stuck = {"name": "es", "mu": 2, "lambda": 2, "selection": "plus", "sigma": 1e9}
    assert solve(objective, stuck, generations=2, **rule)[0].stop_reason == reason


@pytest.mark.parametrize(
    ("objective", "algorithm", "group"),
    [
        (BOWL, "es", "parents"),
        (BOWL, {"name": "es", "reevaluate": True}, "parents"),
        (LOG, "es", "parents"),
        (BOWL, {"name": "es", "mu": 1, "lambda": 10}, "children"),
        (BOWL, "cma-es", "children"),
    ],
)
def test_it_stops_in_the_first_generation_whose_true_values_are_alike(objective, algorithm, group):
    plan, spreads = make_plan(objective, algorithm, generations=500), []
    with open_run(plan, RunContext()) as run:

        def is_alike():
            rows = getattr(run.state, group)
            if run.result().generations > 0:
                points = plan.problem.space.decode(rows.points[: rows.size[0]])
                spreads.append(np.ptp(points, axis=0).max())
            return bool(spreads) and spreads[-1] <= 1e-4

        run.advance(stops=is_alike)
    (result,) = solve(objective, algorithm, generations=500, spread_x=1e-4)
    assert (result.stop_reason, result.generations) == ("spread_x", len(spreads))


def test_copies_of_a_start_have_not_converged():
    far_too_long = {
        "name": "es",
        "selection": "plus",
        "sigma": 1e3,
        "tau_global": 0,
        "tau_local": 0,
    }
    (result,) = solve({"name": "sphere", "start": 1}, far_too_long, generations=5, spread_x=1e-6)
    assert (result.stop_reason, result.best_x) == ("generations", [1] * 10)


def test_identical_bit_strings_have_no_spread():
    algorithm = {"name": "ga", "mutation_rate": 0, "selection": "tournament"}
    (result,) = solve({"name": "onemax", "length": 20}, algorithm, generations=500, spread_x=0)
    assert result.stop_reason == "spread_x" and result.generations > 3


def load(objective, algorithm):
    return load_mapping({"objective": objective, "algorithm": algorithm, "stop": {"spread_x": 1}})


@pytest.mark.parametrize("name", ["one-plus-one", "annealing", "random-search", "auto", "scipy"])
def test_it_is_refused_without_a_population(name):
    with pytest.raises(ConfigError, match=f"here {name} has none"):
        load("sphere", name)


@pytest.mark.parametrize("name", ["cep", "ga", "de", "l-shade", "pso", "real-ga", "nelder-mead"])
def test_it_is_accepted_with_one(name):
    assert load("sphere", name).cells[0].plan.stop.spread_x == 1


def test_it_is_refused_for_candidates_that_are_not_vectors():
    with pytest.raises(ConfigError, match="not vectors"):
        load({"formula": "sum(abs(x - i))", "permutation": 5}, "permutation-es")
