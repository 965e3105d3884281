"""Python functions that compiled code can call, by the convention in `native.convention`."""

import ctypes
import math
import struct
from collections.abc import Callable
from types import FrameType
from typing import Any

from evo_cli.native.convention import Batch, Signature, example_batch, invoke
from evo_cli.native.kernels import Floats, np


class Callback:
    """`function` gets the address of the words. No exception may cross compiled frames."""

    def __init__(self, function: Callable[[int], int]) -> None:
        self.failure: BaseException | None = None
        self.afterwards: Callable[[], None] = lambda: None  # follows each call that returns
        self._function = function
        self._pointer = Signature(self._guarded)
        self.address = ctypes.c_void_p.from_buffer(self._pointer).value or 0

    def _guarded(self, words: int) -> int:
        try:
            if reply := self._function(words):  # `call` has put a zero there
                ctypes.c_double.from_address(words).value = reply
            self.afterwards()
        except BaseException as failure:
            self.failure = failure
            return 0
        return 1

    def close(self) -> None:
        """Break the reference cycles, so that a finished run's arrays are freed at once."""
        del self._pointer, self._function, self.afterwards


def is_guarded(frame: FrameType | None) -> bool:
    """Whether an exception in `frame` would be caught by a `Callback`, or by `python_calls`."""
    while frame is not None and (caller := frame.f_back) is not None:
        is_callback = frame.f_code is Callback._guarded.__code__
        if caller.f_code is Callback._guarded.__code__ or (
            caller.f_code is invoke.__code__ and not is_callback
        ):
            return True
        frame = caller
    return False


def _floats_at(address: int, *shape: int) -> Floats:
    memory = memoryview((ctypes.c_double * math.prod(shape)).from_address(address))
    return np.ndarray(shape, np.float64, memory)


def _read_batch(content: bytes) -> Batch:
    words, example = struct.unpack(f"{len(content) // 8}q", content), example_batch()
    fields: list[Any] = [
        words[start] if isinstance(field, int) else _floats_at(*words[start:][: 1 + field.ndim])
        for field, start in zip(example.record, example.starts, strict=True)
    ]
    return Batch(*fields)


def taking_batches(function: Callable[[Batch], int]) -> Callable[[int], int]:
    """`function` as a callback. Its batch is a view of the caller's memory."""
    at, views = (ctypes.c_char * example_batch().words.nbytes).from_address, dict[bytes, Batch]()

    def callback(words: int) -> int:
        content = at(words).raw
        if content not in views:  # a run has few different batches, and views are slow to make
            views[content] = _read_batch(content)
        return function(views[content])

    return callback
