"""Puts machine code into this process. It needs LLVM, but not numba, which is slow to import."""

import contextlib
import functools
import hashlib
import importlib.machinery
import importlib.util
import os
import sys
import threading
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numpy
from llvmlite import binding

# numba's C extensions, and how compiled code spells their functions: for reshaping, for raising,
# for LAPACK and for memory.
HELPERS = {"_helperlib": "numba_", "core.runtime._nrt_python": "NRT_"}
NO_EFFECT_ON_CODE = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")

lock = threading.RLock()  # LLVM's context is not thread-safe
_engines: list[Any] = []  # they own the machine code


class ObjectCode(NamedTuple):
    entry: str
    imports: list[str]  # the symbols that it uses but does not define
    content: bytes


@functools.cache
def _numba_folder() -> Path:
    spec = importlib.util.find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'numba'")
    return Path(spec.origin).parent


@functools.cache
def _host_features() -> str:
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on every system
        return ""


@functools.cache
def _versions() -> list[str]:
    numba_version = hashlib.sha256((_numba_folder() / "_version.py").read_bytes()).hexdigest()
    parts = [sys.version, numpy.__version__, llvmlite.__version__, numba_version]
    return [*parts, binding.get_process_triple(), binding.get_host_cpu_name(), _host_features()]


def _numba_settings() -> list[str]:
    """From the environment, and from the file that numba looks for in the working folder."""
    settings = [
        f"{key}={value}"
        for key, value in sorted(os.environ.items())
        if key.startswith("NUMBA_") and key not in NO_EFFECT_ON_CODE
    ]
    with contextlib.suppress(OSError):
        settings.append(Path(".numba_config.yaml").read_bytes().hex())
    return settings


@functools.cache
def platform() -> str:
    """All that machine code depends on, besides its source."""
    return " ".join([*_versions(), *_numba_settings()])


def is_platform_unchanged() -> bool:
    """A program may have changed numba's settings, or its own working folder, since."""
    return platform.__wrapped__() == platform()


def _extension(name: str) -> Any:
    """One of numba's, without the package around it."""
    folder = _numba_folder().joinpath(*name.split(".")[:-1])
    if (module := sys.modules.get(name := f"numba.{name}")) is None:
        spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
        if spec is None or spec.loader is None:
            raise ModuleNotFoundError(f"No module named {name!r}")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        sys.modules.pop(name, None)  # numba's own import must bind it to its package
    return module


@functools.cache
def _prepare() -> None:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    for name, prefix in HELPERS.items():
        for function, address in _extension(name).c_helpers.items():
            binding.add_symbol(prefix + function, address)


def new_engine(module: Any, effort: int = 0) -> Any:
    """One for each piece of code, so that no two pieces can mix up their names. Hold `lock`."""
    _prepare()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(), features=_host_features(), opt=effort, jit=True
    )
    module.triple = machine.triple
    _engines.append(binding.create_mcjit_compiler(module, machine))
    return _engines[-1]


def load(code: ObjectCode) -> int:
    """The address of its entry."""
    with lock:
        engine = new_engine(binding.parse_assembly(""))
        if not all(map(binding.address_of_symbol, code.imports)):
            # On some systems even the C library's functions are known only once numba names them.
            importlib.import_module("evo_cli.native.compiler").start()
        engine.add_object_file(binding.ObjectFileRef.from_data(code.content))
        engine.finalize_object()
        return int(engine.get_function_address(code.entry))
