"""One run's side of the stored calls: it replays those of earlier tries, and adds new ones."""

import hashlib
import math

from evo_cli.core.calls import PAGE, Call, Link, RunSoFar
from evo_cli.native.kernels import Floats, np
from evo_cli.user_code.answers import Answers

# Slow calls are always stored. Quick ones could fill a disk, so run k stores its first 100,000 / k.
SLOW_SECONDS = 0.02
QUICK_SECONDS = 0.001
QUICK_CALLS = 100_000
# Storing is a round trip to the command. It waits until this much work is at stake.
LOCAL_STAKE_SECONDS = 0.004
CLUSTER_STAKE_SECONDS = 0.05


def _digest(x: Floats) -> str:
    return hashlib.blake2b(x.tobytes(), digest_size=8).hexdigest()


def calls_of(position: int, points: Floats, answers: Answers, skip: bool) -> list[Call]:
    """A failure that ends the run is left out, so that the next try makes that call again."""
    seconds, calls = round(answers.seconds / len(answers.values), 6), []
    for k, value in enumerate(answers.values):
        if k in answers.failures and not skip:
            break
        constraints, failure = answers.constraints.get(k, ()), answers.failures.get(k, "")
        calls.append(
            Call(position + k, _digest(points[k]), seconds, float(value), constraints, failure)
        )
    return calls


def _answers_of(call: Call) -> Answers:
    answers = Answers()
    if call.failure:
        answers.add_failure(call.failure)
    else:
        answers.add(call.value, list(call.constraints))
    return answers


class CallLog:
    """`parts` are the answers to a batch so far, by the row that each begins at."""

    def __init__(self, link: Link, run: int, so_far: RunSoFar, skip: bool) -> None:
        self._link, self._run, self._so_far, self._skip = link, run, so_far, skip
        self._stake = CLUSTER_STAKE_SECONDS if link.on_cluster else LOCAL_STAKE_SECONDS
        self._page: dict[tuple[int, str], Call] = {}
        self._page_ends = 0
        self.is_exhausted = False  # no stored call lies ahead
        self._unsent: list[Call] = []

    def replay(self, points: Floats) -> dict[int, Answers]:
        """The parts that need no call. A point must be the very one that was stored."""
        if self.is_exhausted:
            return {}
        parts, first, seconds = {}, self._so_far.evaluations, 0.0
        self.is_exhausted = not self._link.has_calls(self._run, first)
        for row, x in enumerate(() if self.is_exhausted else points):
            if first + row >= self._page_ends:
                calls = self._link.recall(self._run, first + row)
                self._page = {(call.position, call.point): call for call in calls}
                self._page_ends = first + row + PAGE
            if call := self._page.get((first + row, _digest(x))):
                parts[row] = _answers_of(call)
                seconds += call.seconds
        if parts:
            self._so_far.add_seconds(seconds / min(self._link.cores, len(parts)))
        return parts

    def keep(self, points: Floats, parts: dict[int, Answers], row: int) -> None:
        """Store the part that has just come, if it was slow enough."""
        answers, position = parts[row], self._so_far.evaluations + row
        least = QUICK_SECONDS if self._run * position < QUICK_CALLS else SLOW_SECONDS
        if answers.seconds >= least:
            self._unsent += calls_of(position, points[row:], answers, self._skip)
            if sum(call.seconds for call in self._unsent) >= self._stake:
                self.send(points, parts)

    def send(self, points: Floats, parts: dict[int, Answers]) -> None:
        """Hand on the calls that wait, with the best point so far."""
        rows, values, violations = [], [], []
        for first, answers in parts.items():
            for k, value in enumerate(answers.values):
                limits = answers.constraints.get(k, ())
                rows.append(first + k)
                values.append(value)
                violations.append(math.fsum(g for g in limits if not g <= 0.0))
        standing = self._so_far.standing(points[rows], np.array(values), np.array(violations))
        unsent, self._unsent = self._unsent, []
        self._link.record(unsent, standing)

    def flush(self) -> None:
        if self._unsent:
            self.send(np.zeros((0, 0)), {})
