"""The k-mer table as a hash table on disk, which kernels read through a page cache.

It uses linear probing. A slot is 32 bits: a tag from the k-mer's hash and its count. Sorting the k-mers by home
slot lets the table be written in one pass, with each in the first free slot from its home on.
"""

from collections.abc import Iterator

import numpy as np

from ooc.debruijn.tables import COUNTED, kmer_rows
from ooc.dna import kmers
from ooc.dna.bases import N
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import mix, unsigned
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import Paged, word
from ooc.engine.storage.tables import Table

COUNT_BITS, TAG_BITS = 12, 20
MAX_STORED_COUNT = (1 << COUNT_BITS) - 1
_ENTRY = row_layout("home", "tag_and_count")


def store_counts(job: Job, table: Table, length: int) -> tuple[File, int]:
    """Write the hash table. Returns its file and the number of its home slots."""
    homes = len(table) * 3 // 2 + 1
    entries = job.gather("entries", job.map("hash", hashed_entries, table.split(), length, homes))
    file = job.run("slots", write_slots, entries, homes)
    job.drop(entries)
    return file, homes


def hashed_entries(task: Task, table: Table, length: int, homes: int) -> Sorted:
    def entries(rows: Rows) -> Rows:
        found = empty_rows(_ENTRY, len(rows))
        _enter(rows, homes, found)
        return found

    return sort(task, map(entries, kmer_rows(table, length)), _ENTRY, keys=2)


def write_slots(task: Task, entries: Sorted, homes: int) -> File:
    draft, written, piece_slots = task.scratch("array"), 0, task.budget.items(4, 16)
    for rows in entries.batches(task):
        order = np.arange(len(rows))
        slots = np.maximum.accumulate(np.maximum(rows[:, _ENTRY.home] - order, written)) + order
        for piece in _filled(
            slots, rows[:, _ENTRY.tag_and_count], written, int(slots.max(initial=written - 1)) + 1, piece_slots
        ):
            written += draft.write(piece) // 4
    # Whole words, and an empty slot to end every search.
    for piece in _filled(
        np.empty(0, np.int64), np.empty(0, np.int64), written, (max(written, homes) | 1) + 1, piece_slots
    ):
        draft.write(piece)
    return draft.close()


def _filled(slots: Ints, values: Ints, start: int, end: int, piece_slots: int) -> Iterator[np.ndarray]:
    for low in range(start, end, piece_slots):
        piece = np.zeros(min(piece_slots, end - low), "<u4")
        inside = slice(*np.searchsorted(slots, [low, low + piece_slots]))
        piece[slots[inside] - low] = values[inside]
        yield piece


@inlined
def _home_and_tag(kmer: int, homes: int) -> tuple[int, int]:
    hashed = mix(kmer + 1)
    return (hashed >> TAG_BITS) % homes, hashed & ((1 << TAG_BITS) - 1)


@kernel
def _enter(rows: Rows, homes: int, entries: Rows) -> None:
    for row in range(len(rows)):
        home, tag = _home_and_tag(rows[row, COUNTED.kmer], homes)
        entries[row, _ENTRY.home] = home
        entries[row, _ENTRY.tag_and_count] = tag << COUNT_BITS | min(rows[row, COUNTED.count], MAX_STORED_COUNT)


@subroutine
def count_ending_at(slots: Paged, homes: int, length: int, read: Bytes, last: int) -> int:
    """The count of the k-mer whose last base is `read[last]`; 0 if it was not kept or holds an N."""
    forward = seen = 0
    for at in range(last + 1 - length, last + 1):
        forward, seen = forward << 2 | (read[unsigned(at)] & 3), seen | read[unsigned(at)]
    if seen & N:
        return 0
    slot, tag = _home_and_tag(kmers.least((forward,), kmers.reverse_complemented((forward,), length))[0], homes)
    while True:
        entry = word(slots, slot >> 1) >> 32 * (slot & 1) & 0xFFFFFFFF
        if entry == 0 or entry >> COUNT_BITS == tag:
            return entry & MAX_STORED_COUNT
        slot += 1
