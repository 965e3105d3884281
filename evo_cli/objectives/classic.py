"""The usual test functions, in any dimension."""

import math
from collections.abc import Sequence

from evo_cli.core.space import Vector
from evo_cli.native.kernels import Floats, kernel
from evo_cli.objectives.builtin import Builtin
from evo_cli.objectives.real import Definition

CONDITION = 1e6


@kernel(inline=True)
def sphere(x: Floats, data: Floats) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i] * x[i]
    return total


class Sphere(Builtin):
    """Σ xᵢ², the simplest bowl."""

    function = sphere
    domain = Definition(10, init=(-100, 100))


@kernel(inline=True)
def rosenbrock(x: Floats, data: Floats) -> float:
    total = 0.0
    for i in range(x.size - 1):
        total += 100.0 * (x[i + 1] - x[i] ** 2) ** 2 + (x[i] - 1.0) ** 2
    return total


class Rosenbrock(Builtin):
    """Σ 100(xᵢ₊₁ − xᵢ²)² + (xᵢ − 1)², a curved valley."""

    function = rosenbrock
    domain = Definition(2, least_dimension=2, init=(-100, 100))
    least_at = 1.0


@kernel(inline=True)
def weighted_squares(x: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(x.size):
        total += weights[i] * x[i] * x[i]
    return total


class Ellipsoid(Builtin):
    """Σ 10^(6(i−1)/(n−1))·xᵢ², a stretched bowl with the condition number 1e6."""

    function = weighted_squares
    domain = Definition(10, init=(-5, 5))

    def parameters(self, n: int) -> Sequence[float]:
        return [CONDITION ** (i / max(n - 1, 1)) for i in range(n)]


class Cigar(Builtin):
    """x₁² + 1e6·(x₂² + … + xₙ²), a narrow bowl with one long axis."""

    function = weighted_squares
    domain = Definition(10, init=(-5, 5))

    def parameters(self, n: int) -> Sequence[float]:
        return [1.0] + [CONDITION] * (n - 1)


@kernel(inline=True)
def rastrigin(x: Floats, data: Floats) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i] * x[i] - 10.0 * math.cos(2.0 * math.pi * x[i]) + 10.0
    return total


class Rastrigin(Builtin):
    """Σ xᵢ² − 10·cos(2πxᵢ) + 10, a grid of local minima."""

    function = rastrigin
    domain = Definition(10, bounds=(-5.12, 5.12))


@kernel(inline=True)
def ackley(x: Floats, data: Floats) -> float:
    waves = 0.0
    for i in range(x.size):
        waves += math.cos(2.0 * math.pi * x[i])
    funnel = math.exp(-0.2 * math.sqrt(sphere(x, data) / x.size))
    return 20.0 * (1.0 - funnel) + (math.e - math.exp(waves / x.size))


class Ackley(Builtin):
    """A rippled plain with one deep funnel."""

    function = ackley
    domain = Definition(10, bounds=(-32, 32))


@kernel(inline=True)
def griewank(x: Floats, data: Floats) -> float:
    product = 1.0
    for i in range(x.size):
        product *= math.cos(x[i] / math.sqrt(i + 1.0))
    return sphere(x, data) / 4000.0 - product + 1.0


class Griewank(Builtin):
    """Σ xᵢ²/4000 − Π cos(xᵢ/√i) + 1, a rippled bowl."""

    function = griewank
    domain = Definition(10, bounds=(-600, 600))


@kernel(inline=True)
def schwefel(x: Floats, data: Floats) -> float:
    total = 0.0
    for i in range(x.size):
        total -= x[i] * math.sin(math.sqrt(abs(x[i])))
    return total


class Schwefel(Builtin):
    """−Σ xᵢ·sin √|xᵢ|, whose best minima lie far apart."""

    function = schwefel
    domain = Definition(10, bounds=(-500, 500))

    def solution(self, n: int) -> tuple[float | None, Vector]:
        return -418.9828872724337 * n, (420.9687463599821,) * n
