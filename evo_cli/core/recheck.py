"""What the user's code said when a run's answer was evaluated again."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

ROUNDING = 1e-9  # of a value. Threaded sums vary in their last digits.
OF_DESCENT = 1e-13  # likewise, for a value near 0: of how far the run has come
# Every warning of false values holds these words, so that a run which replays them can tell.
DOUBT = "may be false"


def _same_residual(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=ROUNDING, abs_tol=ROUNDING)


def _listed(numbers: Iterable[float]) -> str:
    return ", ".join(f"{number:.10g}" for number in numbers)


@dataclass(frozen=True)
class Recheck:
    searched: float  # the value during the search
    searched_violation: float
    first_f: float | None
    values: list[float]  # fresh ones, made one at a time
    returned: list[list[float]]  # the constraints of each of those calls

    def _agree(self, a: float, b: float) -> bool:
        descent = abs(self.first_f - self.searched) if self.first_f is not None else 0.0
        return math.isclose(a, b, rel_tol=ROUNDING, abs_tol=OF_DESCENT * descent)

    @property
    def constraints(self) -> list[float]:
        return [statistics.mean(fresh) for fresh in zip(*self.returned, strict=True)]

    @property
    def violation(self) -> float:
        return math.fsum(g for g in self.constraints if g > 0.0)

    @property
    def is_less_feasible(self) -> bool:
        before, now = self.searched_violation, self.violation
        return now > before and not _same_residual(before, now)

    @property
    def _values_vary(self) -> bool:
        return not all(self._agree(self.values[0], value) for value in self.values)

    @property
    def _varying_constraints(self) -> dict[int, tuple[float, ...]]:
        numbered = enumerate(zip(*self.returned, strict=True), 1)
        return {k: fresh for k, fresh in numbered if not _same_residual(min(fresh), max(fresh))}

    @property
    def shows_noise(self) -> bool:
        return self._values_vary or bool(self._varying_constraints)

    @property
    def confirms(self) -> bool:
        is_same = self._agree(self.searched, self.values[0])
        return is_same and not (self.shows_noise or self.is_less_feasible)

    @property
    def mean(self) -> float:
        return statistics.mean(self.values)

    @property
    def error(self) -> float | None:
        if not self._values_vary:
            return None
        return statistics.stdev(self.values) / math.sqrt(len(self.values))

    @property
    def warning(self) -> str:
        if self.confirms:
            return ""
        found = f"the answer had the value {self.searched:.10g} during the search, but "
        if self.shows_noise:
            fresh: Iterable[float] = self.values
            if not self._values_vary:
                k, fresh = min(self._varying_constraints.items())
                found = f"the answer's constraint g{k} was "
            return (
                f"{found}{_listed(fresh)} when it was evaluated again. So the code is noisy, and "
                "a search picks lucky values. Set 'noisy: true'."
            )
        now = self.values[0]
        if self._agree(self.searched, now):
            before, now = self.searched_violation, self.violation
            found = f"the answer had the violation {before:.10g} during the search, but "
        return (
            f"{found}{now:.10g} each time that it was evaluated again on its own. So other values "
            f"{DOUBT} too, and this may not be the best point. If calls that run at the same time "
            "write the same file, set 'isolate: true'. If the code keeps something from one call "
            "to the next, fix that and use --fresh. If it reads a file that has changed, list "
            "that under 'data_files'."
        )
