"""External list ranking by sparse ruling sets, with cycles.

Rulers send a wave along their lists for a few steps. What the waves pass is folded into the rulers,
the shorter lists are ranked in the same way, and the ranks are handed back down.
"""

from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import bit_length
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.sorting import Sorted, Sorter, groups_of_files, in_order, merged, sort
from ooc.engine.sort.streams import Cursor, columns

END = -1
NODE, NEXT, WEIGHT = range(3)
HEAD, OFFSET, CYCLE = range(1, 4)
RULER_SPACING = 5
WAVE_STEPS = 12
SHARE = 6


def rank_lists(task: Task, nodes: Sorted) -> Sorted:
    """From rows (node, next or END, weight) to rows (node, head, offset, cycle), both sorted by node.

    A node has at most one predecessor. `offset` sums the weights of the nodes before it. `cycle` is 0
    on an open list. On a cycle it is the sum of all weights, which must be positive, and the head is
    the least node.
    """
    open_lists, on_cycles = [], Sorter(task, 4, 2, SHARE)
    ranks = _rank(task, nodes, 0)
    # A run at a time, which spares a merge, and most runs stay as they are.
    for run in groups_of_files(ranks, 1):
        found = 0
        for rows in run.batches(task, SHARE):
            on_cycles.add(cyclic := rows[rows[:, CYCLE] > 0][:, [HEAD, NODE, OFFSET, CYCLE]])
            found += len(cyclic)
        if found:
            open_lists.append(in_order(task, (rows[rows[:, CYCLE] == 0] for rows in run.batches(task, SHARE)), 4, 1))
            run.delete()
        else:
            open_lists.append(run)
    cycles = on_cycles.finish()
    return Sorted.joined([*open_lists, _cut_at_least_nodes(task, cycles)])


def _cut_at_least_nodes(task: Task, cycles: Sorted) -> Sorted:
    """From rows (head, node, offset, cycle)."""
    recut = Sorter(task, 4, 1, SHARE)
    least = Cursor(cycles.batches(task, SHARE), 4)
    for rows in cycles.batches(task, SHARE):
        first = least.find(rows[:, 0])
        recut.add(columns(rows[:, 1], first[:, 1], (rows[:, 2] - first[:, 2]) % rows[:, 3], rows[:, 3]))
    return recut.finish()


def _rank(task: Task, nodes: Sorted, level: int) -> Sorted:
    if nodes.total_rows <= task.budget.items(8 * 9, 2):
        return in_order(task, [_rank_in_memory(task, nodes)], 4, 1)
    # Every step of the waves reads the nodes again.
    nodes = merged(task, nodes) if len(nodes.files) > 1 else nodes
    rulers, passed, by_ruler = _send_waves(task, nodes, level)
    # A ruler that is a whole list or cycle by now needs no further level; others would never shrink.
    shorter, finished = _set_aside_finished(task, nodes, rulers, passed)
    rulers.delete()
    passed.delete()
    upper = Sorted.joined([_rank(task, shorter, level + 1), finished])
    shorter.delete()
    ranks, above = Sorter(task, 4, 1, SHARE), Cursor(upper.batches(task, SHARE), 4)
    for rows in by_ruler.batches(task, SHARE):
        ruler = above.find(rows[:, 0])
        ranks.add(columns(rows[:, 1], ruler[:, HEAD], ruler[:, OFFSET] + rows[:, 2], ruler[:, CYCLE]))
    by_ruler.delete()
    return Sorted.joined([upper, ranks.finish()])


def _is_ruler(node: Ints, level: int) -> Ints:
    mixed = (node + level * 0x632BE59BD9B4E019 % (1 << 62)) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 32)) * 0x5851F42D4C957F2D
    return (mixed >> 33) % RULER_SPACING == 0  # type: ignore[no-any-return]


