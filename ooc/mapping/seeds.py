"""Finding where reads lie, by joining a few sampled (k+1)-mers of each with those of the edges.

Both sides are sorted by hash, so the work grows with their sum, and no index is held in memory.
"""

from collections.abc import Iterator

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.sampling import SAMPLE, sampled_kmers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import ABSENT, Cursor, whole_groups
from ooc.engine.storage.tables import Table, to_ragged
from ooc.facts import AfterCount
from ooc.graph.tables import EDGES
from ooc.reads.table import READS, read_batches

# A seed's `place` is twice its start, plus 1 if its reverse strand is the canonical one. A read's id and a place in
# it share the word `read_place`: 2 ** 47 reads of up to 32,767 bases.
PLACE_BITS = 16
EDGE_SEED = row_layout("hash", "edge", "place")
READ_SEED = row_layout("hash", "read_place")
# The edge of a hit is oriented as the read is, and `position` is the seed's start on the edge's forward strand.
HIT = row_layout("read_place", "edge", "position")
SEEDS_PER_READ = 3
SAMPLES_PER_READ = 8
MAX_SPACING = 16


def find_hits(job: Job[AfterCount]) -> Sorted:
    """The hits of all reads on the edges, by read."""
    length = job.facts["k"] + 1
    shortest = min(
        [library["read_length"] for library in job.facts["libraries"] if library["read_length"] > length] or [0]
    )
    spacing = min(MAX_SPACING, max(1, (shortest - length) // SAMPLES_PER_READ))
    index = job.run("index", _index_edges, job.table(EDGES), length, spacing)
    ranges = job.shuffle("seeds", job.map("seeds", _seed_reads, job.table(READS).split(), length, spacing))
    hits = job.map("look-up", _look_up, ranges, index)
    job.drop(ranges, index)
    return job.gather("hits", hits)


def _index_edges(task: Task, edges: Table, length: int, spacing: int) -> Sorted:
    """The seeds that occur once among the edges, by hash."""

    def unique(rows: Rows) -> Rows:
        differs = np.diff(rows[:, EDGE_SEED.hash], prepend=-1, append=-1) != 0
        return rows[differs[:-1] & differs[1:]]  # type: ignore[no-any-return]

    seeds = sort(task, edge_seeds(task, edges, length, spacing), EDGE_SEED, keys=1)
    return in_order(task, map(unique, whole_groups(seeds.batches(task), 2)), EDGE_SEED, keys=1)


def edge_seeds(task: Task, edges: Table, length: int, spacing: int) -> Iterator[Rows]:
    """Rows of EDGE_SEED for one k-mer in `spacing` of a table of sequences."""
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
            sequence = rows[:, SAMPLE.sequence]
            place = rows[:, SAMPLE.place] + 2 * origins[sequence]
            yield make_rows(EDGE_SEED, hash=rows[:, SAMPLE.hash], edge=ids[firsts][sequence], place=place)
        tail = codes[bounds[-2] :][1 - length :].copy()


def _seed_reads(task: Task, reads: Table, length: int, spacing: int) -> Sorted:
    sorter, batch_rows = Sorter(task, READ_SEED, keys=1, share=2), task.budget.items(24, 64)
    for batch in read_batches(reads):
        for rows in sampled_kmers(batch.codes, batch.offsets, length, spacing, batch_rows, SEEDS_PER_READ):
            read_place = (batch.first + rows[:, SAMPLE.sequence]) << PLACE_BITS | rows[:, SAMPLE.place]
            sorter.add(make_rows(READ_SEED, hash=rows[:, SAMPLE.hash], read_place=read_place))
    return sorter.finish()


def _look_up(task: Task, seeds: Sorted, index: Sorted) -> Sorted:
    cursor = Cursor(index.between(seeds.low, seeds.high).batches(task, 16), EDGE_SEED)
    hits = Sorter(task, HIT, keys=1, share=2)
    for rows in seeds.batches(task, 12):
        found, read_place = cursor.find(rows[:, READ_SEED.hash]), rows[:, READ_SEED.read_place]
        edge = 2 * found[:, EDGE_SEED.edge] + ((read_place ^ found[:, EDGE_SEED.place]) & 1)
        all_hits = make_rows(HIT, read_place=read_place, edge=edge, position=found[:, EDGE_SEED.place] >> 1)
        hits.add(all_hits[found[:, EDGE_SEED.hash] != ABSENT])
    return hits.finish()
