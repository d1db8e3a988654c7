"""Deciding which dovetails the graph must not hold.

A verdict reaches its overlap as a row with the same key and nothing else, and the two are added up.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import columns, summed, whole_groups
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableWriter, integer_spec, write_table
from ooc.overlap.meeting import IMPLIED, LENGTH, MAX_SOURCES, SOURCE, TARGET, VERDICT, WIDTH
from ooc.overlap.tables import OVERLAPS, Verdict

KEYS = LENGTH + 1
_SOUND = integer_spec("target", "source", "length", "ways")


def seconding(task: Task, dovetails: Sorted) -> Sorted:
    """Each dovetail is found from both strands, unless a repeat crowded one out, and so clears its mirror image."""
    mirrors = (
        columns(rows[:, SOURCE] ^ 1, rows[:, TARGET] ^ 1, rows[:, LENGTH], 0, 0, 0, -Verdict.REPEAT)
        for rows in dovetails.batches(task)
    )
    return sort(task, mirrors, WIDTH, KEYS)


def with_ways(task: Task, dovetails: Sorted) -> Table:
    """The dovetails found from both strands, each with the number of those that enter its target."""

    def counted() -> Iterator[Rows]:
        for rows in whole_groups((rows[rows[:, VERDICT] == 0] for rows in _judged(task, dovetails)), MAX_SOURCES):
            _, sizes = np.unique(rows[:, TARGET], return_counts=True)
            yield np.column_stack([rows[:, :KEYS], sizes.repeat(sizes)])

    return write_table(task, _SOUND, counted())


@alone
def judge_forks(task: Task, dovetails: Table, margin: float) -> Sorted:
    values = {"margin": margin, "bridge": int(Verdict.BRIDGE), "tandem": int(Verdict.TANDEM)}
    return sort(task, Session(task, values, dovetails=dovetails).rows("overlap/dropped"), WIDTH, KEYS, 16)


def write_overlaps(task: Task, found: Sorted) -> tuple[Table, list[int], int]:
    """The table, how many of its rows have each verdict, and how many more overlaps its dovetails imply."""
    writer, reasons = TableWriter(task, OVERLAPS), pa.array([None, *(verdict.name.lower() for verdict in Verdict)])
    tally, implied = np.zeros(len(reasons), np.int64), 0
    for rows in _judged(task, found):
        figures = dict(zip(OVERLAPS.columns, np.ascontiguousarray(rows.T), strict=True))
        writer.add(**figures | {"dropped": reasons.take(figures["dropped"])})
        tally += np.bincount(rows[:, VERDICT], minlength=len(tally))
        implied += int(rows[rows[:, VERDICT] != Verdict.CONTAINED, IMPLIED].sum())
    return writer.finish(), tally.tolist(), implied


def _judged(task: Task, found: Sorted) -> Iterator[Rows]:
    """A mirror image that was not itself found has a verdict below zero."""
    return (rows[rows[:, VERDICT] >= 0] for rows in summed(found.batches(task, 8), KEYS))
