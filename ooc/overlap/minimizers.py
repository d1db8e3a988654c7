"""The minimizers that bring overlapping strands together.

A strand that another overlaps or contains shares its first `min_overlap` bases with it, and so their minimizer.
Each strand is therefore a *query* at that one minimizer, and a *subject* at the minimizer of each of its windows.
"""

import numpy as np

from ooc.dna.packing import first_bases, joined_words
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import mix, unsigned
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.storage.paged import Paged, open_paged, word
from ooc.overlap.strands import LENGTH_BITS, LENGTH_MASK, Strands
from ooc.thresholds.overlap import MAX_MINIMIZER_BASES, MIN_MINIMIZER_BASES

# `minus_tail` is minus the bases from the minimizer to the strand's end, so that the longest tails sort first.
# `place` is (the word of the strand's header << LENGTH_BITS | the minimizer's offset).
MINIMIZER = row_layout("hash", "minus_tail", "place")


def emit_minimizers(task: Task, span: tuple[int, int], strands: Strands, min_overlap: int) -> tuple[Sorted, Sorted]:
    """The minimizers of the subjects and of the queries in a span of the array."""
    first, end = span
    subjects, queries = Sorter(task, MINIMIZER, keys=3, share=2), Sorter(task, MINIMIZER, keys=1, share=4)
    array = open_paged(task, strands.file, 64)
    seed_length = min(min_overlap, MAX_MINIMIZER_BASES, max(MIN_MINIMIZER_BASES, min_overlap // 2))
    hashes, header = np.empty(strands.longest, np.int64), first
    while header < end:
        buffers = subjects.room(strands.longest), queries.room(1)
        header, new_subjects, new_queries = _emit_minimizers(
            array, header, end, min_overlap, seed_length, hashes, *buffers
        )
        subjects.advance(new_subjects)
        queries.advance(new_queries)
    return subjects.finish(), queries.finish()


@kernel
def _emit_minimizers(
    array: Paged, header: int, end: int, window: int, seed_length: int, hashes: Ints, subjects: Rows, queries: Rows
) -> tuple[int, int, int]:
    """Fill the two buffers. Of equal hashes the first is the minimizer, so that equal windows choose alike."""
    new_subjects = new_queries = 0
    while header < end and new_queries < len(queries) and new_subjects + len(hashes) <= len(subjects):
        length, seeds, least = word(array, header) & LENGTH_MASK, window - seed_length + 1, -1
        _hash_seeds(array, header + 1, length - seed_length + 1, seed_length, hashes)
        for first in range(length - window + 1):
            before = least
            for at in range(first if least < first else first + seeds - 1, first + seeds):
                if least < first or hashes[unsigned(at)] < hashes[unsigned(least)]:
                    least = at
            if least != before:
                _put(subjects, new_subjects, hashes[least], header, least, length)
                new_subjects += 1
            if first == 0:
                _put(queries, new_queries, hashes[least], header, least, length)
                new_queries += 1
        header += (length + 63) >> 5
    return header, new_subjects, new_queries


@inlined
def _hash_seeds(array: Paged, first_word: int, count: int, seed_length: int, hashes: Ints) -> None:
    mask = first_bases(-1, seed_length)
    for first in range(0, count, 32):
        low, high = word(array, first_word + (first >> 5)), word(array, first_word + (first >> 5) + 1)
        for skipped in range(min(32, count - first)):
            # The 1 keeps poly-A from being the least of all.
            hashes[unsigned(first + skipped)] = mix((joined_words(low, high, skipped) & mask) + 1)


@inlined
def _put(seeds: Rows, row: int, hashed: int, header: int, offset: int, length: int) -> None:
    seeds[row, MINIMIZER.hash], seeds[row, MINIMIZER.minus_tail], seeds[row, MINIMIZER.place] = (
        hashed,
        offset - length,
        header << LENGTH_BITS | offset,
    )
