"""The 24 noiseless BBOB functions, through the `ioh` package."""

import importlib.util
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import Field

from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.set_up import kept
from evo_cli.core.settings import Auto, unless_auto
from evo_cli.core.space import Vector
from evo_cli.native.callbacks import taking_batches
from evo_cli.native.convention import Batch
from evo_cli.objectives.real import Definition, RealObjective

LARGEST_DIMENSION = 640  # as in COCO's large-scale suite; an instance costs n³ to set up
MATRICES = 6  # about how many of n × n an instance holds


def _new_instance(function: int, instance: int, n: int) -> Any:
    import ioh

    return ioh.get_problem(function, instance, n, ioh.ProblemClass.BBOB)


class Bbob(RealObjective):
    """One of the 24 BBOB benchmark functions. It needs evo's optional 'bbob' extra."""

    name: str = Field("", description="The objective's name.")
    function: Annotated[int, Field(ge=1, le=24)] = Field(1, description="Which function, 1 to 24.")
    instance: Annotated[int, Field(ge=1, le=200_000)] | Auto = Field(
        "auto",
        description="Which instance to use. An instance is a shifted and rotated copy of the "
        "function. With auto, run 1 takes instance 1, run 2 takes instance 2, and so on.",
    )

    holds_gil: ClassVar[bool] = True

    def title(self) -> str:
        return f"bbob-f{self.function}"

    def definition(self) -> Definition:
        return Definition(10, least_dimension=2, init=(-4, 4))

    def solution(self, n: int) -> tuple[float | None, Vector]:
        return float("nan"), ()

    def problem(self) -> Problem:
        if importlib.util.find_spec("ioh") is None:
            raise SettingError(
                "name",
                "bbob needs the 'ioh' package, which is not installed. In a clone of this "
                'project, run: pip install ".[bbob]"',
            )
        problem = super().problem()
        if problem.dimension > LARGEST_DIMENSION:
            message = f"bbob has at most {LARGEST_DIMENSION} variables, not {problem.dimension}."
            raise SettingError("dimension", message)
        return problem

    def _instance(self, n: int, run: int) -> Any:
        instance = unless_auto(self.instance, run)
        return kept(_new_instance, self.function, instance, n, size=8 * MATRICES * n**2)

    def for_run(self, problem: Problem, run: int) -> Problem:
        best = self._instance(problem.dimension, run).optimum
        point, modifiers = tuple(best.x.tolist()), problem.modifiers
        return replace(
            super().for_run(problem, run),
            optimum=self._optimum(problem.space, modifiers.shift, best.y, point),
            modifiers=replace(modifiers, pivot=point),
        )

    def bare_evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        function = self._instance(problem.dimension, context.run)

        def evaluate(batch: Batch) -> int:
            batch.values[:] = function(batch.points.tolist())  # ioh reads lists faster than arrays
            return 0

        return new_evaluator(context.callback(taking_batches(evaluate)))
