"""Predicting each next symbol of a sequence. A candidate is a machine; see `machines`."""

import itertools
import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from evo_cli.core import contracts, limits
from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Count, NonNegative, Positive, Seed, Share
from evo_cli.native.convention import Batch
from evo_cli.native.kernels import Floats, kernel, np
from evo_cli.structures.automata import transitions
from evo_cli.structures.automata.machines import START, STATES, step
from evo_cli.structures.automata.markov import Matrix, check_matrix, draw_sequence
from evo_cli.structures.objective import StructureObjective

Length = Annotated[int, Field(ge=2, le=limits.SYMBOLS)]
LONGEST_PATTERN, REPEATS, PRIMES_LENGTH, MARKOV_LENGTH = 50, 10, 150, 1000
PATTERN = "101110011101"
SHOWN_SYMBOLS = 2000

# `data` holds these, then the payoff matrix, then the sequence.
SYMBOL_COUNT, STATE_COST, GENERATIONS_PER_SYMBOL, PAYOFFS = range(4)
# `scratch` holds the progress of an online run.
KNOWN, WAITED, PREDICTED, HITS, EARNED = range(5)


@dataclass(frozen=True)
class Symbols:
    alphabet: tuple[str, ...]
    codes: bytes  # each symbol's place in the alphabet


