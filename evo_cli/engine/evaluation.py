"""From a batch of points to minimised values and violations."""

import math

from evo_cli.core.foreign import call
from evo_cli.core.kernels import Floats, Rng, kernel, np
from evo_cli.core.population import Population
from evo_cli.engine.records import Landscape
from evo_cli.operators.sampling import normal

FLOAT_BYTES = 8


@kernel
def _snap(points: Floats, count: int, grid: Floats, out: Floats) -> None:
    for k in range(count):
        for i in range(points.shape[1]):
            x, lower, step = points[k, i], grid[0, i], grid[1, i]
            if step > 0.0:
                x = min(lower + np.floor((x - lower) / step + 0.5) * step, grid[2, i])
            out[k, i] = x


@kernel(reorder=True)
def _turn(x: Floats, rotation: Floats, pivot: Floats, offset: Floats) -> None:
    for i in range(x.size):
        offset[i] = x[i] - pivot[i]
    for i in range(x.size):
        total = 0.0
        for j in range(x.size):
            total += rotation[i, j] * offset[j]
        x[i] = pivot[i] + total


@kernel(inline=True)
def _move(points: Floats, count: int, land: Landscape, clock: int) -> None:
    """Moving the landscape by d is evaluating it at x − d."""
    for k in range(count):
        for i in range(points.shape[1]):
            land.moved[k, i] = points[k, i] - land.shift[i] - land.drift * (clock + k)
        if land.rotation.size > 0:
            _turn(land.moved[k], land.rotation, land.pivot, land.moved[-1])


@kernel(inline=True)
def call_with(
    address: int, points: Floats, count: int, batch: Population, column: int, land: Landscape
) -> int:
    """Call an objective, which writes its constraints from `column` on."""
    arguments = (
        np.int64(points.ctypes.data),
        count,
        points.shape[1],
        np.int64(batch.values.ctypes.data),
        np.int64(batch.constraints.ctypes.data) + FLOAT_BYTES * column,
        batch.constraints.shape[1],
        np.int64(land.data.ctypes.data),
        land.data.size,
        np.int64(land.scratch.ctypes.data),
        land.scratch.size,
    )
    return call(address, arguments)  # type: ignore[arg-type]


@kernel
def _judge(values: Floats, violations: Floats, g: Floats, used: int, sign: float) -> None:
    for k in range(values.size):
        violation = 0.0
        for j in range(used):
            if not g[k, j] <= 0.0:  # a NaN is added too
                violation += g[k, j]
        valid = abs(values[k]) < math.inf and violation < math.inf
        values[k] = sign * values[k] if valid else math.inf
        violations[k] = violation if valid else math.inf


@kernel
def evaluate(batch: Population, count: int, land: Landscape, sign: float, clock: int) -> int:
    """Evaluate the first `count` points, without noise, `clock` evaluations into the run.

    Returns 0, or -(i + 1) if point i failed. Discrete variables are evaluated on their grid, in
    `land.snapped`; the algorithm keeps its own continuous coordinates.
    """
    points = batch.points
    if land.grid.size > 0:
        _snap(points, count, land.grid, land.snapped)
        points = land.snapped
    seen = points
    if land.moved.size > 0:
        _move(points, count, land, clock)
        seen = land.moved
    status = call_with(land.address, seen, count, batch, np.int64(0), land)  # type: ignore[arg-type]
    own = land.own_constraints[0]
    if land.formula_count > 0:
        call_with(land.formulas_address, points, count, batch, own, land)
    if status < 0:
        count = -status
        batch.values[count - 1] = math.nan
    batch.constraint_count[0] = own + land.formula_count
    _judge(
        batch.values[:count], batch.violations, batch.constraints, own + land.formula_count, sign
    )
    return status


@kernel(inline=True)
def add_noise(batch: Population, count: int, land: Landscape, sign: float, rng: Rng) -> None:
    if land.uniform_noise:
        for k in range(count):
            batch.values[k] += sign * rng.random()
    if land.unsteady:
        for k in range(count):
            land.clean[k] = batch.values[k]
            batch.values[k] += land.noise * normal(rng)
