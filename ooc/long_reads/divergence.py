"""Telling a relative's long reads from the sample's own, however noisy they are.

A read's errors fall at random, so each seed of the graph is found by some read. Where the reads' genome has another
base than the sample, no read finds the seeds that lie over it, although many find those on both sides.

    hits of each seed    9  8  9  0  0  0  0  8  9
"""

from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import summed, whole_groups
from ooc.engine.storage.tables import Table
from ooc.long_reads.chaining import LONG_PLACE_BITS
from ooc.mapping.seeds import BEFORE, HIT, TARGET_SEED, IndexPart
from ooc.thresholds import long_reads as limits

# A seed in a sampled window of an edge, with the hits of one library. The index itself is the library _INDEX.
SEED_USE = row_layout("window", "start", "library", "hits")
_INDEX = -1
_WINDOW_BITS, _WINDOWS_OF_EDGE = 10, 1 << 21


def window_stride(graph_bases: int) -> int:
    """One window in so many is sampled. It is odd, so that the edges' first windows are not all chosen."""
    return graph_bases // limits.DIVERGENCE_SAMPLE_BASES | 1


def list_seeds(task: Task, part: IndexPart, stride: int) -> Sorted:
    """Rows of SEED_USE for one part of the index."""
    return sort(task, (_sampled(rows, _INDEX, stride) for rows in part.batches(task, 6)), SEED_USE, keys=3)


def list_hits(task: Task, reads: Table, hits: Sorted, stride: int) -> Sorted:
    """Rows of SEED_USE for the rows of HIT of one file's reads."""
    firsts: dict[int, int] = {}
    for rows in reads.rows("id", "library"):
        for read, library in rows[np.diff(rows[:, 1], prepend=-1) != 0].tolist():
            firsts.setdefault(library, read)

    def sampled() -> Iterator[Rows]:
        for rows in hits.batches(task, 12):
            own = np.searchsorted([*firsts.values()], rows[:, HIT.read_place] >> LONG_PLACE_BITS, "right") - 1
            yield _sampled(rows, np.array([*firsts])[own], stride)

    return sort(task, sampled(), SEED_USE, keys=3, share=8)


def _sampled(rows: Rows, library: Ints | int, stride: int) -> Rows:
    start = rows[:, TARGET_SEED.margins] >> BEFORE.shift & BEFORE.mask
    window = (rows[:, TARGET_SEED.target] >> 1) * _WINDOWS_OF_EDGE + (start >> _WINDOW_BITS)
    return make_rows(SEED_USE, window=window, start=start, library=library, hits=1)[window % stride == 0]


def measure_divergence(task: Task, uses: Sorted, libraries: int) -> list[float]:
    """For each library, the differences that a base has from the graph, or 0 if too few are seen."""
    sums = np.zeros((libraries, 2), np.int64)
    for rows in whole_groups(summed(uses.batches(task, 6), 3), LARGEST):
        sums += [count_differences(rows, library) for library in range(libraries)]
    return [sites / bases if sites >= limits.MIN_DIFFERENCES else 0.0 for sites, bases in sums.tolist()]


def count_differences(rows: Rows, library: int) -> tuple[int, int]:
    """The differences in these whole windows, and the bases in which one would have been seen."""
    use = named(SEED_USE, rows)
    own, rank = use.library == library, np.cumsum(use.library == _INDEX)
    window, start, hits, rank = use.window[own], use.start[own], use.hits[own], rank[own]
    is_judged = (np.diff(window) == 0) & (np.minimum(hits[1:], hits[:-1]) >= limits.MIN_FLANKING_HITS)
    return int((np.diff(rank)[is_judged] > limits.MIN_MISSED_SEEDS).sum()), int(np.diff(start)[is_judged].sum())
