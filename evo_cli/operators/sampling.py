"""Random draws. Every distribution but Cauchy's has mean 0 and variance 1."""

import math
from typing import Literal, TypeAlias

from evo_cli.native.kernels import Floats, Rng, borrow, give_back, kernel, np
from evo_cli.native.kernels import normal as normal
from evo_cli.operators.trapezoid import trapezoid_normal

Distribution: TypeAlias = Literal[
    "gaussian", "gaussian-polar", "gaussian-box-muller", "gaussian-trapezoid", "logistic", "cauchy"
]
GAUSSIAN, POLAR, BOX_MULLER, TRAPEZOID, LOGISTIC, CAUCHY = range(6)
UNIT_LOGISTIC_SCALE = math.sqrt(3) / math.pi
HALF_DRAW = 2.0**26  # a uniform draw has 53 bits


def logistic_scale(radius: float, share: float) -> float:
    """The scale that puts `share` of the logistic draws within (−radius, radius)."""
    return radius / math.log((1 + share) / (1 - share))


@kernel(inline=True)
def below(rng: Rng, count: int) -> int:
    """A uniform integer from 0 to count − 1."""
    return int(rng.random() * count)


@kernel(inline=True)
def split_uniform(u: float) -> tuple[float, float]:
    """Two independent uniform numbers of 26 and 27 bits from one draw, at half the cost of two."""
    whole = np.floor(u * HALF_DRAW)
    return whole / HALF_DRAW, u * HALF_DRAW - whole


@kernel
def fill_normal(rng: Rng, out: Floats) -> None:
    near = borrow(rng)
    for i in range(out.size):
        out[i] = normal(near)
    give_back(near, rng)


@kernel(inline=True)
def _open_uniform(rng: Rng) -> float:
    u = rng.random()
    while u == 0.0:
        u = rng.random()
    return u


@kernel(inline=True)
def _point_in_disc(rng: Rng) -> tuple[float, float]:
    while True:
        a, b = 2.0 * rng.random() - 1.0, 2.0 * rng.random() - 1.0
        if b != 0.0 and a * a + b * b < 1.0:
            return a, b


@kernel(inline=True)
def _gaussian_pair(rng: Rng, distribution: int) -> tuple[float, float]:
    if distribution == POLAR:
        a, b = _point_in_disc(rng)
        r = a * a + b * b
        factor = math.sqrt(-2.0 * math.log(r) / r)
        return a * factor, b * factor
    radius = math.sqrt(-2.0 * math.log(_open_uniform(rng)))
    angle = 2.0 * math.pi * rng.random()
    return radius * math.cos(angle), radius * math.sin(angle)


@kernel
def fill(rng: Rng, distribution: int, out: Floats) -> None:
    """Fill the vector `out` with independent draws."""
    if distribution == GAUSSIAN:
        fill_normal(rng, out)
    elif distribution == CAUCHY:
        i, near = 0, borrow(rng)
        while i < out.size:  # a point outside the disc is overwritten: a branch would cost more
            a, b = 2.0 * near.random() - 1.0, 2.0 * near.random() - 1.0
            out[i] = a / b  # the tangent of a uniform angle
            i += (b != 0.0) & (a * a + b * b < 1.0)
        give_back(near, rng)
    elif distribution == LOGISTIC:
        for i in range(out.size):
            r = _open_uniform(rng)
            out[i] = UNIT_LOGISTIC_SCALE * math.log(r / (1.0 - r))
    elif distribution == TRAPEZOID:
        for i in range(out.size):
            out[i] = trapezoid_normal(rng.random(), rng.random(), rng)
    else:
        for i in range(0, out.size, 2):
            out[i], second = _gaussian_pair(rng, distribution)
            if i + 1 < out.size:
                out[i + 1] = second
