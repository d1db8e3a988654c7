"""Counting the (k+1)-mers of one bucket at a time in a table that fits the processor's cache.

A bucket with more distinct k-mers than the table holds, as a satellite makes, is sorted on disk by node instead.
"""

import numpy as np

from ooc.debruijn.spectrum import BINS, bin_of
from ooc.debruijn.superkmers import (
    BUCKET_SHIFT,
    EDGES_SHIFT,
    FIRST_FOREIGN,
    FLAGS_SHIFT,
    GIVEN_SHIFT,
    LAST_FOREIGN,
    MAX_EDGES,
    SUPERKMER,
)
from ooc.debruijn.tables import BORDER_KMERS, COUNTED, KMERS, SAMPLED_KMER, add_kmers, counted_layout
from ooc.dna import kmers
from ooc.dna.kmers import Kmer
from ooc.dna.sampling import bound_of, is_sampled
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST, shift_right, unsigned
from ooc.engine.jit.kernels import Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import make_rows, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order
from ooc.engine.sort.streams import summed, whole_groups
from ooc.engine.storage.tables import Table, TableWriter

# In these rows a k-mer's words start at `kmer`. An entry's `tally` is ONE_COUNT * count + flags, and a spelt k-mer's
# `home` is twice its first slot, plus 1 if the read has its reverse strand.
ENTRY = row_layout("tally", "kmer")
_SPELT = row_layout("home", "kmer")
# A k-mer of a bucket that overflows, filed under one of its nodes. Its flags and count follow its words.
_BY_NODE = row_layout("node", "kmer")
_FLAGS, _COUNT = -2, -1
SPECTRUM_BIN = row_layout("bin", "kmers")
ONE_COUNT = 4
# A given k-mer is kept however seldom it is read. It has this bit set, far above any count.
GIVEN = 1 << 44
EMPTY = -1
# So few slots are in use that a search nearly always ends at the first.
SLOTS_PER_ENTRY = 4


def count_buckets(
    task: Task, superkmers: Sorted, k: int, min_count: int, spacing: int = 0
) -> tuple[Table, Table, Sorted, Sorted]:
    """Of a range of buckets: the k-mers, the border copies, the spectrum, and with `spacing` one k-mer in so many."""
    results = _Results(task, k + 1, min_count, spacing)
    counter = _Counter(task, k + 1, superkmers.width, results)
    for rows in superkmers.batches(task, 4):
        counter.add(rows)
    counter.end_bucket()
    return results.finish()


class _Results:
    """Writes the k-mers that are kept, and adds up the spectrum. A group has every edge of each of its nodes."""

    def __init__(self, task: Task, length: int, min_count: int, spacing: int = 0) -> None:
        self._task, self._length, self._min_count, self._spacing = task, length, min_count, spacing
        self._sample = Sorter(task, SAMPLED_KMER, keys=1, share=48)
        self._mask = kmers.mask_of(length, kmers.words_for(length))
        width = len(counted_layout(length))
        # Compaction holds a whole group, several times over, so groups are kept small.
        self.largest_group = max(2 * MAX_EDGES, task.budget.items(8 * width, 12))
        self._kept = [np.empty((self.largest_group, width), np.int64) for _ in range(2)]
        self._filled = np.zeros(2, np.int64)
        self._writers = [TableWriter(task, spec, one_file=True) for spec in (KMERS, BORDER_KMERS)]
        self._spectrum = np.zeros(BINS, np.int64)
        self._group = task.index << 32

    def add(self, entries: Rows) -> None:
        if max(self._filled.tolist()) + len(entries) > self.largest_group // 2:
            self._flush()
        _keep_solid(entries, self._group, self._min_count, self._spectrum, self._kept[0], self._kept[1], self._filled)
        self._group += 1
        done = 0
        while self._spacing and done < len(entries):
            room, bound = self._sample.room(1), bound_of(self._spacing)
            done, count = _list_sampled(entries, done, self._mask, self._length, bound, room)
            self._sample.advance(count)

    def finish(self) -> tuple[Table, Table, Sorted, Sorted]:
        self._flush()
        seen = np.flatnonzero(self._spectrum)
        spectrum = in_order(
            self._task, [make_rows(SPECTRUM_BIN, bin=seen, kmers=self._spectrum[seen])], SPECTRUM_BIN, keys=1
        )
        return self._writers[0].finish(), self._writers[1].finish(), spectrum, self._sample.finish()

    def _flush(self) -> None:
        for writer, rows, filled in zip(self._writers, self._kept, self._filled, strict=True):
            add_kmers(writer, rows[:filled], self._length)
        self._filled[:] = 0


