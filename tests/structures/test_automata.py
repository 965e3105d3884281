"""fsm-ep and the sequence objective."""

import numpy as np
import pytest
from helpers import assert_mean, make_objective, make_plan, solve, solve_with_history, values_at
from hypothesis import given, settings
from hypothesis import strategies as st

from evo_cli.core.contracts import RunContext
from evo_cli.core.errors import ConfigError
from evo_cli.engine.run import open_run
from evo_cli.structures.automata import machines
from evo_cli.structures.automata.machines import RULES, START, STATES
from evo_cli.structures.automata.objective import primality
from evo_cli.structures.automata.transitions import from_rules, to_rules, trace, transition_table

WORKED = ["A1Aβ", "A0Bβ", "B0Bγ", "B1Cα", "C1Aγ"]
PATTERN = "101110011101"
ONLINE = {"name": "sequence", "symbols": "primes", "length": 30, "online": True}
PRIMES = "".join(map(str, primality(30)))
SMALL = {"name": "fsm-ep", "population": 20}


def random_machines(count, max_states, symbols, rng):
    rows = np.zeros((count, machines.machine_width(max_states, symbols)))
    machines.draw_machines(rows, symbols, rng)
    return rows


def slow_guesses(rules, sequence):
    table = {(state, symbol): rest for state, symbol, *rest in rules}
    state, guesses = "A", []
    for symbol in sequence:
        state, guess = table[state, symbol]
        guesses.append(guess)
    return guesses


def slow_score(rules, sequence, cost=0.01, payoff=lambda true, guess: true == guess):
    earned = list(map(payoff, sequence[1:], slow_guesses(rules, sequence)))
    return np.mean(earned) - cost * len({rule[0] for rule in rules})


def test_the_worked_automaton():
    fired = trace(WORKED, "100110")
    assert "".join(rule.output for rule in fired) == "ββγαγβ"
    assert "".join(rule.state for rule in fired) == "AABBCA"
    with pytest.raises(ConfigError, match="state C has no rule for the input '0'"):
        trace(WORKED, "010")


def test_one_state_scores_eight_of_twelve():
    machine, _ = from_rules(["A0A1", "A1A1"], "01")
    assert values_at({"name": "sequence", "symbols": PATTERN}, machine)[0] == [8 / 12 - 0.01]


def test_scores_match_their_slow_twin():
    rng = np.random.default_rng(0)
    rows, payoff = random_machines(21, 6, 3, rng), rng.normal(size=(3, 3))
    for row in rows:
        machines.mutate(row, 3, rng)
    objective = {"name": "sequence", "symbols": "abcca", "length": 23, "payoff": payoff.tolist()}

    def pay(true, guess):
        return payoff["abc".index(true), "abc".index(guess)]

    expected = [slow_score(to_rules(row, "abc"), ("abcca" * 5)[:23], payoff=pay) for row in rows]
    assert values_at(objective, rows)[0] == pytest.approx(expected)


def test_primality():
    primes = [k for k, prime in enumerate(primality(49), 1) if prime]
    assert primes == [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47]


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 6), st.integers(2, 4), st.lists(st.integers(0, 4)), st.integers(0, 999))
def test_every_mutation_leaves_a_valid_machine(max_states, symbols, mutations, seed):
    rng = np.random.default_rng(seed)
    (machine,) = random_machines(1, max_states, symbols, rng)
    for mutation in mutations:
        if not machines.is_possible(machine, mutation, symbols):
            continue
        before = machine.copy()
        machines.apply_mutation(machine, mutation, symbols, rng)
        states = int(machine[STATES])
        rules = machine[RULES : machines.machine_width(states, symbols)].reshape(-1, 2)
        assert 1 <= states <= max_states and len(rules) == states * symbols
        assert {machine[START], *rules[:, 0]} <= set(range(states))
        assert set(rules[:, 1]) <= set(range(symbols))
        growth = (mutation == machines.ADD_STATE) - (mutation == machines.DELETE_STATE)
        assert states == before[STATES] + growth
        assert growth or (machine != before).sum() == 1


def test_deleting_a_state_keeps_the_rules_among_the_others():
    rng = np.random.default_rng(0)
    ring = [(s, i, n, s) for s, n in zip("ABCD", "BCDA", strict=True) for i in "ABCD"]
    for _ in range(20):
        machine, _ = from_rules(ring, "ABCD")
        machines.apply_mutation(machine, machines.DELETE_STATE, 4, rng)
        steps = [machines.step(machine, state, 0, 4) for state in range(3)]
        names = [output for _, output in steps]
        for following, name in steps:
            assert names[following] == (name + 1) % 4 or (name + 1) % 4 not in names


