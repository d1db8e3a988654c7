"""Cutting reads into super-k-mers: stretches whose nodes all fall in one minimizer bucket.

A stretch also takes the edge that leads into it and the edge that leads out. So a bucket sees every
edge that touches one of its nodes, and can be counted and compacted alone.

A row is a header and packed bases. The header holds, from its high bits down: the bucket, whether its k-mers
are given rather than read, the number of edges, whether the last and the first node belong to another
bucket, and 15 more bases.
"""

import numpy as np

from ooc.dna.bases import N
from ooc.dna.minimizers import find_minimizers, minimizer_length
from ooc.dna.windows import PADDING, find_windows, word_at
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import mix, unsigned
from ooc.engine.jit.kernels import Bytes, Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import Layout, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.storage.tables import Table
from ooc.reads.fragments import fragment_batches
from ooc.reads.table import read_batches

# The packed bases start at `bases`, and take the rest of the row.
SUPERKMER = row_layout("header", "bases")
HEADER_BASES = 15
FLAGS_SHIFT, EDGES_SHIFT, GIVEN_SHIFT, BUCKET_SHIFT = 30, 32, 39, 40
MAX_EDGES = 127
MAX_BUCKETS = 1 << 23
FIRST_FOREIGN, LAST_FOREIGN = 1, 2
# Reads are scanned a few at a time, so that the work arrays stay in the fastest cache.
SCAN_BASES = 2048


def superkmer_layout(k: int) -> Layout:
    """SUPERKMER with room for most of the longest stretch that one minimizer covers; a longer one takes two rows."""
    bases = k + (k - minimizer_length(k) + 1) * 3 // 5
    return row_layout("header", *numbered("bases", max(1, -(-(bases - HEADER_BASES) // 32))))


def cut_superkmers(
    task: Task, reads: Table, k: int, buckets: int, wanted: range, given: bool = False, by_fragment: bool = False
) -> Sorted:
    """The super-k-mers that fall in the `wanted` of so many buckets."""
    layout = superkmer_layout(k)
    sorter = Sorter(task, layout, keys=1, share=2, slack=BUCKET_SHIFT)
    for batch in fragment_batches(reads, k) if by_fragment else read_batches(reads):
        longest = int(np.diff(batch.offsets).max(initial=0))
        scan = SCAN_BASES + longest + PADDING + 32 * len(layout)
        work = np.zeros(scan, np.int32), np.empty(scan, np.int32), np.empty(scan, np.int32)
        done = 0
        while done < len(batch.offsets) - 1:
            room = sorter.room(longest + 1)
            done, count = _cut(batch.codes, batch.offsets, done, k, minimizer_length(k), buckets, *work, room)
            if len(wanted) < buckets:
                bucket = room[:count, SUPERKMER.header] >> BUCKET_SHIFT
                kept = room[:count].compress((bucket >= wanted.start) & (bucket < wanted.stop), axis=0)
                room[: len(kept)], count = kept, len(kept)
            if given:
                room[:count, SUPERKMER.header] |= 1 << GIVEN_SHIFT
            sorter.advance(count)
    return sorter.finish()


@inlined
def _bucket_of(minimizer: int, buckets: int) -> int:
    return (mix(minimizer) >> 31) * buckets >> 32


@inlined
def _emit(windows: Int32s, first: int, end: int, k: int, bucket: int, flags: int, rows: Rows, count: int) -> int:
    """Rows for the edges from `first` up to `end`, as many as they need."""
    words = rows.shape[1] - 1
    most = min(MAX_EDGES, 32 * words + HEADER_BASES - k)
    while first < end:
        edges = min(most, end - first)
        own_flags = flags if first + edges == end else flags & FIRST_FOREIGN
        spare_bases = windows[unsigned(first + 32 * words)] & ((1 << FLAGS_SHIFT) - 1)
        rows[unsigned(count), SUPERKMER.header] = (
            bucket << BUCKET_SHIFT | edges << EDGES_SHIFT | own_flags << FLAGS_SHIFT | spare_bases
        )
        for word in range(words):
            rows[unsigned(count), unsigned(SUPERKMER.bases + word)] = word_at(windows, first + 32 * word)
        first, flags, count = first + edges, flags & LAST_FOREIGN, count + 1
    return count


@inlined
def _cut_stretch(
    windows: Int32s, found: Int32s, cuts: Int32s, start: int, end: int, k: int, buckets: int, rows: Rows, count: int
) -> int:
    """Cut the bases from `start` up to `end` where the bucket changes. They hold no N, and at least one edge."""
    changes = 0
    for node in range(start + 1, end - k + 1):
        cuts[unsigned(changes)] = node
        changes += found[unsigned(node)] != found[unsigned(node - 1)]
    bucket, first, flags = _bucket_of(found[start], buckets), start, 0
    for change in range(changes):
        node = cuts[change]
        following = _bucket_of(found[unsigned(node)], buckets)
        if following != bucket:
            count = _emit(windows, first, node, k, bucket, flags | LAST_FOREIGN, rows, count)
            bucket, first, flags = following, node - 1, FIRST_FOREIGN
    return _emit(windows, first, end - k, k, bucket, flags, rows, count)


@kernel
def _cut(
    codes: Bytes,
    offsets: Ints,
    read: int,
    k: int,
    m: int,
    buckets: int,
    windows: Int32s,
    found: Int32s,
    spare: Int32s,
    rows: Rows,
) -> tuple[int, int]:
    """Cut reads from this one on while the rows have room. Returns the next read and the rows made."""
    count = 0
    while read < len(offsets) - 1:
        origin, last = offsets[read], read + 1
        while last < len(offsets) - 1 and offsets[last] - origin < SCAN_BASES:
            last += 1
        scanned = codes[origin : offsets[last]]
        has_n = find_windows(scanned, windows)
        find_minimizers(windows, len(scanned), k, m, found, spare)
        while read < last:
            start, read_end = offsets[read] - origin, offsets[read + 1] - origin
            if count + read_end - start > len(rows):
                return read, count
            while read_end - start > k:
                end = start if has_n else read_end
                while end < read_end and scanned[unsigned(end)] != N:
                    end += 1
                if end - start > k:
                    count = _cut_stretch(windows, found, spare, start, end, k, buckets, rows, count)
                start = end + 1
            read += 1
    return read, count
