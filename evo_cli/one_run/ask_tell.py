"""`optimizer`: a run whose caller does the evaluating."""

import copy
import weakref
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from scipy.optimize import OptimizeResult
from threadpoolctl import ThreadpoolController

from evo_cli.core.contracts import RunContext
from evo_cli.core.errors import ConfigError, EvoError
from evo_cli.engine.stepping import SteppedRun
from evo_cli.native.kernels import Floats
from evo_cli.one_run import told
from evo_cli.one_run.answer import answer_of
from evo_cli.one_run.arguments import Start, domain_keys, has_names, plan_of
from evo_cli.one_run.interrupts import uninterrupted
from evo_cli.version import VERSION

Told: TypeAlias = list[tuple[int, Floats, Floats]]  # the points' checksum, values and constraints
# A count, however large, would be a horizon for the algorithms that plan by the budget.
NO_BUDGET = {"seconds": 1e18}


def optimizer(
    bounds: Any = None,
    *,
    variables: Mapping[str, Any] | None = None,
    x0: Start | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    constraints: Sequence[str] | str = (),
    seed: int = 0,
) -> "Optimizer":
    """A search that you drive with `ask` and `tell`. The arguments are those of `minimize`."""
    keys = domain_keys("optimizer", bounds, variables, x0) | {"constraints": constraints}
    return Optimizer(keys, {"algorithm": algorithm, "seed": seed})


class Optimizer:
    """Get one from `evo_cli.optimizer`. It minimises, and can be pickled at any moment."""

    def __init__(
        self, keys: dict[str, Any], config: dict[str, Any], saved: bytes | Told | None = None
    ) -> None:
        answers: list[Any] = []  # the run's objective hands on what `tell` has put here
        objective = {"python": lambda _: answers.pop(), "vectorized": True, "keywords": False}
        plan = plan_of("optimizer", keys | objective, stop=NO_BUDGET, **config)
        if not plan.resumable and plan.algorithm.holds_gil:
            raise ConfigError(
                f"optimizer: {plan.algorithm.name or 'an algorithm of your own'} cannot be paused "
                "between its evaluations. Use it with minimize instead."
            )
        self._arguments, self._answers = copy.deepcopy((keys, config)), answers
        self._has_names, self._space = has_names(keys), plan.problem.space
        self._constraint_count: int | None = None
        context = RunContext()
        weakref.finalize(self, context.__exit__)
        self._run = SteppedRun(plan, context, saved if isinstance(saved, bytes) else None)
        self._threads = ThreadpoolController()  # several could change the last digits
        # An algorithm that has no checkpoint is pickled as what it was told.
        self._told: Told | None = None if plan.resumable else []
        if isinstance(saved, list):
            self._replay(saved)
        elif saved is not None and not self._run.resumed:
            raise EvoError("optimizer: the pickled state is damaged, or from another version.")

    def _replay(self, steps: Told) -> None:
        with self._threads.limit(limits=1):
            for checksum, f, g in steps:
                if self._run.finished or zlib.crc32(self._run.points.tobytes()) != checksum:
                    raise EvoError(
                        "optimizer: the pickled search cannot be repeated here, as it asks for "
                        "other points. Load it on the kind of computer, and with the NumPy, that "
                        "made it."
                    )
                self._step(f, g)

    def _step(self, f: Floats, g: Floats) -> None:
        if self._told is not None:
            self._told.append((zlib.crc32(self._run.points.tobytes()), f, g))
        self._constraint_count = g.shape[1]
        self._answers[:] = [(f.copy(), g.copy())]
        self._run.step()

    def ask(self) -> Any:
        """The points that wait for values: a matrix, or with `variables` a list of dicts.

        Until `tell` is called, it gives the same points again.
        """
        self._check_running("ask")
        points = self._run.points
        return [self._space.by_name(x) for x in points] if self._has_names else points

    def tell(self, points: Any, values: Any, constraints: Any = None) -> None:
        """All the points of `ask`, in any order, with a value each. NaN marks a failure.

        `constraints` has a row of g for each point; feasible means g <= 0.
        """
        self._check_running("tell")
        order = told.order_of(points, self._run.points, self._space)
        f = told.values_of(values, len(order))
        g = told.constraints_of(constraints, len(order), self._constraint_count)
        with uninterrupted(), self._threads.limit(limits=1):
            self._step(f[order], g[order])
        if self._run.failure:
            raise self._run.failure

    @property
    def best(self) -> OptimizeResult | None:
        """The best point that was told, as `minimize` gives it. None until a value is valid."""
        result = self._run.result(with_details=False)
        if result.best_x is None:
            return None
        return answer_of(result, self._run.problem, self._has_names)

    @property
    def stop_reason(self) -> str:
        """Empty, unless the algorithm has ended by itself, as `converged` or `diverged`."""
        return self._run.result(with_details=False).stop_reason

    def _check_running(self, method: str) -> None:
        if self._run.finished:
            raise EvoError(
                f"{method}: the search has ended as '{self.stop_reason}'. Its answer is in 'best'. "
                "Test 'stop_reason' before each ask()."
            )

    def __getstate__(self) -> tuple[Any, ...]:
        saved = self._run.save() if self._told is None else list(self._told)
        return VERSION, self._arguments, saved, self._constraint_count

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != VERSION:
            raise EvoError(f"optimizer: it was pickled by evo {state[0]}, and this is {VERSION}.")
        _, (keys, config), saved, count = state
        Optimizer.__init__(self, keys, config, saved)
        self._constraint_count = count
