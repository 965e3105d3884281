"""The one calling convention, for all compiled functions and all callbacks into Python.

    int64 function(int64 *words)

Word 0 receives the function's reply, as a float64. Its arguments follow. They form a record: a
tuple, nested or named, of numbers, C-contiguous arrays and generators. A number takes one word,
an array its address and then its shape, and a generator the address of its state.
The function returns 1, or 0 if it raised.

Compiled code reads only the words that it uses, and counts no references. So the engine, each
algorithm and each objective compile apart, and a call costs nanoseconds.
"""

import ctypes
import functools
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from evo_cli.native.kernels import Floats, np

Signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
_Bytes = ctypes.c_char * 0
RAISED = -1  # what `call` gives in place of a reply


class Arguments:
    """A record as words. Keep it for as long as compiled code may read them."""

    def __init__(self, record: tuple[Any, ...]) -> None:
        self.record = record
        self.starts: list[int] = []  # the first word of each item of the record
        self._words: list[int | float] = [0.0]
        self._kinds: list[object] = []
        for item in record:
            self.starts.append(len(self._words))
            self._add((item,))
        self.layout = tuple(self._kinds)  # records of one layout can share compiled code
        codes = "".join(["d" if isinstance(word, float) else "q" for word in self._words])
        self.words = np.frombuffer(bytearray(struct.pack(codes, *self._words)))

    def _add(self, items: tuple[Any, ...]) -> None:
        kinds, words, array = self._kinds, self._words, np.ndarray
        for value in items:
            if isinstance(value, array):
                kinds.append((value.dtype, value.ndim))
                words += (_address(value), *value.shape)
                continue
            kinds.append(type(value))
            if isinstance(value, tuple):
                self._add(value)
            elif isinstance(value, np.random.Generator):
                if not isinstance(value.bit_generator, np.random.SFC64):
                    raise TypeError("compiled code draws only from SFC64 generators")
                words.append(value.bit_generator.ctypes.state_address)
            else:
                words.append(value if isinstance(value, float) else int(value))


def _address(array: Any) -> int:
    try:
        return ctypes.addressof(_Bytes.from_buffer(array))  # a third of the cost of `.ctypes`
    except (TypeError, ValueError):  # it is read-only, or has gaps
        if not array.flags.c_contiguous:
            raise TypeError("a record's arrays must be C-contiguous") from None
        return int(array.ctypes.data)


class Stage(NamedTuple):
    """A function bound to arguments that stay the same for a whole run."""

    address: int
    words: Floats


# In compiled code, `native.intrinsics` makes the next two functions plain machine calls.


def invoke(stage: Stage) -> bool:
    """Run a stage, without the GIL. False means that it raised."""
    return bool(Signature(stage.address)(_address(stage.words)))


def call(address: int, record: tuple[Any, ...]) -> int:
    """The reply of the function at `address` to these arguments, or RAISED."""
    words = Arguments(record).words
    return int(words[0]) if invoke(Stage(address, words)) else RAISED


def if_needed(needed: bool, function: Callable[..., Any], *example: Any) -> int:
    """The address of an optional kernel, for `call` with arguments like `example`, or else 0.

    Unlike a kernel that is called by name, it is compiled only for the configs that use it.
    """
    if not needed:
        return 0
    from evo_cli.native.jit import address_of

    return address_of(function, *example)


class Batch(NamedTuple):
    """The argument of every objective. It replies 0, or -(i + 1) if point i ends the run."""

    points: Floats  # a row each
    values: Floats
    constraints: Floats  # a row for each point
    first_constraint: int  # the column that this function's constraints begin at
    data: Floats  # read only
    scratch: Floats  # the run's own, and part of its checkpoint


def new_batch(points: Floats, constraints: int = 0, **given: Floats) -> Batch:
    """A batch with room for the answers. `data` and `scratch` are empty unless given."""
    values, g = np.zeros(len(points)), np.zeros((len(points), constraints))
    return Batch(points, values, g, 0, np.zeros(0), np.zeros(0))._replace(**given)  # type: ignore[arg-type]


@functools.cache
def example_batch() -> Arguments:
    """It shows those that read a batch's words where each field is."""
    return Arguments(new_batch(np.zeros((0, 0))))
