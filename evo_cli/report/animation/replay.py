"""A stored run done again, with a note of its population at chosen generations."""

import contextlib
import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from pydantic import ValidationError

from evo_cli.analysis import outcomes
from evo_cli.analysis.results import StoredCell
from evo_cli.config.families import ALGORITHM, OBJECTIVE, Family
from evo_cli.core.contracts import RunContext
from evo_cli.core.errors import ConfigError, EvoError
from evo_cli.core.results import POINT_FIELDS, Plan, RunResult
from evo_cli.core.settings import Settings
from evo_cli.core.stop import Stop
from evo_cli.engine.run import Run, open_run
from evo_cli.native.kernels import Floats
from evo_cli.report.animation.ellipses import ellipses
from evo_cli.report.animation.stored_calls import MOST_SECONDS, Recorded, StoredCalls
from evo_cli.report.numbers import plural
from evo_cli.store.database import open_store
from evo_cli.store.inputs import Inputs
from evo_cli.user_code.sources import user_parts

MOST_FRAMES = 60
MOST_GENERATIONS = 2_000_000  # the replay pauses after each
Member = TypeVar("Member", bound=Settings)


class Frame(NamedTuple):
    """The end of one generation. Points are rows of true values."""

    generation: int
    evaluations: int
    best_f: float | None  # so far, if it is feasible
    best_x: Floats  # one row, or none
    evaluated: Floats
    parents: Floats
    ellipses: list[Floats]


class Replay(NamedTuple):
    plan: Plan
    run: int
    frames: list[Frame]


