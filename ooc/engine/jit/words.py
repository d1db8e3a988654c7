"""Byte arrays a word or a line at a time, for kernels. Where Numba checks bounds, these do too."""

from typing import Any

from llvmlite import ir

from ooc.engine.jit.kernels import intrinsic, types
from ooc.engine.jit.numba_private import c_function, check_bounds, copy_memory

_WORD = ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()


def address_of(context: Any, builder: Any, kind: Any, value: Any, at: Any, size: Any) -> Any:
    """For intrinsics: a pointer to `size` items of an array, from `at`."""
    array = context.make_array(kind)(context, builder, value)
    for index in (at, size, builder.add(at, size)):
        check_bounds(context, builder, index, builder.add(array.nitems, _WORD(1)))
    return builder.gep(array.data, [at])


@intrinsic
def load_word(typing_context: Any, array: Any, at: Any) -> Any:
    """Eight bytes, the first of them lowest."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = address_of(context, builder, array, values[0], values[1], _WORD(8))
        return builder.load(builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.int64(array, types.int64), generate


@intrinsic
def store_word(typing_context: Any, array: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = address_of(context, builder, array, values[0], values[1], _WORD(8))
        builder.store(values[2], builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.none(array, types.int64, types.int64), generate


@intrinsic
def copy_bytes(typing_context: Any, target: Any, to: Any, source: Any, start: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        into = address_of(context, builder, target, values[0], values[1], values[4])
        copy_memory(builder, into, address_of(context, builder, source, *values[2:]), values[4])

    return types.none(target, types.int64, source, types.int64, types.int64), generate


@intrinsic
def bytes_before(typing_context: Any, array: Any, start: Any, size: Any, byte: Any) -> Any:
    """How many of the `size` bytes from `start` come before this byte; all of them if it is absent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = address_of(context, builder, array, *values[:3])
        kind = ir.FunctionType(_POINTER, [_POINTER, ir.IntType(32), _WORD])
        memchr = c_function(builder, kind, "memchr")
        found = builder.call(memchr, [first, builder.trunc(values[3], ir.IntType(32)), values[2]])
        distance = builder.sub(builder.ptrtoint(found, _WORD), builder.ptrtoint(first, _WORD))
        return builder.select(builder.icmp_unsigned("==", found, found.type(None)), values[2], distance)

    return types.int64(array, types.int64, types.int64, types.int64), generate
