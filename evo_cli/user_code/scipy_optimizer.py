"""The algorithm `scipy`: its settings, and their check before any run."""

import contextlib
import copy
import functools
import io
import itertools
import warnings
from typing import Any

from pydantic import ConfigDict, Field

from evo_cli.algorithms.callbacks import State
from evo_cli.algorithms.local import Restarts
from evo_cli.core.contracts import Algorithm, RunContext
from evo_cli.core.errors import SettingError, excerpt, suggest
from evo_cli.core.given import unwrapped
from evo_cli.core.problem import Problem
from evo_cli.native.kernels import Floats, Rng, np
from evo_cli.user_code import asked
from evo_cli.user_code import scipy_methods as methods
from evo_cli.user_code.scipy_searches import Searches, search_box
from evo_cli.user_code.solver import Solver
from evo_cli.user_code.task import new_task

TRIAL_CALLS = 300
MOST_GRID_POINTS = 10**7  # brute builds its whole grid first
MOST_FOR_SIMPLICIAL = 12  # and shgo a complex on all 2ⁿ corners


class _Enough(BaseException):
    """The trial of the options is over."""


class Scipy(Algorithm):
    """One of SciPy's global or local minimisers.

    Every key that is not listed here is an option of that method.
    """

    model_config = ConfigDict(extra="allow")

    method: methods.Method = Field(
        "differential-evolution", description="Which minimiser to use, by its name in SciPy."
    )
    options: dict[str, Any] = Field(
        {},
        description="The method's options, as a mapping. You can also write them directly beside "
        "'method'.",
    )
    restarts: Restarts = Field(
        "none",
        description="How many more searches to start, from random points, after the first has "
        "ended.",
    )

    passed_keys = ("options",)
    stopping_keys = ("restarts",)
    holds_gil = True
    resumable = False
    noise_margin = 3.0

    @property
    def all_options(self) -> dict[str, Any]:
        return dict(unwrapped(self.options | (self.model_extra or {})))

    def _fault(self, key: str, message: str) -> SettingError:
        if key in self.options:
            return SettingError("options", message, (key,))
        return SettingError(key, message)

    def check(self, problem: Problem) -> None:
        method, options = self.method, self.all_options
        if method in methods.DETERMINISTIC and self.restarts not in ("none", 0):
            raise SettingError(
                "restarts",
                f"{method} draws no random numbers, so a restart would repeat it. Remove "
                "'restarts'.",
            )
        for key, value in options.items():
            if key in self.options and key in (self.model_extra or {}):
                raise self._fault(
                    key, f"'{key}' is given twice: in 'options', and beside it. Keep one."
                )
            if key in methods.SET_BY_RUN or (key == "jac" and not isinstance(value, str)):
                raise self._fault(
                    key,
                    f"'{key}' cannot be given to {method}: evo sets it for each run. Remove it.",
                )
            if method in methods.GLOBAL and key not in methods.option_names(method):
                raise self._unknown(key)
        lower, upper = search_box(method, problem)
        lower, upper = lower[lower < upper], upper[lower < upper]
        self._check_size(lower.size)
        if options and lower.size:
            self._try_options(lower, upper)

    def _unknown(self, key: str) -> SettingError:
        advice = suggest(key, [*methods.option_names(self.method), "method", "restarts"])
        return self._fault(key, f"SciPy's {self.method} has no option {excerpt(key)}. {advice}")

    def _check_size(self, n: int) -> None:
        options = self.all_options
        side = options.get("Ns", 20) if self.method == "brute" else 1
        if isinstance(side, int | float) and side > MOST_GRID_POINTS ** (1 / max(n, 1)):
            raise self._fault(
                "Ns" if "Ns" in options else "method",
                f"brute's grid would have {side}^{n} points, and the limit is "
                f"{MOST_GRID_POINTS:,}. Lower 'Ns', or use another method.",
            )
        is_simplicial = options.get("sampling_method", "simplicial") == "simplicial"
        if self.method == "shgo" and is_simplicial and n > MOST_FOR_SIMPLICIAL:
            raise SettingError(
                "method",
                f"shgo begins with all 2^{n} corners of the box, and the limit is "
                f"2^{MOST_FOR_SIMPLICIAL}. Use another method.",
            )

    def _try_options(self, lower: Floats, upper: Floats) -> None:
        """SciPy alone knows what it accepts. It is asked with a few calls of a plain bowl."""
        options = self.all_options
        if self._objection(options, lower, upper) is None:
            return
        for count in range(len(options) + 1):  # the first option that it minds is at fault
            given = dict(itertools.islice(options.items(), count))
            if (cause := self._objection(given, lower, upper)) is None:
                continue
            if not given:
                raise SettingError("method", f"SciPy cannot run {self.method} here: {cause}")
            key, value = given.popitem()
            if "Unknown solver options" in cause and key in cause:
                raise self._unknown(key)
            raise self._fault(
                key, f"SciPy's {self.method} refuses '{key}' of {excerpt(value)}: {cause}"
            )

    def _objection(self, options: dict[str, Any], lower: Floats, upper: Floats) -> str | None:
        if self.method in ("shgo", "brute"):  # their set-up grows exponentially
            lower, upper = lower[:1], upper[:1]
        x0, calls = np.clip(1.0, lower, upper), itertools.count()
        is_closed = np.isfinite(lower) & np.isfinite(upper)
        x0[is_closed] = lower[is_closed] / 2 + upper[is_closed] / 2

        def bowl(x: Floats) -> Any:
            if next(calls) == TRIAL_CALLS:
                raise _Enough
            return np.square(x - x0 - 0.1).sum(axis=-1)

        search = methods.Search(bowl, x0, lower, upper, np.random.default_rng(0), TRIAL_CALLS)
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            warnings.filterwarnings("error", "Unknown solver options")
            try:
                methods.minimize(self.method, search, copy.deepcopy(options))
            except _Enough:
                pass
            except Exception as error:
                return str(error).rstrip(".") + "."
        return None

    def footprint(self, problem: Problem) -> int:
        is_lean = self.method in ("cg", "l-bfgs-b", "tnc", "dual-annealing")
        return asked.footprint(problem) + (0 if is_lean else 4 * problem.dimension**2)

    def start_run(self, problem: Problem, rng: Rng, context: RunContext) -> State:
        task, (own,) = new_task(problem, rng), rng.spawn(1)
        searches = Searches(self.method, self.all_options, self.restarts, problem, task, own)
        quiet = functools.partial(warnings.catch_warnings, action="ignore")
        title = f"SciPy's {self.method}"
        return Solver(title, searches, quiet, problem, context, searches.warnings).state()
