"""The stage `correct`: correct the reads against the k-mer table, and collapse those that are then equal."""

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
from ooc.engine.sort.rows import empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import Cursor, summed
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import open_paged
from ooc.engine.storage.tables import Table, TableWriter, from_ragged
from ooc.facts import AfterCount
from ooc.overlap.correcting import CORRECTION, Solidity, correct_reads
from ooc.overlap.counts import MAX_STORED_COUNT, store_counts
from ooc.overlap.tables import DISTINCT_READS
from ooc.reads.table import READS, ReadWriter, read_batches
from ooc.thresholds.overlap import DEPTH_PER_SOLID

CORRECTED = replace(READS, name="")
_HASHED_READ = row_layout("lesser_hash", "greater_hash", "id")
_COUNTED_READ = row_layout(*_HASHED_READ._fields, "copies")
# The first of the reads that have one sequence.
_FIRST_COPY = row_layout("id", "copies")
log = logging.getLogger("ooc")


def correct(job: Job[AfterCount]) -> Facts:
    length = job.facts["k"] + 1
    slots, homes = store_counts(job, job.table(KMERS), length)
    solid = min(
        max(job.facts["valley"], int(job.facts["depth"]) // DEPTH_PER_SOLID), MAX_STORED_COUNT // DEPTH_PER_SOLID
    )
    results = job.map("correct", _correct, job.table(READS).split(), slots, Solidity(homes, length, solid))
    corrected, hashes, changes, cuts = zip(*results, strict=True)
    ranges = job.shuffle("hashes", hashes)
    firsts = job.gather("firsts", job.map("collapse", _collapse, ranges))
    job.drop(slots, ranges)
    distinct = job.publish(DISTINCT_READS, *job.map("keep", _keep, corrected, firsts))
    log.info("correct: %d bases changed and %d cut off; %d distinct reads", sum(changes), sum(cuts), len(distinct))
    return {"changed_bases": sum(changes), "cut_bases": sum(cuts), "distinct_reads": len(distinct)}


def _correct(task: Task, reads: Table, slots: File, solidity: Solidity) -> tuple[Table, Sorted, int, int]:
    """The corrected reads, a _HASHED_READ for each of those that are left, and the bases changed and cut."""
    writer, sorter, counts = (
        ReadWriter(task, CORRECTED),
        Sorter(task, _HASHED_READ, keys=3, share=8),
        open_paged(task, slots, 2),
    )
    changed = cut = 0
    for batch in read_batches(reads):
        results = empty_rows(CORRECTION, len(batch.offsets) - 1)
        correct_reads(counts, solidity, batch.codes, batch.offsets, results)
        starts, ends = results[:, CORRECTION.start].copy(), results[:, CORRECTION.end].copy()
        writer.add_spans(batch.library, batch.first, batch.paired, batch.codes, starts, ends)
        left = np.flatnonzero(ends > starts)
        lesser, greater = results[left, CORRECTION.lesser_hash], results[left, CORRECTION.greater_hash]
        sorter.add(make_rows(_HASHED_READ, lesser_hash=lesser, greater_hash=greater, id=batch.first + left))
        changed, cut = (
            changed + int(results[:, CORRECTION.changes].sum()),
            cut + len(batch.codes) - int((ends - starts).sum()),
        )
    return writer.finish(), sorter.finish(), changed, cut


def _collapse(task: Task, hashes: Sorted) -> Sorted:
    """A _FIRST_COPY for each sequence."""
    sums = summed(_with_first_ids(hashes.batches(task, 8)), _COUNTED_READ.id)
    return sort(task, (rows[:, _COUNTED_READ.id :] for rows in sums), _FIRST_COPY, keys=1)


def _with_first_ids(batches: Iterable[Rows]) -> Iterator[Rows]:
    """Rows of _COUNTED_READ in which only a sequence's first copy keeps its id, so that sums give both."""
    before = np.full((1, _HASHED_READ.id), -1)
    for rows in batches:
        hashes = np.concatenate([before, rows[:, : _HASHED_READ.id]])
        lesser, greater, ids = rows.T
        first_ids = ids * (hashes[1:] != hashes[:-1]).any(axis=1)
        yield make_rows(_COUNTED_READ, lesser_hash=lesser, greater_hash=greater, id=first_ids, copies=1)
        before = hashes[-1:]


def _keep(task: Task, corrected: Table, firsts: Sorted) -> Table:
    writer, cursor = TableWriter(task, DISTINCT_READS), None
    for batch in read_batches(corrected):
        cursor = cursor or Cursor(firsts.between(batch.first, batch.first + len(corrected)).batches(task), _FIRST_COPY)
        copies = cursor.find(batch.first + np.arange(len(batch.offsets) - 1))[:, _FIRST_COPY.copies]
        kept = np.flatnonzero(copies > 0)
        writer.add(
            id=batch.first + kept,
            length=np.diff(batch.offsets)[kept],
            copies=copies[kept],
            start=np.zeros_like(kept),
            sequence=from_ragged(LETTERS[batch.codes], batch.offsets, pa.string()).take(kept),
        )
    return writer.finish()


STAGE = Stage("correct", correct, (DISTINCT_READS,), version=2)
