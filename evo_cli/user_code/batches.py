"""Answers a batch: from stored calls where it can, and else by calls here or side by side."""

import contextlib
import itertools

from evo_cli.core.contracts import RunContext
from evo_cli.native.kernels import Floats
from evo_cli.user_code.answers import Answers, PointCaller
from evo_cli.user_code.call_log import QUICK_SECONDS, CallLog
from evo_cli.user_code.sharing import Sharing

MOST_ROWS = 256  # given to a caller at once, since it copies them all before the first call
# A part ends after this long, so that a slow call is stored before the next call begins.
PART_SECONDS = QUICK_SECONDS / 2


def _gaps(parts: dict[int, Answers], count: int) -> list[tuple[int, int]]:
    """The stretches of rows between these parts of one row each, last first."""
    pairs = itertools.pairwise([-1, *parts, count])
    return [(before + 1, after) for before, after in pairs if after > before + 1][::-1]


def _joined(parts: dict[int, Answers], skip: bool) -> Answers:
    """In order, so that the first failure is the one that a plain loop would meet."""
    answers = Answers()
    while len(answers.values) in parts and (skip or not answers.failures):
        answers.extend(parts[len(answers.values)])
    return answers


class Batches:
    def __init__(self, caller: PointCaller, sharing: Sharing | None, context: RunContext) -> None:
        """Without `sharing`, one call answers a whole batch."""
        self._caller, self._sharing, self._context = caller, sharing, context
        self._log: CallLog | None = None
        self.is_quick = False  # the last batch had nothing to replay, to store or to share
        self.begun: Answers | None = None  # the next batch's first calls, if they have been made

    def _open_log(self) -> CallLog | None:
        context = self._context
        if context.link and context.run_so_far:
            self._log = CallLog(context.link, context.run, context.run_so_far, self._caller.skip)
            context.before_pause = self._log.flush
        return self._log

    def __call__(self, points: Floats) -> Answers:
        first, self.begun = self.begun, None
        if first is None and self.is_quick and len(points) <= MOST_ROWS:
            first = self._caller.each(points, PART_SECONDS)
            if first.seconds < PART_SECONDS:
                return first
        answers = self._in_parts(points, first)
        replays = self._log is not None and not self._log.is_exhausted
        self.is_quick = 0.0 < answers.seconds < PART_SECONDS and not replays
        return answers

    def _in_parts(self, points: Floats, first: Answers | None) -> Answers:
        """`first` is the first part, if it has been answered already."""
        log, sharing, skip = self._log or self._open_log(), self._sharing, self._caller.skip
        parts = log.replay(points) if log else {}
        gaps = _gaps(parts, len(points)) if parts else [(0, len(points))]
        left = len(points) - len(parts)
        while gaps:
            if first is None and sharing and sharing.is_worthwhile(left):
                self._share(sharing, points, gaps, parts)
                break
            row, end = gaps.pop()
            given = points[row : min(end, row + MOST_ROWS) if sharing else end]
            answers = parts[row] = first or self._caller.each(given, PART_SECONDS)
            first, count = None, len(answers.values)
            if sharing:
                sharing.note(answers.seconds, count, len(points))
            if log and answers.seconds >= QUICK_SECONDS:
                log.keep(points, parts, row)
            if answers.failures and not skip:
                break
            left -= count
            if row + count < end:
                gaps.append((row + count, end))
        return parts[0] if len(parts) == 1 else _joined(parts, skip)

    def _share(
        self,
        sharing: Sharing,
        points: Floats,
        gaps: list[tuple[int, int]],
        parts: dict[int, Answers],
    ) -> None:
        with contextlib.closing(sharing.answer(points, gaps[::-1])) as arriving:
            for row, answers in arriving:
                parts[row] = answers
                if self._log and sharing.on_cluster:  # the command has stored these itself
                    self._log.send(points, parts)
                elif self._log:
                    self._log.keep(points, parts, row)
