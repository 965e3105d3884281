"""Hands kernels to numba, and keeps what it compiles on disk."""

import contextlib
import gc
import hashlib
import pickle
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import llvmlite.binding
import numba
import numpy
from numba import types
from numba.core import event
from numba.extending import register_jitable

from evo_cli.core import kernels, ziggurat  # noqa: F401 (importing ziggurat installs it)
from evo_cli.core.cache import cache_folder, turn_to_compile
from evo_cli.core.intrinsics import read_record, record_types, write_reply
from evo_cli.core.tables import Stage, Table

Compiled = TypeVar("Compiled")
_lock = threading.RLock()
_compiled: dict[str, Any] = {}
_stages: dict[tuple[Any, ...], int] = {}
_PLATFORM = " ".join(
    [
        sys.version,
        numba.__version__,
        numpy.__version__,
        llvmlite.binding.get_host_cpu_name(),
        f"boundscheck={numba.config.BOUNDSCHECK} opt={numba.config.OPT}",
    ]
)


def _register_kernels() -> None:
    while kernels.unregistered:
        marked = kernels.unregistered.pop()
        if marked.function.__globals__.get("np") is kernels.np:
            marked.function.__globals__["np"] = numpy  # numba must see the real module
        register_jitable(
            _nrt=marked.allocates,
            forceinline=marked.inline,
            # Not the whole of fastmath, which would erase the checks for NaN.
            fastmath={"reassoc", "contract"} if marked.reorder else False,
            error_model="numpy",
            no_cfunc_wrapper=True,
        )(marked.function)


def _once(name: str, function: Callable[..., Any], build: Callable[[bool], Compiled]) -> Compiled:
    """Build `function` once a process, from the disk cache if there is a sound one."""
    with _lock:
        if name in _compiled:
            return _compiled[name]  # type: ignore[no-any-return]
        _register_kernels()
        # One index file per function: processes that race on a shared index can mix up entries.
        function.__qualname__ = name.replace(".", "_")
        folder = cache_folder(_PLATFORM)
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes millions of objects, and scanning them slows it
        try:
            with turn_to_compile(folder, name):
                compiled = build(folder is not None)
        except (OSError, EOFError, pickle.UnpicklingError):
            if folder is None:
                raise
            shutil.rmtree(folder, ignore_errors=True)  # a damaged cache, or a full disk
            compiled = build(False)
        finally:
            numba.config.CACHE_DIR = users_folder
            if collecting:
                gc.enable()
        _compiled[name] = compiled
        return compiled


def compile_function(name: str, function: Callable[..., Any], *example: Any) -> Any:
    """`function`, compiled for arguments like `example`. It runs without the GIL."""

    def build(cache: bool) -> Any:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        dispatcher = numba.njit(cache=cache, **options)(function)
        dispatcher.compile(tuple(numba.typeof(argument) for argument in example))
        dispatcher.disable_compile()
        return dispatcher

    return _once(name, function, build)


def bind(function: Callable[..., Any], table: Table, arguments: int | None = None) -> Stage:
    """Compile the kernel `function` and bind it to `table`, or to its first `arguments`."""
    address = _stages.get((function, table.layout))
    if address is None:
        layout = hashlib.sha256(repr(table.layout).encode()).hexdigest()[:8]
        name = f"{function.__module__}.{function.__name__}.{layout}"
        record_types[name] = numba.typeof(table.record[:arguments])

        def entry(words: int) -> int:
            write_reply(words, function(*read_record(words, name)))
            return 1

        def build(cache: bool) -> Any:
            signature = types.int64(types.int64)
            return numba.cfunc(signature, cache=cache, error_model="numpy", _nrt=False)(entry)

        address = _stages[function, table.layout] = int(_once(name, entry, build).address)
    return Stage(address, table.memory)


def batch_address(batch: Callable[..., int], name: str) -> int:
    """The address of the kernel `batch(points, values, constraints, data, scratch)`."""

    def entry(
        points: Any,
        count: int,
        width: int,
        values: Any,
        constraints: Any,
        stride: int,
        data: Any,
        data_size: int,
        scratch: Any,
        scratch_size: int,
    ) -> int:
        return batch(
            numba.carray(points, (count, width)),
            numba.carray(values, (count,)),
            numba.carray(constraints, (count, stride)),
            numba.carray(data, (data_size,)),
            numba.carray(scratch, (scratch_size,)),
        )

    return _entry_address(name, entry)


def pointwise_address(
    function: Callable[..., float], limits: Callable[..., None] | None = None
) -> int:
    """The address of a batch of `function(x, data)` and its constraints `limits(x, data, g)`."""
    name = f"{function.__module__}.{function.__name__}"
    constrain = limits or _no_limits
    with _lock:
        if name in _compiled:
            return int(_compiled[name].address)

    def entry(
        points: Any,
        count: int,
        width: int,
        values: Any,
        constraints: Any,
        stride: int,
        data: Any,
        data_size: int,
        _scratch: Any,
        _scratch_size: int,
    ) -> int:
        x = numba.carray(points, (count, width))
        g = numba.carray(constraints, (count, stride))
        parameters = numba.carray(data, (data_size,))
        for i in range(count):
            values[i] = function(x[i], parameters)
            constrain(x[i], parameters, g[i])
        return 0

    return _entry_address(name, entry)


@kernels.kernel(inline=True)
def _no_limits(x: Any, data: Any, g: Any) -> None:
    pass


def _entry_address(name: str, entry: Callable[..., int]) -> int:
    array, size = types.CPointer(types.float64), types.int64
    signature = size(array, size, size, array, array, size, array, size, array, size)

    def build(cache: bool) -> Any:
        return numba.cfunc(signature, cache=cache, error_model="numpy")(entry)

    return int(_once(name, entry, build).address)


@contextlib.contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever numba compiles. Loading from the cache does not count."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: Any) -> None:
            notify()

        def on_end(self, _event: Any) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
