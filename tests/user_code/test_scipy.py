"""SciPy's minimisers as an algorithm."""

import threading
import typing

import numpy as np
import pytest
from commands import write
from helpers import solve
from scipy import optimize

import evo_cli
from evo_cli.core.errors import ConfigError
from evo_cli.user_code.scipy_methods import WITH_CONSTRAINTS, Method, option_names

METHODS = list(typing.get_args(Method))
# The best point is on a bound, and one variable is fixed.
EDGE = {"formula": "5 - (x1 - 7)^2 - (x2 - 1)^2 + x3", "bounds": [[-5, 5], [-5, 5], [2, 2]]}


def scipy(method, **options):
    return {"name": "scipy", "method": method, **options}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_reaches_a_target_and_is_held_to_a_budget(method):
    objective = EDGE | {"goal": "maximize"}
    (result,) = solve(objective, scipy(method), target=3 - 1e-3, evaluations=1500)
    assert result.stop_reason == "target" and result.best_f <= 3
    first, again = (solve(objective, scipy(method), evaluations=5)[0] for _ in "ab")
    assert (first.stop_reason, first.evaluations, first.best_x) == ("evaluations", 5, again.best_x)
    assert "evo-solver" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize(
    ("method", "options"), [("Powell", {"xtol": 0.1}), ("BFGS", {"gtol": 1e-2}), ("SLSQP", {})]
)
def test_the_points_are_those_of_scipy_itself(method, options):
    ours, theirs, start = [], [], [-1.2, 1.0]

    def noting(points):
        return lambda x: points.append(x.tolist()) or optimize.rosen(x)

    optimize.minimize(noting(theirs), start, method=method, options=options)
    for algorithm in (scipy(method, **options), scipy(method, options=options)):
        ours.clear()
        found = evo_cli.minimize(noting(ours), x0=start, algorithm=algorithm)
        assert (ours, found.stop_reason) == (theirs, "converged")


def test_the_budget_decides_and_not_scipys_own_limit():
    objective = {"name": "rosenbrock", "dimension": 8}
    (result,) = solve(objective, scipy("nelder-mead"), evaluations=1700)  # SciPy's is 200n
    assert result.evaluations == 1700
    (result,) = solve(objective, scipy("nelder-mead", maxfev=30))
    assert result.evaluations == 30 and "stopped without success" in result.message


@pytest.mark.filterwarnings("ignore:delta_grad")
@pytest.mark.parametrize("method", sorted(WITH_CONSTRAINTS.intersection(METHODS)))
def test_a_method_that_knows_constraints_ends_on_their_feasible_side(method):
    disc = {"formula": "x1 + x2", "constraints": "x1^2 + x2^2 <= 1", "bounds": [-2, 2]}
    limit = optimize.NonlinearConstraint(lambda x: x[0] ** 2 + x[1] ** 2 - 1, -np.inf, 0)
    for start in ([-0.6, 0.5], [1.5, 1.9]):
        theirs = optimize.minimize(sum, start, (), method, bounds=[(-2, 2)] * 2, constraints=limit)
        (result,) = solve(disc | {"start": start}, scipy(method), evaluations=500)
        assert result.violation == 0 and result.best_f == pytest.approx(theirs.fun, abs=1e-3)


def test_an_invalid_start_and_invalid_steps_are_left_behind():
    objective = {"formula": "x1 - log(x1) + x2^2", "bounds": [-50, 50], "start": [-3, 1]}
    for result in solve(objective, scipy("l-bfgs-b"), runs=5):
        assert result.invalid > 0 and result.best_f == pytest.approx(1, abs=1e-6)


def test_every_start_and_restart_gets_a_search():
    wells = {"formula": "(x^2 - 16)^2 + x", "bounds": [-5, 5], "start": [4]}
    (alone,) = solve(wells, scipy("nelder-mead"))
    (both,) = solve(wells | {"start": [[4], [-3]]}, scipy("nelder-mead"))
    (restarted,) = solve(wells, scipy("nelder-mead", restarts=15))
    assert alone.best_f > 3.9 and max(both.best_f, restarted.best_f) < -4


def test_a_deferred_generation_is_one_batch_and_the_search_space_is_decoded():
    variables = {"a": {"bounds": [1e-9, 1], "log": True}, "m": {"choices": [5, 1, 3]}}
    objective = {"formula": "(log10(a) + 7)^2 + m", "variables": variables}
    algorithm = scipy("differential_evolution", updating="deferred", popsize=5, tol=0)
    (result,) = solve(objective, algorithm, generations=39)
    assert result.evaluations == 40 * 5 * 4
    assert result.best_x == [pytest.approx(1e-7, rel=1e-2), 1]


@pytest.mark.parametrize(
    ("objective", "method", "warning"),
    [
        ({"formula": "x^2"}, "direct", "needs a box"),
        (
            {"formula": "x^2", "variables": {"x": {"bounds": [0, 9], "step": 1}}},
            "bfgs",
            "zero for a discrete",
        ),
        ({"formula": "x^2", "noise": 1}, "bfgs", "noise ruins"),
        ({"formula": "x^2", "constraints": "x >= 1"}, "bfgs", "does not know of constraints"),
        ({"formula": "x^2", "constraints": "x >= 1"}, "powell", "does not know of constraints"),
        ({"formula": "x^2", "bounds": [-1, 2], "noise": 1}, "shgo", "noise ruins"),
    ],
)
def test_a_method_that_does_not_fit_the_problem_says_so(objective, method, warning):
    assert warning in solve(objective, scipy(method), evaluations=100)[0].message


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["method: L-BFGS"], "Did you mean 'l-bfgs-b'?"),
        (["method: dual_annealing", "vist: 2"], "no option 'vist'. Did you mean 'visit'?"),
        (["method: SLSQP", "eps: 1e-6", "ftl: 2"], "no option 'ftl'. Did you mean 'ftol'?"),
        (["method: BFGS", "options:", "  gtol: 1", "  xatol: 1"], "no option 'xatol'"),
        (["popsize: 4", "strategy: best9"], "refuses 'strategy' of 'best9'"),
        (["method: Powell", "maxiter: many"], "refuses 'maxiter' of 'many'"),
        (["workers: 2"], "evo sets it for each run"),
        (["method: brute", "Ns: 1000"], "1000^3 points"),
        (["method: direct", "restarts: 2"], "a restart would repeat it"),
    ],
)
def test_a_bad_method_or_option_is_refused_at_its_line(evo, lines, cause):
    head = ["objective: {name: sphere, dimension: 3}", "algorithm:", "  name: scipy"]
    write("c.yaml", "\n".join([*head, *(f"  {line}" for line in lines)]))
    error = evo("check", "c.yaml", code=2).err
    assert f"c.yaml:{3 + len(lines)}: " in error and cause in error


def test_options_are_found_in_scipys_documentation():
    assert {"gtol", "xtol"} <= set(option_names("trust-constr"))
    assert "nfev" not in option_names("trust-constr")


def test_ask_and_tell_refuses_it():
    with pytest.raises(ConfigError, match=r"scipy cannot be paused.*Use it with minimize"):
        evo_cli.optimizer([(-1, 1)], algorithm="scipy")
