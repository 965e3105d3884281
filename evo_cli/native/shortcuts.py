"""Spares numba the work that it would repeat or waste while it compiles kernels."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any
from unittest import mock

from numba.core.typeinfer import TypeInferer

LARGE = 200  # LLVM instructions, of which it inlines about 50

_resolve_call = TypeInferer.resolve_call
_operator_types: dict[Any, Any] = {}


def _resolve_once(inferer: Any, function: Any, arguments: Any, keywords: Any) -> Any:
    """numba would try its many rules anew for each `+` and each index, and again in each round."""
    if getattr(getattr(function, "typing_key", None), "__module__", "") != "_operator":
        return _resolve_call(inferer, function, arguments, keywords)
    key = (function, *arguments)
    if key not in _operator_types:
        _operator_types[key] = _resolve_call(inferer, function, arguments, keywords)
    return _operator_types[key]


def _is_large_kernel(library: Any) -> bool:
    """One that will not be inlined, so that its callers need not see its code."""
    if not hasattr(library, "is_large_kernel"):
        library._ensure_finalized()
        offered = [f for f in library.get_defined_functions() if f.linkage.name == "external"]
        library.is_large_kernel = any(
            function.name.startswith("_ZN7evo_cli")
            and not any(b"alwaysinline" in group for group in function.attributes)
            and sum(1 for block in function.blocks for _ in block.instructions) > LARGE
            for function in offered
        )
    return bool(library.is_large_kernel)


def _linked_last(library: Any) -> dict[Any, None]:
    late: dict[Any, None] = vars(library).setdefault("linked_last", {})
    return late


def _link(library: Any, callee: Any) -> None:
    """numba would optimise a callee again within each caller, and within each caller's caller."""
    if _is_large_kernel(callee):
        _linked_last(library)[callee] = None
    else:
        library._linking_libraries.append(callee)
    _linked_last(library).update(_linked_last(callee))


def whole_module(library: Any) -> Any:
    """A copy of its code, with the callees that `_link` put off."""
    whole = library._get_module_for_linking().clone()
    for callee in _linked_last(library):
        whole.link_in(callee._get_module_for_linking(), preserve=True)
    return whole


def _skip(*_: Any) -> None:
    pass


@contextlib.contextmanager
def taken(codegen: Any) -> Iterator[None]:
    """Hold numba's lock. The user's own numba functions are compiled outside, in the usual way."""
    library: Any = {"add_linking_library": _link, "_verify_declare_only_symbols": _skip}
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and scanning them slows it
    try:
        with (
            # No callee needs machine code of its own, since only its copy in the entry runs.
            mock.patch.multiple(codegen, _add_module=_skip, set_env=_skip),
            mock.patch.multiple(codegen._library_class, **library),
            mock.patch.object(TypeInferer, "resolve_call", _resolve_once),
        ):
            yield
    finally:
        if collecting:
            gc.enable()
