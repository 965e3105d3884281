"""Passes all of a kernel's arguments as one pointer.

They form a record: a tuple, nested or named, of numbers, C-contiguous arrays and generators.
Its table lists them as 64-bit words. Compiled code reads back only the words that it uses, and
counts no references. So the engine and each algorithm compile apart, and a call costs nanoseconds.
"""

import ctypes
import struct
from typing import Any, NamedTuple

from evo_cli.core.kernels import Floats, np

# int64 stage(int64 *table). It returns 1; numba returns 0 after an exception.
StageSignature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
GENERATOR_FUNCTIONS = ("next_uint64", "next_uint32", "next_double")


class Stage(NamedTuple):
    """A compiled kernel bound to its arguments."""

    address: int
    table: Floats  # word 0 receives what the kernel returns


def invoke(stage: Stage) -> bool:
    """Run a stage, without the GIL. False means that it raised."""
    return bool(StageSignature(stage.address)(stage.table.ctypes.data))


class Table:
    """Keep it for as long as compiled code may read it."""

    def __init__(self, record: tuple[Any, ...]) -> None:
        self.record = record
        self._words: list[int | float] = [0.0]
        self._kinds: list[object] = []
        self._add(record)
        self.layout = tuple(self._kinds)  # records of one layout can share compiled code
        codes = "".join("d" if isinstance(word, float) else "q" for word in self._words)
        self.memory = np.frombuffer(bytearray(struct.pack(codes, *self._words)))

    def _add(self, value: Any) -> None:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("a record's arrays must be C-contiguous")
            self._kinds.append((value.dtype, value.ndim))
            self._words += (value.ctypes.data, *value.shape)
            return
        self._kinds.append(type(value))
        if isinstance(value, tuple):
            for item in value:
                self._add(item)
        elif isinstance(value, np.random.Generator):
            interface = value.bit_generator.ctypes
            functions = (getattr(interface, name) for name in GENERATOR_FUNCTIONS)
            self._words.append(interface.state_address)
            self._words += (ctypes.c_int64.from_buffer(function).value for function in functions)
        else:
            self._words.append(value if isinstance(value, float) else int(value))
