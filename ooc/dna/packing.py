"""Bases packed 32 to a word, the first base in the lowest bits, for kernels."""

from typing import Any

from llvmlite import ir

from ooc.engine.jit.bits import shift_right, unsigned
from ooc.engine.jit.kernels import ConstBytes, Ints, inlined, intrinsic, types
from ooc.engine.jit.words import address_of


@intrinsic
def _pack_32(typing_context: Any, codes: Any, start: Any) -> Any:
    """Neighbours are joined by halves, in the four words of one vector."""
    word = ir.IntType(64)
    words = ir.VectorType(word, 4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(
            address_of(context, builder, codes, values[0], values[1], word(32)), words.as_pointer()
        )
        value = builder.load(address, align=1)
        for mask, places in ((0x0303030303030303, 6), (0x000F000F000F000F, 12), (0x000000FF000000FF, 24)):
            value = builder.and_(value, words([mask] * 4))
            value = builder.or_(value, builder.lshr(value, words([places] * 4)))
        return builder.bitcast(builder.trunc(value, ir.VectorType(ir.IntType(16), 4)), word)

    return types.int64(codes, types.int64), generate


@inlined
def pack_word(codes: ConstBytes, start: int, count: int) -> int:
    """Pack up to 32 codes into a word; an N reads as A."""
    if start + 32 <= len(codes):
        return first_bases(_pack_32(codes, start), count)
    word = 0
    for at in range(count):
        word |= (codes[unsigned(start + at)] & 3) << 2 * at
    return word


@inlined
def pack(codes: ConstBytes, start: int, count: int, words: Ints) -> None:
    for word in range(count >> 5):
        words[word] = _pack_32(codes, start + 32 * word)
    words[count >> 5] = pack_word(codes, start + (count & ~31), count & 31)


@inlined
def joined_words(low: int, high: int, skipped: int) -> int:
    """The 32 bases that start `skipped` bases into `low`."""
    return shift_right(low, 2 * skipped) | (high << 1 << (63 - 2 * skipped))


@inlined
def word_from(words: Ints, base: int) -> int:
    """The 32 bases from this one on. Reads one word past the one that holds the base."""
    return joined_words(words[unsigned(base >> 5)], words[unsigned((base >> 5) + 1)], base & 31)


@inlined
def first_bases(word: int, count: int) -> int:
    return word if count >= 32 else word & ((1 << 2 * count) - 1)
