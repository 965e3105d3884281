"""NumPy's normal and exponential draws, bit for bit, by the ziggurat of Marsaglia and Tsang.

NumPy's normal draw branches on the random sign, which the processor mispredicts every other time.
Here the sign is part of the table index. The tables and the bits are still NumPy's.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload, overload_method
from numba.np.random import _constants as constants

from evo_cli.native.generator import GeneratorType, next_uniform, next_word
from evo_cli.native.instructions import INLINED
from evo_cli.native.kernels import kernel, normal

SIGNED_WIDTHS = np.concatenate([constants.wi_double, -constants.wi_double])
INNER_LIMITS = constants.ki_double.astype(np.int64)
HEIGHTS = constants.fi_double
TAIL_START, TAIL_RATE = constants.ziggurat_nor_r, constants.ziggurat_nor_inv_r
EXPONENTIAL_LIMITS = constants.ke_double.astype(np.int64)
MANTISSA = 2**52 - 1


@kernel(inline=True)
def _beyond_rectangle(rng: Any, layer: int, offset: int, x: float) -> float:
    """One draw in a hundred: from the tail, or from a wedge. NaN means that it is rejected."""
    if layer > 0:
        height = (HEIGHTS[layer - 1] - HEIGHTS[layer]) * next_uniform(rng) + HEIGHTS[layer]
        return x if height < math.exp(-0.5 * x * x) else math.nan
    while True:
        excess = -TAIL_RATE * math.log1p(-next_uniform(rng))
        if -2.0 * math.log1p(-next_uniform(rng)) > excess * excess:
            return float(-(TAIL_START + excess) if offset & 256 else TAIL_START + excess)


def _normal(rng: Any) -> Any:
    while True:
        word = next_word(rng)
        offset = (word >> 9) & MANTISSA
        x = offset * SIGNED_WIDTHS[word & 511]
        if offset < INNER_LIMITS[word & 255]:
            return x
        x = _beyond_rectangle(rng, word & 255, offset, x)
        if x == x:
            return x


def _exponential(rng: Any) -> Any:
    while True:
        word = next_word(rng)
        layer, offset = (word >> 3) & 255, (word >> 11) & (2 * MANTISSA + 1)
        x = offset * constants.we_double[layer]
        if offset < EXPONENTIAL_LIMITS[layer]:
            return x
        if layer == 0:
            return constants.ziggurat_exp_r - math.log1p(-next_uniform(rng))
        low, high = constants.fe_double[layer], constants.fe_double[layer - 1]
        if (high - low) * next_uniform(rng) + low < math.exp(-x):
            return x


overload(normal, **INLINED)(lambda rng: _normal)
overload_method(GeneratorType, "standard_exponential", **INLINED)(lambda rng: _exponential)
