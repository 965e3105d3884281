"""A system of linear equations, in which the variables interact as much as one chooses.

After Fogel and Atmar (1990). The value and the random matrix are our own.
"""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, NonNegative, Seed
from evo_cli.native.kernels import Floats, kernel, np
from evo_cli.objectives.builtin import Builtin
from evo_cli.objectives.real import Definition

INIT = (-10, 10)
MOST_EQUATIONS = 1000


@kernel(inline=True)
def linear_system(x: Floats, matrix: Floats) -> float:
    """Ax − b is A(x − 1), which is exactly 0 at the solution."""
    total = 0.0
    for i in range(x.size):
        residual = 0.0
        for j in range(x.size):
            residual += matrix[i * x.size + j] * (x[j] - 1.0)
        total += abs(residual)
    return total


class LinearSystem(Builtin):
    """Σ |(Ax − b)ᵢ| with b = A·(1, …, 1): the error of a guess at a linear system's solution."""

    coupling: NonNegative = Field(
        0.5,
        description="How strongly the variables interact. The matrix A has ones on its diagonal, "
        "and its other entries are drawn uniformly between −coupling and +coupling.",
    )
    instance: Seed = Field(
        1, description="The random seed for the entries of A. All runs get the same matrix."
    )
    matrix: Annotated[list[list[float]], Field(min_length=1)] | Auto = Field(
        "auto", description="A square matrix of your own, as a list of rows."
    )

    function = linear_system
    least_at = 1.0

    def definition(self) -> Definition:
        if self.matrix == "auto":
            return Definition(10, init=INIT)
        return Definition(len(self.matrix), fixed=True, init=INIT)

    def problem(self) -> Problem:
        if self.matrix != "auto":
            self._check_matrix(self.matrix)
        problem = super().problem()
        if problem.dimension > MOST_EQUATIONS:
            message = f"{problem.dimension:,} equations are over the limit of {MOST_EQUATIONS:,}."
            raise SettingError("dimension", message)
        return problem

    def _check_matrix(self, rows: list[list[float]]) -> None:
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows):
                raise SettingError(
                    "matrix",
                    f"'matrix' must be square, but row {number} of {len(rows)} has the length "
                    f"{len(row)}.",
                )
        for key in ("coupling", "instance"):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise SettingError(key, f"'{key}' is for a random matrix. Remove it, or 'matrix'.")

    def parameters(self, n: int) -> Sequence[float]:
        if self.matrix != "auto":
            return [entry for row in self.matrix for entry in row]
        matrix = self.coupling * np.random.default_rng(self.instance).uniform(-1, 1, (n, n))
        np.fill_diagonal(matrix, 1.0)
        return list(matrix.ravel().tolist())
