"""A lane's reads in loads that each fit a task, and the trimming and storing of one."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableSpec
from ooc.engine.system.budget import Budget
from ooc.reads.lanes import Batch, Lane
from ooc.reads.leading import Leading, longest_read
from ooc.reads.table import FILE_SHARE, READS, ReadWriter
from ooc.reads.trimming import Trimmer

# Bounds the arrays that have an item for each read, where reads are short.
_BASES_A_READ = 64


class Load(NamedTuple):
    """One task's reads."""

    batches: list[Batch]
    library: int
    first: int
    paired: bool
    trimmer: Trimmer | None

    def checksum(self) -> int:
        checksum = 0
        for batch in self.batches:
            checksum = batch.checksum(checksum)
        return checksum


@record
@dataclass(frozen=True)
class StoredReads:
    """What one task stored. `lengths[n]` reads have `n` bases, and `checksum` is of the reads as given."""

    table: Table
    checksum: int
    tally: dict[str, int]
    lengths: tuple[int, ...]


def store(task: Task, load: Load, spec: TableSpec = READS) -> StoredReads:
    writer, first, checksum = ReadWriter(task, spec), load.first, load.checksum()
    tally: Counter[str] = Counter()
    lengths = np.zeros(longest_read(load.batches) + 1, np.int64)
    for batch in load.batches:
        tally["input_bases"] += int((batch.ends - batch.starts).sum())
        if load.trimmer:
            tally.update(load.trimmer.trim(batch))
        writer.add_spans(load.library, first, load.paired, batch.codes, batch.starts, batch.ends)
        first += len(batch.starts)
        lengths += np.bincount(batch.ends - batch.starts, minlength=len(lengths))
    return StoredReads(writer.finish(), checksum, dict(tally), tuple(lengths.tolist()))


def loads_of(lane: Lane, leading: Leading, library: int, first: int, budget: Budget) -> Iterator[Load]:
    """All of a lane, with ids from `first`."""
    batches = leading.batches
    for batch in _batches(lane, budget):
        batches += [batch] if len(batch.starts) else []
        del batch
        if batches:
            count = sum(len(batch.starts) for batch in batches)
            yield Load(batches.copy(), library, first, lane.paired, leading.trimmer)
            first += count
        batches.clear()


def _batches(lane: Lane, budget: Budget) -> Iterator[Batch]:
    """A lane's batches, and last an empty one."""
    limits = budget.items(1, FILE_SHARE), budget.items(_BASES_A_READ, FILE_SHARE)
    ahead, more = None, True
    while more:
        batch = (ahead or lane.request(*limits))()
        more = len(batch.starts) > 0
        ahead = lane.request(*limits) if more and lane.reads_ahead else None
        yield batch
        del batch
