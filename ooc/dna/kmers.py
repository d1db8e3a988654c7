"""K-mers of up to 128 bases as tuples of 1, 2 or 4 words, for kernels.

The words are one wide unsigned number, least significant first, with the last base in the lowest
bits. So numeric order is alphabetical order. A kernel is compiled once for each number of words.
"""

from collections.abc import Callable
from typing import Annotated, Any

from llvmlite import ir

from ooc.engine.jit.bits import mix, multiply_add, unsigned
from ooc.engine.jit.kernels import Rows, inlined, intrinsic, types
from ooc.engine.jit.numba_private import unpack_tuple
from ooc.engine.jit.signatures import Words

Kmer = Annotated[tuple[int, ...], Words(1), Words(2), Words(4)]
_WORD = ir.IntType(64)


def words_for(length: int) -> int:
    return 1 if length <= 32 else 2 if length <= 64 else 4


def mask_of(length: int, words: int) -> Kmer:
    """All ones in the bits that `length` bases take."""
    ones = [((1 << 2 * length) - 1) >> 64 * word & (1 << 64) - 1 for word in range(words)]
    return tuple(word - (word >> 63 << 64) for word in ones)


def _on_wide_numbers(arguments: tuple[Any, ...], result: Any, compute: Callable[..., Any]) -> Any:
    """An intrinsic whose body sees each argument as one integer of the k-mer's width."""
    words = len(arguments[0])
    wide = ir.IntType(64 * words)

    def widen(builder: Any, value: Any) -> Any:
        total = wide(0)
        for at, word in enumerate([value] if value.type == _WORD else unpack_tuple(builder, value)):
            total = builder.or_(total, builder.shl(builder.zext(word, wide), wide(64 * at)))
        return total

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = compute(builder, wide, *(widen(builder, value) for value in values))
        if result == types.boolean:
            return value
        parts = [builder.trunc(builder.lshr(value, wide(64 * at)), _WORD) for at in range(words)]
        return context.make_tuple(builder, result, parts)

    return result(*arguments), generate


@intrinsic
def appended(typing_context: Any, kmer: Any, base: Any, mask: Any) -> Any:
    """Drop the first base and add one at the end."""

    def compute(builder: Any, wide: Any, kmer: Any, base: Any, mask: Any) -> Any:
        return builder.and_(builder.or_(builder.shl(kmer, wide(2)), base), mask)

    return _on_wide_numbers((kmer, types.int64, mask), kmer, compute)


@intrinsic
def prepended(typing_context: Any, kmer: Any, base: Any, mask: Any) -> Any:
    """Drop the last base and add one at the start."""

    def compute(builder: Any, wide: Any, kmer: Any, base: Any, mask: Any) -> Any:
        copies = builder.zext(builder.mul(builder.trunc(base, _WORD), _WORD(0x5555555555555555)), wide)
        for at in range(1, wide.width // 64):
            copies = builder.or_(copies, builder.shl(copies, wide(64 * at)))
        first_place = builder.xor(mask, builder.lshr(mask, wide(2)))
        return builder.or_(builder.lshr(kmer, wide(2)), builder.and_(copies, first_place))

    return _on_wide_numbers((kmer, types.int64, mask), kmer, compute)


@intrinsic
def without_last(typing_context: Any, kmer: Any) -> Any:
    return _on_wide_numbers((kmer,), kmer, lambda builder, wide, kmer: builder.lshr(kmer, wide(2)))


@intrinsic
def masked(typing_context: Any, kmer: Any, mask: Any) -> Any:
    return _on_wide_numbers((kmer, mask), kmer, lambda builder, _, kmer, mask: builder.and_(kmer, mask))


@intrinsic
def complemented(typing_context: Any, kmer: Any, mask: Any) -> Any:
    return _on_wide_numbers((kmer, mask), kmer, lambda builder, _, kmer, mask: builder.and_(builder.not_(kmer), mask))


@intrinsic
def precedes(typing_context: Any, left: Any, right: Any) -> Any:
    return _on_wide_numbers((left, right), types.boolean, lambda builder, _, a, b: builder.icmp_unsigned("<", a, b))


@intrinsic
def least(typing_context: Any, left: Any, right: Any) -> Any:
    def compute(builder: Any, _: Any, left: Any, right: Any) -> Any:
        return builder.select(builder.icmp_unsigned("<", left, right), left, right)

    return _on_wide_numbers((left, right), left, compute)


@intrinsic
def reverse_complemented(typing_context: Any, kmer: Any, length: Any) -> Any:
    def compute(builder: Any, wide: Any, kmer: Any, length: Any) -> Any:
        value = builder.bswap(builder.not_(kmer))
        for places, pattern in ((4, "0f"), (2, "33")):
            low = wide(int(pattern * (wide.width // 8), 16))
            raised = builder.shl(builder.and_(value, low), wide(places))
            value = builder.or_(raised, builder.and_(builder.lshr(value, wide(places)), low))
        return builder.lshr(value, builder.sub(wide(wide.width), builder.add(length, length)))

    return _on_wide_numbers((kmer, types.int64), kmer, compute)


@intrinsic
def kmer_at(typing_context: Any, rows: Any, row: Any, column: Any, like: Any) -> Any:
    """The k-mer in a row's columns from `column` on, with as many words as `like`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(rows)(context, builder, values[0])
        first = builder.add(builder.mul(values[1], builder.extract_value(array.shape, 1)), values[2])
        words = [builder.load(builder.gep(array.data, [builder.add(first, _WORD(at))])) for at in range(len(like))]
        return context.make_tuple(builder, like, words)

    return like(rows, types.int64, types.int64, like), generate


@inlined
def store(rows: Rows, row: int, column: int, kmer: Kmer) -> None:
    for word in range(len(kmer)):
        rows[unsigned(row), column + word] = kmer[word]


@inlined
def quick_hash(kmer: Kmer) -> int:
    """A cheap hash for tables in memory. Only its high bits are well mixed."""
    value = 0
    for word in range(len(kmer)):
        value = multiply_add(value ^ kmer[word] ^ (value >> 32), 0x5851F42D4C957F2D, 0)
    return value


@inlined
def full_hash(kmer: Kmer) -> int:
    value = 1
    for word in range(len(kmer)):
        value = mix(value ^ kmer[word])
    return value