def _send_waves(task: Task, nodes: Sorted, level: int) -> tuple[Sorted, Sorted, Sorted]:
    """Rows (ruler, where its wave stopped, distance), (passed node) and (ruler, passed node, distance)."""
    stopped, passed, by_ruler = Sorter(task, 3, 1, 2 * SHARE), Sorter(task, 1, 1, 2 * SHARE), Sorter(task, 3, 1, SHARE)

    def onward(rulers: Ints, reached: Ints, distances: Ints, last_step: bool) -> Rows:
        stop = (reached == END) | _is_ruler(reached, level) | last_step
        ended, going = np.flatnonzero(stop), np.flatnonzero(~stop)
        stopped.add(columns(rulers[ended], reached[ended], distances[ended]))
        return columns(reached[going], rulers[going], distances[going])

    def started() -> Iterator[Rows]:
        for rows in nodes.batches(task, SHARE):
            rulers = rows.take(np.flatnonzero(_is_ruler(rows[:, NODE], level)), axis=0)
            yield onward(rulers[:, NODE], rulers[:, NEXT], rulers[:, WEIGHT], False)

    def advanced(waves: Sorted, last_step: bool) -> Iterator[Rows]:
        cursor = Cursor(nodes.batches(task, 2 * SHARE), 3)
        for rows in waves.batches(task, SHARE):
            passed.add(rows[:, :1])
            by_ruler.add(columns(rows[:, 1], rows[:, 0], rows[:, 2]))
            reached = cursor.find(rows[:, 0])
            yield onward(rows[:, 1], reached[:, NEXT], rows[:, 2] + reached[:, WEIGHT], last_step)
        waves.delete()

    waves = sort(task, started(), 3, 1, SHARE)
    for step in range(1, WAVE_STEPS + 1):
        if waves.files:
            waves = sort(task, advanced(waves, step == WAVE_STEPS), 3, 1, SHARE)
    return stopped.finish(), passed.finish(), by_ruler.finish()


def _set_aside_finished(task: Task, nodes: Sorted, rulers: Sorted, passed: Sorted) -> tuple[Sorted, Sorted]:
    def remaining() -> Iterator[Rows]:
        folded, grown = Cursor(passed.batches(task, SHARE), 1), Cursor(rulers.batches(task, SHARE), 3)
        for rows in nodes.batches(task, SHARE):
            rows = rows.take(np.flatnonzero(folded.find(rows[:, NODE])[:, NODE] < 0), axis=0)
            ruler = grown.find(rows[:, NODE])
            yield np.where(ruler[:, :1] < 0, rows, ruler)

    left = in_order(task, remaining(), 3, 1)
    targets = sort(task, (rows[rows[:, NEXT] != END, NEXT:WEIGHT] for rows in left.batches(task, SHARE)), 1, 1, SHARE)
    finished, entered = Sorter(task, 4, 1, SHARE), Cursor(targets.batches(task, SHARE), 1)

    def unfinished() -> Iterator[Rows]:
        for rows in left.batches(task, SHARE):
            loop = rows[:, NEXT] == rows[:, NODE]
            done = loop | ((rows[:, NEXT] == END) & (entered.find(rows[:, NODE])[:, 0] < 0))
            finished.add(columns(rows[done, NODE], rows[done, NODE], 0, (rows[:, WEIGHT] * loop)[done]))
            yield rows[~done]

    shorter = in_order(task, unfinished(), 3, 1)
    left.delete()
    targets.delete()
    return shorter, finished.finish()


def _rank_in_memory(task: Task, nodes: Sorted) -> Rows:
    rows, filled = np.empty((nodes.total_rows, 3), np.int64), 0
    for batch in nodes.batches(task, SHARE):
        rows[filled : filled + len(batch)] = batch
        filled += len(batch)
    ranks = np.empty((len(rows), 4), np.int64)
    if len(rows):
        _follow_lists(rows, np.empty(len(rows) + 2, np.int64), ranks)
    return ranks


@kernel
def _follow_lists(rows: Rows, directory: Ints, ranks: Rows) -> None:
    count, least = len(rows), rows[0, NODE]
    # Ids become row numbers through a directory of equal id ranges and a search within one range.
    shift = bit_length((rows[count - 1, NODE] - least) // count)
    row = 0
    for cell in range(count + 2):
        while row < count and (rows[row, NODE] - least) >> shift < cell:
            row += 1
        directory[cell] = row
    unseen, entered = -1, -2
    for row in range(count):
        ranks[row, NODE], ranks[row, HEAD], ranks[row, CYCLE] = rows[row, NODE], unseen, 0
    for row in range(count):
        if rows[row, NEXT] != END:
            cell = (rows[row, NEXT] - least) >> shift
            low, high = directory[cell], directory[cell + 1] - 1
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if rows[middle, NODE] < rows[row, NEXT] else (low, middle)
            rows[row, NEXT] = low
            ranks[low, HEAD] = entered
    for state in (unseen, entered):
        for first in range(count):
            if ranks[first, HEAD] != state:
                continue
            row, offset = first, 0
            while row != END and ranks[row, HEAD] < 0:
                ranks[row, HEAD], ranks[row, OFFSET] = rows[first, NODE], offset
                row, offset = rows[row, NEXT], offset + rows[row, WEIGHT]
            while row != END and ranks[row, CYCLE] == 0:
                ranks[row, CYCLE] = offset
                row = rows[row, NEXT]
