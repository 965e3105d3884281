"""The records that the compiled loop reads and writes."""

import math
from typing import NamedTuple

from evo_cli.core import limits
from evo_cli.core.contracts import Evaluator, State
from evo_cli.core.kernels import Floats, Ints, Rng, Scalars, np, scalars
from evo_cli.core.population import Population, new_population
from evo_cli.core.problem import Problem
from evo_cli.core.results import HISTORY_FIELDS
from evo_cli.core.stop import STANDARD_TARGETS, HistoryMode, Stop

STOP_REASONS = (
    "",
    "target",
    "precision",
    "generations",
    "evaluations",
    "seconds",
    "stagnation",
    "spread",
    "converged",
    "diverged",
    "error",
    "converged",
    "error",
)
(
    RUNNING,
    TARGET,
    PRECISION,
    GENERATIONS,
    EVALUATIONS,
    SECONDS,
    STAGNATION,
    SPREAD,
    HAS_CONVERGED,
    HAS_DIVERGED,
    ERROR,
    IS_STUCK,
    CRASHED,  # a kernel raised
) = range(len(STOP_REASONS))

HISTORY_ROWS = {"none": 2, "log": 512, "all": 8192}
HISTORY_GROWTH = {"none": math.inf, "log": 1.05, "all": 1.0}


class Rules(NamedTuple):
    """The stop rules, in the minimised sign. A rule that is off can never hold."""

    sign: float
    optimum: float
    target: float
    precision: float
    max_generations: int
    max_evaluations: int
    stagnation: int
    spread: float
    history_growth: float
    standard_targets: Floats


def new_rules(problem: Problem, stop: Stop, history: HistoryMode) -> Rules:
    return Rules(
        sign=problem.sign,
        optimum=math.nan if problem.optimum is None else problem.sign * problem.optimum,
        target=-math.inf if stop.target is None else problem.sign * stop.target,
        precision=-math.inf if stop.precision is None else stop.precision,
        max_generations=limits.COUNT if stop.generations is None else stop.generations,
        max_evaluations=stop.max_evaluations(problem) or limits.COUNT,
        stagnation=stop.stagnation or limits.COUNT,
        spread=-1.0 if stop.spread is None else stop.spread,
        history_growth=HISTORY_GROWTH[history],
        standard_targets=np.array(STANDARD_TARGETS),
    )


class Calls(NamedTuple):
    """The evaluator, as compiled code sees it."""

    address: int
    formulas_address: int
    formula_count: int
    observe_address: int
    data: Floats
    scratch: Floats
    own_constraints: Ints


def new_calls(evaluator: Evaluator) -> Calls:
    return Calls(*(getattr(evaluator, name) for name in Calls._fields))


class Landscape(NamedTuple):
    """The objective with its grid and modifiers. An empty array means that one is off."""

    calls: Calls
    grid: Floats  # rows: lower bound, step, highest value on the grid
    shift: Floats
    pivot: Floats
    rotation: Floats
    drift: float  # per evaluation, along each axis
    noise: float
    uniform_noise: bool
    unsteady: bool  # a point's value changes from one evaluation to the next
    snapped: Floats
    moved: Floats
    clean: Floats  # the last batch's values without noise
    probe: Population


def new_landscape(problem: Problem, evaluator: Evaluator, state: State) -> Landscape:
    rows = max(len(state.parents.points), len(state.children.points), 1)
    width, modifiers = state.children.points.shape[1], problem.modifiers
    gridded = any(problem.steps)
    moves = bool(modifiers.shift or modifiers.drift) or modifiers.rotate is not None
    return Landscape(
        calls=new_calls(evaluator),
        grid=_grid(problem) if gridded else np.zeros((3, 0)),
        shift=np.array(modifiers.shift) if modifiers.shift else np.zeros(width * moves),
        pivot=np.array(modifiers.pivot) if modifiers.pivot else np.zeros(width * moves),
        rotation=rotation_matrix(modifiers.rotate, width),
        drift=modifiers.drift / math.sqrt(width),
        noise=modifiers.noise,
        uniform_noise=modifiers.uniform_noise,
        unsteady=bool(modifiers.noise or modifiers.drift),
        snapped=np.zeros((rows * gridded, width)),
        moved=np.zeros(((rows + 1) * moves, width)),
        clean=np.zeros(rows),
        probe=new_population(problem, 1, width),
    )


def _grid(problem: Problem) -> Floats:
    lower, upper, steps = np.array([problem.lower, problem.upper, problem.steps])
    with np.errstate(all="ignore"):
        highest = lower + np.floor((upper - lower) / steps + 1e-9) * steps
    return np.array([lower, steps, np.fmin(highest, upper)])


def rotation_matrix(seed: int | None, n: int) -> Floats:
    """Uniform over the orthogonal matrices: QR of a Gaussian matrix, with R's diagonal positive."""
    if seed is None:
        return np.zeros((0, 0))
    q, r = np.linalg.qr(np.random.default_rng(seed).standard_normal((n, n)))
    return np.ascontiguousarray(q * np.sign(np.diag(r)))


class Ledger(NamedTuple):
    """What a run has achieved so far."""

    now: Scalars
    best_x: Floats
    hits: Floats  # for each standard target reached: the evaluation, and the value
    history: Floats


def new_ledger(state: State, history: HistoryMode, unfolding: bool = False) -> Ledger:
    now = scalars(
        stop=RUNNING,
        pause_at=0,  # in evaluations
        of_parents=0,  # whether the batch in hand is the parents
        count=0,  # how many of its points are evaluated
        parents_due=int(state.parents.size[0] > 0),
        unfolding=int(unfolding),  # the objective has changes to come, so no target counts yet
        shown_at=-1,  # the last generation whose leader the objective has observed
        generation=-1,
        evaluations=0,
        invalid=0,
        first_f=math.nan,
        best_f=math.inf,
        best_violation=math.inf,
        best_at=0,  # the evaluation that found the best
        record_f=math.inf,  # under noise or drift the best can worsen; the record cannot
        record_violation=math.inf,
        improved_in=0,
        leader_seen=math.nan,
        previous_f=math.inf,
        success=RUNNING,
        evaluations_to_target=0,
        hit_count=0,
        history_rows=0,
        next_row_at=math.inf if history == "none" else 0.0,
        last_row_at=-1,
        seconds=0.0,
    )
    return Ledger(
        now,
        np.zeros(state.children.points.shape[1]),
        np.zeros((len(STANDARD_TARGETS), 2)),
        np.empty((HISTORY_ROWS[history], len(HISTORY_FIELDS))),
    )


class Workings(NamedTuple):
    """All of a run that the engine sees. The algorithm's own state is hidden in its stages."""

    parents: Population
    children: Population
    land: Landscape
    ledger: Ledger
    rules: Rules
    noise_rng: Rng
