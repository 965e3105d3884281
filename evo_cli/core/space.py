"""The variables as the user sees them. Only the algorithm sees codes."""

import dataclasses
import functools
import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from evo_cli.core import codebook
from evo_cli.core.axis import Axis
from evo_cli.core.axis import Vector as Vector
from evo_cli.native.kernels import Floats, np


class Array(NamedTuple):
    """A variable that takes up several columns of a row."""

    name: str
    first: int
    size: int

    @property
    def columns(self) -> slice:
        return slice(self.first, self.first + self.size)


def default_names(n: int) -> tuple[str, ...]:
    return ("x",) if n == 1 else tuple(f"x{i}" for i in range(1, n + 1))


@dataclass(frozen=True)
class Space:
    """A point is a row of true values: one for each name. A choice is its place in the list."""

    names: tuple[str, ...] = ()  # an array's elements are w[1], w[2] and so on
    axes: tuple[Axis, ...] = ()
    arrays: tuple[Array, ...] = ()
    kind: str = "real"  # or bits or permutation, whose algorithms need no codes
    # NaN where a start leaves a variable out
    starts: tuple[Vector, ...] = dataclasses.field(default=(), compare=False)

    def __hash__(self) -> int:
        return hash(self.names)  # a key of the compiled formulas, which each run looks up

    @classmethod
    def of_sequence(cls, kind: str, length: int) -> Self:
        """Bits, or a permutation of 0 to length − 1: one array, x."""
        axis = Axis(0.0, 1.0 if kind == "bits" else length - 1.0, 1.0, integer=True)
        names = tuple(f"x{i}" for i in range(1, length + 1))
        return cls(names, (axis,) * length, (Array("x", 0, length),), kind)

    @property
    def width(self) -> int:
        return len(self.names)

    @functools.cached_property
    def lower(self) -> Vector:
        return tuple(axis.lower for axis in self.axes)

    @functools.cached_property
    def upper(self) -> Vector:
        return tuple(axis.upper for axis in self.axes)

    @functools.cached_property
    def steps(self) -> Vector:
        return tuple(axis.step for axis in self.axes)

    @functools.cached_property
    def is_coded(self) -> bool:
        """Whether the algorithm sees other ranges than the user does."""
        return self.kind == "real" and any(axis.is_coded for axis in self.axes)

    @functools.cached_property
    def needs_decoding(self) -> bool:
        return self.is_coded or (self.kind == "real" and any(self.steps))

    @functools.cached_property
    def has_discrete(self) -> bool:
        return any(axis.is_discrete for axis in self.axes)

    @property
    def is_discrete(self) -> bool:
        """Whether it has only so many points."""
        return self.point_count < math.inf

    @functools.cached_property
    def has_choices(self) -> bool:
        return any(axis.choices for axis in self.axes)

    @property
    def point_count(self) -> float:
        """How many different points there are; infinite if a variable is continuous."""
        counts = [axis.count for axis in self.axes]
        if not counts or math.inf in counts:
            return math.inf
        return math.factorial(self.width) if self.kind == "permutation" else math.prod(counts)

    def values(self, x: Floats) -> list[Any]:
        """The point as `best_x` holds it."""
        if self.kind == "real" and not self.is_coded:
            return list(x.tolist())
        return [axis.value(entry) for axis, entry in zip(self.axes, x.tolist(), strict=True)]

    def columns(self, points: Floats) -> dict[str, list[Any]]:
        """A matrix of points as a table: for each name, its values as `best_x` holds them."""
        table = zip(self.names, self.axes, points.T.tolist(), strict=True)
        return {
            name: list(map(axis.value, column)) if axis.is_coded else column
            for name, axis, column in table
        }

    def from_values(self, values: Sequence[Any]) -> Floats:
        """The row of a point that is given as `best_x` holds it."""
        pairs = zip(self.axes, values, strict=True)
        return np.array([a.choices.index(v) if a.choices else v for a, v in pairs], np.float64)

    @functools.cached_property
    def _variables(self) -> dict[str, int | slice]:
        """Where each variable lies in a row."""
        arrays, found, i = {a.first: a for a in self.arrays}, dict[str, int | slice](), 0
        while i < self.width:
            if array := arrays.get(i):
                found[array.name] = array.columns
            else:
                found[self.names[i]] = i
            i += array.size if array else 1
        return found

    @property
    def variable_names(self) -> tuple[str, ...]:
        """The keys of `by_name`: an array counts once."""
        return tuple(self._variables)

    def by_name(self, x: Floats) -> dict[str, Any]:
        """The point as keywords: an int, a float, a str or an array for each variable."""
        values = [
            int(value) if axis.is_whole and float(value).is_integer() else value
            for axis, value in zip(self.axes, self.values(x), strict=True)
        ]
        return {
            name: values[at] if isinstance(at, int) else _array(values[at], self.axes[at])
            for name, at in self._variables.items()
        }

    def vectors(self, points: Floats) -> Any:
        """A copy of the points, in the type that a function of one vector gets."""
        if self.has_choices:
            return _array([self.values(x) for x in points], self.axes).reshape(points.shape)
        fits = self._is_all_integer and (np.abs(points) < 2.0**63).all()  # an open range may not
        return points.astype(np.int64) if fits else points.copy()

    @property
    def has_float_vectors(self) -> bool:
        """Whether `vectors` only copies."""
        return not (self.has_choices or self._is_all_integer)

    @functools.cached_property
    def _is_all_integer(self) -> bool:
        return all(axis.is_whole and axis.is_coded for axis in self.axes)

    def _texts(self, x: Floats) -> list[str]:
        return [axis.text(entry) for axis, entry in zip(self.axes, x.tolist(), strict=True)]

    def texts(self, x: Floats) -> dict[str, str]:
        """What a program gets for each variable, each element, and each array as a whole."""
        texts = self._texts(x)
        whole = {array.name: _joined(texts[array.columns]) for array in self.arrays}
        return dict(zip(self.names, texts, strict=True)) | whole

    def line(self, x: Floats) -> str:
        """The point as a program reads it from stdin, without the line's end."""
        return _joined(self._texts(x))

    def on_bounds(self, x: Floats) -> list[tuple[str, str]]:
        """The names that sit on a bound, each with lower or upper."""
        if self.kind != "real":
            return []
        entries = zip(self.names, self.axes, x.tolist(), strict=True)
        return [(name, side) for name, axis, entry in entries if (side := axis.bound_at(entry))]

    def for_each_code(self, entries: Iterable[float]) -> Vector:
        """Repeats each variable's entry for each of its codes."""
        pairs = zip(self.axes, entries, strict=True)
        return tuple(entry for axis, entry in pairs for _ in range(axis.code_count))

    def encode(self, points: Floats) -> Floats:
        """Codes for one row of true values, or for a matrix of them."""
        points = np.array(points, np.float64)
        if not self.is_coded:
            return points
        if points.ndim > 1:
            return np.array([self.encode(x) for x in points])
        pairs = zip(self.axes, points.tolist(), strict=True)
        return np.array([code for axis, x in pairs for code in axis.codes(x)])

    @functools.cached_property
    def codebook(self) -> codebook.Codebook:
        return codebook.new_codebook(self.axes, self.starts)

    def decode(self, codes: Floats) -> Floats:
        """True values for one row of codes, or for a matrix of them."""
        codes = np.array(codes, np.float64, order="C")
        if not self.needs_decoding:
            return codes
        from evo_cli.native.convention import call
        from evo_cli.native.jit import address_of

        if codes.shape[-1] != (count := sum(axis.code_count for axis in self.axes)):
            raise ValueError(f"a point has {count} codes, not {codes.shape[-1]}.")
        rows = codes.reshape(-1, count)
        arguments = (rows, self.codebook, np.zeros((len(rows), self.width)))
        call(address_of(codebook.decode, *arguments), arguments)
        return arguments[2].reshape(*codes.shape[:-1], self.width)

    def nearest(self, points: Floats) -> Floats:
        """The points, with each discrete variable at the nearest of its values."""
        if not self.needs_decoding:
            return points
        discrete = [axis.is_discrete for axis in self.axes]
        return np.where(discrete, self.decode(self.encode(points)), points)

    def to_json(self) -> dict[str, Any]:
        """All but the starts. Equal neighbours are written once, and an open end is left out."""
        axes = [
            [len(list(equal)), _without_defaults(axis)]
            for axis, equal in itertools.groupby(self.axes)
        ]
        arrays = [list(array) for array in self.arrays]
        return {"names": list(self.names), "axes": axes, "arrays": arrays, "kind": self.kind}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        axes = list[Axis]()
        for count, fields in data["axes"]:
            own: dict[str, Any] = {k: tuple(v) if type(v) is list else v for k, v in fields.items()}
            axes += [Axis(**own)] * count
        arrays = tuple(Array(*array) for array in data["arrays"])
        return cls(tuple(data["names"]), tuple(axes), arrays, data["kind"])


def _without_defaults(axis: Axis) -> dict[str, Any]:
    given = {
        f.name: v for f in dataclasses.fields(axis) if (v := getattr(axis, f.name)) != f.default
    }
    return {key: list(value) if type(value) is tuple else value for key, value in given.items()}


def _array(values: list[Any], axes: Sequence[Axis]) -> Any:
    """Beside text, NumPy would turn the numbers into text too."""
    return np.array(values, None if all(axis.has_numbers for axis in axes) else object)


def _joined(texts: Iterable[str]) -> str:
    """A choice of several words is put in double quotes."""
    return " ".join(json.dumps(t, ensure_ascii=False) if " " in t else t for t in texts)
