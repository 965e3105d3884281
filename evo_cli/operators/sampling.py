"""Random draws. Every distribution but Cauchy's has mean 0 and variance 1."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias

from evo_cli.native.convention import call, if_needed
from evo_cli.native.kernels import Floats, Rng, borrow, give_back, kernel, np
from evo_cli.native.kernels import normal as normal
from evo_cli.operators.trapezoid import trapezoid_normal

Distribution: TypeAlias = Literal[
    "gaussian", "gaussian-polar", "gaussian-box-muller", "gaussian-trapezoid", "logistic", "cauchy"
]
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
def _put_pair(out: Floats, i: int, first: float, second: float) -> None:
    out[i] = first
    if i + 1 < out.size:
        out[i + 1] = second


@kernel
def fill_polar(rng: Rng, out: Floats) -> None:
    i = 0
    while i < out.size:
        a, b = 2.0 * rng.random() - 1.0, 2.0 * rng.random() - 1.0
        r = a * a + b * b
        if b != 0.0 and r < 1.0:
            factor = math.sqrt(-2.0 * math.log(r) / r)
            _put_pair(out, i, a * factor, b * factor)
            i += 2


@kernel
def fill_box_muller(rng: Rng, out: Floats) -> None:
    for i in range(0, out.size, 2):
        radius = math.sqrt(-2.0 * math.log(_open_uniform(rng)))
        angle = 2.0 * math.pi * rng.random()
        _put_pair(out, i, radius * math.cos(angle), radius * math.sin(angle))


@kernel
def fill_trapezoid(rng: Rng, out: Floats) -> None:
    for i in range(out.size):
        out[i] = trapezoid_normal(rng.random(), rng.random(), rng)


@kernel
def fill_logistic(rng: Rng, out: Floats) -> None:
    for i in range(out.size):
        r = _open_uniform(rng)
        out[i] = UNIT_LOGISTIC_SCALE * math.log(r / (1.0 - r))


@kernel
def fill_cauchy(rng: Rng, out: Floats) -> None:
    i, near = 0, borrow(rng)
    while i < out.size:  # a point outside the disc is overwritten: a branch would cost more
        a, b = 2.0 * near.random() - 1.0, 2.0 * near.random() - 1.0
        out[i] = a / b  # the tangent of a uniform angle
        i += (b != 0.0) & (a * a + b * b < 1.0)
    give_back(near, rng)


SAMPLERS: dict[Distribution, Callable[[Rng, Floats], None]] = {
    "gaussian": fill_normal,
    "gaussian-polar": fill_polar,
    "gaussian-box-muller": fill_box_muller,
    "gaussian-trapezoid": fill_trapezoid,
    "logistic": fill_logistic,
    "cauchy": fill_cauchy,
}


def sampler_of(distribution: Distribution, rng: Rng) -> int:
    """For `fill`: the address of its kernel, or 0 for the usual normal draws."""
    return if_needed(distribution != "gaussian", SAMPLERS[distribution], rng, np.zeros(0))


@kernel(inline=True)
def fill(rng: Rng, sampler: int, out: Floats) -> None:
    """Fill the vector `out` with independent draws."""
    if sampler == 0:
        fill_normal(rng, out)
    else:
        call(sampler, (rng, out))
