"""The `formula` objective."""

from pydantic import Field

from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.problem import Problem
from evo_cli.objectives.formula.parser import implied_dimension, parse_formula
from evo_cli.objectives.real import Definition, RealObjective


class Formula(RealObjective):
    """A function typed as a formula, compiled like a built-in."""

    formula: str = Field(
        description="The formula to optimise, such as 1600/x + pi/2*x^2. Its variables are x, or "
        "x1, x2 and so on, or the names listed under 'variables'."
    )

    def title(self) -> str:
        return " ".join(self.formula.split())

    @property
    def takes_choices(self) -> bool:
        return True

    def definition(self) -> Definition:
        if self.variables or self.start_names or self.permutation or self.bits:
            return Definition()
        return Definition(implied_dimension(self.formula, self.constraint_texts))

    def problem(self) -> Problem:
        problem = super().problem()
        parse_formula(self.formula, problem.space)
        return problem

    def bare_evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        from evo_cli.objectives.formula.native import formula_address

        return new_evaluator(formula_address(self.formula, problem.space))
