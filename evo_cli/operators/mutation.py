"""Self-adaptive mutation of real vectors, a row an individual.

These take their random draws as arguments, so that a step can be worked by hand.
"""

import math
import sys

from evo_cli.core.kernels import Floats, Ints, kernel
from evo_cli.core.problem import Problem
from evo_cli.operators.repair import reflect

SMALLEST_STEP = sys.float_info.min


def learning_rates(n: int) -> tuple[float, float]:
    """Schwefel's rates for the draw that a child's step sizes share, and for each one's own."""
    return 1 / math.sqrt(2 * n), 1 / math.sqrt(2 * math.sqrt(n))


def step_ceiling(problem: Problem) -> float:
    """Far beyond the box all step sizes sample alike; unchecked, they would drift to overflow."""
    return 1e6 * max(high - low for low, high in zip(problem.lower, problem.upper, strict=True))


@kernel
def mutate_step_sizes(
    sigmas: Floats, shared: Floats, own: Floats, tau_global: float, tau_local: float
) -> None:
    """σ'ᵢ = σᵢ·exp(τ_global·N + τ_local·Nᵢ)"""
    for k in range(sigmas.shape[0]):
        for i in range(sigmas.shape[1]):
            sigmas[k, i] *= math.exp(tau_global * shared[k] + tau_local * own[k, i])


@kernel
def limit_step_sizes(
    sigmas: Floats, points: Floats, floor: float, relative: float, ceiling: float
) -> None:
    """σᵢ ≥ floor and σᵢ ≥ relative·|xᵢ|. A lone σ answers to every coordinate."""
    shared = sigmas.shape[1] == 1
    for k in range(points.shape[0]):
        for i in range(points.shape[1]):
            j = 0 if shared else i
            sigmas[k, j] = max(min(sigmas[k, j], ceiling), floor, relative * abs(points[k, i]))


@kernel
def mutate_angles(angles: Floats, draws: Floats, beta: float) -> None:
    """α' = α + β·N, reflected at ±π"""
    for k in range(angles.shape[0]):
        for j in range(angles.shape[1]):
            angle = angles[k, j] + beta * draws[k, j]
            angles[k, j] = angle if abs(angle) <= math.pi else reflect(angle, -math.pi, math.pi)


@kernel
def scale_steps(steps: Floats, sigmas: Floats, scales: Floats) -> None:
    """zᵢ = σᵢ·Nᵢ. A lone σ is stretched along each axis by `scales`."""
    shared = sigmas.shape[1] == 1
    for k in range(steps.shape[0]):
        for i in range(steps.shape[1]):
            steps[k, i] *= sigmas[k, 0] * scales[i] if shared else sigmas[k, i]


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
    for k in range(points.shape[0]):
        for i in range(points.shape[1]):
            points[k, i] += steps[k, i]


@kernel
def geometric_mean(sigmas: Floats) -> float:
    total = 0.0
    for i in range(sigmas.size):
        total += math.log(sigmas[i])
    return math.exp(total / sigmas.size)
