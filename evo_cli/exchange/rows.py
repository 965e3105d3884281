"""An imported run as a row of the store. What its source lacks stays empty."""

from collections.abc import Mapping
from typing import Any

from evo_cli.core import outcome
from evo_cli.core.errors import ConfigError
from evo_cli.core.results import HISTORY_FIELDS, RunResult, RunUpdate
from evo_cli.core.stop import STANDARD_TARGETS, TARGET_KEYS
from evo_cli.exchange.records import Run
from evo_cli.native.kernels import Floats, np
from evo_cli.store.description import UNKNOWN_END

UNKNOWN = dict.fromkeys(("generations", "invalid", "seconds"))
PRINTED = 1e-4  # the relative error of a value that a paper has rounded


def optimum_of(run: Run) -> float | None:
    """Where the source has gaps and no optimum, they stand as the values, counted from 0."""
    return 0.0 if run.optimum is None and run.in_gaps else run.optimum


def _values(run: Run, given: Any) -> Any:
    return given + optimum_of(run) if run.in_gaps else given


def _gaps(run: Run, given: Any) -> Any:
    return outcome.signed_gap(given, 0.0 if run.in_gaps else run.optimum, run.function.sign)


def _meets(run: Run, given: Any, stop: Mapping[str, Any]) -> Any:
    sign = run.function.sign
    if "precision" in stop:
        return _gaps(run, given) <= stop["precision"]
    return sign * _values(run, given) <= sign * stop["target"]


def _history(run: Run, trace: Floats) -> bytes:
    rows = np.full((len(trace), len(HISTORY_FIELDS)), np.nan, "<f8")
    rows[:, HISTORY_FIELDS.index("evaluations")] = trace[:, 0]
    rows[:, HISTORY_FIELDS.index("best_f")] = _values(run, trace[:, 1])
    return rows.tobytes()


def _traced(run: Run, trace: Floats, stop: Mapping[str, Any]) -> dict[str, Any]:
    times, given = trace.T
    fields: dict[str, Any] = {}
    if len(trace):
        # Where the log skips evaluations, this is when the best value is first on record.
        fields["best_at"] = int(times[np.argmax(given == given[-1])])
        fields["first_f"] = float(_values(run, given[0])) if times[0] == 1 else None
    if optimum_of(run) is not None:
        firsts = np.searchsorted(-_gaps(run, given), -np.array(STANDARD_TARGETS))
        hits = np.column_stack([times, _values(run, given)])[firsts[firsts < len(trace)]]
        fields["hits"] = hits.astype("<f8").tobytes()
    if "precision" in stop or "target" in stop:
        reached = times[_meets(run, given, stop)]
        fields["success"] = bool(reached.size)
        fields["evaluations_to_target"] = int(reached[0]) if reached.size else None
    return fields


def _check(run: Run, fields: Mapping[str, Any], stop: Mapping[str, Any]) -> None:
    """Of a run with a feasible value."""
    known, target = run.function.optimum, {key: stop[key] for key in TARGET_KEYS if key in stop}
    is_known = known is not None and run.optimum == known and not run.in_gaps
    if is_known and _gaps(run, run.best) < -PRINTED * max(abs(known or 0), 1):
        raise ConfigError(
            f"{run.place}: {run.best:g} is below the optimum of {run.function.title}, which is "
            f"{known:g}. If these numbers are distances from the optimum and not values, name "
            "their column 'gap'."
        )
    for key, level in target.items():
        if fields.get("success") not in (None, _meets(run, run.best, stop)):
            raise ConfigError(
                f"{run.place}: the run's success does not agree with --{key} {level:g}. "
                "Give the target that the runs had."
            )


def stored_run(run: Run, number: int, stop: Mapping[str, Any]) -> RunUpdate:
    fields: dict[str, Any] = UNKNOWN | {"evaluations": run.evaluations, "optimum": optimum_of(run)}
    history = b""
    if run.trace is not None:
        fields |= _traced(run, run.trace, stop)
        history = _history(run, run.trace)
    fields |= {key: value for key, value in run.fields.items() if value not in (None, "")}
    if run.best is not None:
        fields = {"violation": 0.0} | fields | {"best_f": _values(run, run.best)}
        fields["gap"] = None if optimum_of(run) is None else abs(_gaps(run, run.best))
        if fields["violation"] == 0 and fields.get("stop_reason") != "error":
            _check(run, fields, stop)
    fields["details"] = {} if run.instance is None else {"instance": run.instance}
    fields.setdefault("stop_reason", UNKNOWN_END)
    return RunUpdate(RunResult(number, **fields), history)
