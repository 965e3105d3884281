"""How a Python function gets a compiled twin that is written as LLVM instructions."""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

WORD = ir.IntType(64)
INLINED = {"strict": False, "jit_options": {"_nrt": False, "forceinline": True}}
Generate = Callable[[Any, Any, Any, Any], Any]  # of context, builder, signature and values


def implement(
    function: Callable[..., Any], result_type: Callable[..., Any]
) -> Callable[[Generate], Generate]:
    """The instructions go straight into each caller, so there is no callee to compile."""

    def register(generate: Generate) -> Generate:
        type_callable(function)(lambda _: result_type)
        lower_builtin(function, *[types.Any for _ in inspect.signature(function).parameters])(
            generate
        )
        return generate

    return register
