"""Deciding which dovetails the graph must not hold.

A verdict reaches its overlap as a row with the same key and nothing else, and the two are added up.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import summed, whole_groups
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table, TableWriter, integer_spec, write_table
from ooc.overlap.tables import IN_GRAPH, OVERLAP, OVERLAP_KEYS, OVERLAPS, Verdict
from ooc.thresholds import bound, overlap
from ooc.thresholds.overlap import MAX_SOURCES

_RECIPROCAL = integer_spec("target", "source", "length", "in_degree")


def reciprocal_overlaps(task: Task, dovetails: Sorted) -> Sorted:
    """For each dovetail, a row that clears the verdict on its mirror image.

    A dovetail is found from both strands unless a repeat crowded one out, so only reciprocal ones are cleared.
    """
    mirrors = (
        make_rows(
            OVERLAP,
            target=rows[:, OVERLAP.source] ^ 1,
            source=rows[:, OVERLAP.target] ^ 1,
            length=rows[:, OVERLAP.length],
            dropped=-Verdict.REPEAT,
        )
        for rows in dovetails.batches(task)
    )
    return sort(task, mirrors, OVERLAP, keys=OVERLAP_KEYS)


def with_in_degrees(task: Task, dovetails: Sorted) -> Table:
    """The dovetails found from both strands, each with the number of those that enter its target."""

    def counted() -> Iterator[Rows]:
        for rows in whole_groups(
            (rows[rows[:, OVERLAP.dropped] == IN_GRAPH] for rows in _judged(task, dovetails)), MAX_SOURCES
        ):
            _, sizes = np.unique(rows[:, OVERLAP.target], return_counts=True)
            yield np.column_stack([rows[:, :OVERLAP_KEYS], sizes.repeat(sizes)])

    return write_table(task, _RECIPROCAL, counted())


def judge_forks(steps: Steps, dovetails: Table, margin: float) -> Sorted:
    """Verdicts on the dovetails that are bridges or lie in tandem repeats."""
    verdicts = {"bridge": int(Verdict.BRIDGE), "tandem": int(Verdict.TANDEM)}
    sql, own = Queries(steps, bound(overlap) | verdicts | {"margin": margin}), split(dovetails, "target")
    entering = matching(dovetails, "target", forks="source")
    shorter = sql.table("overlap/forks", "overlap/far_shorter", dovetails=own, entering=entering)
    mirrors = matching(shorter, "target", far_shorter="flip(source)")
    tables = {"dovetails": own, "far_shorter": split(shorter, "target"), "mirrors": mirrors}
    return sql.sorted("overlap/forks", "overlap/dropped", layout=OVERLAP, keys=OVERLAP_KEYS, **tables)


def write_overlaps(task: Task, found: Sorted) -> tuple[Table, list[int], int]:
    """The table, how many of its rows have each verdict, and how many more overlaps its dovetails imply."""
    writer, reasons = TableWriter(task, OVERLAPS), pa.array([None, *(verdict.name.lower() for verdict in Verdict)])
    tally, implied = np.zeros(len(reasons), np.int64), 0
    for rows in _judged(task, found):
        figures = dict(zip(OVERLAPS.columns, np.ascontiguousarray(rows.T), strict=True))
        writer.add(**figures | {"dropped": reasons.take(figures["dropped"])})
        tally += np.bincount(rows[:, OVERLAP.dropped], minlength=len(tally))
        implied += int(rows[rows[:, OVERLAP.dropped] != Verdict.CONTAINED, OVERLAP.implied].sum())
    return writer.finish(), tally.tolist(), implied


def _judged(task: Task, found: Sorted) -> Iterator[Rows]:
    """The overlaps with their verdicts added up. A mirror image that was not itself found stays below zero."""
    return (rows[rows[:, OVERLAP.dropped] >= 0] for rows in summed(found.batches(task, 8), OVERLAP_KEYS))
