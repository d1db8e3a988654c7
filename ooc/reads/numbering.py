"""Reads stored again with ids that count from 0, in few files."""

from dataclasses import replace
from itertools import accumulate
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec
from ooc.reads.table import READS, ReadWriter, read_batches, read_shares

SCRATCH_READS = replace(READS, name="")


def renumbered(job: Job[Any], reads: Table, spec: TableSpec, step: str = "renumber") -> Table:
    shares = read_shares(reads, job.budget)
    firsts = accumulate(map(len, shares), initial=0)
    return Table.joined(job.map(step, _renumber, list(zip(shares, firsts, strict=False)), spec))


def _renumber(task: Task, share: tuple[Table, int], spec: TableSpec) -> Table:
    (reads, first), writer = share, ReadWriter(task, spec)
    for batch in read_batches(reads):
        writer.add_reads(batch._replace(first=first))
        first += len(batch.offsets) - 1
    return writer.finish()
