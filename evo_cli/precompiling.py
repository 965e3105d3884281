"""`evo compile`: fills the cache by short runs, which ask for the same code as real ones."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from typing import Any

from threadpoolctl import threadpool_limits

from evo_cli.config.bundled import configs_folder
from evo_cli.config.load import load_mapping
from evo_cli.core.contracts import RunContext
from evo_cli.core.errors import ConfigError, EvoError, excerpt, suggest
from evo_cli.core.settings import canonical_name
from evo_cli.engine.run import open_run
from evo_cli.native import cache, loader
from evo_cli.registry import ALGORITHMS, OBJECTIVES
from evo_cli.runner.processes import new_pool

Config = dict[str, Any]
SHARED = "the objectives"
PLANE = {"formula": "x1^2 + x2^2 - 20*cos(3*x1)*cos(3*x2)", "bounds": [-5, 7]}
# Each needs a stage of the evaluation path that a plain problem does not.
STAGES: list[Config] = [
    {"objective": {"name": "sphere", "shift": 1, "noise": 0.1}, "algorithm": name}
    for name in ("one-plus-one", "random-search")
] + [
    {"objective": {"name": "sequence", "online": True}},
    {"objective": {"formula": "a", "variables": {"a": {"bounds": [1, 9], "log": True}}}},
    {"objective": PLANE | {"remember": True}, "history": "points"},
]


def _examples() -> dict[str, Config]:
    """An objective of each kind."""
    data = configs_folder() / "data"
    return {
        "real": PLANE,
        "bits": {"name": "onemax"},
        "permutation": {"formula": "sum(x*i)", "permutation": 5},
        "tour": {"name": "tsp", "file": data / "towns.csv"},
        "machine": {"name": "sequence"},
        "tree": {"name": "regression", "data": data / "planets.csv"},
        "network": {"name": "parity"},
        "model": {"model": "x = p*exp(q*a)", "data": data / "equation.csv", "bounds": [-9, 9]},
    }


def _configs(name: str) -> Iterator[Config]:
    examples = _examples()
    if name != SHARED:
        algorithm = ALGORITHMS[name]
        for kind in ["model"] if algorithm.models_only else algorithm.kinds:
            yield {"objective": examples[kind], "algorithm": name}
        return
    for objective, entry in OBJECTIVES.items():
        required = any(field.is_required() for field in entry.model_fields.values())
        if not (required or entry.holds_gil):
            yield {"objective": objective, "algorithm": None}
    yield {"objective": examples["model"], "algorithm": None}
    yield from STAGES


def _compile(name: str) -> str:
    for config in _configs(name):
        only_objective = config.get("algorithm", "") is None
        config = {key: value for key, value in config.items() if value is not None}
        plan = load_mapping(config | {"stop": {"evaluations": 4000}}).cells[0].plan
        if only_objective:
            plan.objective.evaluator(plan.problem, RunContext())
            continue
        with open_run(plan, RunContext()) as run, threadpool_limits(1):
            run.advance()
    return name


def chosen(names: Sequence[str]) -> list[str]:
    """What there is to compile for these algorithms, or for all."""
    for name in names:
        if canonical_name(name) not in ALGORITHMS:
            advice = suggest(canonical_name(name), ALGORITHMS)
            raise ConfigError(f"there is no algorithm {excerpt(name)}. {advice}")
    return [SHARED, *dict.fromkeys(map(canonical_name, names or list(ALGORITHMS)))]


def cache_location() -> str:
    if (folder := cache.cache_folder(loader.platform())) is None or not os.access(folder, os.W_OK):
        raise EvoError(
            "the cache folder cannot be written. Set the environment variable EVO_CACHE_DIR to a "
            "folder that you can write to."
        )
    return str(folder)


def compile_all(names: Sequence[str], jobs: int) -> Iterator[str]:
    """Yields each name as it is done."""
    if jobs == 1:
        yield from map(_compile, names)
        return
    pool = new_pool(min(jobs, len(names)))
    try:
        for done in as_completed([pool.submit(_compile, name) for name in names]):
            yield done.result()
    finally:
        pool.shutdown(kill_workers=True)
