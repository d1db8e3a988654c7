"""The fragments that were asked for, with their reads' alignments. Mates are always taken or left together."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.tables import Table
from ooc.export.alignments import ALIGNED, IS_CHOSEN
from ooc.reads.table import ReadBatch, read_batches


class Wanted(Enum):
    """Every fragment, those with a read on a chosen contig, or those with no read on any contig."""

    ALL = auto()
    CHOSEN = auto()
    UNEXPLAINED = auto()


class Fragments(NamedTuple):
    """Some `reads` of a batch, and a row of ALIGNED for each, whose place is ABSENT if it has none."""

    batch: ReadBatch
    reads: Ints
    aligned: Rows

    @property
    def names(self) -> Ints:
        """Each read is named by the id of its fragment's first."""
        return self.batch.first + (self.reads & ~int(self.batch.paired))


def wanted_fragments(task: Task, reads: Table, aligned: Sorted | None, wanted: Wanted) -> Iterator[Fragments]:
    """A fragment that trimming has left no base of is not wanted."""
    cursor = None
    for batch in read_batches(reads):
        sizes, mates = np.diff(batch.offsets), 1 + batch.paired
        own = aligned.between(batch.first, batch.first + len(reads)).batches(task, 8) if aligned else ()
        cursor = cursor or Cursor(own, ALIGNED)
        rows = make_rows(ALIGNED, read=batch.first + np.arange(len(sizes)), place=ABSENT)
        for found in cursor.before(batch.first + len(sizes)):
            rows[found[:, ALIGNED.read] - batch.first] = found
        marks = sizes > 0, rows[:, ALIGNED.place] != ABSENT, rows[:, ALIGNED.details] >> IS_CHOSEN.shift & 1
        has_bases, is_placed, is_chosen = (each.reshape(-1, mates).any(axis=1) for each in marks)
        kept = {Wanted.ALL: has_bases, Wanted.CHOSEN: is_chosen, Wanted.UNEXPLAINED: has_bases & ~is_placed}[wanted]
        if len(taken := np.flatnonzero(kept.repeat(mates))):
            yield Fragments(batch, taken, rows[taken])
