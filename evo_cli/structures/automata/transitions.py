"""Machines as people read them: a list of rules [state, input, next state, output].

The machine starts in the state of its first rule.
"""

import string
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from evo_cli.core.errors import ConfigError
from evo_cli.native.kernels import Floats, np
from evo_cli.structures.automata import machines


class Rule(NamedTuple):
    state: str
    input: str
    next_state: str
    output: str


def state_name(number: int) -> str:
    """A to Z, then AA, as a spreadsheet names its columns."""
    before, last = divmod(number, 26)
    return (state_name(before - 1) if before else "") + string.ascii_uppercase[last]


def reachable(machine: Floats, symbols: int) -> list[int]:
    """The states that some input leads to, breadth first from the start."""
    found = [int(machine[machines.START])]
    for state in found:
        following = (machines.step(machine, state, i, symbols)[0] for i in range(symbols))
        found.extend(new for new in following if new not in found)
    return found


def to_rules(machine: Floats, alphabet: Sequence[str]) -> list[Rule]:
    """The start state is A. Unreachable states come last: they are paid for, so they stay."""
    order = [*reachable(machine, len(alphabet)), *range(int(machine[machines.STATES]))]
    names = {state: state_name(i) for i, state in enumerate(dict.fromkeys(order))}
    rules = []
    for state, name in names.items():
        for i, symbol in enumerate(alphabet):
            following, output = machines.step(machine, state, i, len(alphabet))
            rules.append(Rule(name, symbol, names[following], alphabet[output]))
    return rules


def from_rules(rules: Sequence[Sequence[str]], alphabet: Sequence[str]) -> tuple[Floats, list[str]]:
    """The machine's row, and the names of its states. A missing rule leads to state −1."""
    states = list(dict.fromkeys([rule[0] for rule in rules] + [rule[2] for rule in rules]))
    machine = np.full(machines.machine_width(len(states), len(alphabet)), -1.0)
    machine[machines.STATES], machine[machines.START] = len(states), 0
    for state, symbol, following, output in rules:
        rule = machines.rule_at(states.index(state), alphabet.index(symbol), len(alphabet))
        machine[rule + machines.NEXT] = states.index(following)
        machine[rule + machines.OUTPUT] = alphabet.index(output)
    return machine, states


def trace(rules: Sequence[Sequence[str]], inputs: Iterable[str]) -> list[Rule]:
    """The rule that each input symbol fires, found by the step that scores evolved machines."""
    inputs = list(inputs)
    alphabet = sorted({*inputs, *(rule[1] for rule in rules), *(rule[3] for rule in rules)})
    machine, states = from_rules(rules, alphabet)
    state, fired = 0, []
    for symbol in inputs:
        following, output = machines.step(machine, state, alphabet.index(symbol), len(alphabet))
        if following < 0:
            raise ConfigError(f"state {states[state]} has no rule for the input {symbol!r}.")
        fired.append(Rule(states[state], symbol, states[following], alphabet[output]))
        state = following
    return fired


def transition_table(machine: Floats, alphabet: Sequence[str]) -> str:
    """A row for each reachable state; each cell holds the next state and the output."""
    symbols = len(alphabet)
    shown = [s if s.isprintable() and s.strip() else repr(s) for s in alphabet]
    rules, count = to_rules(machine, shown), len(reachable(machine, symbols))
    rows = [["state", *(f"input {symbol}" for symbol in shown)]]
    for first in range(0, count * symbols, symbols):
        cells = [f"{rule.next_state} / {rule.output}" for rule in rules[first : first + symbols]]
        rows.append([rules[first].state, *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines.append("Each cell shows next state / output. The machine starts in A.")
    if unreachable := int(machine[machines.STATES]) - count:
        lines.append(f"Unreachable states, not shown: {unreachable}.")
    return "\n".join(lines)
