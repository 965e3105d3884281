"""Design problems with constraints. Each g is feasible at or below 0."""

import math

from evo_cli.native.kernels import Floats, kernel
from evo_cli.objectives.builtin import Builtin
from evo_cli.objectives.real import Definition


@kernel(inline=True)
def g06(x: Floats, data: Floats) -> float:
    return float((x[0] - 10.0) ** 3 + (x[1] - 20.0) ** 3)


@kernel(inline=True)
def g06_limits(x: Floats, data: Floats, g: Floats) -> None:
    g[0] = 100.0 - (x[0] - 5.0) ** 2 - (x[1] - 5.0) ** 2
    g[1] = (x[0] - 6.0) ** 2 + (x[1] - 5.0) ** 2 - 82.81


class G06(Builtin):
    """Problem g06 of CEC 2006: a cubic, constrained to a thin crescent between two circles."""

    function = g06
    limits = g06_limits
    constraint_count = 2
    domain = Definition(2, fixed=True, bounds=[(13, 100), (0, 100)])
    least = -6961.81387558
    least_at = (14.095, 0.8429607892154796)


@kernel(inline=True)
def spring(x: Floats, data: Floats) -> float:
    wire, coil, turns = x[0], x[1], x[2]
    return float((turns + 2.0) * coil * wire**2)


@kernel(inline=True)
def spring_limits(x: Floats, data: Floats, g: Floats) -> None:
    wire, coil, turns = x[0], x[1], x[2]
    g[0] = 1.0 - coil**3 * turns / (71785.0 * wire**4)  # deflection
    shear = (4.0 * coil**2 - wire * coil) / (12566.0 * (coil * wire**3 - wire**4))
    g[1] = shear + 1.0 / (5108.0 * wire**2) - 1.0
    g[2] = 1.0 - 140.45 * wire / (coil**2 * turns)  # surge frequency
    g[3] = (wire + coil) / 1.5 - 1.0  # outer diameter


class Spring(Builtin):
    """The lightest coil spring: wire diameter d, coil diameter D, N turns."""

    function = spring
    limits = spring_limits
    constraint_count = 4
    domain = Definition(
        3, fixed=True, names=("d", "D", "N"), bounds=[(0.05, 2), (0.25, 1.3), (2, 15)]
    )
    least = 0.012665232788
    least_at = (0.051689061, 0.356717736, 11.288965966)


@kernel(inline=True)
def pressure_vessel(x: Floats, data: Floats) -> float:
    shell, head, radius, length = x[0], x[1], x[2], x[3]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return float(material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius)


@kernel(inline=True)
def pressure_vessel_limits(x: Floats, data: Floats, g: Floats) -> None:
    shell, head, radius, length = x[0], x[1], x[2], x[3]
    g[0] = 0.0193 * radius - shell
    g[1] = 0.00954 * radius - head
    g[2] = 1.0 - math.pi * radius**2 * (length + 4.0 / 3.0 * radius) / 1296000.0


class PressureVessel(Builtin):
    """The cheapest pressure vessel; its plates come in steps of 1/16 inch."""

    function = pressure_vessel
    limits = pressure_vessel_limits
    constraint_count = 3
    domain = Definition(
        4,
        fixed=True,
        names=("Ts", "Th", "R", "L"),
        bounds=[(0.0625, 6.1875), (0.0625, 6.1875), (10, 200), (10, 200)],
        steps=(0.0625, 0.0625, 0.0, 0.0),
    )
    least = 6059.714335
    least_at = (0.8125, 0.4375, 42.0984455959, 176.6365958424)


@kernel(inline=True)
def can(x: Floats, data: Floats) -> float:
    return float(math.pi * x[0] * x[1] + math.pi * x[0] ** 2 / 2.0)


@kernel(inline=True)
def can_limits(x: Floats, data: Floats, g: Floats) -> None:
    g[0] = 400.0 - math.pi * x[0] ** 2 * x[1] / 4.0


class Can(Builtin):
    """The can of least surface that holds 400 ml, in diameter D and height H."""

    function = can
    limits = can_limits
    constraint_count = 1
    domain = Definition(2, fixed=True, names=("D", "H"), bounds=[(1, 20), (1, 20)])
    least = 300.53002793136
    least_at = (7.98589084931, 7.98589084931)
