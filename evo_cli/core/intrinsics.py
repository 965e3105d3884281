"""The few operations that numba has no Python spelling for, written as LLVM instructions."""

import itertools
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numba.np.arrayobj import populate_array

from evo_cli.core import foreign, tables

WORD = ir.IntType(64)
record_types: dict[str, Any] = {}


def _native_call(_typing: Any, address: Any, arguments: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        words = cgutils.unpack_tuple(builder, values[1])
        function_type = ir.FunctionType(WORD, [WORD] * len(words))
        return builder.call(builder.inttoptr(values[0], function_type.as_pointer()), words)

    return types.int64(address, arguments), generate


native_call = intrinsic(_native_call)
overload(foreign.call, strict=False)(
    lambda address, arguments: lambda address, arguments: native_call(address, arguments)
)
overload(tables.invoke, strict=False)(
    lambda stage: lambda stage: native_call(stage.address, (stage.table.ctypes.data,)) != 0
)


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The inverse of `tables.Table`."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, k, words) for k in kind])
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(next(words), array.data.type)
        shape = list(itertools.islice(words, kind.ndim))
        strides = [WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for extent in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], extent))
        populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()
    if isinstance(kind, types.NumPyRandomGeneratorType):
        bits = cgutils.create_struct_proxy(types.NumPyRandomBitGeneratorType("bit_generator"))
        source = bits(context, builder)
        source.state = source.state_address = next(words)
        for name in tables.GENERATOR_FUNCTIONS:
            setattr(source, f"fnptr_{name}", next(words))
        generator = cgutils.create_struct_proxy(kind)(context, builder)
        generator.bit_generator = source._getvalue()
        return generator._getvalue()
    if kind == types.float64:
        return builder.bitcast(next(words), ir.DoubleType())
    return context.cast(builder, next(words), types.int64, kind)


def _read_record(_typing: Any, table: Any, name: Any) -> Any:
    """The record at `table`, whose type is `record_types[name]`.

    Naming the type keeps it out of the caller's closure, where it would defeat the disk cache.
    """
    if not isinstance(name, types.StringLiteral):
        return None
    kind = record_types[name.literal_value]

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        start = builder.inttoptr(values[0], WORD.as_pointer())
        words = (builder.load(builder.gep(start, [WORD(i)])) for i in itertools.count(1))
        return _read(context, builder, kind, words)

    return kind(table, name), generate


read_record = intrinsic(prefer_literal=True)(_read_record)


def _write_reply(_typing: Any, table: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if value != types.none:
            reply = context.cast(builder, values[1], value, types.float64)
            builder.store(reply, builder.inttoptr(values[0], ir.DoubleType().as_pointer()))
        return context.get_dummy_value()

    return types.none(table, value), generate


write_reply = intrinsic(_write_reply)