@pytest.mark.parametrize(
    ("states", "shares"),
    [(1, [1 / 2, 0, 1 / 2, 0, 0]), (2, [1 / 5] * 5), (3, [1 / 4, 1 / 4, 0, 1 / 4, 1 / 4])],
)
def test_the_possible_mutations_are_equally_likely(states, shares):
    rng, kinds = np.random.default_rng(1), []
    parent = np.zeros(machines.machine_width(3, 2))
    parent[STATES] = states
    for _ in range(2000):
        machines.mutate(child := parent.copy(), 2, rng)
        first = np.flatnonzero(child != parent)[0]
        rule = [first >= RULES and first % 2 == parity for parity in (1, 0)]
        kinds.append([*rule, child[STATES] > states, child[STATES] < states, first == START])
    assert_mean(kinds, shares)


def test_the_transition_table_starts_at_the_start_and_counts_unreachable_states():
    machine, _ = from_rules(["U0U0", "U1U0", "P0Q1", "P1P0", "Q0P0", "Q1Q1"], "01")
    machine[START] = 1
    assert transition_table(machine, "01").splitlines() == [
        "state   input 0   input 1",
        "A       B / 1     A / 0",
        "B       A / 0     B / 1",
        "Each cell shows next state / output. The machine starts in A.",
        "Unreachable states, not shown: 1.",
    ]


@pytest.mark.parametrize("symbols", [PATTERN, "abcabbcacb"])
def test_most_runs_learn_a_repeating_pattern_perfectly(symbols):
    free = {"name": "sequence", "symbols": symbols, "state_cost": 0}
    perfect = [result for result in solve(free, "fsm-ep", 10, target=1) if result.success]
    assert len(perfect) > 5
    for result in perfect:
        assert slow_score(result.best_x, symbols * 10, cost=0) == result.details["hit rate"] == 1


def test_a_high_state_cost_leaves_one_state():
    (result,) = solve({"name": "sequence", "state_cost": 0.2}, "fsm-ep", generations=100)
    assert (result.details["states"], result.best_f) == (1, pytest.approx(8 / 12 - 0.2))


def test_online_guesses_come_from_the_leader_before_it_sees_the_symbol():
    plan, hits = make_plan({**ONLINE, "generations_per_symbol": 1}, SMALL), []
    with open_run(plan, RunContext()) as run:
        run._slice(40)  # the start population and one generation
        for known in range(10, 30):
            leader = to_rules(run.state.parents.points[0], "01")
            assert run.result().best_f == pytest.approx(slow_score(leader, PRIMES[:known]))
            hits.append(slow_guesses(leader, PRIMES[:known])[-1] == PRIMES[known])
            run._slice(40)
        run.advance()
        result = run.result()
    assert (result.stop_reason, result.generations, result.evaluations) == ("converged", 21, 840)
    assert result.details["online predictions"] == 20
    assert result.details["online hit rate"] == np.mean(hits)
    assert result.best_f == pytest.approx(slow_score(result.best_x, PRIMES))


@pytest.mark.parametrize("budget", [5, 120, 121, 130, 140, 141, 1000])
def test_an_online_run_cut_short_keeps_an_honest_best(budget):
    result, history = solve_with_history(make_plan(ONLINE, SMALL, evaluations=budget))
    known = 30 - result.details["symbols never reached"]
    assert result.evaluations == budget
    assert result.best_f == pytest.approx(slow_score(result.best_x, PRIMES[:known]))
    assert history["current_f"][-1] <= result.best_f


def test_an_online_run_has_a_best_at_every_pause_and_resumes_from_it():
    plan, saved = make_plan({**ONLINE, "length": 14}, SMALL), None
    for _ in range(40):
        with open_run(plan, RunContext(), saved) as run:
            run._slice(1)
            result, saved = run.result(), run.save()
        assert result.best_f is not None
    unbroken, _ = solve_with_history(plan)
    assert (result.stop_reason, result.details) == ("converged", unbroken.details)


def test_an_online_target_counts_only_on_the_whole_sequence():
    (result,) = solve(ONLINE, SMALL, target=0.1)
    assert result.success and result.details["online predictions"] == 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"symbols": "111"}, "Give 2 to 256 kinds"),
        ({"symbols": ""}, "Give 2 to 256 kinds"),
        ({"payoff": [[1, 0], [0]]}, "2 rows of 2 numbers"),
        ({"online": True, "length": 10}, "none is left to predict"),
        ({"symbols": "primes", "length": 10**9}, "less than or equal to 1000000"),
    ],
)
def test_unusable_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        make_objective({"name": "sequence", **options}).problem()
