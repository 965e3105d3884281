"""Filled bands as plain polygons, which cost a third as much as `Axes.fill_between`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from evo_cli.native.kernels import Floats


def fill(axes: Axes, corners: ArrayLike, **style: Any) -> None:
    """The axes make room for it once a line is plotted on them."""
    axes.add_artist(Polygon(corners, **style))
    axes.update_datalim(corners)


def band(axes: Axes, x: Floats, low: Floats, high: Floats, colour: str, alpha: float) -> None:
    """With a gap wherever an edge is NaN."""
    known = np.flatnonzero(~np.isnan(low) & ~np.isnan(high))
    for part in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if part.size:
            there, back = (x[part], low[part]), (x[part[::-1]], high[part[::-1]])
            fill(axes, np.hstack([there, back]).T, color=colour, alpha=alpha, linewidth=0)
