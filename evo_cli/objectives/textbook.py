"""The model problems of the textbooks."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from evo_cli.core.contracts import Evaluator
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Off, Positive
from evo_cli.core.space import Space, Vector
from evo_cli.native.kernels import Floats, kernel
from evo_cli.objectives.builtin import Builtin
from evo_cli.objectives.real import Definition


@kernel(inline=True)
def corridor(x: Floats, data: Floats) -> float:
    total = x[0]
    for i in range(1, x.size if data[0] else 1):
        total += x[i]
    return float(-total)


@kernel(inline=True)
def corridor_walls(x: Floats, data: Floats, g: Floats) -> None:
    """The walls, in the corridor's own axes y = x − 2v(v·x)/(v·v), where v = e₁ − (1, …, 1)/√n."""
    diagonal, half_width, length = data[0], data[1], data[2]
    along, offset = x[0], 0.0
    if diagonal and x.size > 1:
        root = math.sqrt(x.size)
        along = -corridor(x, data) / root
        offset = (x[0] - along) / (root - 1.0)
    for i in range(1, x.size):
        g[i - 1] = abs(x[i] + offset) - half_width
    g[x.size - 1] = along - length if length < math.inf else -1.0


class Corridor(Builtin):
    """Rechenberg's corridor: a steady slope between walls."""

    direction: Literal["diagonal", "axis"] = Field(
        "diagonal",
        description="Which way the corridor runs. With axis, it runs along the first variable, and "
        "f = −x₁. With diagonal, it runs along the diagonal, and f = −Σxᵢ.",
    )
    half_width: Positive = Field(
        1.0, description="The distance from the middle of the corridor to each wall."
    )
    length: Positive | Off = Field(
        100.0, description="The distance to the corridor's far end. With none, it is endless."
    )

    function = corridor
    limits = corridor_walls
    domain = Definition(10, init=(-1, 1), start=0.0)

    def own_constraints(self, n: int) -> int:
        return n

    def parameters(self, n: int) -> Sequence[float]:
        length = math.inf if self.length == "none" else self.length
        return self.direction == "diagonal", self.half_width, length

    def solution(self, n: int) -> tuple[float | None, Vector]:
        if self.length == "none":
            return None, ()
        if self.direction == "axis":
            return -self.length, (self.length,) + (0.0,) * (n - 1)
        return -math.sqrt(n) * self.length, (self.length / math.sqrt(n),) * n


@kernel(inline=True)
def sharp_ridge(x: Floats, data: Floats) -> float:
    squares = 0.0
    for i in range(1, x.size):
        squares += x[i] * x[i]
    return float(-x[0] + data[0] * math.sqrt(squares))


class SharpRidge(Builtin):
    """−x₁ + slope·‖(x₂, …, xₙ)‖, a ridge on which the 1/5 success rule gets stuck."""

    slope: Positive = Field(10.0, description="The steepness of the ridge's sides.")

    function = sharp_ridge
    domain = Definition(2, init=(-100, 100))
    least = None

    def parameters(self, n: int) -> Sequence[float]:
        return (self.slope,)


class OneVariable(Builtin):
    """A function whose least value is known between any bounds, also where it lies on one."""

    def value_at(self, x: float) -> float:
        raise NotImplementedError

    def least_between(self, low: float, high: float) -> float | None:
        """Where the function is least. This holds if it rises on both sides of `minimum`."""
        return min(max(self.minimum, low), high)

    def solution(self, n: int) -> tuple[float | None, Vector]:
        return self.value_at(self.minimum), (self.minimum,)

    @property
    def minimum(self) -> float:
        """Where the slope is zero."""
        raise NotImplementedError

    def _least_in(self, space: Space) -> float | None:
        axis, shift = space.axes[0], sum(self.offsets(1))
        return self.least_between(axis.lower - shift, axis.upper - shift)

    def _in_reach(
        self, space: Space, shift: Vector, value: float | None, point: Vector
    ) -> tuple[float | None, Vector]:
        x, axis = self._least_in(space), space.axes[0]
        if x == self.minimum:
            return super()._in_reach(space, shift, value, point)
        is_plain = self.goal == "minimize" and not self.constraints and not axis.is_discrete
        if x is None or not is_plain or self.drift or self.rotate != "none":
            return None, ()
        return self.value_at(x), (min(max(x + sum(shift), axis.lower), axis.upper),)

    def distinction(self) -> tuple[str, ...]:
        """Runs that were stored without an optimum on a bound have no gap, so they are redone."""
        is_cut_off = self._least_in(self.problem().space) != self.minimum
        return ("least on a bound",) if is_cut_off else ()


