"""The stored runs as they stood at a smaller budget, or at another target.

A field that the store does not hold exactly is named in the run's `approximate` column.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from evo_cli.analysis.trajectory import Reading, Trajectory, is_standard
from evo_cli.core import outcome
from evo_cli.core.budget import parse_budget
from evo_cli.core.errors import ConfigError
from evo_cli.core.recheck import DOUBT
from evo_cli.core.stop import BUDGET_KEYS, TARGET_KEYS
from evo_cli.store.description import UNKNOWN_END, ObjectiveInfo

KEEP_POINTS = "Run again with 'history: points', which keeps every evaluation."


def is_steady(info: ObjectiveInfo) -> bool:
    return not any(info.settings.get(key) for key in ("noise", "drift", "online"))


def plans_by_budget(algorithm: Mapping[str, Any], dimension: int, budget: int) -> bool:
    """Whether a built-in's run with this budget is not just the start of a longer one."""
    match algorithm.get("name"):
        case "l-shade":
            return bool(algorithm["horizon"] == "auto")
        case "annealing":
            return bool(algorithm["cooling"] == "auto")
        case "auto":
            return budget <= 2 * dimension
    return False


@dataclass(frozen=True)
class View:
    budget: int | str | None = None  # as in `stop.evaluations`
    precision: float | None = None

    def __post_init__(self) -> None:
        if self.precision is not None and not 0 <= self.precision < math.inf:
            raise ConfigError(f"--precision must be a number of at least 0, not {self.precision}.")
        self.evaluations(1)

    def __bool__(self) -> bool:
        return self.budget is not None or self.precision is not None

    @property
    def budget_title(self) -> str:
        return "" if self.budget is None else f"at {self.budget} evaluations"

    @property
    def title(self) -> str:
        parts = [] if self.budget is None else [self.budget_title]
        parts += [] if self.precision is None else [f"for precision {self.precision:g}"]
        return ", ".join(parts)

    def evaluations(self, dimension: int) -> int | None:
        if self.budget is None:
            return None
        try:
            return parse_budget(str(self.budget)).evaluations(dimension)
        except ValueError as error:
            raise ConfigError(f"--budget: {error}") from None

    def objective(self, info: ObjectiveInfo) -> ObjectiveInfo:
        """With the stop rules that this view stands for."""
        stop = dict(info.stop)
        if self.precision is not None:
            stop = {key: value for key, value in stop.items() if key not in TARGET_KEYS}
            stop["precision"] = self.precision
        if self.budget is not None:
            stop["evaluations"] = self.evaluations(info.dimension)
        return replace(info, stop=stop)

    def check(self, label: str, info: ObjectiveInfo, knows_optimum: bool) -> None:
        """Raises if no run of this objective can be seen so."""
        if info.noisy:
            raise ConfigError(
                f"{label} is noisy. Its runs measured only their final answers accurately, so "
                "there is no fair value for any other budget or target. Run again with that stop "
                "rule."
            )
        if self.precision is None:
            return
        if not knows_optimum:
            raise ConfigError(
                f"--precision is a distance from the optimum, which is not known for {label}. Give "
                "the objective an 'optimum', or leave out --precision."
            )
        if not is_steady(info) and not is_standard(self.precision):
            raise ConfigError(
                f"--precision: the values of {label} change during a run, so only the standard "
                "targets are on record. Choose a power of ten from 1e-8 to 100."
            )

    def _time_to_target(self, way: Trajectory, info: ObjectiveInfo) -> Reading:
        run = way.run
        time = Reading(run["evaluations_to_target"], True)
        if self.precision is None:
            return time
        stored = info.stop.get("precision", -math.inf) if run["stop_reason"] == "precision" else -1
        found = time if stored == self.precision else way.time_to(self.precision)
        return time if stored > self.precision and found.value == time.value else found

    def run(self, way: Trajectory, info: ObjectiveInfo, where: str) -> dict[str, Any]:
        """The fields in which the run differs from its stored row. `info` is the stored one."""
        run, budget = way.run, self.evaluations(info.dimension) or math.inf
        reason, spent = run["stop_reason"], run["evaluations"]
        has_target = info.has_target or self.precision is not None
        if not spent and reason == "error":
            return {"success": False if has_target else None}
        if not spent or (info.imported and not info.settings["traced"]):
            raise ConfigError(f"{where} has only its last value on record, and none {self.title}.")
        time = self._time_to_target(way, info)
        reached = time.value <= budget
        if not reached and spent < budget:
            self._refuse_if_stopped_early(run, where)
        end = min(spent, budget)
        rough = (
            [] if time.exact else ["evaluations_to_target", "evaluations", "generations", "best_f"]
        )
        if reached and time.value != run["evaluations_to_target"]:
            # A run goes on to the end of its batch, and the store does not say where that is.
            end, ends_here = time.value, time.value in (end, *way.history[:, 1])
            rough += [] if ends_here else ["evaluations", "best_f"]
        if reached:
            reason = reason if self.precision is None else "precision"
        elif end < spent or reason in TARGET_KEYS:
            reason = "evaluations"
        row = {
            "success": reached if has_target else None,
            "evaluations_to_target": int(time.value) if reached else None,
            "stop_reason": reason,
        }
        if end < spent:
            earlier, unsure = _cut(way, int(end))
            row, rough = row | earlier, rough + unsure
        decisive = "evaluations_to_target" in rough or ("best_f" in rough and not reached)
        if decisive and not way.is_traced(int(end)):
            raise ConfigError(
                f"{where} has no history around evaluation {int(end):,}, so its state "
                f"{self.title} is not known. {KEEP_POINTS}"
            )
        return row | {"approximate": " ".join(dict.fromkeys(rough))}

    def _refuse_if_stopped_early(self, run: Mapping[str, Any], where: str) -> None:
        solved = run["stop_reason"] == UNKNOWN_END and run["success"] is True
        if self.precision is not None and (solved or run["stop_reason"] in TARGET_KEYS):
            raise ConfigError(
                f"--precision {self.precision:g} lies beyond what was run: {where} stopped at its "
                f"own target, with a gap of {run['gap']:.3g}. Choose a wider precision, or run "
                "again with this one."
            )
        if run["stop_reason"] in BUDGET_KEYS and self.budget is not None:
            raise ConfigError(
                f"--budget {self.budget} lies beyond what was run: {where} was stopped after "
                f"{run['evaluations']:,} evaluations. Choose a smaller budget, or run again with "
                "this one."
            )


def _cut(way: Trajectory, end: int) -> tuple[dict[str, Any], list[str]]:
    """The run's fields after `end` evaluations, and those of them that are approximate."""
    run, (best, violation), generation = way.run, way.best_after(end), way.generation_of(end)
    row = {
        "evaluations": end,
        "generations": generation.value,
        "best_f": best.value,
        "gap": outcome.gap(best.value, run["optimum"], way.sign),
        "violation": violation,
        "message": run["message"] if DOUBT in run["message"] else "",
    }
    if not way.has_answer_by(end):
        row |= {"best_x": None, "best_at": None, "details": "{}"}
    readings = {"best_f": best, "generations": generation}
    return row, [name for name, reading in readings.items() if not reading.exact]
