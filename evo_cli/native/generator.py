"""NumPy's SFC64 generator in compiled code, where it is the address of NumPy's own four words.

numba would reach any generator through a function pointer, which costs more than the draw. Here
each draw is a dozen instructions in place.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload_method, register_model

from evo_cli.native import kernels
from evo_cli.native.instructions import INLINED, WORD, implement

STATE = ir.ArrayType(WORD, 4)


class GeneratorType(types.Type):  # type: ignore[misc]
    pass


def _model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, STATE.as_pointer())


register_model(GeneratorType)(_model)
GENERATOR = GeneratorType("sfc64")


def _step(builder: Any, state: Any) -> Any:
    """Doty-Humphrey's "small fast chaotic" generator: the next 64 bits."""
    places = [cgutils.gep(builder, state, 0, i) for i in range(STATE.count)]
    a, b, c, counter = map(builder.load, places)
    bits = builder.add(builder.add(a, b), counter)
    rotated = builder.or_(builder.shl(c, WORD(24)), builder.lshr(c, WORD(40)))
    following = (
        builder.xor(b, builder.lshr(b, WORD(11))),
        builder.add(c, builder.shl(c, WORD(3))),
        builder.add(rotated, bits),
        builder.add(counter, WORD(1)),
    )
    for word, place in zip(following, places, strict=True):
        builder.store(word, place)
    return bits


def _next_word(_typing: Any, rng: Any) -> Any:
    return types.int64(rng), lambda _context, builder, _signature, values: _step(builder, *values)


def _next_uniform(_typing: Any, rng: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        top = builder.sitofp(builder.lshr(_step(builder, *values), WORD(11)), ir.DoubleType())
        return builder.fmul(top, ir.DoubleType()(2.0**-53))

    return types.float64(rng), generate


next_word, next_uniform = intrinsic(_next_word), intrinsic(_next_uniform)
overload_method(GeneratorType, "random", **INLINED)(lambda rng: lambda rng: next_uniform(rng))


@implement(kernels.borrow, lambda rng: rng)
def _borrow(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return cgutils.alloca_once_value(builder, builder.load(values[0]))


@implement(kernels.give_back, lambda borrowed, rng: types.none)
def _give_back(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    builder.store(builder.load(values[0]), values[1])
    return context.get_dummy_value()