class SymbolSequence(StructureObjective):
    """Predict each next symbol of a sequence, with an automaton."""

    symbols: str | list[str] = Field(
        PATTERN,
        description="The sequence to predict: a string of symbols, a list of words, or the word "
        "primes. primes has a symbol for each of the numbers 1, 2, 3 and so on, which is 1 if "
        "that number is prime.",
    )
    length: Length | Auto = Field(
        "auto",
        description="The symbols are repeated or cut to this length. With auto, a string of up to "
        "50 symbols is used ten times, followed by its first symbol, and a longer one is used "
        "once. auto is 150 for primes, and 1000 for markov.",
    )
    markov: list[list[Share]] | None = Field(
        None,
        description="Draw the sequence at random from a Markov chain with this matrix. Row i holds "
        "the chance of each symbol coming after symbol i. The symbols are 0, 1, 2 and so on, or "
        "those of 'symbols' in their order.",
    )
    markov_changes: dict[Length, list[list[Share]]] = Field(
        {},
        description="Matrices that take over later in the sequence. Each one's key is the position "
        "of the first symbol that it draws.",
    )
    markov_seed: Seed = Field(
        0, description="The random seed for drawing the sequence. All runs get the same sequence."
    )
    payoff: Positive | list[list[float]] = Field(
        1.0,
        description="What a correct prediction earns. It may also be a matrix, with a row for each "
        "true symbol and a column for each predicted one. The symbols are in sorted order, or in "
        "the order of the markov matrix if there is one.",
    )
    state_cost: NonNegative = Field(
        0.01,
        description="A penalty for large machines. This much is subtracted from the mean payoff "
        "for each state.",
    )
    online: bool = Field(
        False,
        description="Reveal the symbols one by one, each after the best machine has tried to "
        "predict it.",
    )
    known: Length = Field(10, description="With online, how many symbols are known at the start.")
    generations_per_symbol: Count = Field(
        5, description="With online, how many generations evolve before each prediction."
    )

    @property
    def _is_primes(self) -> bool:
        return isinstance(self.symbols, str) and self.symbols.lower() == "primes"

    def title(self) -> str:
        return "markov" if self.markov else "primes" if self._is_primes else self.name

    def _drawn(self, first: Matrix, sample: str) -> Symbols:
        names = list(map(str, range(len(first))) if self.symbols == PATTERN else self.symbols)
        length = MARKOV_LENGTH if self.length == "auto" else self.length
        if not 2 <= len(set(names)) == len(names) <= limits.ALPHABET:
            raise SettingError(
                "markov" if self.symbols == PATTERN else "symbols",
                f"'markov' needs 2 to {limits.ALPHABET} symbols, and 'symbols' names each once.",
            )
        check_matrix(first, len(names), "markov")
        for place, matrix in self.markov_changes.items():
            check_matrix(matrix, len(names), "markov_changes")
            if place > length:
                message = (
                    f"the matrix changes at symbol {place:,}, but 'length' is {length:,}. Move the "
                    "change earlier, or raise 'length'."
                )
                raise SettingError("markov_changes", message)
        drawn = draw_sequence(first, self.markov_changes, length, f"{sample} {self.markov_seed}")
        return Symbols(tuple(names), bytes(drawn))

    def _sequence(self) -> Symbols:
        if self.markov is not None:
            return self._drawn(self.markov, "seen")
        for key in ("markov_changes", "markov_seed"):
            if getattr(self, key):
                raise SettingError(
                    key, f"'{key}' needs a first 'markov' matrix. Add 'markov', or remove '{key}'."
                )
        if self._is_primes:
            length = PRIMES_LENGTH if self.length == "auto" else self.length
            return Symbols(("0", "1"), primality(length))
        given = self.symbols.replace("\n", "") if isinstance(self.symbols, str) else self.symbols
        alphabet = tuple(sorted(set(given)))
        if not 2 <= len(alphabet) <= limits.ALPHABET or len(given) > limits.SYMBOLS:
            raise SettingError(
                "symbols",
                f"'symbols' has {len(given):,} symbols of {len(alphabet):,} kinds. Give 2 to "
                f"{limits.ALPHABET} kinds, and at most {limits.SYMBOLS:,} symbols.",
            )
        usual = len(given) if len(given) > LONGEST_PATTERN else REPEATS * len(given) + 1
        codes = itertools.cycle(map(alphabet.index, given))
        length = usual if self.length == "auto" else self.length
        return Symbols(alphabet, bytes(itertools.islice(codes, length)))

    def problem(self) -> Problem:
        sequence = self._sequence()
        n = len(sequence.alphabet)
        if isinstance(self.payoff, list) and {len(self.payoff), *map(len, self.payoff)} != {n}:
            raise SettingError(
                "payoff",
                f"'payoff' must have {n} rows of {n} numbers, one for each of the symbols "
                f"{', '.join(sequence.alphabet[:10])}{', ...' if n > 10 else ''}.",
            )
        if self.online and self.known >= len(sequence.codes):
            raise SettingError(
                "known" if "known" in self.model_fields_set else "length",
                f"with {self.known} of {len(sequence.codes)} symbols known at the start, none is "
                "left to predict. Lower 'known' or raise 'length'.",
            )
        return Problem(
            kind="machine",
            dimension=n,
            maximize=True,
            optimum=self.known_optimum,
            online=self.online,
            data=sequence,
        )

    def evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        from evo_cli.native.jit import batch_address

        n, codes = problem.dimension, np.frombuffer(problem.data.codes, np.uint8)
        payoffs = self.payoff if isinstance(self.payoff, list) else self.payoff * np.eye(n)
        head = [n, self.state_cost, self.generations_per_symbol]
        scratch = np.zeros(EARNED + 1)
        scratch[KNOWN] = self.known if self.online else codes.size
        scratch[WAITED] = -1  # the start population is not a generation of evolution
        data = np.concatenate([head, np.ravel(payoffs), codes], dtype=np.float64)
        evaluator = new_evaluator(batch_address(scores), data, scratch)
        return evaluator._replace(observe_address=batch_address(observe) if self.online else 0)

    def show(self, problem: Problem, x: Floats) -> list[list[str]]:
        return [list(rule) for rule in transitions.to_rules(x, problem.data.alphabet)]

    def details(self, problem: Problem, x: Floats, evaluator: Evaluator) -> dict[str, Any]:
        now, codes = evaluator.scratch.tolist(), problem.data.codes
        known, n = codes[: int(now[KNOWN])], problem.dimension
        facts: dict[str, Any] = {"states": int(x[STATES]), "hit rate": _hit_rate(x, known, n)}
        if self.markov is not None:
            facts["fresh hit rate"] = _hit_rate(x, self._drawn(self.markov, "fresh").codes, n)
        if self.online:
            facts["online predictions"] = int(now[PREDICTED])
            if now[PREDICTED]:
                facts["online hit rate"] = now[HITS] / now[PREDICTED]
                facts["online payoff"] = now[EARNED] / now[PREDICTED]
            if len(known) < len(codes):
                facts["symbols never reached"] = len(codes) - len(known)
        return facts | {"transition table": transitions.transition_table(x, problem.data.alphabet)}

    def scenery(self, problem: Problem) -> dict[str, Any]:
        alphabet = problem.data.alphabet
        symbols = [alphabet[code] for code in problem.data.codes[:SHOWN_SYMBOLS]]
        letters = isinstance(self.symbols, str) and max(map(len, alphabet)) == 1
        as_typed = "".join(symbols) if letters else symbols
        return {"symbols": as_typed, "alphabet": list(alphabet)}


