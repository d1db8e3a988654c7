"""Byte arrays a word or a line at a time, for kernels. Where Numba checks bounds, these do too."""

from typing import Any

from llvmlite import ir

from ooc.engine.jit.bits import shift_right
from ooc.engine.jit.kernels import inlined, intrinsic, types
from ooc.engine.jit.numba_private import c_function, check_bounds, copy_memory

HEAD, PLACES = 16, 32
_WORD = ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()


def _address(context: Any, builder: Any, kind: Any, value: Any, at: Any, size: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    for index in (at, size, builder.add(at, size)):
        check_bounds(context, builder, index, builder.add(array.nitems, _WORD(1)))
    return builder.gep(array.data, [at])


@intrinsic
def load_word(typing_context: Any, array: Any, at: Any) -> Any:
    """Eight bytes, the first of them lowest."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1], _WORD(8))
        return builder.load(builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.int64(array, types.int64), generate


@intrinsic
def store_word(typing_context: Any, array: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], _WORD(8))
        builder.store(values[2], builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.none(array, types.int64, types.int64), generate


@intrinsic
def copy_bytes(typing_context: Any, target: Any, to: Any, source: Any, start: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        into = _address(context, builder, target, values[0], values[1], values[4])
        copy_memory(builder, into, _address(context, builder, source, *values[2:]), values[4])

    return types.none(target, types.int64, source, types.int64, types.int64), generate


@intrinsic
def bytes_before(typing_context: Any, array: Any, start: Any, size: Any, byte: Any) -> Any:
    """How many of the `size` bytes from `start` come before this byte; all of them if it is absent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, *values[:3])
        kind = ir.FunctionType(_POINTER, [_POINTER, ir.IntType(32), _WORD])
        memchr = c_function(builder, kind, "memchr")
        found = builder.call(memchr, [first, builder.trunc(values[3], ir.IntType(32)), values[2]])
        distance = builder.sub(builder.ptrtoint(found, _WORD), builder.ptrtoint(first, _WORD))
        return builder.select(builder.icmp_unsigned("==", found, found.type(None)), values[2], distance)

    return types.int64(array, types.int64, types.int64, types.int64), generate


@intrinsic
def facing_places(typing_context: Any, codes: Any, head: Any, at: Any, max_misses: Any) -> Any:
    """Bit `i` says whether the HEAD codes from `at + i` are the reverse complement of those from `head`.

    Up to `max_misses` may differ, and N counts as A. All of the PLACES are tried at once, in vector registers.
    """
    vector = ir.VectorType(ir.IntType(8), PLACES)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def spread(byte: Any) -> Any:
            one = builder.insert_element(vector(ir.Undefined), byte, _WORD(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), PLACES)(None))

        pattern = _address(context, builder, codes, values[0], values[1], _WORD(HEAD))
        text = _address(context, builder, codes, values[0], values[2], _WORD(HEAD + PLACES - 1))
        base_bits, misses = vector([3] * PLACES), vector(None)
        for step in range(HEAD):
            bases = builder.load(builder.bitcast(builder.gep(text, [_WORD(step)]), vector.as_pointer()), align=1)
            facing = spread(builder.load(builder.gep(pattern, [_WORD(HEAD - 1 - step)])))
            differ = builder.icmp_unsigned("!=", builder.and_(builder.xor(bases, facing), base_bits), base_bits)
            misses = builder.add(misses, builder.zext(differ, vector))
        close = builder.icmp_unsigned("<=", misses, spread(builder.trunc(values[3], vector.element)))
        return builder.zext(builder.bitcast(close, ir.IntType(PLACES)), _WORD)

    return types.int64(codes, types.int64, types.int64, types.int64), generate


@inlined
def squeeze(word: int) -> int:
    """Eight codes, one a byte, as two bytes of four bases each, the first base highest in its byte. N becomes A."""
    word &= 0x0303030303030303
    return shift_right((word & 0xFFFFFFFF) * 0x40100401, 24) & 0xFF | (
        shift_right(shift_right(word, 32) * 0x40100401, 16) & 0xFF00
    )
