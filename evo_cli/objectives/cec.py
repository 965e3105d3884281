"""The bound-constrained suites of CEC 2017 and CEC 2022, through the `minionpy` package."""

import importlib.util
import threading
from typing import Annotated, Any, ClassVar

from pydantic import Field

from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.space import Space, Vector
from evo_cli.native.callbacks import taking_batches
from evo_cli.native.convention import Batch
from evo_cli.objectives.real import Definition, RealObjective
from evo_cli.objectives.suites.catalogue import CEC2017, CEC2022, Suite

RADIUS = 100.0
OPTIMA_2022 = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)

_loaded = threading.local()


class _Function:
    """A function of minionpy's, with the right shifts and matrices.

    minionpy keeps one set of those for each thread, and renews it only when the function's number
    or the dimension changes. So function 5 of one year would get the other year's.
    """

    def __init__(self, suite: Suite, function: int, n: int) -> None:
        import minionpy

        make = getattr(minionpy, f"{suite.name.upper()}Functions")
        self.own, self.other = make(function, n), make(3 if function == 1 else 1, 2)

    def __call__(self, points: list[list[float]]) -> Any:
        if getattr(_loaded, "function", None) is not self:
            self.other([[0.0, 0.0]])
            _loaded.function = self
        return self.own(points)


class Cec(RealObjective):
    name: str = Field("", description="The objective's name.")
    function: int = 1

    holds_gil: ClassVar[bool] = True
    suite: ClassVar[Suite]

    def title(self) -> str:
        return f"{self.suite.name}-f{self.function}"

    def definition(self) -> Definition:
        return Definition(self.suite.usual_dimension, bounds=(-RADIUS, RADIUS))

    def problem(self) -> Problem:
        if importlib.util.find_spec("minionpy") is None:
            raise SettingError(
                "name",
                f"{self.suite.name} needs the 'minionpy' package, which is not installed. In a "
                'clone of this project, run: pip install ".[cec]"',
            )
        problem = super().problem()
        if cause := self.suite.why_undefined(self.function, problem.variable_count):
            is_withdrawn = self.function in self.suite.withdrawn
            raise SettingError("function" if is_withdrawn else "dimension", cause)
        return problem

    def _optimum(
        self, space: Space, shift: Vector, value: float | None, point: Vector
    ) -> float | None:
        """minionpy does not say where it is, so it is known only while all the box is searched."""
        is_whole = not self._motions and all(
            not axis.is_discrete and axis.lower <= -RADIUS and axis.upper >= RADIUS
            for axis in space.axes
        )
        return super()._optimum(space, shift, value if is_whole else None, point)

    def bare_evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        function = _Function(self.suite, self.function, problem.variable_count)

        def evaluate(batch: Batch) -> int:
            batch.values[:] = function(batch.points.tolist())
            return 0

        return new_evaluator(context.callback(taking_batches(evaluate)))


class Cec2017(Cec):
    """One of the 29 functions of the CEC 2017 competition. It needs evo's optional 'cec' extra."""

    function: Annotated[int, Field(ge=1, le=30)] = Field(
        1, description="Which function to use: 1, or 3 to 30. The organisers withdrew function 2."
    )

    suite: ClassVar[Suite] = CEC2017

    def solution(self, n: int) -> tuple[float | None, Vector]:
        return 100.0 * self.function, ()


class Cec2022(Cec):
    """One of the 12 functions of the CEC 2022 competition. It needs evo's optional 'cec' extra."""

    function: Annotated[int, Field(ge=1, le=12)] = Field(1, description="Which function, 1 to 12.")

    suite: ClassVar[Suite] = CEC2022

    def solution(self, n: int) -> tuple[float | None, Vector]:
        return float(OPTIMA_2022[self.function - 1]), ()
