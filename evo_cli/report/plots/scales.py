"""Axes that suit their numbers: linear, logarithmic, or logarithmic on both sides of zero."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import ArrayLike

from evo_cli.native.kernels import Floats

Side = Literal["x", "y"]
LOG_RATIO = 50  # magnitudes further apart than this get a logarithmic axis
LARGEST = 1e305  # leaves room for margins
MARGIN = 0.04
MOST_TICKS = 7
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def drawable(values: ArrayLike) -> Floats:
    """With NaN in place of infinity, and nothing so near the ends of float64 that an axis fails."""
    numbers = np.asarray(values, float)
    numbers = np.where(np.abs(numbers) < 1 / LARGEST, 0.0, numbers)
    return np.where(np.isfinite(numbers), np.clip(numbers, -LARGEST, LARGEST), np.nan)


def power_label(value: float, _position: Any = None) -> str:
    if value == 0:
        return "0"
    mantissa, exponent = f"{abs(value):.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}×"
    return f"{'−' * bool(value < 0)}{factor}10{str(int(exponent)).translate(SUPERSCRIPTS)}"


def plain_label(value: float, _position: Any = None) -> str:
    if value and not 1e-4 <= abs(value) < 1e7:
        return power_label(value)
    return f"{value:,.7g}".replace("-", "−")


class SignedLog(NamedTuple):
    """Decades from 10^`least` outwards, and `gap` decades' room from there to zero.

    It stands in for matplotlib's symlog, which overflows on the 600 decades that a run can span.
    """

    least: int
    gap: float

    def forward(self, values: ArrayLike) -> Floats:
        size, edge = np.abs(values), 10.0**self.least
        near = np.minimum(size, edge) / edge * self.gap
        return np.asarray(np.sign(values) * (near + np.log10(np.maximum(size, edge)) - self.least))

    def inverse(self, places: ArrayLike) -> Floats:
        size = np.abs(places)
        exponent = np.minimum(np.maximum(size - self.gap, 0) + self.least, 308)
        return np.asarray(np.sign(places) * np.minimum(size / self.gap, 1) * 10.0**exponent)


def _stride(decades: float) -> int:
    return next(s for s in (1, 2, 3, 4, 5, 10, 20, 50, 100, 200) if decades / s <= MOST_TICKS)


def _with_margins(low: float, high: float) -> Floats:
    return np.array([low - MARGIN * (high - low), high + MARGIN * (high - low)])


def _logarithmic(axes: Axes, side: Side, values: Floats) -> list[float]:
    low, high = np.log10([values.min(), values.max()])
    low, high = np.clip(
        _with_margins(*((low, high) if low < high else (low - 1, low + 1))), -307, 307
    )
    axes.set(**{f"{side}lim": (10.0**low, 10.0**high)})
    axes.set(**{f"{side}scale": "log"})
    stride, factors = _stride(high - low), (1, 2, 5) if high - low < 2.2 else (1,)
    exponents = [e for e in range(math.floor(low), math.ceil(high) + 1) if e % stride == 0]
    return [factor * 10.0**e for e in exponents for factor in factors]


def _signed_logarithmic(axes: Axes, side: Side, values: Floats) -> list[float]:
    exponents = np.log10(np.abs(values[values != 0]))
    least, most = math.floor(exponents.min()), math.ceil(exponents.max())
    ends = [end for end in (-values.min(), values.max()) if end > 0]
    stride = _stride(sum(math.ceil(math.log10(end)) - least + 1 for end in ends))
    scale = SignedLog(least, 0.7 * stride)
    limits = scale.inverse(_with_margins(*scale.forward([values.min(), values.max()])))
    axes.set(**{f"{side}lim": tuple(limits)})
    getattr(axes, f"set_{side}scale")("function", functions=(scale.forward, scale.inverse))
    powers = [10.0**e for e in range(least, most + 1) if e % stride == 0]
    return [*(-power for power in reversed(powers)), 0.0, *powers]


def _linear(axis: Axis, values: Floats) -> None:
    whole = bool(values.size and (values == np.round(values)).all())
    size = np.abs(values).max(initial=0)
    wide_labels = (
        axis is axis.axes.xaxis and values.size and (size > 1e4 or np.ptp(values) < size / 50)
    )
    bins = 4 if wide_labels and size >= 1e6 else 5 if wide_labels else 7
    axis.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole))
    if values.size and not np.ptp(values) and not values[0]:
        axis.set_major_locator(ticker.FixedLocator([0]))
    if 1e-2 <= size < 1e7 and not 0 < np.ptp(values) < 1e-4 * size:
        axis.set_major_formatter(lambda value, _: plain_label(round(value, 10)))
    else:
        axis.set_major_formatter(ticker.ScalarFormatter(useMathText=True))
        axis.get_offset_text().set(fontsize=9, horizontalalignment="right")
        if axis is axis.axes.yaxis:
            axis.get_offset_text().set_x(-0.02)  # clear of the title


def spans_decades(values: Floats) -> bool:
    """Whether a linear axis would squeeze much of the finite `values` into a corner."""
    sizes = np.abs(values[values != 0])
    if not sizes.size:
        return False
    crosses_zero = values.min() < 0 < values.max()  # so that some are small by chance
    small = np.quantile(sizes, 0.25) if crosses_zero else sizes.min()
    counts = values.min() == 0 and sizes.max() <= 1000 and (sizes == np.round(sizes)).all()
    return bool(sizes.max() / LOG_RATIO > small and not counts)


def fit_scale(axes: Axes, side: Side, values: ArrayLike, log: bool | None = None) -> None:
    """Choose the scale and ticks for `values`. `log` overrides the choice. Call before drawing."""
    numbers = drawable(values).ravel()
    numbers = numbers[~np.isnan(numbers)]
    axis = axes.xaxis if side == "x" else axes.yaxis
    if not numbers.any() or not (spans_decades(numbers) if log is None else log):
        _linear(axis, numbers)
        return
    ticks = (_logarithmic if numbers.min() > 0 else _signed_logarithmic)(axes, side, numbers)
    low, high = axis.get_view_interval()
    ticks = [tick for tick in ticks if low <= tick <= high]
    moderate = all(1e-3 <= abs(tick) <= 1e5 for tick in ticks if tick)
    axis.set_major_locator(ticker.FixedLocator(ticks))
    axis.set_major_formatter(plain_label if moderate else power_label)
    axis.set_minor_locator(ticker.NullLocator())


def thin_ticks(axes: Axes, side: Side = "x") -> None:
    """At most four or five ticks on that axis."""
    locator = (axes.xaxis if side == "x" else axes.yaxis).get_major_locator()
    if isinstance(locator, ticker.FixedLocator | ticker.MaxNLocator):
        locator.set_params(nbins=4)
