"""The marker for compiled functions, and the names that kernels are written with.

A kernel is plain Python until `native.jit` hands it to numba. So tests can call it as it is, and
commands that run nothing import neither numba nor NumPy.
"""

import dataclasses
import functools
import importlib
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, TypeVar, overload

__all__ = ["Floats", "Ints", "Rng", "np"]


class _LateNumpy:
    def __getattr__(self, name: str) -> Any:
        value = getattr(importlib.import_module("numpy"), name)
        setattr(self, name, value)
        return value


if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]
    Ints: TypeAlias = NDArray[np.int64]
    Rng: TypeAlias = np.random.Generator
else:
    np = _LateNumpy()
    Floats = Ints = Rng = Any

Fields = TypeVar("Fields", covariant=True)
Array = TypeVar("Array", bound=Any)
Values = TypeVar("Values")
Function = TypeVar("Function", bound=Callable[..., Any])


class Marked(NamedTuple):
    function: Callable[..., Any]
    inline: bool
    allocates: bool
    reorder: bool


NARROW = 4  # with fewer columns, starting a loop along each row costs more than its work
unregistered: list[Marked] = []
IMPORTED_AT = time.time()  # no kernel's source was run before this


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, inline: bool = False, allocates: bool = False, reorder: bool = False
) -> Callable[[Function], Function]: ...
def kernel(
    function: Function | None = None,
    /,
    *,
    inline: bool = False,
    allocates: bool = False,
    reorder: bool = False,
) -> Any:
    """Mark a function as callable from compiled code.

    Kernels run without reference counting, which would cost more than their arithmetic. They
    may take views of arrays, but not create or return arrays, unless `allocates` is set.
    `inline` suits small functions in inner loops. `reorder` lets sums be vectorised.
    """

    def mark(marked: Function) -> Function:
        unregistered.append(Marked(marked, inline, allocates, reorder))
        return marked

    return mark if function is None else mark(function)


# Compiled code has quicker twins of the next five: see `intrinsics`, `generator` and `ziggurat`.


def flat(array: Array) -> Array:
    """A view of a contiguous array as one vector."""
    vector: Array = array.reshape(array.size)
    return vector


def shaped(vector: Floats, like: Floats) -> Floats:
    """A view of the start of `vector`, in the shape of `like`."""
    return vector[: like.size].reshape(like.shape)


def normal(rng: Rng) -> float:
    return rng.standard_normal()


def borrow(rng: Rng) -> Rng:
    """A copy that stays in registers during a loop. Leave `rng` alone until `give_back`."""
    return rng


def give_back(borrowed: Rng, rng: Rng) -> None:
    """Let `rng` go on from where the copy has got to."""


class Scalars(Protocol[Fields]):
    """Named numbers that a kernel can change: `now = state.now[0]; now.sigma *= 2`."""

    def __getitem__(self, index: int, /) -> Fields: ...


@functools.cache
def _record_type(kind: Any) -> Any:
    from evo_cli.native import records

    fields = [(f.name, "f8" if f.type is float else "i8") for f in dataclasses.fields(kind)]
    return np.dtype((records.Record, fields))


def scalars(first: Values) -> Scalars[Values]:
    """From a dataclass of `int` and `float` fields, which gives their names, types and values."""
    kind: Any = type(first)
    return np.array([tuple(vars(first).values())], _record_type(kind))
