"""External list ranking by sparse ruling sets, with cycles.

Rulers send a wave along their lists for a few steps. What the waves pass is folded into the rulers,
the shorter lists are ranked in the same way, and the ranks are handed back down.
"""

from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import bit_length
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.rows import empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, groups_of_files, in_order, merged, sort
from ooc.engine.sort.streams import Cursor

END = -1
LIST_NODE = row_layout("node", "next", "weight")
RANK = row_layout("node", "head", "offset", "cycle")
_ON_CYCLE = row_layout("head", "node", "offset", "cycle")
_WAVE = row_layout("node", "ruler", "distance")
_MEMBER = row_layout("ruler", "node", "distance")
_ID = row_layout("node")
RULER_SPACING = 5
WAVE_STEPS = 12
SHARE = 6


def rank_lists(task: Task, nodes: Sorted) -> Sorted:
    """Find each node's place on its list: from rows of LIST_NODE to rows of RANK, both sorted by node.

    A node has at most one predecessor, and `next` is END on the last. `offset` sums the weights of the
    nodes before it. `cycle` is 0 on an open list. On a cycle it is the sum of all weights, which must be
    positive, and the head is the least node.
    """
    open_lists, on_cycles = [], Sorter(task, _ON_CYCLE, keys=2, share=SHARE)
    ranks = _rank(task, nodes, 0)
    # A file at a time, which spares a merge, and most files stay as they are.
    for file in groups_of_files(ranks, 1):
        found = 0
        for rows in file.batches(task, SHARE):
            cyclic = rows[rows[:, RANK.cycle] > 0]
            on_cycles.add(cyclic[:, [RANK.head, RANK.node, RANK.offset, RANK.cycle]])
            found += len(cyclic)
        if found:
            kept = (rows[rows[:, RANK.cycle] == 0] for rows in file.batches(task, SHARE))
            open_lists.append(in_order(task, kept, RANK, keys=1))
            file.delete()
        else:
            open_lists.append(file)
    cycles = on_cycles.finish()
    return Sorted.joined([*open_lists, _cut_at_least_nodes(task, cycles)])


def _cut_at_least_nodes(task: Task, cycles: Sorted) -> Sorted:
    """Rank rows of _ON_CYCLE again, from the least node of each cycle."""
    recut = Sorter(task, RANK, keys=1, share=SHARE)
    least = Cursor(cycles.batches(task, SHARE), _ON_CYCLE)
    for rows in cycles.batches(task, SHARE):
        head, node, offset, cycle = rows.T
        _, first, first_offset, _ = least.find(head).T
        recut.add(make_rows(RANK, node=node, head=first, offset=(offset - first_offset) % cycle, cycle=cycle))
    return recut.finish()


def _rank(task: Task, nodes: Sorted, level: int) -> Sorted:
    if nodes.total_rows <= task.budget.items(8 * 9, 2):
        return in_order(task, [_rank_in_memory(task, nodes)], RANK, keys=1)
    # Every step of the waves reads the nodes again.
    nodes = merged(task, nodes) if len(nodes.files) > 1 else nodes
    rulers, passed, members = _send_waves(task, nodes, level)
    # A ruler that is a whole list or cycle by now needs no further level; others would never shrink.
    shorter, finished = _set_aside_finished(task, nodes, rulers, passed)
    rulers.delete()
    passed.delete()
    upper = Sorted.joined([_rank(task, shorter, level + 1), finished])
    shorter.delete()
    ranks, above = Sorter(task, RANK, keys=1, share=SHARE), Cursor(upper.batches(task, SHARE), RANK)
    for rows in members.batches(task, SHARE):
        ruler, node, distance = rows.T
        _, head, offset, cycle = above.find(ruler).T
        ranks.add(make_rows(RANK, node=node, head=head, offset=offset + distance, cycle=cycle))
    members.delete()
    return Sorted.joined([upper, ranks.finish()])


def _is_ruler(node: Ints, level: int) -> Ints:
    mixed = (node + level * 0x632BE59BD9B4E019 % (1 << 62)) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 32)) * 0x5851F42D4C957F2D
    return (mixed >> 33) % RULER_SPACING == 0  # type: ignore[no-any-return]


