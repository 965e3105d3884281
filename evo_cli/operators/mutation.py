"""Self-adaptive mutation of real vectors, a row an individual. The arrays are contiguous.

These take their random draws as arguments, so that a step can be worked by hand.
"""

import math
import sys

from evo_cli.core.problem import Problem
from evo_cli.native.kernels import NARROW, Floats, Ints, flat, kernel
from evo_cli.operators.repair import reflect

SMALLEST_STEP = sys.float_info.min


def learning_rates(n: int) -> tuple[float, float]:
    """Schwefel's rates for the draw that a child's step sizes share, and for each one's own."""
    return 1 / math.sqrt(2 * n), 1 / math.sqrt(2 * math.sqrt(n))


def step_ceiling(problem: Problem) -> float:
    """Far beyond the box all step sizes sample alike; unchecked, they would drift to overflow."""
    return 1e6 * max(high - low for low, high in zip(problem.lower, problem.upper, strict=True))


@kernel(inline=True)
def _exp_within_8(x: float) -> float:
    """exp(x) to 14 digits, as the 32nd power of a Taylor series. Unlike libm's, it vectorises."""
    r = x * (1 / 32)
    high = 1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800))))
    y = 1 + r * (
        1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * high)))))
    )
    for _ in range(5):
        y *= y
    return y


@kernel
def mutate_step_sizes(
    sigmas: Floats, shared: Floats, own: Floats, tau_global: float, tau_local: float
) -> None:
    """σ'ᵢ = σᵢ·exp(τ_global·N + τ_local·Nᵢ). The exponents overwrite `own`."""
    count, width = own.shape
    if width < NARROW:
        for i in range(width):
            for k in range(count):
                own[k, i] = tau_global * shared[k] + tau_local * own[k, i]
    else:
        for k in range(count):
            for i in range(width):
                own[k, i] = tau_global * shared[k] + tau_local * own[k, i]
    sizes, exponents = flat(sigmas), flat(own)
    far = 0
    for i in range(sizes.size):
        near = abs(exponents[i]) <= 8.0
        sizes[i] *= _exp_within_8(exponents[i] if near else 0.0)
        far += not near
    for i in range(sizes.size if far else 0):
        if abs(exponents[i]) > 8.0:
            sizes[i] *= math.exp(exponents[i])


@kernel
def limit_step_sizes(
    sigmas: Floats, points: Floats, floor: float, relative: float, ceiling: float
) -> None:
    """σᵢ ≥ floor and σᵢ ≥ relative·|xᵢ|. A shared σ answers to each of its coordinates."""
    sizes, x = flat(sigmas), flat(points)
    if sizes.size == x.size:
        for i in range(x.size):
            sizes[i] = max(min(sizes[i], ceiling), floor, relative * abs(x[i]))
        return
    last = sigmas.shape[1] - 1
    for k in range(points.shape[0]):
        for i in range(last):
            sigmas[k, i] = max(min(sigmas[k, i], ceiling), floor, relative * abs(points[k, i]))
        shared, rest = sigmas[k, last], points[k, last:]
        for i in range(rest.size):
            shared = max(min(shared, ceiling), floor, relative * abs(rest[i]))
        sigmas[k, last] = shared


@kernel
def mutate_angles(angles: Floats, draws: Floats, beta: float) -> None:
    """α' = α + β·N, reflected at ±π"""
    for k in range(angles.shape[0]):
        for j in range(angles.shape[1]):
            angle = angles[k, j] + beta * draws[k, j]
            angles[k, j] = angle if abs(angle) <= math.pi else reflect(angle, -math.pi, math.pi)


@kernel
def scale_steps(steps: Floats, sigmas: Floats, scales: Floats) -> None:
    """zᵢ = σᵢ·Nᵢ. With fewer σ than variables, the last serves the rest, stretched by `scales`."""
    sizes, z = flat(sigmas), flat(steps)
    if sizes.size == z.size:
        for i in range(z.size):
            z[i] *= sizes[i]
        return
    last = sigmas.shape[1] - 1
    for k in range(steps.shape[0]):
        for i in range(last):
            steps[k, i] *= sigmas[k, i]
        shared, rest, stretch = sigmas[k, last], steps[k, last:], scales[last:]
        for i in range(rest.size):
            rest[i] *= shared * stretch[i]


@kernel
def rotate_steps(steps: Floats, angles: Floats, planes: Ints) -> None:
    """z' = R₁₂R₁₃…Rₙ₋₁,ₙ z: the last rotation acts first."""
    for k in range(steps.shape[0]):
        for j in range(planes.shape[0] - 1, -1, -1):
            p, q = planes[j, 0], planes[j, 1]
            cos, sin = math.cos(angles[k, j]), math.sin(angles[k, j])
            zp, zq = steps[k, p], steps[k, q]
            steps[k, p] = zp * cos - zq * sin
            steps[k, q] = zp * sin + zq * cos


@kernel
def add_steps(points: Floats, steps: Floats) -> None:
    x, z = flat(points), flat(steps)
    for i in range(x.size):
        x[i] += z[i]


@kernel
def geometric_mean(sigmas: Floats) -> float:
    total = 0.0
    for i in range(sigmas.size):
        total += math.log(sigmas[i])
    return math.exp(total / sigmas.size)
