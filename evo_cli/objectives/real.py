"""What every objective on real vectors has: variables, a goal, constraints and modifiers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from evo_cli.core.contracts import Evaluator, RunContext
from evo_cli.core.errors import SettingError, excerpt
from evo_cli.core.problem import Modifiers, Problem
from evo_cli.core.settings import Auto, NonNegative, Off, Seed
from evo_cli.core.space import Space, Vector
from evo_cli.native.convention import call, new_batch
from evo_cli.native.kernels import Floats
from evo_cli.objectives.variables.declaration import UNBOUNDED
from evo_cli.objectives.variables.declaration import Dimension as Dimension
from evo_cli.objectives.variables.settings import Definition as Definition
from evo_cli.objectives.variables.settings import SearchSettings

if TYPE_CHECKING:
    from evo_cli.objectives.formula.constraints import Residual

USUAL_TOLERANCE = 1e-4


class RealObjective(SearchSettings):
    """The settings that are shared by all objectives whose variables are real numbers."""

    goal: Literal["minimize", "maximize"] = Field(
        "minimize", description="Whether to look for the lowest value or the highest."
    )
    optimum: float | Off | Auto = Field(
        "auto",
        description="The best possible value, if you know it. The stop rule 'precision' and the "
        "gaps in tables are measured from it. auto takes a built-in objective's own optimum.",
    )
    constraints: list[str] | str = Field(
        [],
        description="Conditions that the answer must meet, written as formulas with <=, >= or ==, "
        "such as x1 + x2 <= 1.",
    )
    equality_tolerance: NonNegative | Auto = Field(
        USUAL_TOLERANCE,
        description="How far apart the two sides of an == constraint may be. auto is 1e-4, or less "
        "if the constraint works with small numbers.",
    )
    noise: NonNegative = Field(
        0.0, description="Add normal random noise with this standard deviation to each value."
    )
    drift: float = Field(
        0.0, description="Move the whole function, with its optimum, this far at each evaluation."
    )
    shift: float | list[float] = Field(
        0.0,
        description="Move the whole function, with its optimum, by a fixed distance: one number, "
        "or one per variable.",
    )
    rotate: Seed | Off = Field(
        "none", description="Rotate the function at random, using this number as the seed."
    )
    on_error: Literal["fail", "skip"] = Field(
        "fail",
        description="What happens if your code fails at a point. fail ends the run. skip counts "
        "the point as invalid, and carries on.",
    )

    def solution(self, n: int) -> tuple[float | None, Vector]:
        """The least value and where it is, as far as they are known, whatever the settings."""
        return None, ()

    def solution_within(self, space: Space) -> tuple[float | None, Vector]:
        """As `solution`, but within the bounds and after `shift`; or unknown."""
        return self._in_reach(space, self.offsets(space.width), *self.solution(space.width))

    def offsets(self, n: int) -> Vector:
        """`shift` for each variable. Empty if there is none."""
        if not self.shift:
            return ()
        return tuple(self.shift) if isinstance(self.shift, list) else (self.shift,) * n

    def own_constraints(self, n: int) -> int:
        """The most constraints that the objective itself returns."""
        return 0

    def bare_evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        """The evaluator without the formulas under `constraints`."""
        raise NotImplementedError

    @property
    def constraint_texts(self) -> list[str]:
        return [self.constraints] if isinstance(self.constraints, str) else self.constraints

    @property
    def _widest_tolerance(self) -> float:
        return USUAL_TOLERANCE if self.equality_tolerance == "auto" else self.equality_tolerance

    @property
    def takes_choices(self) -> bool:
        """Whether it knows that a row holds a choice's place in the list, and not its value."""
        return self.runs_user_code

    def evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        evaluator = self.bare_evaluator(problem, context)
        if not self.constraints:
            return evaluator
        from evo_cli.objectives.formula.native import constraints_address

        texts = tuple(self.constraint_texts)
        address = constraints_address(texts, problem.space, problem.tolerances)
        count = self._formula_count(problem.space)
        return evaluator._replace(formulas_address=address, formula_count=count)

    def own_residuals(self, problem: Problem, x: Floats) -> list[float]:
        """A built-in's own constraints at the row `x`. User code is not called for them."""
        if self.runs_user_code or self._motions or not (count := self.own_constraints(len(x))):
            return []
        with RunContext() as context:
            evaluator = self.bare_evaluator(problem, context)
            batch = new_batch(x[None], count)._replace(
                data=evaluator.data, scratch=evaluator.scratch
            )
            call(evaluator.address, batch)
        return list(batch.constraints[0].tolist())

    def residuals(self, problem: Problem, x: Floats) -> list["Residual"]:
        """Each formula under `constraints` at the row `x`: its text, residual, and if it holds."""
        from evo_cli.objectives.formula.constraints import residual

        pairs = zip(self.constraint_texts, problem.tolerances, strict=True)
        return [residual(text, problem.space, tolerance, x) for text, tolerance in pairs]

    def forgives_rounding(self, space: Space) -> bool:
        """Whether a formula under `constraints` needs that, to be judged as it was typed."""
        from evo_cli.objectives.formula.constraints import forgives_rounding

        tolerance = self._widest_tolerance
        return any(forgives_rounding(text, space, tolerance) for text in self.constraint_texts)

    def _formula_count(self, space: Space) -> int:
        if not self.constraints:
            return 0
        from evo_cli.objectives.formula.constraints import constraint_trees

        tolerance = self._widest_tolerance
        return sum(len(constraint_trees(text, space, tolerance)) for text in self.constraint_texts)

    def problem(self) -> Problem:
        own = self.definition()
        problem = self.search_problem(own)
        space, n = problem.space, problem.space.width
        self._check_discrete(space)
        shift = self.offsets(n)
        value, point = self.solution(n)
        return replace(
            problem,
            maximize=self.goal == "maximize",
            optimum=self._optimum(space, shift, value, point),
            max_constraints=self.own_constraints(n) + self._formula_count(space),
            tolerances=self._tolerances(problem),
            warnings=(*self._motion_warnings(space), *self._tolerance_warnings(problem)),
            modifiers=Modifiers(
                noise=self.noise,
                drift=self.drift,
                shift=shift,
                rotate=None if self.rotate == "none" else self.rotate,
                pivot=point,
                uniform_noise=own.uniform_noise,
            ),
        )

    @property
    def _motions(self) -> list[str]:
        moves = {"shift": self.shift, "drift": self.drift, "rotate": self.rotate != "none"}
        return [key for key, is_set in moves.items() if is_set]

    def _check_discrete(self, space: Space) -> None:
        motions = self._motions
        for name, axis in zip(space.names, space.axes, strict=True):
            if axis.choices and not self.takes_choices:
                raise SettingError(
                    "variables",
                    f"{name} is a choice, but {self.title()} calculates with numbers. "
                    "List numbers under 'values' instead.",
                    (name.partition("[")[0],),
                )
            is_typed = axis.is_coded and axis.is_discrete and self.runs_user_code
            if motions and (axis.choices or is_typed or space.kind != "real"):
                message = (
                    f"'{motions[0]}' would move {name} off the values that it can take. Remove "
                    f"'{motions[0]}'."
                )
                raise SettingError(motions[0], f"{message} Remove it.")

    def _motion_warnings(self, space: Space) -> Iterator[str]:
        """The exceptions to the guarantee on budgets and bounds, where they could do harm."""
        if not self.runs_user_code:
            return
        keys = [f"'{key}'" for key in self._motions]
        if keys and any((axis.lower, axis.upper) != UNBOUNDED for axis in space.axes):
            yield (
                f"with {' and '.join(keys)}, each point is moved before your code gets it, and can "
                "then lie outside the bounds."
            )
        if self.drift:
            yield (
                "with 'drift', your code is called once more in each generation, for the present "
                "value of the best point. The budget does not count those calls."
            )

    def _scaled_tolerances(self, problem: Problem) -> Vector:
        if not self.constraints:
            return ()
        from evo_cli.objectives.formula.constraints import scaled_tolerance

        texts = self.constraint_texts
        return tuple(scaled_tolerance(text, problem, USUAL_TOLERANCE) for text in texts)

    def _tolerances(self, problem: Problem) -> Vector:
        if self.equality_tolerance == "auto":
            return self._scaled_tolerances(problem)
        return (self.equality_tolerance,) * len(self.constraint_texts)

    def _tolerance_warnings(self, problem: Problem) -> Iterator[str]:
        if "equality_tolerance" in self.model_fields_set:
            return
        for text, fit in zip(self.constraint_texts, self._scaled_tolerances(problem), strict=True):
            if fit < USUAL_TOLERANCE:
                yield (
                    f"the constraint {excerpt(text)} works with small numbers, but counts as met "
                    f"if its sides differ by up to {USUAL_TOLERANCE:g}. Set 'equality_tolerance' "
                    f"to what you can accept, or to auto, which gives {fit:g}."
                )

    def _optimum(
        self, space: Space, shift: Vector, value: float | None, point: Vector
    ) -> float | None:
        if self.optimum != "auto":
            return None if self.optimum == "none" else self.optimum
        return self._in_reach(space, shift, value, point)[0]

    def _in_reach(
        self, space: Space, shift: Vector, value: float | None, point: Vector
    ) -> tuple[float | None, Vector]:
        """A built-in's optimum holds only while the settings leave it in reach."""
        if self.goal == "maximize" or self.constraints:
            return None, ()
        moved = tuple(x + d for x, d in zip(point, shift, strict=False)) if shift else point
        for x, axis in zip(moved, space.axes, strict=False):
            if not (axis.holds(x) if axis.is_coded else axis.lower <= x <= axis.upper):
                return None, ()
        return value, moved
