"""Many codes of bases at a time, for kernels."""

from typing import Any

from llvmlite import ir

from ooc.engine.jit.bits import shift_right
from ooc.engine.jit.kernels import inlined, intrinsic, types
from ooc.engine.jit.words import address_of

HEAD, PLACES = 16, 32
_WORD = ir.IntType(64)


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

        pattern = address_of(context, builder, codes, values[0], values[1], _WORD(HEAD))
        text = address_of(context, builder, codes, values[0], values[2], _WORD(HEAD + PLACES - 1))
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
