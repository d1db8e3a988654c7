"""A sample of k-mers chosen by content, so that a read and the graph choose the same ones."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir

from ooc.dna.bases import N
from ooc.dna.kmers import Kmer, complemented, full_hash, kmer_at, mask_of, precedes, reverse_complemented, words_for
from ooc.dna.packing import pack, word_from
from ooc.dna.windows import WINDOW, in_every_lane, mirrored, windows_of
from ooc.engine.jit.bits import multiply_add, shift_right, trailing_zeros, unsigned
from ooc.engine.jit.kernels import ConstBytes, Ints, Rows, inlined, intrinsic, kernel, types
from ooc.engine.jit.words import bytes_before
from ooc.engine.sort.rows import empty_rows, row_layout

# `place` is twice the k-mer's start in its sequence, plus 1 if its reverse strand is the canonical one.
SAMPLE = row_layout("hash", "sequence", "place")
_SALT, _FACTOR = 0x1B873593, 0x2C9277B5


def sampled_kmers(
    codes: ConstBytes, offsets: Ints, length: int, spacing: int, batch_rows: int, most: int = 0
) -> Iterator[Rows]:
    """Rows of SAMPLE for one k-mer in `spacing`.

    `length` is at least 16. With `most`, a sequence gives at most that many, spread along it.
    """
    chosen, packed = _chosen_and_packed(codes, length, spacing)
    mask, spelt = mask_of(length, words_for(length)), np.empty((1, words_for(length)), np.int64)
    spare_rows = int(np.diff(offsets).max(initial=0)) if most else 0
    sequence = start = 0
    while sequence < len(offsets) - 1:
        rows = empty_rows(SAMPLE, batch_rows + spare_rows)
        sequence, start, count = _list_chosen(chosen, offsets, sequence, start, length, most, batch_rows, rows)
        _hash_chosen(packed, offsets, mask, length, spelt, rows[:count])
        yield rows[:count]


def bound_of(spacing: int) -> int:
    """The greatest hash of a k-mer that is chosen."""
    return ((1 << 32) - 1) // spacing


@inlined
def is_sampled(kmer: Kmer, length: int, bound: int) -> bool:
    """Whether `sampled_kmers` chooses this k-mer."""
    one, other = ~reverse_complemented(kmer, length)[0], ~kmer[0]
    value = multiply_add(one ^ _SALT, other ^ _SALT, multiply_add(one, 1, other))
    return multiply_add(value, _FACTOR, 0) & (1 << 32) - 1 <= bound  # type: ignore[no-any-return]


def _chosen_and_packed(codes: ConstBytes, length: int, spacing: int) -> tuple[Ints, Ints]:
    """A bit for each base, set where a chosen k-mer starts, and the bases as `ooc.dna.packing` has them."""
    chosen, packed = np.zeros(len(codes) // 64 + 1, np.int64), np.zeros(len(codes) // 32 + 7, np.int64)
    _choose(codes, length, bound_of(spacing), chosen, packed)
    return chosen, packed


@intrinsic
def _chosen_of_16(typing_context: Any, first: Any, last: Any, bound: Any) -> Any:
    """A bit for each of sixteen k-mers, by a hash of its `first` and `last` window, which the other strand swaps."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = partial(in_every_lane, builder)
        one, other = windows_of(builder, values[0]), mirrored(builder, windows_of(builder, values[1]))
        product = builder.mul(builder.xor(one, lanes(_SALT)), builder.xor(other, lanes(_SALT)))
        value = builder.mul(builder.add(product, builder.add(one, other)), lanes(_FACTOR))
        bits = builder.bitcast(builder.icmp_unsigned("<=", value, lanes(values[2])), ir.IntType(WINDOW))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(types.int64, types.int64, types.int64), generate


@kernel
def _choose(codes: ConstBytes, length: int, bound: int, chosen: Ints, packed: Ints) -> None:
    pack(codes, 0, len(codes), packed)
    for at in range(0, len(codes), WINDOW):
        bits = _chosen_of_16(word_from(packed, at), word_from(packed, at + length - WINDOW), bound)
        chosen[unsigned(at >> 6)] |= bits << (at & 63)
    cleared, unknown = 0, bytes_before(codes, 0, len(codes), N)
    while unknown < len(codes):
        for at in range(max(cleared, unknown + 1 - length), unknown + 1):
            chosen[at >> 6] &= ~(1 << (at & 63))
        cleared = unknown + 1
        unknown = cleared + bytes_before(codes, cleared, len(codes) - cleared, N)


@kernel
def _list_chosen(
    chosen: Ints, offsets: Ints, sequence: int, at: int, length: int, most: int, enough: int, rows: Rows
) -> tuple[int, int, int]:
    """Fill in sequences and starts, from base `at` on. Returns the sequence and base to go on from, and the count."""
    count = 0
    while sequence < len(offsets) - 1 and count < enough:
        first, start, end = count, offsets[sequence], offsets[sequence + 1] - length + 1
        at = max(at, start)
        while at < end:
            span = min(64 - (at & 63), end - at)
            bits = shift_right(chosen[unsigned(at >> 6)], at & 63) & shift_right(-1, 64 - span)
            while bits:
                if count == len(rows):
                    return sequence, at + trailing_zeros(bits), count
                rows[unsigned(count), SAMPLE.sequence] = sequence
                rows[unsigned(count), SAMPLE.place] = at + trailing_zeros(bits) - start
                bits, count = bits & (bits - 1), count + 1
            at += span
        if 0 < most < count - first:
            for kept in range(most):
                rows[first + kept, SAMPLE.place] = rows[
                    first + kept * (count - first - 1) // max(1, most - 1), SAMPLE.place
                ]
            count = first + most
        sequence += 1
    return sequence, at, count


@kernel
def _hash_chosen(packed: Ints, offsets: Ints, mask: Kmer, length: int, spelt: Rows, rows: Rows) -> None:
    for row in range(len(rows)):
        start = offsets[unsigned(rows[row, SAMPLE.sequence])] + rows[row, SAMPLE.place]
        for word in range(len(mask)):
            spelt[0, word] = word_from(packed, start + 32 * word)
        backward = complemented(kmer_at(spelt, 0, 0, mask), mask)
        forward = reverse_complemented(backward, length)
        reverse = precedes(backward, forward)
        rows[row, SAMPLE.hash], rows[row, SAMPLE.place] = (
            full_hash(backward if reverse else forward),
            2 * rows[row, SAMPLE.place] + reverse,
        )
