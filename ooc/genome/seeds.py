"""Finding where reads lie, by joining a few sampled (k+1)-mers of each with those of the edges.

Both sides are sorted by hash, so the work grows with their sum, and no index is held in memory.
"""

from collections.abc import Iterator

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.sampling import HASH, PLACE, SEQUENCE, sampled_kmers
from ooc.engine.jobs import Job
from ooc.engine.kernels import Rows
from ooc.engine.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.streams import Cursor, columns, whole_groups
from ooc.engine.tables import Table, to_ragged
from ooc.engine.tasks import Task
from ooc.graph.tables import EDGES
from ooc.reads.table import READS, read_batches

# A read's id and the place of a seed in it share a word: 2 ** 47 reads of up to 32,767 bases.
PLACE_BITS = 16
SEEDS_PER_READ = 3
SAMPLES_PER_READ = 8
WIDEST_SPACING = 16


def find_hits(job: Job) -> Sorted:
    """Rows (read << PLACE_BITS | place in the read, oriented edge, the seed's start on the edge's forward strand)."""
    length = job.facts["k"] + 1
    shortest = min(
        [library["read_length"] for library in job.facts["libraries"] if library["read_length"] > length] or [0]
    )
    spacing = min(WIDEST_SPACING, max(1, (shortest - length) // SAMPLES_PER_READ))
    index = job.run("index", _index_edges, job.table(EDGES), length, spacing)
    ranges = job.shuffle("seeds", job.map("seeds", _seed_reads, job.table(READS).split(), length, spacing))
    hits = job.map("look-up", _look_up, ranges, index)
    job.drop(ranges, index)
    return job.gather("hits", hits)


def _index_edges(task: Task, edges: Table, length: int, spacing: int) -> Sorted:
    """Rows (hash, edge, place) of the seeds that occur once."""

    def alone(rows: Rows) -> Rows:
        differs = np.diff(rows[:, HASH], prepend=-1, append=-1) != 0
        return rows[differs[:-1] & differs[1:]]  # type: ignore[no-any-return]

    seeds = sort(task, edge_seeds(task, edges, length, spacing), 3, 1)
    return in_order(task, map(alone, whole_groups(seeds.batches(task), 2)), 3, 1)


def edge_seeds(task: Task, edges: Table, length: int, spacing: int) -> Iterator[Rows]:
    tail = np.empty(0, np.uint8)
    for batch in edges.batches(["id", "start", "sequence"]):
        ids, starts = batch["id"].to_numpy(), batch["start"].to_numpy()
        text, offsets = to_ragged(batch["sequence"])
        # The rows of a long edge are read as one sequence, which takes up the end of the last batch.
        carried = len(tail) if starts[0] else 0
        codes = np.concatenate([tail[:carried], CODES[text[offsets[0] : offsets[-1]]]])
        firsts = np.flatnonzero(np.diff(ids, prepend=-1))
        bounds = np.concatenate([[0], offsets[firsts[1:]] - offsets[0] + carried, [len(codes)]])
        origins = np.maximum(0, starts[firsts] - carried)
        for rows in sampled_kmers(codes, bounds, length, spacing, task.budget.items(24, 32)):
            yield columns(
                rows[:, HASH], ids[firsts][rows[:, SEQUENCE]], rows[:, PLACE] + 2 * origins[rows[:, SEQUENCE]]
            )
        tail = codes[bounds[-2] :][1 - length :].copy()


def _seed_reads(task: Task, reads: Table, length: int, spacing: int) -> Sorted:
    sorter = Sorter(task, 2, 1, 2)
    for batch in read_batches(reads):
        for rows in sampled_kmers(
            batch.codes, batch.offsets, length, spacing, task.budget.items(24, 64), SEEDS_PER_READ
        ):
            sorter.add(columns(rows[:, HASH], (batch.first + rows[:, SEQUENCE]) << PLACE_BITS | rows[:, PLACE]))
    return sorter.finish()


def _look_up(task: Task, seeds: Sorted, index: Sorted) -> Sorted:
    cursor, hits = Cursor(index.between(seeds.low, seeds.high).batches(task, 16), 3), Sorter(task, 3, 1, 2)
    for rows in seeds.batches(task, 12):
        found = cursor.find(rows[:, 0])
        strand = (rows[:, 1] ^ found[:, 2]) & 1
        hits.add(columns(rows[:, 1], 2 * found[:, 1] + strand, found[:, 2] >> 1)[found[:, 0] >= 0])
    return hits.finish()
