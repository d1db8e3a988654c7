"""Interleaved pairs among the longest repeats.

    --A--x--B--y--A--z--B--        x and z can change places unless a copy of A or B is bridged

A repeat whose copies lie on different strands or records needs no partner: the sequences that follow
its copies can change places as they are. It is listed alone, with ALONE for the other repeat.
"""

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows, kernel
from ooc.engine.sort.rows import empty_rows
from ooc.engine.storage.tables import Table, TableWriter
from ooc.limits.tables import INTERLEAVED, INTERLEAVED_PAIRS, REPEAT, REPEATS
from ooc.thresholds.limits import MAX_INTERLEAVED_PAIRS, MAX_INTERLEAVED_REPEATS

ALONE = 0


def find_interleaved(task: Task, repeats: Table, listed_from: int) -> tuple[Table, int, int]:
    """The pairs, the length of the longest, and the length from which none is left out."""
    rows = _longest(repeats, MAX_INTERLEAVED_REPEATS + 1)
    writer, found = TableWriter(task, INTERLEAVED_PAIRS), empty_rows(INTERLEAVED, len(rows) + task.budget.items(32, 16))
    row = pairs = longest = 0
    while row < min(len(rows), MAX_INTERLEAVED_REPEATS) and pairs < MAX_INTERLEAVED_PAIRS:
        row, count = _cross(rows[:MAX_INTERLEAVED_REPEATS], row, MAX_INTERLEAVED_PAIRS - pairs, found)
        writer.add_rows(found[:count])
        pairs, longest = pairs + count, int(found[:count, INTERLEAVED.length].max(initial=longest))
    return writer.finish(), longest, int(rows[row, REPEAT.length]) + 1 if row < len(rows) else listed_from


def _longest(repeats: Table, count: int) -> Rows:
    rows, filled = empty_rows(REPEAT, min(count, len(repeats))), 0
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
        record, start, end, before = (
            rows[row, REPEAT.record_1],
            rows[row, REPEAT.start_1],
            rows[row, REPEAT.start_2],
            count,
        )
        if rows[row, REPEAT.record_2] != record or (rows[row, REPEAT.reverse_2] and start != end):
            found[count, INTERLEAVED.other_repeat_id] = found[count, INTERLEAVED.other_length] = ALONE
            count += 1
        elif start != end:
            for other in range(row):
                first, second = rows[other, REPEAT.start_1], rows[other, REPEAT.start_2]
                if (first < start < second < end or start < first < end < second) and (
                    rows[other, REPEAT.record_1] == rows[other, REPEAT.record_2] == record
                    and not rows[other, REPEAT.reverse_2]
                ):
                    found[count, INTERLEAVED.other_repeat_id] = rows[other, REPEAT.id]
                    found[count, INTERLEAVED.other_length] = rows[other, REPEAT.length]
                    count += 1
        for pair in range(before, count):
            found[pair, INTERLEAVED.repeat_id] = rows[row, REPEAT.id]
            found[pair, INTERLEAVED.length] = rows[row, REPEAT.length]
        row += 1
    return row, count
