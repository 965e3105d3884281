"""From the arguments that `minimize` and `optimizer` share to a config, and so to a plan."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from evo_cli.config.load import load_mapping
from evo_cli.config.solving import SOLVER
from evo_cli.core.errors import ConfigError
from evo_cli.core.results import Plan

Start: TypeAlias = Sequence[Any] | Mapping[str, Any] | np.ndarray[Any, Any]


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and jobs < 1:
        raise ConfigError(f"jobs must be at least 1, not {jobs}.")


def domain_keys(
    caller: str, bounds: Any, variables: Mapping[str, Any] | None, x0: Start | None
) -> dict[str, Any]:
    """The objective's keys that say where to search."""
    keys: dict[str, Any] = {}
    if isinstance(bounds, Mapping):
        raise ConfigError(
            f"{caller}: 'bounds' takes pairs. Pass a dict of named variables as 'variables'."
        )
    if bounds is not None:
        keys["bounds"] = _pairs(caller, bounds)
    if variables is not None:
        keys["variables"] = _with_open_ends(variables)
    if x0 is not None:
        keys["start"] = x0 if isinstance(x0, Mapping) else np.array(x0, object, ndmin=1).tolist()
    return keys


def _pairs(caller: str, bounds: Any) -> Any:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.array(bounds, dtype=object, ndmin=2)
    if pairs.shape[1:] != (2,):
        raise ConfigError(f"{caller}: 'bounds' must be a (low, high) pair for each variable.")
    return list(map(_interval, pairs.tolist()))


def _interval(pair: Any) -> Any:
    """None is an open end. What is no pair is left for the config's own checks."""
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        return pair
    return [-np.inf if pair[0] is None else pair[0], np.inf if pair[1] is None else pair[1]]


def _with_open_ends(variables: Any) -> Any:
    def variable(given: Any) -> Any:
        if isinstance(given, Mapping) and "bounds" in given:
            return {**given, "bounds": _interval(given["bounds"])}
        return _interval(given)

    if not isinstance(variables, Mapping):
        return variables
    return {name: variable(given) for name, given in variables.items()}


def has_names(keys: Mapping[str, Any]) -> bool:
    """Whether the caller knows the variables by name."""
    return bool(keys.keys() & {"variables", "formula"}) or isinstance(keys.get("start"), Mapping)


def plan_of(caller: str, objective: dict[str, Any], **config: Any) -> Plan:
    if not objective.keys() & {"formula", "bounds", "variables", "start"}:
        raise ConfigError(
            f"{caller}: the number of variables is not known. Give 'bounds' or 'x0', "
            "or 'variables'."
        )
    config |= {"objective": objective | {"equality_tolerance": "auto"}, "history": "none"}
    if config["algorithm"] is None:
        config["algorithm"] = SOLVER
    return load_mapping(config, source=caller).cells[0].plan
