"""A sample of k-mers chosen by content, so that a read and the graph choose the same ones."""

from collections.abc import Iterator

import numpy as np

from ooc.dna.bases import N
from ooc.dna.kmers import Kmer, complemented, full_hash, kmer_at, mask_of, precedes, reverse_complemented, words_for
from ooc.dna.packing import word_from
from ooc.dna.windows import PADDING, WINDOW, find_windows, mirrored
from ooc.engine.jit.bits import multiply_add, shift_right, trailing_zeros, unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import empty_rows, row_layout

# `place` is twice the k-mer's start in its sequence, plus 1 if its reverse strand is the canonical one.
SAMPLE = row_layout("hash", "sequence", "place")
# Bases are marked a block at a time, so that the work arrays stay in the fastest cache.
BLOCK = 2048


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


def _chosen_and_packed(codes: ConstBytes, length: int, spacing: int) -> tuple[Ints, Ints]:
    """A bit for each base, set where a chosen k-mer starts, and the bases as `ooc.dna.packing` has them."""
    chosen, packed = np.zeros(len(codes) // 64 + 1, np.int64), np.zeros(len(codes) // 32 + 6, np.int64)
    size = BLOCK + length + PADDING
    work = np.zeros(size, np.uint8), np.empty(size, np.int32), np.empty(BLOCK // 8, np.int64)
    bound = ((1 << 32) - 1) // spacing
    _choose(codes, length, bound, *work, work[2].view(np.uint8), chosen.view(np.uint8), packed.view(np.int32))
    return chosen, packed


@inlined
def _unmark_near_n(codes: ConstBytes, length: int, marks: Bytes) -> None:
    cleared = 0
    for at in range(len(codes)):
        if codes[unsigned(at)] == N:
            marks[max(cleared, at + 1 - length) : at + 1] = 0
            cleared = at + 1


@kernel
def _choose(
    codes: ConstBytes,
    length: int,
    bound: int,
    fours: Bytes,
    windows: Int32s,
    eights: Ints,
    marks: Bytes,
    chosen: Bytes,
    packed: Int32s,
) -> None:
    """Mark the chosen k-mers, by a hash of their two ends, which the other strand swaps. `eights` views `marks`."""
    for origin in range(0, len(codes), BLOCK):
        block = codes[origin : origin + BLOCK + length - 1]
        has_n, size = find_windows(block, fours, windows), min(BLOCK, len(block))
        for at in range(size):
            first, last = windows[unsigned(at)], mirrored(windows[unsigned(at + length - WINDOW)])
            value = multiply_add((first ^ 0x1B873593) * (last ^ 0x1B873593) + first + last, 0x2C9277B5, 0)
            marks[unsigned(at)] = np.uint32(value) <= np.uint32(bound)
        if has_n:
            _unmark_near_n(block, length, marks)
        for at in range((size + 7) >> 3):
            # The product gathers the lowest bit of each byte in the highest byte.
            gathered = multiply_add(eights[unsigned(at)] & 0x0101010101010101, 0x0102040810204080, 0)
            chosen[unsigned((origin >> 3) + at)] = gathered >> 56
        for at in range((size + WINDOW - 1) // WINDOW):
            packed[unsigned(origin // WINDOW + at)] = windows[unsigned(WINDOW * at)]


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
