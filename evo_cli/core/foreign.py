"""The one C signature through which compiled code calls objectives and Python.

    int64 evaluate(double *points, int64 count, int64 width, double *values,
                   double *constraints, int64 stride,
                   double *data, int64 data_size, double *scratch, int64 scratch_size)

It returns 0, or -(i + 1) if point i failed and the run must end.
"""

import ctypes
import math
from collections.abc import Callable
from types import FrameType

from evo_cli.core.kernels import Floats, np

ARGUMENTS = 10
Signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * ARGUMENTS)


def call(address: int, arguments: tuple[int, ...]) -> int:
    """Call the function at `address`. In compiled code `core.jit` makes this a native call."""
    return int(Signature(address)(*arguments))


def floats_at(address: int, *shape: int) -> Floats:
    """An array over the memory that a callback was handed."""
    memory = memoryview((ctypes.c_double * math.prod(shape)).from_address(address))
    return np.ndarray(shape, np.float64, memory)


class Callback:
    """A Python function behind that signature. No exception may cross compiled frames."""

    def __init__(self, function: Callable[..., int]) -> None:
        self.failure: BaseException | None = None
        self._function = function
        self._pointer = Signature(self._guarded)
        self.address = ctypes.c_void_p.from_buffer(self._pointer).value or 0

    def _guarded(self, *arguments: int) -> int:
        try:
            return self._function(*arguments)
        except BaseException as failure:
            self.failure = failure
            return -1

    def close(self) -> None:
        """Break the reference cycles, so that a finished run's arrays are freed at once."""
        del self._pointer, self._function


def is_guarded(frame: FrameType | None) -> bool:
    """Whether an exception raised in `frame` would be caught by a `Callback`."""
    while frame is not None and (frame := frame.f_back) is not None:
        if frame.f_code is Callback._guarded.__code__:
            return True
    return False
