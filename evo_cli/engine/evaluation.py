"""From a batch of points to minimised values and violations."""

import math

from evo_cli.core.foreign import call
from evo_cli.core.kernels import Floats, kernel, np
from evo_cli.core.population import Population
from evo_cli.engine.records import Calls

FLOAT_BYTES = 8


@kernel(inline=True)
def call_with(
    address: int, points: Floats, values: Floats, g: Floats, column: int, calls: Calls
) -> int:
    """Evaluate as many points as there are `values`. Constraints go to `g` from `column` on."""
    arguments = (
        np.int64(points.ctypes.data),
        values.size,
        points.shape[1],
        np.int64(values.ctypes.data),
        np.int64(g.ctypes.data) + FLOAT_BYTES * column,
        g.shape[1],
        np.int64(calls.data.ctypes.data),
        calls.data.size,
        np.int64(calls.scratch.ctypes.data),
        calls.scratch.size,
    )
    return call(address, arguments)  # type: ignore[arg-type]


@kernel(inline=True)
def evaluate_at(
    points: Floats, moved: Floats, batch: Population, count: int, calls: Calls, sign: float
) -> int:
    """Fill in the batch: the objective sees `moved`, and the user's constraints see `points`.

    Returns 0, or -(i + 1) if point i failed.
    """
    values, g = batch.values[:count], batch.constraints
    status = call_with(calls.address, moved, values, g, 0, calls)
    used = calls.own_constraints[0]
    if calls.formula_count > 0:
        call_with(calls.formulas_address, points, values, g, used, calls)
        used += calls.formula_count
    batch.constraint_count[0] = used
    if status < 0:
        count = -status
        values[count - 1] = math.nan
    for k in range(count):
        violation = 0.0
        for j in range(used):
            if not g[k, j] <= 0.0:  # a NaN is added too
                violation += g[k, j]
        valid = abs(values[k]) < math.inf and violation < math.inf
        values[k] = sign * values[k] if valid else math.inf
        batch.violations[k] = violation if valid else math.inf
    return status
