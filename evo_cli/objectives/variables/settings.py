"""The settings that say what is searched, and the problem that they make."""

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.axis import Axis, Vector
from evo_cli.core.contracts import Objective
from evo_cli.core.errors import SettingError, excerpt
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, Off
from evo_cli.core.space import Array, Space, default_names
from evo_cli.native.kernels import Floats
from evo_cli.objectives.variables import starts
from evo_cli.objectives.variables.declaration import (
    UNBOUNDED,
    Dimension,
    Interval,
    Intervals,
    Variable,
    VariableOrPair,
    intervals,
)

DEFAULT_INIT = (-50.0, 50.0)
NUMBERED = re.compile("x([1-9][0-9]{0,4})?")
LOG_HINT_RATIO = 1e4
MOST_NAMED = 5


@dataclass(frozen=True)
class Definition:
    """What an objective says of itself. The user's settings override it."""

    dimension: int | None = None
    fixed: bool = False  # the dimension cannot be changed
    least_dimension: int = 1
    names: tuple[str, ...] = ()
    bounds: Intervals | None = None
    init: Intervals | None = None
    start: float | None = None
    steps: Vector = ()
    uniform_noise: bool = False


class SearchSettings(Objective):
    dimension: Dimension | Auto = Field("auto", description="The number of variables.")
    bounds: Intervals | Off | Auto = Field(
        "auto",
        description="The range of the variables: one pair [low, high] for all, or one pair per "
        "variable. No point outside it is ever evaluated.",
    )
    init: Intervals | Auto = Field(
        "auto",
        description="The range from which random start points are drawn. auto takes the bounds if "
        "there are any, or else the objective's own range, or else [-50, 50].",
    )
    start: starts.Starts | Off | Auto = Field(
        "auto",
        description="A fixed start point. Give a list of coordinates, one number for all of them, "
        "or values by name. For several start points, give a list of lists or of mappings.",
    )
    variables: dict[str, VariableOrPair] | None = Field(
        None,
        description="Named variables, as in {D: [3.5, 8], n: {bounds: [1, 20], integer: true}}. "
        "Each name has its bounds, or a mapping with any of the keys bounds, log, integer, step, "
        "values, choices and size.",
    )
    permutation: Annotated[int, Field(ge=2, le=limits.DIMENSION)] | None = Field(
        None,
        description="Use this in place of variables to search for the best order of this many "
        "items, which are numbered from 0.",
    )
    bits: Dimension | None = Field(
        None,
        description="Use this in place of variables to search for the best string of this many "
        "bits.",
    )

    @classmethod
    @functools.cache
    def key_types(cls) -> dict[str, list[Any]]:
        """A start may hold choices, but its numbers must not be turned into text."""
        types = super().key_types()
        return types | {"start": [kind for kind in types["start"] if kind is not str]}

    def definition(self) -> Definition:
        return Definition()

    def show(self, problem: Problem, x: Floats) -> Any:
        return problem.space.values(x)

    def for_run(self, problem: Problem, run: int) -> Problem:
        """Run k begins with start k, so an algorithm with one parent meets them all in turn."""
        return problem.with_first_start(run - 1) if problem.more_starts else problem

    @property
    def start_names(self) -> tuple[str, ...]:
        """The names in `start`, unless they are x, or x1, x2 and so on."""
        names = self._start_keys()
        return () if all(map(NUMBERED.fullmatch, names)) else names

    def _start_keys(self) -> tuple[str, ...]:
        named = [start for start in starts.each_start(self.start) if isinstance(start, dict)]
        return tuple(dict.fromkeys(name for start in named for name in start))

    def search_problem(self, own: Definition) -> Problem:
        """The problem's space, ranges and starts."""
        space = self._sequence(own) or self._space(own)
        space = replace(space, starts=self._starts(own, space))
        if space.kind == "real":
            pairs = zip(space.axes, self._init(own, space), strict=True)
            init = [axis.code_range(*pair) for axis, pair in pairs]
            bounds = [axis.code_range(axis.lower, axis.upper) for axis in space.axes]
        else:
            init = bounds = [(axis.lower, axis.upper) for axis in space.axes]
        self._check_codes(space, init)
        boxes = [starts.start_codes(row, space, init) for row in space.starts]
        codes, widths = zip(*boxes, strict=True) if boxes else (((),), ())
        lower, upper = map(space.for_each_code, zip(*bounds, strict=True))
        init_lower, init_upper = map(space.for_each_code, zip(*init, strict=True))
        has_scale = self.init != "auto" or own.init or own.bounds
        return Problem(
            kind=space.kind,
            dimension=len(lower),
            names=space.names,
            lower=lower,
            upper=upper,
            init_lower=init_lower,
            init_upper=init_upper,
            start=codes[0],
            more_starts=codes[1:],
            start_widths=widths if any(map(any, widths)) else (),
            scales=() if has_scale else starts.start_scales(space, init),
            steps=space.for_each_code(axis.code_step for axis in space.axes),
            notices=tuple(self._log_hint(space)),
            space=space,
        )

    def _sequence(self, own: Definition) -> Space | None:
        kind, length = ("bits", self.bits) if self.bits else ("permutation", self.permutation)
        if length is None:
            return None
        if own.names or own.bounds or own.init:
            message = f"'{kind}' is for a function, program or formula of your own, but "
            raise SettingError(kind, f"{message}{self.title()} takes real numbers.")
        for key in ("permutation", "variables", "bounds", "init"):
            if key != kind and getattr(self, key) not in (None, "auto"):
                message = f"'{kind}' already says what is searched. Remove it, or remove '{key}'."
                raise SettingError(key, message)
        self._width(Definition(), {kind: length})
        return Space.of_sequence(kind, length)

    def _space(self, own: Definition) -> Space:
        declared = self.variables or {}
        sizes = {"variables": sum(v.size or 1 for v in declared.values())}
        n = self._width(own, sizes if self.variables is not None else {})
        if not declared:
            by_start = self.start_names if own.dimension is None else ()
            plain = own.names or (by_start if len(by_start) == n else default_names(n))
            declared = dict.fromkeys(plain, Variable())
        given = UNBOUNDED if self.bounds == "none" else self.bounds
        bounds = intervals("bounds", (own.bounds or UNBOUNDED) if given == "auto" else given, n)
        steps = own.steps or (0.0,) * n
        names, axes, arrays = list[str](), list[Axis](), []
        made: dict[tuple[int, Interval, float], Axis] = {}  # equal axes are one object
        for name, variable in declared.items():
            if variable.size:
                arrays.append(Array(name, len(names), variable.size))
            size = variable.size
            for element in [f"{name}[{k}]" for k in range(1, size + 1)] if size else [name]:
                key = (id(variable), bounds[len(names)], steps[len(names)])
                axes.append(made.get(key) or made.setdefault(key, variable.axis(name, *key[1:])))
                names.append(element)
        if len(set(names)) < n:
            twice = next(name for name in declared if names.count(name) > 1)
            message = f"{excerpt(twice)} is also the name of an array's element. Rename it."
            raise SettingError("variables", message, (twice,))
        return Space(tuple(names), tuple(axes), tuple(arrays))

    def _sizes(self, declared: dict[str, int]) -> Iterator[tuple[str, int]]:
        """Each key that tells the number of variables, with that number."""
        if self.dimension != "auto":
            yield "dimension", self.dimension
        yield from declared.items()
        for key in ("bounds", "init", "start", "shift"):
            given = getattr(self, key, None)
            for value in starts.each_start(given) if key == "start" else [given]:
                if isinstance(value, list):
                    yield key, len(value)

    def _width(self, own: Definition, declared: dict[str, int]) -> int:
        sizes = list(self._sizes(declared))
        if not sizes and own.dimension is None:
            if not (names := self._start_keys()):
                raise SettingError(
                    "dimension",
                    "the number of variables is not known. Give 'dimension' or 'variables'.",
                )
            numbers = [len(names)] if self.start_names else [int(x[1:] or 1) for x in names]
            sizes = [("start", max(numbers))]
        first, n = sizes[0] if sizes else ("dimension", own.dimension or 0)
        for key, size in sizes:
            if own.fixed and size != own.dimension:
                message = (
                    f"'{key}' is for {size} variables, but {self.title()} has {own.dimension}."
                )
                raise SettingError(key, message)
            if size != n:
                raise SettingError(key, f"'{key}' is for {size} variables, but '{first}' for {n}.")
        if n < own.least_dimension:
            message = f"{self.title()} needs at least {own.least_dimension} variables, not {n}."
            raise SettingError(first, message)
        if n > limits.DIMENSION:
            raise SettingError(
                first, f"{n:,} variables are over the limit of {limits.DIMENSION:,}."
            )
        return n

    def _init(self, own: Definition, space: Space) -> list[Interval]:
        bounds = list(zip(space.lower, space.upper, strict=True))
        if self.init == "auto":
            usual = intervals("init", own.init or own.bounds or DEFAULT_INIT, space.width)
            return [_finite_part(*pair) for pair in zip(bounds, usual, strict=True)]
        init = intervals("init", self.init, space.width)
        for (low, high), axis in zip(init, space.axes, strict=True):
            if not math.isfinite(high - low):
                raise SettingError("init", "'init' must be finite: start points are drawn from it.")
            if not (axis.choices or axis.values) and (low < axis.lower or high > axis.upper):
                raise SettingError(
                    "init",
                    f"'init' [{low:g}, {high:g}] exceeds the bounds "
                    f"[{axis.lower:g}, {axis.upper:g}]. Narrow it, or widen 'bounds'.",
                )
        return init

    def _check_codes(self, space: Space, init: list[Interval]) -> None:
        for name, axis, (low, high) in zip(space.names, space.axes, init, strict=True):
            if low >= high and axis.is_coded and axis.is_discrete:
                raise SettingError("init", f"'init' holds none of the values of {name}. Widen it.")
        if (count := sum(axis.code_count for axis in space.axes)) > limits.DIMENSION:
            raise SettingError(
                "variables",
                f"each choice counts as a variable, and {count:,} are over the limit of "
                f"{limits.DIMENSION:,}.",
            )

    def _starts(self, own: Definition, space: Space) -> tuple[Vector, ...]:
        if self.start != "auto":
            return starts.start_rows(self.start, space)
        try:
            return starts.start_rows(own.start if self.init == "auto" else None, space)
        except SettingError:  # the user's ranges leave out the objective's own start
            return ()

    def _log_hint(self, space: Space) -> Iterator[str]:
        wide = [
            name
            for name, axis in zip(space.names, space.axes, strict=True)
            if not (axis.log or axis.values or axis.choices or (axis.step and not axis.integer))
            and 0 < LOG_HINT_RATIO * axis.lower <= axis.upper * (1 + 1e-9) < math.inf
        ]
        if wide and (self.variables or self.bounds != "auto"):
            names = ", ".join(wide[:MOST_NAMED]) + ", ..." * (len(wide) > MOST_NAMED)
            yield (
                f"The bounds of {names} span four or more powers of ten, so the small values are "
                "hardly searched. If they matter, add 'log: true' under 'variables'."
            )


def _finite_part(bounds: Interval, usual: Interval) -> Interval:
    """The bounds; where one is infinite, a range of the usual width beside the other."""
    (low, high), width = bounds, usual[1] - usual[0]
    if math.isfinite(high - low):
        return bounds
    if math.isfinite(low) and high == math.inf:
        return low, low + width
    return (high - width, high) if math.isfinite(high) and low == -math.inf else usual
