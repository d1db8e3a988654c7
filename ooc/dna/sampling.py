"""A sample of k-mers chosen by content, so that a read and the graph choose the same ones."""

from collections.abc import Iterator

import numpy as np

from ooc.dna.bases import N
from ooc.dna.kmers import Kmer, appended, full_hash, mask_of, precedes, prepended, words_for
from ooc.engine.bits import multiply_add, shift_right, unsigned
from ooc.engine.kernels import ConstBytes, Ints, Rows, kernel

HASH, SEQUENCE, PLACE = range(3)


def sampled_kmers(
    codes: ConstBytes, offsets: Ints, length: int, spacing: int, batch_rows: int, most: int = 0
) -> Iterator[Rows]:
    """Rows (hash, sequence, 2 * start + 1 if the reverse strand is canonical) for one k-mer in `spacing`.

    With `most`, a sequence gives at most that many, spread along it.
    """
    longest = int(np.diff(offsets).max(initial=0))
    mask, done = mask_of(length, words_for(length)), 0
    while done < len(offsets) - 1:
        rows = np.empty((batch_rows + longest + 1, 3), np.int64)
        done, count = _sample(
            codes, offsets, done, mask, length, (1 << 40) // spacing, most or longest, batch_rows, rows
        )
        yield rows[:count]


@kernel
def _sample(
    codes: ConstBytes,
    offsets: Ints,
    sequence: int,
    mask: Kmer,
    length: int,
    bound: int,
    most: int,
    enough: int,
    rows: Rows,
) -> tuple[int, int]:
    count = 0
    while sequence < len(offsets) - 1 and count < enough:
        forward = backward = mask
        first, start, clean_from = count, offsets[sequence], offsets[sequence]
        for at in range(start, offsets[sequence + 1]):
            base = codes[unsigned(at)]
            if base == N:
                clean_from = at + 1
            forward, backward = appended(forward, base & 3, mask), prepended(backward, 3 - (base & 3), mask)
            # The low words hold the two ends, and their sum is the same from either strand.
            chosen = (
                shift_right(multiply_add(multiply_add(forward[0], 1, backward[0]), 0x5851F42D4C957F2D, 0), 24) < bound
            )
            if chosen and at - clean_from >= length - 1:
                reverse = precedes(backward, forward)
                rows[count, HASH] = full_hash(backward if reverse else forward)
                rows[count, SEQUENCE], rows[count, PLACE] = sequence, 2 * (at + 1 - length - start) + reverse
                count += 1
        if count - first > most:
            for kept in range(most):
                row = first + kept * (count - first - 1) // max(1, most - 1)
                rows[first + kept, HASH], rows[first + kept, PLACE] = rows[row, HASH], rows[row, PLACE]
            count = first + most
        sequence += 1
    return sequence, count