def _hit_rate(x: Floats, codes: bytes, symbol_count: int) -> float:
    machine, state, hits = x.tolist(), int(x[START]), 0
    for symbol, following in itertools.pairwise(codes):
        state, guess = step(machine, state, symbol, symbol_count)
        hits += guess == following
    return hits / (len(codes) - 1)


def primality(length: int) -> bytes:
    """1 for each prime among 1 to `length`, else 0: the sieve of Eratosthenes."""
    sieve = bytearray([0, 0] + [1] * (length - 1))
    for factor in range(2, math.isqrt(length) + 1):
        sieve[factor * factor :: factor] = bytes(len(range(factor * factor, length + 1, factor)))
    return bytes(sieve[1:])


@kernel
def scores(batch: Batch) -> int:
    """The mean payoff over the known symbols, less the cost of the states."""
    machines, values, data, scratch = batch.points, batch.values, batch.data, batch.scratch
    n, known = int(data[SYMBOL_COUNT]), int(scratch[KNOWN])
    sequence = data[PAYOFFS + n * n :]
    for i in range(0, values.size, 2):  # two at a time, since a step must wait for the one before
        j = min(i + 1, values.size - 1)
        a, b = machines[i], machines[j]
        state_a, state_b, earned_a, earned_b = int(a[START]), int(b[START]), 0.0, 0.0
        for t in range(known - 1):
            symbol, payoffs = int(sequence[t]), PAYOFFS + n * int(sequence[t + 1])
            state_a, guess_a = step(a, state_a, symbol, n)
            state_b, guess_b = step(b, state_b, symbol, n)
            earned_a += data[np.uint64(payoffs + guess_a)]
            earned_b += data[np.uint64(payoffs + guess_b)]
        values[i] = earned_a / (known - 1) - data[STATE_COST] * a[STATES]
        values[j] = earned_b / (known - 1) - data[STATE_COST] * b[STATES]
    return 0


@kernel
def observe(batch: Batch) -> int:
    """Every few generations the best machine guesses the next symbol, which then becomes known."""
    best, data, scratch = batch.points, batch.data, batch.scratch
    n, known = int(data[SYMBOL_COUNT]), int(scratch[KNOWN])
    sequence = data[PAYOFFS + n * n :]
    scratch[WAITED] += 1
    if scratch[WAITED] < data[GENERATIONS_PER_SYMBOL]:
        return contracts.UNCHANGED
    if known == sequence.size:
        return contracts.EXHAUSTED
    state, guess = int(best[0, START]), 0
    for t in range(known):
        state, guess = step(best[0], state, int(sequence[t]), n)
    scratch[PREDICTED] += 1
    scratch[HITS] += guess == sequence[known]
    scratch[EARNED] += data[PAYOFFS + n * int(sequence[known]) + guess]
    scratch[KNOWN], scratch[WAITED] = known + 1, 0
    return contracts.COMPLETED if known + 1 == sequence.size else contracts.CHANGED
