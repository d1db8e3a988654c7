"""The stage `correct`: mend the reads against the k-mer table, and collapse those that are then equal."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ooc.debruijn.tables import KMERS
from ooc.dna.bases import LETTERS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import Cursor, columns, summed
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import open_paged
from ooc.engine.storage.tables import Table, TableWriter, from_ragged
from ooc.overlap.correcting import CHANGES, END, GREATER_HASH, LESSER_HASH, START, Trust, correct_reads
from ooc.overlap.counts import HIGHEST_COUNT, store_counts
from ooc.overlap.tables import DISTINCT_READS
from ooc.reads.table import READS, ReadWriter, read_batches

CORRECTED = replace(READS, name="")
# At great depth the same error recurs far beyond the spectrum's valley.
DEPTH_PER_SOLID = 8
log = logging.getLogger("ooc")


def correct(job: Job) -> Facts:
    length = job.facts["k"] + 1
    slots, homes = store_counts(job, job.table(KMERS), length)
    solid = min(max(job.facts["valley"], int(job.facts["depth"]) // DEPTH_PER_SOLID), HIGHEST_COUNT // DEPTH_PER_SOLID)
    results = job.map("mend", _mend, job.table(READS).split(), slots, Trust(homes, length, solid))
    corrected, hashes, changes, cuts = zip(*results, strict=True)
    ranges = job.shuffle("hashes", hashes)
    firsts = job.gather("firsts", job.map("collapse", _collapse, ranges))
    job.drop(slots, ranges)
    distinct = job.publish(DISTINCT_READS, *job.map("keep", _keep, corrected, firsts))
    log.info("correct: %d bases changed and %d cut off; %d distinct reads", sum(changes), sum(cuts), len(distinct))
    return {"changed_bases": sum(changes), "cut_bases": sum(cuts), "distinct_reads": len(distinct)}


def _mend(task: Task, reads: Table, slots: File, trust: Trust) -> tuple[Table, Sorted, int, int]:
    """The corrected reads, rows (two hashes, id) for those that are left, and the bases changed and cut."""
    writer, sorter, counts = ReadWriter(task, CORRECTED), Sorter(task, 3, 3, 8), open_paged(task, slots, 2)
    changed = cut = 0
    for batch in read_batches(reads):
        results = np.empty((len(batch.offsets) - 1, GREATER_HASH + 1), np.int64)
        correct_reads(counts, trust, batch.codes, batch.offsets, results)
        starts, ends = results[:, START].copy(), results[:, END].copy()
        writer.add_spans(batch.library, batch.first, batch.paired, batch.codes, starts, ends)
        left = np.flatnonzero(ends > starts)
        sorter.add(columns(results[left, LESSER_HASH], results[left, GREATER_HASH], batch.first + left))
        changed, cut = changed + int(results[:, CHANGES].sum()), cut + len(batch.codes) - int((ends - starts).sum())
    return writer.finish(), sorter.finish(), changed, cut


def _collapse(task: Task, hashes: Sorted) -> Sorted:
    """Rows (least id, copies) for each sequence."""
    sums = summed(_with_first_ids(hashes.batches(task, 8)), 2)
    return sort(task, (rows[:, 2:] for rows in sums), 2, 1)


def _with_first_ids(batches: Iterable[Rows]) -> Iterator[Rows]:
    """Rows (two hashes, id, 1) in which only a sequence's first copy keeps its id, so that sums give both."""
    before = np.full((1, 2), -1)
    for rows in batches:
        hashes = np.concatenate([before, rows[:, :2]])
        yield columns(rows[:, 0], rows[:, 1], rows[:, 2] * (hashes[1:] != hashes[:-1]).any(axis=1), 1)
        before = hashes[-1:]


def _keep(task: Task, corrected: Table, firsts: Sorted) -> Table:
    writer, cursor = TableWriter(task, DISTINCT_READS), None
    for batch in read_batches(corrected):
        cursor = cursor or Cursor(firsts.between(batch.first, batch.first + len(corrected)).batches(task), 2)
        copies = cursor.find(batch.first + np.arange(len(batch.offsets) - 1))[:, 1]
        kept = np.flatnonzero(copies > 0)
        writer.add(
            id=batch.first + kept,
            length=np.diff(batch.offsets)[kept],
            copies=copies[kept],
            start=np.zeros_like(kept),
            sequence=from_ragged(LETTERS[batch.codes], batch.offsets, pa.string()).take(kept),
        )
    return writer.finish()


STAGE = Stage("correct", correct, (DISTINCT_READS,))