class _Counter:
    """Counts super-k-mers, which come in the order of their buckets, in a hash table with linear probing."""

    def __init__(self, task: Task, length: int, row_width: int, results: _Results) -> None:
        self._task, self._length, self._results = task, length, results
        self._mask = kmers.mask_of(length, kmers.words_for(length))
        self._entries = np.empty((results.largest_group, 1 + len(self._mask)), np.int64)
        self._all_slots = np.empty(SLOTS_PER_ENTRY << results.largest_group.bit_length(), np.int32)
        self._bases = np.zeros((1, row_width + len(self._mask)), np.int64)
        self._spelt = np.empty((MAX_EDGES, 1 + len(self._mask)), np.int64)
        self._overflow: Sorter | None = None
        self._bucket = self._used = 0
        self._size_for(0)

    def add(self, rows: Rows) -> None:
        done = 0
        while done < len(rows):
            if (bucket := rows.item(done, SUPERKMER.header) >> BUCKET_SHIFT) != self._bucket:
                self.end_bucket()
                self._bucket = bucket
            elif self._used + MAX_EDGES > len(self._entries):
                self._spill()
                self._size_for(len(self._entries))
            elif self._used + MAX_EDGES > self._room:
                self._size_for(2 * self._room)
            table = self._slots, self._entries[: self._room], self._used
            done, self._used = _tally(rows, done, self._mask, self._length, self._bases, self._spelt, *table)

    def end_bucket(self) -> None:
        used = self._used
        if self._overflow is None:
            self._results.add(self._entries[:used])
        else:
            self._add_overflow(self._spill().finish())
        self._overflow, self._used = None, 0
        self._size_for(used)

    def _size_for(self, entries: int) -> None:
        """Resize the hash table. One no larger than it must be stays in the cache, and is quickly cleared."""
        self._slots = self._all_slots[: SLOTS_PER_ENTRY << (entries + MAX_EDGES).bit_length()]
        self._room = min(len(self._entries), len(self._slots) // 2)
        self._slots.fill(EMPTY)
        if self._used:
            _index(self._entries[: self._used], self._mask, self._slots)

    def _spill(self) -> Sorter:
        layout = row_layout("node", *numbered("kmer", len(self._mask)), "flags", "count")
        self._overflow = sorter = self._overflow or Sorter(self._task, layout, keys=layout.count, share=4)
        for first in range(0, self._used, step := self._task.budget.items(16 * len(layout), 32)):
            entries = self._entries[first : min(first + step, self._used)]
            sorter.advance(_list_by_node(entries, self._mask, self._length, sorter.room(2 * len(entries))))
        self._used = 0
        return sorter

    def _add_overflow(self, by_node: Sorted) -> None:
        # A node has at most eight edges, so a batch overshoots its share by little.
        for rows in whole_groups(summed(by_node.batches(self._task, 6), by_node.keys), LARGEST):
            self._results.add(
                np.column_stack([ONE_COUNT * rows[:, _COUNT] + rows[:, _FLAGS], rows[:, _BY_NODE.kmer : _FLAGS]])
            )
        by_node.delete()


@inlined
def _slot_of(kmer: Kmer, slots: Int32s) -> int:
    return shift_right(kmers.quick_hash(kmer), 40) & (len(slots) - 1)


@kernel
def _index(entries: Rows, mask: Kmer, slots: Int32s) -> None:
    for entry in range(len(entries)):
        slot = _slot_of(kmers.kmer_at(entries, entry, ENTRY.kmer, mask), slots)
        while slots[slot] != EMPTY:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = entry


@inlined
def _spell(bases: Rows, edges: int, mask: Kmer, length: int, slots: Int32s, spelt: Rows) -> None:
    """Spell a super-k-mer's canonical k-mers, apart from the searches, whose branches would stall this loop."""
    # Packed bases run from the low bits up, so their complement is the reverse strand's k-mer.
    backward = kmers.complemented(kmers.kmer_at(bases, 0, 0, mask), mask)
    forward = kmers.reverse_complemented(backward, length)
    for edge in range(edges):
        kmer = kmers.least(forward, backward)
        spelt[unsigned(edge), _SPELT.home] = 2 * _slot_of(kmer, slots) + kmers.precedes(backward, forward)
        kmers.store(spelt, edge, _SPELT.kmer, kmer)
        base = bases[0, unsigned((length + edge) >> 5)] >> 2 * ((length + edge) & 31) & 3
        forward, backward = kmers.appended(forward, base, mask), kmers.prepended(backward, 3 - base, mask)


@kernel
def _tally(
    rows: Rows, row: int, mask: Kmer, length: int, bases: Rows, spelt: Rows, slots: Int32s, entries: Rows, used: int
) -> tuple[int, int]:
    """Count from this row on, until its bucket ends or the entries may not hold another. Returns row and entries."""
    bucket, words = rows[row, SUPERKMER.header] >> BUCKET_SHIFT, rows.shape[1] - 1
    while (
        row < len(rows) and rows[row, SUPERKMER.header] >> BUCKET_SHIFT == bucket and used + MAX_EDGES <= len(entries)
    ):
        header = bases[0, words] = rows[row, SUPERKMER.header]
        for word in range(words):
            bases[0, word] = rows[unsigned(row), SUPERKMER.bases + word]
        edges, row_flags = header >> EDGES_SHIFT & MAX_EDGES, header >> FLAGS_SHIFT & 3
        given = header >> GIVEN_SHIFT & 1
        seen, mark = ONE_COUNT * (1 - given), ONE_COUNT * GIVEN * given
        _spell(bases, edges, mask, length, slots, spelt)
        for edge in range(edges):
            kmer, slot = kmers.kmer_at(spelt, edge, _SPELT.kmer, mask), spelt[unsigned(edge), _SPELT.home] >> 1
            entry = slots[unsigned(slot)]
            while entry != EMPTY and kmers.kmer_at(entries, entry, ENTRY.kmer, mask) != kmer:
                slot = (slot + 1) & (len(slots) - 1)
                entry = slots[unsigned(slot)]
            if entry != EMPTY:
                entries[unsigned(entry), ENTRY.tally] = entries[unsigned(entry), ENTRY.tally] + seen | mark
            else:
                flags = (row_flags & FIRST_FOREIGN) * (edge == 0) | (row_flags & LAST_FOREIGN) * (edge == edges - 1)
                swapped = flags >> 1 | (flags & 1) << 1
                entries[unsigned(used), ENTRY.tally] = (
                    seen | mark | (swapped if spelt[unsigned(edge), _SPELT.home] & 1 else flags)
                )
                kmers.store(entries, used, ENTRY.kmer, kmer)
                slots[unsigned(slot)] = used
                used += 1
        row += 1
    return row, used


@kernel
def _list_by_node(entries: Rows, mask: Kmer, length: int, rows: Rows) -> int:
    """File each entry under its nodes of this bucket, as if each node were a bucket. Returns the rows made."""
    node_mask, count = kmers.without_last(mask), 0
    for entry in range(len(entries)):
        forward = kmers.kmer_at(entries, entry, ENTRY.kmer, mask)
        backward = kmers.reverse_complemented(forward, length)
        first = kmers.full_hash(kmers.least(kmers.without_last(forward), kmers.masked(backward, node_mask)))
        last = kmers.full_hash(kmers.least(kmers.without_last(backward), kmers.masked(forward, node_mask)))
        flags = entries[entry, ENTRY.tally] % ONE_COUNT
        for node, own, other in ((first, FIRST_FOREIGN, LAST_FOREIGN), (last, LAST_FOREIGN, FIRST_FOREIGN)):
            if not flags & own:
                together = first == last and flags == 0
                rows[count, _BY_NODE.node], rows[count, _FLAGS] = node, 0 if together else other
                rows[count, _COUNT] = entries[entry, ENTRY.tally] // ONE_COUNT
                kmers.store(rows, count, _BY_NODE.kmer, forward)
                count += 1
                if together:
                    break
    return count


@kernel
def _list_sampled(entries: Rows, entry: int, mask: Kmer, length: int, bound: int, sample: Rows) -> tuple[int, int]:
    """Go on from this entry while `sample` has room. Returns the next entry, and the rows made."""
    count = 0
    while entry < len(entries) and count < len(sample):
        kmer, tally = kmers.kmer_at(entries, entry, ENTRY.kmer, mask), entries[entry, ENTRY.tally]
        if is_sampled(kmer, length, bound) and not tally & FIRST_FOREIGN and tally // ONE_COUNT & (GIVEN - 1):
            sample[count, SAMPLED_KMER.hash] = kmers.full_hash(kmer)
            sample[count, SAMPLED_KMER.count] = tally // ONE_COUNT & (GIVEN - 1)
            count += 1
        entry += 1
    return entry, count


@kernel
def _keep_solid(
    entries: Rows, group: int, min_count: int, spectrum: Ints, own: Rows, border: Rows, filled: Ints
) -> None:
    """Keep the entries that reach `min_count`. One counted in two buckets belongs to that of its first node."""
    for entry in range(len(entries)):
        count, flags = entries[entry, ENTRY.tally] // ONE_COUNT, entries[entry, ENTRY.tally] % ONE_COUNT
        is_copy = flags & FIRST_FOREIGN
        seen = count & (GIVEN - 1)
        spectrum[bin_of(seen)] += (1 - is_copy) * (seen > 0)
        if count >= min_count:
            kept, row = border if is_copy else own, filled[is_copy]
            kept[row, COUNTED.group], kept[row, COUNTED.count], kept[row, COUNTED.foreign] = group, max(1, seen), flags
            for word in range(entries.shape[1] - 1):
                kept[row, COUNTED.kmer + word] = entries[entry, ENTRY.kmer + word]
            filled[is_copy] += 1
