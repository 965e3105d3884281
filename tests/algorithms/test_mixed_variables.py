"""Every algorithm on vectors, on every kind of variable."""

import itertools
import math

import numpy as np
import pytest
from helpers import assert_mean, make_plan, solve

from evo_cli.core.contracts import RunContext
from evo_cli.engine.run import open_run
from evo_cli.registry import ALGORITHMS


class Climber:
    """A user's optimiser, which knows nothing of the kinds of variable."""

    def __init__(self, task, rng):
        self.task, self.rng, self.best, self.value = task, rng, None, math.inf

    def ask(self):
        if self.best is None:
            return self.task.start_points(10)
        steps = 0.2 * self.task.scales * self.rng.standard_normal((10, self.task.dimension))
        return np.clip(self.best + steps, self.task.lower, self.task.upper)

    def tell(self, points, values):
        if values.min() < self.value:
            self.best, self.value = points[values.argmin()], values.min()


ON_VECTORS = [
    name for name, kind in ALGORITHMS.items() if "real" in kind.kinds and not kind.models_only
]
every_algorithm = pytest.mark.parametrize("algorithm", [*ON_VECTORS, {"python": Climber}])
VARIABLES = {
    "Is": {"bounds": [1e-15, 1e-3], "log": True},
    "n": {"bounds": [1, 20], "integer": True},
    "R": {"values": [1000, 2200, 3300, 4700]},
    "material": {"choices": ["Si", "Ge", "GaAs"]},
    "w": {"bounds": [0, 1], "step": 0.1, "size": 2},
}


def loss(Is, n, R, material, w):
    terms = (math.log10(Is) + 9) / 6, (n - 3) / 10, (R - 2200) / 2000, *(w - 0.3)
    return sum(term**2 for term in terms) + (material != "Ge")


def calls_of(algorithm, run=1, budget=400, **keys):
    calls = []

    def logged(Is, n, R, material, w):
        calls.append([Is, n, R, material, *w.tolist()])
        return loss(Is, n, R, material, w)

    objective = {"python": logged, "variables": VARIABLES, **keys}
    with open_run(make_plan(objective, algorithm, evaluations=budget), RunContext(run)) as active:
        active.advance()
        return active.result(), calls


@every_algorithm
@pytest.mark.parametrize("run", [1, 2, 3])
def test_only_true_values_are_evaluated_and_reported(algorithm, run):
    result, calls = calls_of(algorithm, run, budget=700)
    assert result.evaluations == len(calls) == 700
    for Is, n, R, material, *w in calls:
        assert type(Is) is float and 1e-15 <= Is <= 1e-3
        assert type(n) is type(R) is int and 1 <= n <= 20 and R in VARIABLES["R"]["values"]
        assert material in VARIABLES["material"]["choices"]
        assert set(w) <= {k / 10 for k in range(11)}
    values = [loss(*call[:4], np.array(call[4:])) for call in calls]
    assert repr(result.best_x) == repr(calls[np.argmin(values)]) and result.best_f == min(values)


@every_algorithm
def test_every_start_is_evaluated_as_typed(algorithm):
    starts = [
        {"Is": 3.3e-7, "n": 20, "R": 1000, "material": "Si", "w": [0.7, 0.1]},
        {"material": "GaAs", "n": 1, "w": 0.6},
    ]
    one_at_a_time = algorithm in ("one-plus-one", "nelder-mead", "annealing", "scipy")
    turns = (1, 2) if one_at_a_time else (1,)
    firsts = [calls_of(algorithm, run, 2 // len(turns), start=starts)[1] for run in turns]
    whole, part = itertools.chain(*firsts)
    nearest_in_16_bits = pytest.approx(3.3e-7, rel=3e-4)
    assert whole == [nearest_in_16_bits if algorithm == "ga" else 3.3e-7, 20, 1000, "Si", 0.7, 0.1]
    assert (part[1], *part[3:]) == (1, "GaAs", 0.6, 0.6)


def test_cma_es_searches_from_each_start_in_turn():
    def best(starts, restarts):
        objective = {"formula": "min((x - 1)^2, (x - 1000)^2 - 1)", "start": starts}
        algorithm = {"name": "cma-es", "sigma": 0.1, "restarts": restarts}
        return [round(r.best_f, 6) for r in solve(objective, algorithm, 2, evaluations=2000)]

    assert best([[2]], "bipop") == [0, 0]
    assert best([[2], [997]], "bipop") == [-1, -1]
    assert best([[2], [997]], "none") == [0, -1]


def test_cma_es_solves_a_mixed_problem():
    formula = "(log10(Is) + 9)^2 + (n - 3)^2 + abs(R - 2200)/999 + 1 - (material == Ge)"
    objective = {"formula": f"{formula} + sum((w - 0.3)^2)", "variables": VARIABLES}
    for result in solve(objective, "cma-es", runs=10, target=1e-10):
        assert result.success and result.best_x[1:] == [3, 2200, "Ge", 0.3, 0.3]


def test_step_sizes_are_given_for_each_variable_and_not_for_each_code():
    start = {"Is": 1e-9, "n": 10, "R": 2200, "material": "Si", "w": 0.5}
    algorithm = {"name": "one-plus-one", "sigma": [1e-9, 1e-9, 1e-9, 1, 1e-9, 1e-9]}
    calls = calls_of(algorithm, budget=50, start=start)[1]
    assert [len({call[k] for call in calls}) for k in range(1, 6)] == [1, 1, 3, 1, 1]


@every_algorithm
def test_the_order_of_the_choices_makes_no_difference(algorithm):
    turned = VARIABLES | {"material": {"choices": ["GaAs", "Si", "Ge"]}}
    assert calls_of(algorithm)[1] == calls_of(algorithm, variables=turned)[1]


@pytest.mark.parametrize("algorithm", ["cma-es", "one-plus-one", "es", "cep"])
def test_no_choice_is_nearer_to_the_start_than_another(algorithm):
    """From a, the first other choice that is tried is b, c, d or e with equal chances."""
    tried = []

    def flat(x):
        tried.append(x[0])
        return 1.0

    variables = {"c": {"choices": list("abcde")}}
    objective = {"python": flat, "variables": variables, "start": {"c": "a"}}
    plan, firsts = make_plan(objective, {"name": algorithm, "sigma": 0.3}, evaluations=230), []
    for run in range(1, 151):
        tried.clear()
        with open_run(plan, RunContext(run)) as active:
            active.advance(stops=lambda: set(tried) != {"a"})
        firsts.append(next(choice for choice in tried if choice != "a"))
    assert_mean([[first == choice for choice in "bcde"] for first in firsts], 0.25)