def median_run(runs: pd.DataFrame, sign: float) -> "pd.Series[Any]":
    """In the order that the verdicts test. Of two in the middle, the better."""
    order = np.argsort(outcomes.merit_ranks(runs, sign), kind="stable")
    return runs.iloc[int(order[(len(runs) - 1) // 2])]


def shown_generations(last: int) -> set[int]:
    """All of a short run. In a long one the gaps grow, since most happens early."""
    chosen = [0]
    while chosen[-1] < last:
        factor = (last / max(chosen[-1], 1)) ** (1 / (MOST_FRAMES - len(chosen)))
        step = 1 if last < MOST_FRAMES else round(chosen[-1] * factor) - chosen[-1]
        chosen.append(min(chosen[-1] + max(step, 1), last))
    return set(chosen)


def _class_of(family: Family[Member], settings: dict[str, Any]) -> type[Member]:
    found = [family.sources[key] for key in family.sources if settings.get(key)]
    if not found and settings.get("name") not in family.named:
        raise EvoError(f"this version of evo has no such {family.word}, so it cannot repeat it.")
    return found[0] if found else family.named[settings["name"]]


def _rebuilt(family: Family[Member], settings: dict[str, Any]) -> Member:
    reference = str(settings.get("python", ""))
    if reference.startswith("__main__:") or "<" in reference:
        advice = ", or run it with 'history: points'" * (family is OBJECTIVE)
        raise EvoError(
            f"its {family.word} was given as a Python object, which the folder does not hold. "
            f"Name it as 'file.py:name'{advice}."
        )
    return _class_of(family, settings).model_validate(settings)


def _plan(cell: StoredCell, is_recorded: bool) -> Plan:
    info = cell.description.objectives[cell.info.objective]
    if (seed := cell.description.seed) is None:
        raise EvoError("its runs were imported, so they cannot be repeated.")
    try:
        objective = (
            Recorded.in_place_of(info.settings)
            if is_recorded
            else _rebuilt(OBJECTIVE, info.settings)
        )
        algorithm, stop = _rebuilt(ALGORITHM, cell.info.algorithm), Stop.model_validate(info.stop)
        problem = stop.with_budget(objective.problem())
        algorithm.check(problem)
    except ValidationError:
        raise EvoError("this version of evo cannot read its stored settings.") from None
    except ConfigError as error:
        raise EvoError(f"its stored settings are no longer valid: {error}") from None
    if stop.seconds:  # the stored count of generations takes the place of the clock
        stop = stop.model_copy(update={"seconds": np.inf})
    return Plan(objective, problem, algorithm, stop, seed, "points")


def _prepare(
    cell: StoredCell, stored: "pd.Series[Any]", say: Callable[[str], None]
) -> tuple[Plan, StoredCalls | None]:
    """Says which of the user's code will run, before any does."""
    settings = cell.description.objectives[cell.info.objective].settings
    run, evaluations, calls = int(stored["run"]), int(stored["evaluations"]), None
    with open_store(cell.folder) as store:
        if _class_of(OBJECTIVE, settings).runs_user_code:
            calls = StoredCalls(store, cell, run, evaluations)
        files = store.inputs(cell.info.fingerprint)
    missing = evaluations - calls.count if calls else 0
    if missing and settings.get("noisy"):
        raise EvoError(
            "your code is noisy, and not all its values are stored. Run it with 'history: points'."
        )
    plan = _plan(cell, is_recorded=calls is not None and not missing)
    if not (parts := user_parts(plan)):
        return plan, calls
    used = {name: file for name, file in files.items() if file.part in parts}
    if changed := Inputs(plan, used).outdated():
        raise EvoError(f"{changed[0]} has changed since the run. Run the experiment again first.")
    seconds = max(stored["seconds"] - (calls.seconds if calls else 0.0), 0.0)
    if missing and seconds > MOST_SECONDS:
        raise EvoError(
            f"that would call your code again for about {seconds:,.0f} s, and the limit is "
            f"{MOST_SECONDS} s. Run it with 'history: points', and the animation will need no new "
            "calls."
        )
    jobs = [f"makes {plural(missing, 'call')} of {plan.objective.title()}"] if missing else []
    jobs += [f"runs {cell.info.algorithm['python']}"] if "algorithm" in parts else []
    say(f"Repeating run {run} of {cell.variant}, which {' and '.join(jobs)} again.")
    return plan, calls


def _frame(run: Run, log: bytes) -> Frame:
    space, parents, now = run.problem.space, run.state.parents, run.result(with_details=False)
    rows = np.frombuffer(log, "<f8").reshape(-1, len(POINT_FIELDS) + space.width)
    best = [] if now.best_x is None else [space.from_values(now.best_x)]
    return Frame(
        generation=now.generations,
        evaluations=now.evaluations,
        best_f=now.best_f if now.violation == 0 else None,
        best_x=np.reshape(best, (-1, space.width)),
        evaluated=rows[:, len(POINT_FIELDS) :],
        parents=space.decode(parents.points[: parents.size[0]]),
        ellipses=[space.decode(outline) for outline in ellipses(run.state)],
    )


def _check(result: RunResult, stored: "pd.Series[Any]", plan: Plan) -> None:
    found = {
        "evaluations": (result.evaluations, stored["evaluations"]),
        "best value": (result.best_f, stored["best_f"]),
        "best point": (result.best_x, json.loads(stored["best_x"])),
        "generations": (result.generations, stored["generations"]),
    }
    differences = [
        f"{name} {ours}, not {theirs}" for name, (ours, theirs) in found.items() if ours != theirs
    ]
    if result.stop_reason == "error":
        raise EvoError(f"repeating run {result.run} failed: {result.message}")
    if differences:
        cause = (
            "It may have been made with another version of evo, another computer or another "
            "--jobs, or been stopped by a time limit"
        )
        if user_parts(plan):
            cause = "Your code may draw random numbers of its own, or depend on the clock"
        raise EvoError(
            f"run {result.run} came out differently when it was repeated ({differences[0]}). "
            f"{cause}."
        )


def replay(cell: StoredCell, stored: "pd.Series[Any]", say: Callable[[str], None]) -> Replay:
    """`stored` is the run's record. Raises EvoError unless the replay ends just as that did."""
    number, last = int(stored["run"]), int(stored["generations"])
    if last > MOST_GENERATIONS:
        raise EvoError(
            f"run {number} has over {MOST_GENERATIONS:,} generations, which is too many to animate."
        )
    plan, calls = _prepare(cell, stored, say)
    wanted, frames = shown_generations(last), list[Frame]()
    context = RunContext(number, link=calls)
    with contextlib.chdir(plan.home or "."), open_run(plan, context) as run:

        def note() -> bool:
            log = run.take_points()
            run.take_history()
            if run.generation in wanted:
                frames.append(_frame(run, log))
            return run.generation >= last and not run.problem.noisy

        run.advance(stops=note)
        result = run.result(with_details=False)
        if frames and run.problem.noisy:  # the answer is measured after the last generation
            answer = _frame(run, b"")
            frames[-1] = answer._replace(evaluated=frames[-1].evaluated)
    _check(result, stored, plan)
    return Replay(plan, number, frames)
