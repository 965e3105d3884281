"""Recombination of real vectors, for any part of an individual."""

from typing import Literal, TypeAlias

from evo_cli.native.kernels import NARROW, Floats, Ints, Rng, kernel
from evo_cli.operators.sampling import below

Recombination: TypeAlias = Literal[
    "none",
    "discrete",
    "intermediate",
    "local-intermediate",
    "arithmetic",
    "global-discrete",
    "global-intermediate",
    "one-point",
]
NONE, DISCRETE, INTERMEDIATE, LOCAL_INTERMEDIATE, ARITHMETIC = range(5)
GLOBAL_DISCRETE, GLOBAL_MEAN, ONE_POINT = range(5, 8)


@kernel
def recombine(
    method: int, parents: Floats, families: Ints, children: Floats, blend: float, rng: Rng
) -> None:
    """Row k of `children` comes from the parents in row k of `families`, which is shuffled."""
    count, width = children.shape
    mu, rho = parents.shape[0], families.shape[1]
    if method == NONE and width < NARROW:
        for i in range(width):
            for k in range(count):
                children[k, i] = parents[families[k, 0], i]
    elif method == NONE:
        for k in range(count):
            for i in range(width):
                children[k, i] = parents[families[k, 0], i]
    elif method == DISCRETE and rho == 2:
        coins = left = 0  # the binary digits of one uniform draw serve as 52 coins
        for k in range(count):
            for i in range(width):
                if left == 0:
                    coins, left = int(rng.random() * 2.0**52), 52
                left -= 1
                children[k, i] = parents[families[k, (coins >> left) & 1], i]
    elif method == DISCRETE:
        for k in range(count):
            for i in range(width):
                children[k, i] = parents[families[k, below(rng, rho)], i]
    elif method == INTERMEDIATE and rho != 2:
        for k in range(count):
            for i in range(width):
                total = 0.0
                for member in range(rho):
                    total += parents[families[k, member], i]
                children[k, i] = total / rho
    elif method == GLOBAL_DISCRETE:
        for k in range(count):
            for i in range(width):
                children[k, i] = parents[below(rng, mu), i]
    elif method == GLOBAL_MEAN:
        for k in range(count):
            for i in range(width):
                children[k, i] = 0.5 * (parents[families[k, 0], i] + parents[below(rng, mu), i])
    elif method == ONE_POINT:
        for k in range(count):
            cut = 1 + below(rng, width - 1)
            for i in range(width):
                children[k, i] = parents[families[k, 0 if i < cut else min(1, rho - 1)], i]
    else:
        second = min(1, rho - 1)
        for k in range(count):
            u = 0.5
            if method == LOCAL_INTERMEDIATE:
                u = rng.random()
            elif method == ARITHMETIC:
                u = blend if k % 2 == 0 else 1.0 - blend
            a, b = families[k, 0], families[k, second]
            for i in range(width):
                children[k, i] = u * parents[a, i] + (1.0 - u) * parents[b, i]