@kernel(inline=True)
def beer_can(x: Floats, data: Floats) -> float:
    return float(4.0 * data[0] / x[0] + math.pi * x[0] ** 2 / 2.0)


class BeerCan(OneVariable):
    """4V/D + πD²/2, the surface of a can of diameter D."""

    volume: Positive = Field(400.0, description="The volume V, in cm³.")

    function = beer_can
    domain = Definition(1, fixed=True, names=("D",), bounds=(3.5, 8))

    def parameters(self, n: int) -> Sequence[float]:
        return (self.volume,)

    @property
    def minimum(self) -> float:
        return math.cbrt(4 * self.volume / math.pi)

    def value_at(self, x: float) -> float:
        return 4 * self.volume / x + math.pi * x * x / 2

    def solution(self, n: int) -> tuple[float | None, Vector]:
        return 1.5 * math.pi * self.minimum**2, (self.minimum,)

    def least_between(self, low: float, high: float) -> float | None:
        if (low < 0 or high == 0) and high < self.minimum:
            return None  # just below 0 it falls without end
        return super().least_between(low, high)

    def details(self, problem: Problem, x: Floats, evaluator: Evaluator) -> dict[str, Any]:
        return {"H": 4 * self.volume / (math.pi * float(x[0]) ** 2)}


@kernel(inline=True)
def cubic(x: Floats, c: Floats) -> float:
    return float(c[0] + x[0] * (c[1] + x[0] * (c[2] + x[0] * c[3])))


class WaterVolume(OneVariable):
    """The volume of a gram of water, a cubic in the temperature."""

    coefficients: Literal["corrected", "printed"] = Field(
        "corrected",
        description="corrected uses 7.5601e-6 for the quadratic term. printed uses the tutorial's "
        "misprint, 75.601e-6.",
    )

    function = cubic
    domain = Definition(1, fixed=True, names=("theta",), bounds=(3, 4))

    def parameters(self, n: int) -> Sequence[float]:
        return (
            1.0,
            -57.577e-6,
            75.601e-6 if self.coefficients == "printed" else 7.5601e-6,
            -35.07e-9,
        )

    @property
    def minimum(self) -> float:
        c = self.parameters(1)
        return -c[1] / (c[2] + math.sqrt(c[2] ** 2 - 3 * c[1] * c[3]))

    def value_at(self, x: float) -> float:
        return sum(c * x**k for k, c in enumerate(self.parameters(1)))

    def least_between(self, low: float, high: float) -> float | None:
        """Far above its minimum the cubic falls again."""
        nearest = min(max(self.minimum, low), high)
        if max(-low, high) > 1e100:  # an open end
            return nearest if nearest == self.minimum else None
        return min(nearest, high, key=self.value_at)

    def distinction(self) -> tuple[str, ...]:
        """Within its own bounds the optimum was always known."""
        is_usual = self.bounds == "auto" and not (self.variables or self._motions)
        return () if is_usual else super().distinction()


@kernel(inline=True)
def least_squares(x: Floats, points: Floats) -> float:
    total = 0.0
    for i in range(points.size):
        total += (x[0] - points[i]) ** 2
    return total


class LeastSquares(OneVariable):
    """Σ (x − cᵢ)², which is smallest when x is the mean of the points cᵢ."""

    points: Annotated[list[float], Field(min_length=1)] = Field(
        [1.0, 2.0, 4.0, 7.0, 11.0], description="The numbers cᵢ."
    )

    function = least_squares

    def definition(self) -> Definition:
        return Definition(1, fixed=True, bounds=(min(self.points), max(self.points)))

    def parameters(self, n: int) -> Sequence[float]:
        return self.points

    @property
    def minimum(self) -> float:
        return sum(self.points) / len(self.points)

    def value_at(self, x: float) -> float:
        return sum((x - c) * (x - c) for c in self.points)
