"""The few operations that numba has no Python spelling for, written as LLVM instructions."""

import itertools
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, typeof_impl
from numba.np.arrayobj import populate_array

from evo_cli.native import convention, kernels
from evo_cli.native.c_functions import CFunction
from evo_cli.native.generator import GENERATOR
from evo_cli.native.instructions import WORD, implement

C_TYPES = {"v": types.void, "i": types.intc, "q": types.int64, "d": types.float64}
record_types: dict[str, Any] = {}


def type_of(value: Any) -> Any:
    """Of a record, or of anything in it."""
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([type_of(item) for item in value], type(value))
    return GENERATOR if isinstance(value, np.random.Generator) else numba.typeof(value)


def _c_function_type(function: CFunction, _context: Any) -> Any:
    result, *arguments = (C_TYPES[code] for code in function.types)
    return types.ExternalFunction(function.name, result(*arguments))


typeof_impl.register(CFunction)(_c_function_type)


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """A C-contiguous view that owns nothing."""
    array = context.make_array(kind)(context, builder)
    strides = [WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@implement(kernels.flat, lambda array: array.copy(ndim=1) if array.layout == "C" else None)
def _flat(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return _array(context, builder, signature.return_type, array.data, [array.nitems])


def _shaped_type(vector: Any, like: Any) -> Any:
    return vector.copy(ndim=like.ndim) if vector.layout == "C" else None


@implement(kernels.shaped, _shaped_type)
def _shaped(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector, like = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, values, strict=True)
    )
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, like.nitems, builder.add(vector.nitems, WORD(1)))
    shape = cgutils.unpack_tuple(builder, like.shape)
    return _array(context, builder, signature.return_type, vector.data, shape)


def _call(builder: Any, address: Any, words: Any) -> Any:
    """Whether the function returned without raising."""
    function = builder.inttoptr(address, ir.FunctionType(WORD, [WORD]).as_pointer())
    return builder.icmp_signed("!=", builder.call(function, [words]), WORD(0))


@implement(convention.invoke, lambda stage: types.boolean)
def _invoke(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, words = cgutils.unpack_tuple(builder, values[0])
    array = context.make_array(signature.args[0][1])(context, builder, words)
    return _call(builder, address, builder.ptrtoint(array.data, WORD))


def _write(context: Any, builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    """A record's words, as `convention.Arguments` lists them."""
    if isinstance(kind, types.BaseTuple):
        for place, item in enumerate(kind):
            yield from _write(context, builder, item, builder.extract_value(value, place))
    elif isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypeError("a record's arrays must be C-contiguous")
        array = context.make_array(kind)(context, builder, value)
        yield builder.ptrtoint(array.data, WORD)
        yield from cgutils.unpack_tuple(builder, array.shape)
    elif kind == GENERATOR:
        yield builder.ptrtoint(value, WORD)
    elif kind == types.float64:
        yield builder.bitcast(value, WORD)
    else:
        yield context.cast(builder, value, kind, types.int64)


@implement(convention.call, lambda address, record: types.int64)
def _call_with(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    words = [WORD(0), *_write(context, builder, signature.args[1], values[1])]
    memory = cgutils.alloca_once(builder, WORD, size=len(words))
    for place, word in enumerate(words):
        builder.store(word, builder.gep(memory, [WORD(place)]))
    returned = _call(builder, values[0], builder.ptrtoint(memory, WORD))
    reply = builder.fptosi(builder.bitcast(builder.load(memory), ir.DoubleType()), WORD)
    return builder.select(returned, reply, WORD(convention.RAISED))


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The inverse of `_write`."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, k, words) for k in kind])
    if isinstance(kind, types.Array):
        data = builder.inttoptr(next(words), context.get_data_type(kind.dtype).as_pointer())
        return _array(context, builder, kind, data, list(itertools.islice(words, kind.ndim)))
    if kind == GENERATOR:
        return builder.inttoptr(next(words), context.get_value_type(kind))
    if kind == types.float64:
        return builder.bitcast(next(words), ir.DoubleType())
    return context.cast(builder, next(words), types.int64, kind)


def _read_record(_typing: Any, address: Any, name: Any) -> Any:
    """The record at `address`, whose type is `record_types[name]`.

    Naming the type keeps it out of the caller's closure, where it would defeat the disk cache.
    """
    if not isinstance(name, types.StringLiteral):
        return None
    kind = record_types[name.literal_value]

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        start = builder.inttoptr(values[0], WORD.as_pointer())
        words = (builder.load(builder.gep(start, [WORD(i)])) for i in itertools.count(1))
        return _read(context, builder, kind, words)

    return kind(address, name), generate


read_record = intrinsic(prefer_literal=True)(_read_record)


def _write_reply(_typing: Any, address: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if value != types.none:
            reply = context.cast(builder, values[1], value, types.float64)
            builder.store(reply, builder.inttoptr(values[0], ir.DoubleType().as_pointer()))
        return context.get_dummy_value()

    return types.none(address, value), generate


write_reply = intrinsic(_write_reply)