def _send_waves(task: Task, nodes: Sorted, level: int) -> tuple[Sorted, Sorted, Sorted]:
    """Send a wave from each ruler. Returns the rulers as list nodes, the passed nodes, and the members of each."""
    stopped, passed = (Sorter(task, layout, keys=1, share=2 * SHARE) for layout in (LIST_NODE, _ID))
    members = Sorter(task, _MEMBER, keys=1, share=SHARE)

    def onward(rulers: Ints, reached: Ints, distances: Ints, last_step: bool) -> Rows:
        stop = (reached == END) | _is_ruler(reached, level) | last_step
        ended, going = np.flatnonzero(stop), np.flatnonzero(~stop)
        stopped.add(make_rows(LIST_NODE, node=rulers[ended], next=reached[ended], weight=distances[ended]))
        return make_rows(_WAVE, node=reached[going], ruler=rulers[going], distance=distances[going])

    def started() -> Iterator[Rows]:
        for rows in nodes.batches(task, SHARE):
            ruler, following, weight = rows.take(np.flatnonzero(_is_ruler(rows[:, LIST_NODE.node], level)), axis=0).T
            yield onward(ruler, following, weight, False)

    def advanced(waves: Sorted, last_step: bool) -> Iterator[Rows]:
        cursor = Cursor(nodes.batches(task, 2 * SHARE), LIST_NODE)
        for rows in waves.batches(task, SHARE):
            node, ruler, distance = rows.T
            passed.add(make_rows(_ID, node=node))
            members.add(make_rows(_MEMBER, ruler=ruler, node=node, distance=distance))
            _, following, weight = cursor.find(node).T
            yield onward(ruler, following, distance + weight, last_step)
        waves.delete()

    waves = sort(task, started(), _WAVE, keys=1, share=SHARE)
    for step in range(1, WAVE_STEPS + 1):
        if waves.files:
            waves = sort(task, advanced(waves, step == WAVE_STEPS), _WAVE, keys=1, share=SHARE)
    return stopped.finish(), passed.finish(), members.finish()


def _set_aside_finished(task: Task, nodes: Sorted, rulers: Sorted, passed: Sorted) -> tuple[Sorted, Sorted]:
    def remaining() -> Iterator[Rows]:
        folded, grown = Cursor(passed.batches(task, SHARE), _ID), Cursor(rulers.batches(task, SHARE), LIST_NODE)
        for rows in nodes.batches(task, SHARE):
            rows = rows.take(np.flatnonzero(folded.find(rows[:, LIST_NODE.node])[:, _ID.node] < 0), axis=0)
            ruler = grown.find(rows[:, LIST_NODE.node])
            yield np.where(ruler[:, [LIST_NODE.node]] < 0, rows, ruler)

    left = in_order(task, remaining(), LIST_NODE, keys=1)
    nexts = (rows[:, LIST_NODE.next] for rows in left.batches(task, SHARE))
    targets = sort(task, (make_rows(_ID, node=node[node != END]) for node in nexts), _ID, keys=1, share=SHARE)
    finished, entered = Sorter(task, RANK, keys=1, share=SHARE), Cursor(targets.batches(task, SHARE), _ID)

    def unfinished() -> Iterator[Rows]:
        for rows in left.batches(task, SHARE):
            node, following, weight = rows.T
            loop = following == node
            done = loop | ((following == END) & (entered.find(node)[:, _ID.node] < 0))
            finished.add(make_rows(RANK, node=node[done], head=node[done], cycle=(weight * loop)[done]))
            yield rows[~done]

    shorter = in_order(task, unfinished(), LIST_NODE, keys=1)
    left.delete()
    targets.delete()
    return shorter, finished.finish()


def _rank_in_memory(task: Task, nodes: Sorted) -> Rows:
    rows, filled = empty_rows(LIST_NODE, nodes.total_rows), 0
    for batch in nodes.batches(task, SHARE):
        rows[filled : filled + len(batch)] = batch
        filled += len(batch)
    ranks = empty_rows(RANK, len(rows))
    if len(rows):
        _follow_lists(rows, np.empty(len(rows) + 2, np.int64), ranks)
    return ranks


@kernel
def _follow_lists(rows: Rows, directory: Ints, ranks: Rows) -> None:
    count, least = len(rows), rows[0, LIST_NODE.node]
    # Ids become row numbers through a directory of equal id ranges and a search within one range.
    shift = bit_length((rows[count - 1, LIST_NODE.node] - least) // count)
    row = 0
    for cell in range(count + 2):
        while row < count and (rows[row, LIST_NODE.node] - least) >> shift < cell:
            row += 1
        directory[cell] = row
    unseen, entered = -1, -2
    for row in range(count):
        ranks[row, RANK.node], ranks[row, RANK.head], ranks[row, RANK.cycle] = rows[row, LIST_NODE.node], unseen, 0
    for row in range(count):
        if rows[row, LIST_NODE.next] != END:
            cell = (rows[row, LIST_NODE.next] - least) >> shift
            low, high = directory[cell], directory[cell + 1] - 1
            while low < high:
                middle = (low + high) >> 1
                low, high = (
                    (middle + 1, high) if rows[middle, LIST_NODE.node] < rows[row, LIST_NODE.next] else (low, middle)
                )
            rows[row, LIST_NODE.next] = low
            ranks[low, RANK.head] = entered
    for state in (unseen, entered):
        for first in range(count):
            if ranks[first, RANK.head] != state:
                continue
            row, offset = first, 0
            while row != END and ranks[row, RANK.head] < 0:
                ranks[row, RANK.head], ranks[row, RANK.offset] = rows[first, LIST_NODE.node], offset
                row, offset = rows[row, LIST_NODE.next], offset + rows[row, LIST_NODE.weight]
            while row != END and ranks[row, RANK.cycle] == 0:
                ranks[row, RANK.cycle] = offset
                row = rows[row, LIST_NODE.next]
