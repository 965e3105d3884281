"""From kernels to object code, by numba. Only a process that misses the cache imports this."""

import functools
import runpy
from collections.abc import Callable
from typing import Any
from unittest import mock

import numba
import numpy
from llvmlite import binding
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from evo_cli.native import kernels, shortcuts, ziggurat  # noqa: F401 (importing ziggurat installs it)
from evo_cli.native.intrinsics import read_record, record_types, type_of, write_reply
from evo_cli.native.loader import ObjectCode

Kernel = Callable[..., Any]
CODE_SETTINGS = (
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO_DEFAULT"),
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX"),
)


@functools.cache
def _settings_of_environment() -> dict[str, Any]:
    return runpy.run_path(numba.config.__file__)


def is_set_by_hand() -> bool:
    """Whether a program has written to `numba.config`, so that code is not the platform's own."""
    given = _settings_of_environment()
    return any(vars(numba.config).get(key) != given.get(key) for key in CODE_SETTINGS)


def start() -> None:
    """Have numba load its runtime, and tell it of the kernels that are new to it."""
    cpu_target.target_context.refresh()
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


def _compile(name: str, record: tuple[Any, ...], entry: Callable[[int], int]) -> ObjectCode:
    """`entry` reads words like those of `record`, under `name`."""
    # Users set NUMBA_DISABLE_JIT to debug their own functions, but a run needs its machine code.
    with global_compiler_lock, mock.patch.object(numba.config, "DISABLE_JIT", False):
        start()
        record_types[name] = type_of(record)
        codegen = cpu_target.target_context.codegen()
        with shortcuts.taken(codegen):
            signature = types.int64(types.int64)
            compiled = numba.cfunc(signature, error_model="numpy", _nrt=False)(entry)
        whole = shortcuts.whole_module(compiled._library)
        whole.get_function(compiled.native_name).linkage = "external"
        module = binding.parse_assembly("")
        module.link_in(whole)  # takes only what the entry needs
        symbols = (*module.functions, *module.global_variables)
        if any(symbol.name.startswith("numba.dynamic.globals") for symbol in symbols):
            raise TypeError(f"{name} holds an address in this process, so it cannot be cached")
        imports = [s.name for s in symbols if s.is_declaration and not s.name.startswith("llvm.")]
        return ObjectCode(compiled.native_name, imports, codegen._tm.emit_object(module))


def compile_kernel(name: str, record: tuple[Any, ...], function: Kernel) -> ObjectCode:
    def entry(words: int) -> int:
        write_reply(words, function(*read_record(words, name)))
        return 1

    return _compile(name, record, entry)


def compile_pointwise(
    name: str, record: tuple[Any, ...], function: Kernel, constrain: Kernel
) -> ObjectCode:
    def entry(words: int) -> int:
        batch = read_record(words, name)
        for i in range(batch.values.size):
            batch.values[i] = function(batch.points[i], batch.data)
            constrain(batch.points[i], batch.data, batch.constraints[i])
        return 1

    return _compile(name, record, entry)
