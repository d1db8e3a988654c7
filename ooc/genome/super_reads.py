"""The stretches of the thin graph's edges that spell each super-read.

An edge is cut into tiles that overlap by the main graph's k. A read's path takes that many bases of its first and last
edge, so that it holds every (k+1)-mer across its junctions.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, named
from ooc.engine.sort.sorting import Sorter
from ooc.engine.sort.streams import group_starts, whole_groups
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import rows_at, write_packed
from ooc.engine.storage.paged import open_paged
from ooc.engine.storage.tables import Table, integer_spec
from ooc.graph.paged_graph import first_rows
from ooc.graph.spelling import PLACEMENT, Layout, write_targets
from ooc.graph.tables import EDGES, LINKS
from ooc.thresholds.genome import MAX_SINGLE_READ_DEPTH

# Edges are stored in overlapping tiles, so that no row of the table is cut, however small a task is.
TILE_BASES = 800
_TILE_BITS = 20


def lay_out_super_reads(job: Job[Any], paths: Table, graph_k: int) -> Layout:
    """`paths` has the READ_PATHS of the job's graph."""
    edges, lengths = job.table(EDGES), job.run("lengths", _pack_lengths, job.table(EDGES))
    parts = job.map("tiles", _of_edges, edges.split(), job.table(LINKS), graph_k, job.facts["read_length"])
    parts += job.map("junctions", _of_paths, paths.split(), lengths, graph_k, job.facts["k"])
    job.drop(lengths, paths)
    return Layout(
        Table.joined(part.targets for part in parts), job.gather("placed", [part.placements for part in parts])
    )


def _pack_lengths(task: Task, edges: Table) -> File:
    return write_packed(task, first_rows(edges, "length"))


def _of_edges(task: Task, edges: Table, links: Table, graph_k: int, read_length: int) -> Layout:
    """A lone edge of a read or two adds nothing."""

    def tiles(rows: Rows) -> Rows:
        ids, length, kmers, count = rows.T
        is_kept = (length > 2 * read_length) | (count / kmers > MAX_SINGLE_READ_DEPTH)
        for sources in links.rows_between(2 * ids[0], 2 * ids[-1] + 2, "source"):
            is_kept[(sources[:, 0] >> 1) - ids[0]] = True
        each = is_kept * np.maximum(0, -((graph_k - length) // TILE_BASES))
        at = np.arange(len(ids)).repeat(each)
        tile = np.arange(len(at)) - (np.cumsum(each) - each)[at]
        low, target = tile * TILE_BASES, (ids[at] << _TILE_BITS) + tile
        high = np.minimum(length[at], low + TILE_BASES + graph_k)
        return make_rows(PLACEMENT, source=ids[at], target=target, start=-low, length=length[at], low=low, high=high)

    return _layout(task, map(tiles, filter(len, first_rows(edges, "id", "length", "kmers", "kmer_count"))))


def _of_paths(task: Task, paths: Table, lengths: File, graph_k: int, k: int) -> Layout:
    paged = open_paged(task, lengths, 4)

    def steps(rows: Rows) -> Rows:
        (path, step, edge), length = rows.T, rows_at(paged, rows[:, 2] >> 1, 1).ravel()
        first, before = np.arange(len(step)) - step, np.cumsum(length - k) - (length - k)
        low = (step == 0) * np.maximum(0, length - graph_k)
        high = np.where(np.append(step[1:], 0) == 0, np.minimum(length, graph_k), length)
        place = {"start": before - before[first] - low[first], "reversed": edge & 1, "low": low, "high": high}
        return make_rows(PLACEMENT, source=edge >> 1, target=path, length=length, **place)

    return _layout(task, map(steps, whole_groups(paths.rows("path", "step", "edge"), LARGEST)))


def _layout(task: Task, batches: Iterable[Rows]) -> Layout:
    """From the placements of whole targets, in the order of those."""
    placements = Sorter(task, PLACEMENT, keys=1, share=4)

    def targets() -> Iterator[pa.RecordBatch]:
        for rows in filter(len, batches):
            placements.add(rows)
            placed, firsts = named(PLACEMENT, rows), group_starts(rows[:, PLACEMENT.target])
            lengths = np.maximum.reduceat(placed.start + placed.high, firsts)
            yield pa.record_batch({"id": placed.target[firsts], "length": lengths})

    return Layout(write_targets(task, integer_spec("id", "length"), targets()), placements.finish())
