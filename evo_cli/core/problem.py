"""A problem as the algorithms and the engine see it."""

import itertools
from dataclasses import dataclass, field, replace
from typing import Any

from evo_cli.core.space import Space, Vector
from evo_cli.native.kernels import Floats, Rng, np


@dataclass(frozen=True)
class Modifiers:
    noise: float = 0.0
    drift: float = 0.0
    shift: Vector = ()
    rotate: int | None = None
    pivot: Vector = ()  # the point that a rotation leaves in place
    uniform_noise: bool = False  # a U[0, 1) term that belongs to the function's definition

    @property
    def are_off(self) -> bool:
        return self == Modifiers(pivot=self.pivot)

    @property
    def is_only_noisy(self) -> bool:
        """A point's value varies, but not its value without noise."""
        return self.noise > 0 and not self.drift


@dataclass(frozen=True)
class Problem:
    """Every candidate is one row of floats, whatever its kind.

    The dimension, ranges, starts and steps are those of the codes. `space` has the true values.
    """

    kind: str  # a name in `evo_cli.registry.KINDS`
    dimension: int
    maximize: bool = False
    optimum: float | None = None  # in the user's sign; NaN if each run has its own
    names: tuple[str, ...] = ()
    lower: Vector = ()  # infinite where there is no bound
    upper: Vector = ()
    init_lower: Vector = ()
    init_upper: Vector = ()
    start: Vector = ()
    more_starts: tuple[Vector, ...] = ()
    # If a start leaves variables out: for each start, the width of the range that they are drawn
    # from, around its entry. That is 0 for the variables that it gives.
    start_widths: tuple[Vector, ...] = ()
    scales: Vector = ()  # if only the start tells the scale: what stands for the init widths
    steps: Vector = ()  # 0 for a continuous variable
    max_constraints: int = 0
    tolerances: Vector = ()  # of ==, for each formula under `constraints`
    modifiers: Modifiers = field(default_factory=Modifiers)
    online: bool = False  # it changes during a run, and the parents are then evaluated again
    noisy: bool = False  # the user's code is, so no value without noise is known
    # The budget, for an algorithm that plans ahead. None where the run has no such limit.
    evaluations: int | None = None  # for the search: what `noisy` keeps back is already taken off
    generations: int | None = None
    notices: tuple[str, ...] = ()  # a line each, such as what was read from a file
    warnings: tuple[str, ...] = ()  # shown before any run, even with --quiet
    data: Any = None  # what the objective read from its settings or files
    space: Space = field(default_factory=Space)  # empty for tours, trees and machines

    @property
    def variable_count(self) -> int:
        """The dimension as the user counts it: a choice is one variable, with several codes."""
        return self.space.width or self.dimension

    @property
    def starts(self) -> tuple[Vector, ...]:
        return (self.start, *self.more_starts) if self.start else ()

    def with_first_start(self, index: int) -> "Problem":
        """The same starts in the same turn, from another one on."""
        k, starts, widths = index % len(self.starts), self.starts, self.start_widths
        first, *more = starts[k:] + starts[:k]
        turned = widths[k:] + widths[:k]
        return replace(self, start=first, more_starts=tuple(more), start_widths=turned)

    @property
    def sign(self) -> float:
        """Algorithms minimise sign × value."""
        return -1.0 if self.maximize else 1.0

    @property
    def varies(self) -> bool:
        """Whether one point can have several values within a run."""
        modifiers = self.modifiers
        is_modified = modifiers.noise or modifiers.drift or modifiers.uniform_noise
        return bool(self.online or self.noisy or is_modified)

    def init_widths(self) -> Floats:
        return np.array(np.subtract(self.init_upper, self.init_lower), np.float64)

    def step_scales(self) -> Floats:
        """The lengths that first steps are a share of."""
        return np.array(self.scales, np.float64) if self.scales else self.init_widths()

    def init_ranges(self) -> list[tuple[float, float]]:
        """For each variable, the true values that start points are drawn between."""
        return self._true_ranges(self.init_lower, self.init_upper)

    def first_ranges(self) -> list[tuple[float, float]]:
        """As `init_ranges`, but around the start if only that tells the scale."""
        if not self.scales:
            return self.init_ranges()
        around = zip(self.start, self.scales, strict=True)
        return self._true_ranges(*zip(*((x - w / 2, x + w / 2) for x, w in around), strict=True))

    def _true_ranges(self, lower: Vector, upper: Vector) -> list[tuple[float, float]]:
        axes = self.space.axes
        firsts = itertools.accumulate((axis.code_count for axis in axes), initial=0)
        return [a.value_range(lower[k], upper[k]) for a, k in zip(axes, firsts, strict=False)]

    def start_boxes(self) -> tuple[Floats, Floats]:
        """The lowest corners and the widths of where searches begin, a row for each start."""
        if not self.start:
            return np.array([self.init_lower], np.float64), self.init_widths()[None]
        centres = np.array(self.starts, np.float64)
        widths = np.array(self.start_widths) if self.start_widths else np.zeros_like(centres)
        return np.maximum(centres - widths / 2, self.lower), widths

    def start_points(self, count: int, rng: Rng) -> Floats:
        """The starts take turns."""
        corners, widths = self.start_boxes()
        turns = np.arange(count) % len(corners)
        if self.start and not self.start_widths:
            return corners[turns]
        points = rng.random((count, self.dimension))
        points *= widths[turns] if self.more_starts else widths
        points += corners[turns] if self.more_starts else corners
        return points
