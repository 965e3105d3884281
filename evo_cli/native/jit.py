"""The address of a kernel's machine code: from this process, from the disk, or newly compiled."""

import contextlib
import hashlib
import importlib
from collections.abc import Callable, Iterator
from typing import Any

from evo_cli.native import cache, kernels, loader
from evo_cli.native.convention import Arguments, Batch, Stage, example_batch, invoke
from evo_cli.native.loader import ObjectCode

Kernel = Callable[..., Any]
_addresses: dict[tuple[Any, ...], int] = {}
_listeners: list[Callable[[Kernel], None]] = []


def _address(function: Kernel, variety: object, build: Callable[[Any, str], ObjectCode]) -> int:
    """`build` gets the compiler and the code's name. `variety` is what else the code depends on."""
    if (function, variety) in _addresses:
        return _addresses[function, variety]
    digest = hashlib.sha256(repr(variety).encode()).hexdigest()[:8]
    name = f"{function.__module__}.{function.__name__}.{digest}"
    with loader.lock:
        folder = cache.cache_folder(loader.platform()) if cache.covers(name) else None
        if (code := cache.read_code(folder, name)) is None:
            for listener in _listeners:
                listener(function)
            compiler = importlib.import_module("evo_cli.native.compiler")
            with cache.turn_to_compile(folder, name):
                if (code := cache.read_code(folder, name)) is None:
                    code = build(compiler, name)
                    if loader.is_platform_unchanged() and not compiler.is_set_by_hand():
                        cache.write_code(folder, name, code)
        return _addresses.setdefault((function, variety), loader.load(ObjectCode(*code)))


def bind(function: Kernel, arguments: Arguments, count: int | None = None) -> Stage:
    """Compile the kernel `function` and bind it to `arguments`, or to the first `count` of them."""

    def build(compiler: Any, name: str) -> Any:
        return compiler.compile_kernel(name, arguments.record[:count], function)

    return Stage(_address(function, arguments.layout, build), arguments.words)


def address_of(function: Kernel, *example: Any) -> int:
    """Of the kernel `function`, for `convention.call` with arguments like `example`."""
    return bind(function, Arguments(example)).address


def run_compiled(function: Kernel, *arguments: Any) -> None:
    """Call the kernel `function` once, where it would be too slow as Python."""
    record = Arguments(arguments)
    if not invoke(bind(function, record)):
        raise RuntimeError(f"{function.__name__} failed")


def batch_address(function: Callable[[Batch], int]) -> int:
    """Of an objective that is a kernel on a whole batch."""
    return address_of(function, example_batch().record)


def pointwise_address(
    function: Callable[..., float], limits: Callable[..., None] | None = None
) -> int:
    """Of an objective that is the kernel `function(x, data)`, with `limits(x, data, g)`."""
    constrain = limits or _no_limits

    def build(compiler: Any, name: str) -> Any:
        return compiler.compile_pointwise(name, example_batch().record, function, constrain)

    return _address(function, constrain.__name__, build)


@kernels.kernel(inline=True)
def _no_limits(x: Any, data: Any, g: Any) -> None:
    pass


@contextlib.contextmanager
def on_compile(notify: Callable[[Kernel], None]) -> Iterator[None]:
    """Call `notify` with each kernel that the cache lacks, before it is compiled."""
    _listeners.append(notify)
    try:
        yield
    finally:
        _listeners.remove(notify)
