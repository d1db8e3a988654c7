"""Interleaved pairs among the longest repeats.

    --A--x--B--y--A--z--B--        x and z can change places unless a copy of A or B is bridged

A repeat whose copies lie on different strands or records needs no partner: the sequences that follow
its copies can change places as they are. It is listed alone, with ALONE for the other repeat.
"""

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows, kernel
from ooc.engine.storage.tables import Table, TableWriter
from ooc.limits.tables import INTERLEAVED_PAIRS, REPEATS

MAX_REPEATS = 50_000
MAX_PAIRS = 250_000
ALONE = 0
ID, LENGTH, RECORD_1, START_1, _, RECORD_2, START_2, REVERSE_2 = range(8)


def find_interleaved(task: Task, repeats: Table, listed_from: int) -> tuple[Table, int, int]:
    """The pairs, the length of the longest, and the length from which none is left out."""
    rows = _longest(repeats, MAX_REPEATS + 1)
    writer, found = TableWriter(task, INTERLEAVED_PAIRS), np.empty((len(rows) + task.budget.items(32, 16), 4), np.int64)
    row = pairs = longest = 0
    while row < min(len(rows), MAX_REPEATS) and pairs < MAX_PAIRS:
        row, count = _cross(rows[:MAX_REPEATS], row, MAX_PAIRS - pairs, found)
        writer.add_rows(found[:count])
        pairs, longest = pairs + count, int(found[:count, 1].max(initial=longest))
    return writer.finish(), longest, int(rows[row, LENGTH]) + 1 if row < len(rows) else listed_from


def _longest(repeats: Table, most: int) -> Rows:
    rows, filled = np.empty((min(most, len(repeats)), len(REPEATS.columns)), np.int64), 0
    for batch in repeats.rows(*REPEATS.columns):
        taken = min(len(batch), len(rows) - filled)
        rows[filled : filled + taken] = batch[:taken]
        if (filled := filled + taken) == len(rows):
            break
    return rows


@kernel
def _cross(rows: Rows, row: int, wanted: int, found: Rows) -> tuple[int, int]:
    """Pair each repeat with the longer ones, until `wanted` pairs are found or `found` may overflow."""
    count = 0
    while row < len(rows) and count < wanted and count + len(rows) <= len(found):
        record, start, end, before = rows[row, RECORD_1], rows[row, START_1], rows[row, START_2], count
        if rows[row, RECORD_2] != record or (rows[row, REVERSE_2] and start != end):
            found[count, 2] = found[count, 3] = ALONE
            count += 1
        elif start != end:
            for other in range(row):
                first, second = rows[other, START_1], rows[other, START_2]
                if (first < start < second < end or start < first < end < second) and (
                    rows[other, RECORD_1] == rows[other, RECORD_2] == record and not rows[other, REVERSE_2]
                ):
                    found[count, 2], found[count, 3] = rows[other, ID], rows[other, LENGTH]
                    count += 1
        for pair in range(before, count):
            found[pair, 0], found[pair, 1] = rows[row, ID], rows[row, LENGTH]
        row += 1
    return row, count
