"""Bases packed 32 to a word, the first base in the lowest bits, for kernels."""

from ooc.engine.jit.bits import shift_right, unsigned
from ooc.engine.jit.kernels import ConstBytes, Ints, inlined


@inlined
def pack_word(codes: ConstBytes, start: int, count: int) -> int:
    """Pack up to 32 codes into a word; an N reads as A."""
    word = 0
    for at in range(count):
        word |= (codes[unsigned(start + at)] & 3) << 2 * at
    return word


@inlined
def pack(codes: ConstBytes, start: int, count: int, words: Ints) -> None:
    for word in range(count >> 5):
        words[word] = pack_word(codes, start + 32 * word, 32)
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
