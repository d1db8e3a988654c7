"""Both strands of each read in one array on disk.

A strand is a header word of (oriented read << LENGTH_BITS | length) and then its packed bases.
"""

from dataclasses import dataclass

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.packing import first_bases, joined_words
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import ConstBytes, ConstInts, Ints, inlined, kernel
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import Paged, word
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, to_ragged
from ooc.overlap.tables import OVERLAP

LENGTH_BITS = 16
LENGTH_MASK = (1 << LENGTH_BITS) - 1


@record
@dataclass(frozen=True)
class Strands:
    """The stored array. `bounds` cuts it between reads into spans of about a task's work."""

    file: File
    bounds: tuple[int, ...]
    reads: int
    longest: int

    @property
    def spans(self) -> list[tuple[int, int]]:
        return list(zip(self.bounds, self.bounds[1:], strict=False))


def store_strands(task: Task, reads: Table, left_out: Sorted, min_overlap: int) -> Strands:
    """Write the array, without the reads too short to overlap and the targets of the overlaps in `left_out`."""
    draft, cursor = task.scratch("array"), Cursor(left_out.batches(task), OVERLAP)
    bounds, words, count, longest = [0], 0, 0, 0
    for batch in reads.batches(["id", "sequence"]):
        ids, (text, offsets) = batch["id"].to_numpy(), to_ragged(batch["sequence"])
        lengths = np.diff(offsets)
        kept = np.flatnonzero((cursor.find(2 * ids)[:, OVERLAP.target] == ABSENT) & (lengths >= min_overlap))
        packed = np.empty(2 * int(((lengths[kept] + 63) >> 5).sum()), np.int64)
        _pack_strands(ids, text, offsets, kept, packed)
        if words - bounds[-1] > task.budget.items(8, 8):
            bounds.append(words)
        words += draft.write(packed) // 8
        count, longest = count + len(kept), int(lengths.max(initial=longest))
    # A comparison reads one word past a strand's last.
    draft.write(np.zeros(1, np.int64))
    return Strands(draft.close(), (*bounds, words), count, longest)


@inlined
def starts_with(array: Paged, base: int, start: int, count: int) -> bool:
    """Whether the `count` bases from `base` on are the first of the strand whose bases begin at `start`."""
    low = word(array, base >> 5)
    for step in range((count + 31) >> 5):
        high = word(array, (base >> 5) + step + 1)
        if first_bases(joined_words(low, high, base & 31) ^ word(array, (start >> 5) + step), count - 32 * step):
            return False
        low = high
    return True


@kernel
def _pack_strands(ids: ConstInts, text: ConstBytes, offsets: Ints, kept: Ints, packed: Ints) -> None:
    header = 0
    for read in kept:
        start, length = offsets[read], offsets[read + 1] - offsets[read]
        size = (length + 63) >> 5
        packed[header] = 2 * ids[read] << LENGTH_BITS | length
        packed[header + size] = (2 * ids[read] + 1) << LENGTH_BITS | length
        for first in range(0, length, 32):
            forward = backward = 0
            for at in range(first, min(first + 32, length)):
                forward |= (CODES[text[unsigned(start + at)]] & 3) << 2 * (at - first)
                backward |= (~CODES[text[unsigned(start + length - 1 - at)]] & 3) << 2 * (at - first)
            packed[header + 1 + (first >> 5)], packed[header + size + 1 + (first >> 5)] = forward, backward
        header += 2 * size
