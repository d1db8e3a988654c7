"""Counting the (k+1)-mers of one bucket at a time in a table that fits the processor's cache."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ooc.debruijn.spectrum import BINS, bin_of
from ooc.debruijn.superkmers import BUCKET_SHIFT, EDGES_SHIFT, FIRST_FOREIGN, FLAGS_SHIFT, LAST_FOREIGN, MOST_EDGES
from ooc.debruijn.tables import BORDER_KMERS, COUNT, FOREIGN, GROUP, KMERS, WORDS, add_kmers
from ooc.dna import kmers
from ooc.dna.kmers import Kmer
from ooc.engine.bits import shift_right, unsigned
from ooc.engine.kernels import Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sorting import Sorted, in_order
from ooc.engine.tables import Table, TableWriter
from ooc.engine.tasks import Task

FULL = -1
# An entry is the k-mer's words after one word of 4 * count + flags.
ONE_COUNT = 4


def count_buckets(task: Task, superkmers: Sorted, k: int, min_count: int) -> tuple[Table, Table, Sorted]:
    """The k-mers, the border copies and the spectrum of a range of buckets."""
    counter = _Counter(task, k + 1, min_count)
    for bucket, rows in _buckets(superkmers.batches(task, 3), task.budget.items(8 * superkmers.width, 32)):
        if rows is not None:
            counter.count(partial(iter, [rows]), len(rows))
        else:
            whole = superkmers.between(bucket << BUCKET_SHIFT, (bucket + 1) << BUCKET_SHIFT)
            counter.count(partial(whole.batches, task, 16), superkmers.total_rows)
    return counter.finish()


def _buckets(batches: Iterable[Rows], most: int) -> Iterator[tuple[int, Rows | None]]:
    """Each bucket with its rows, or with None if they are too many to hold."""
    current, size, held = -1, 0, list[Rows]()

    def finished() -> Iterator[tuple[int, Rows | None]]:
        if size:
            yield current, None if size > most else held[0] if len(held) == 1 else np.concatenate(held)

    for rows in batches:
        buckets = rows[:, 0] >> BUCKET_SHIFT
        for piece in np.split(rows, np.flatnonzero(buckets[1:] != buckets[:-1]) + 1):
            if (bucket := int(piece[0, 0]) >> BUCKET_SHIFT) != current:
                yield from finished()
                current, size, held = bucket, 0, []
            size += len(piece)
            held = [*held, piece] if size <= most else []
    yield from finished()


class _Counter:
    def __init__(self, task: Task, length: int, min_count: int) -> None:
        words = kmers.words_for(length)
        self._task, self._length, self._min_count = task, length, min_count
        self._mask = kmers.mask_of(length, words)
        # Compaction holds what one table held, several times over, so the table is kept small.
        capacity = max(2 * MOST_EDGES, task.budget.items(8 * (WORDS + words), 12))
        self._entries = np.empty((capacity, 1 + words), np.int64)
        self._slots = np.empty(2 << capacity.bit_length(), np.int32)
        self._kept = [np.empty((capacity, WORDS + words), np.int64) for _ in range(2)]
        self._filled = np.zeros(2, np.int64)
        self._writers = [TableWriter(task, spec, one_run=True) for spec in (KMERS, BORDER_KMERS)]
        self._spectrum = np.zeros(BINS, np.int64)
        self._group = task.index << 32

    def count(self, read: Callable[[], Iterable[Rows]], rows: int, bits: int = 0, part: int = 0) -> None:
        """A bucket with too many distinct k-mers is split by a hash of its nodes, and read again for each part."""
        slots = self._slots[: 2 << (rows * (self._length // 2)).bit_length()] if bits == 0 else self._slots
        slots.fill(-1)
        used = 0
        for batch in read():
            used = _tally(batch, self._mask, self._length, bits, part, slots, self._entries, used)
            if used == FULL:
                self.count(read, rows, bits + 1, part)
                self.count(read, rows, bits + 1, part | 1 << bits)
                return
        if self._filled.max() + used > len(self._entries):
            self._flush()
        _harvest(self._entries[:used], self._group, self._min_count, self._spectrum, *self._kept, self._filled)
        self._group += 1

    def finish(self) -> tuple[Table, Table, Sorted]:
        self._flush()
        seen = np.flatnonzero(self._spectrum)
        spectrum = in_order(self._task, [np.column_stack([seen, self._spectrum[seen]])], 2, 1)
        return self._writers[0].finish(), self._writers[1].finish(), spectrum

    def _flush(self) -> None:
        for writer, rows, filled in zip(self._writers, self._kept, self._filled, strict=True):
            add_kmers(writer, rows[:filled], self._length)
        self._filled[:] = 0


@inlined
def _outside_part(forward: Kmer, backward: Kmer, node_mask: Kmer, bits: int, part: int) -> bool:
    """Whether the first node of `forward` belongs to another part of a split bucket."""
    node = kmers.least(kmers.without_last(forward), kmers.masked(backward, node_mask))
    return kmers.full_hash(node) & ((1 << bits) - 1) != part


@kernel
def _tally(rows: Rows, mask: Kmer, length: int, bits: int, part: int, slots: Int32s, entries: Rows, used: int) -> int:
    """Add the rows' k-mers to the table. Returns the number of entries, or FULL."""
    node_mask, last_slot, last_word = kmers.without_last(mask), len(slots) - 1, rows.shape[1] - 1
    for row in range(len(rows)):
        header = rows[row, 0]
        edges, row_flags = header >> EDGES_SHIFT & MOST_EDGES, header >> FLAGS_SHIFT & 3
        if used + edges > min(len(entries), last_slot):
            return FULL
        # Packed bases run from the low bits up, so their complement is the reverse strand's k-mer.
        backward = kmers.complemented(kmers.kmer_at(rows, row, 1, mask), mask)
        forward = kmers.reverse_complemented(backward, length)
        for edge in range(edges):
            flags = (row_flags & FIRST_FOREIGN) * (edge == 0) | (row_flags & LAST_FOREIGN) * (edge == edges - 1)
            if bits:
                flags |= FIRST_FOREIGN * _outside_part(forward, backward, node_mask, bits, part)
                flags |= LAST_FOREIGN * _outside_part(backward, forward, node_mask, bits, part)
            if flags != FIRST_FOREIGN | LAST_FOREIGN:
                kmer = kmers.least(forward, backward)
                slot = shift_right(kmers.quick_hash(kmer), 40) & last_slot
                entry = slots[unsigned(slot)]
                while entry >= 0 and kmers.kmer_at(entries, entry, 1, mask) != kmer:
                    slot = (slot + 1) & last_slot
                    entry = slots[unsigned(slot)]
                if entry >= 0:
                    entries[unsigned(entry), 0] += ONE_COUNT
                else:
                    swapped = flags >> 1 | (flags & 1) << 1
                    entries[unsigned(used), 0] = ONE_COUNT | (flags if kmer == forward else swapped)
                    kmers.store(entries, used, 1, kmer)
                    slots[unsigned(slot)] = used
                    used += 1
            at = length + edge
            base = rows[row, unsigned(((at >> 5) + 1) & last_word)] >> 2 * (at & 31) & 3
            forward, backward = kmers.appended(forward, base, mask), kmers.prepended(backward, 3 - base, mask)
    return used


@kernel
def _harvest(entries: Rows, group: int, min_count: int, spectrum: Ints, own: Rows, border: Rows, filled: Ints) -> None:
    """A k-mer counted in two buckets belongs to the one that has its first node."""
    for entry in range(len(entries)):
        count, flags = entries[entry, 0] // ONE_COUNT, entries[entry, 0] % ONE_COUNT
        is_copy = flags & FIRST_FOREIGN
        spectrum[bin_of(count)] += 1 - is_copy
        if count >= min_count:
            kept, row = border if is_copy else own, filled[is_copy]
            kept[row, GROUP], kept[row, COUNT], kept[row, FOREIGN] = group, count, flags
            for word in range(entries.shape[1] - 1):
                kept[row, WORDS + word] = entries[entry, 1 + word]
            filled[is_copy] += 1
