"""External list ranking by sparse ruling sets, with cycles.

Rulers, which are the heads of lists and one other node in a few, send a wave along their lists for some steps.
What the waves pass is folded into the rulers, the shorter lists are ranked in the same way, and the ranks are handed
back down.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ooc.engine.execute.steps import InTask, Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import bit_length
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.rows import empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.records import record

END = -1
LIST_NODE = row_layout("node", "next", "weight")
RANK = row_layout("node", "head", "offset", "cycle")
_ON_CYCLE = row_layout("head", "node", "offset", "cycle")
# A wave that enters a node names its ruler as `other`. A message to a ruler names the node before which its wave
# stopped, and so is the ruler's LIST_NODE on the shorter list, but that its `distance` is complemented.
# No node gets two messages.
_MESSAGE = row_layout("node", "other", "distance")
_MEMBER = row_layout("ruler", "node", "distance")
_ID = row_layout("node")
RULER_SPACING = 5
WAVE_STEPS = 12
# A step reads every node, so the waves stop once there are so many nodes for each. The next level takes the rest.
NODES_A_WAVE = 12
SHARE = 6


@record
@dataclass(frozen=True)
class _Ranks:
    """Rows of RANK. Those on cycles are kept apart, since their heads are not yet their least nodes."""

    lines: Sorted
    cycles: Sorted


def rank_lists(task: Task, nodes: Sorted) -> Sorted:
    """As `rank_in_steps`, inside one task."""
    return rank_in_steps(InTask(task), "rank", nodes)


def rank_in_steps(steps: Steps, name: str, nodes: Sorted) -> Sorted:
    """Find each node's place on its list: from rows of LIST_NODE, which are deleted, to rows of RANK, both by node.

    A node has at most one predecessor, and `next` is END on the last. `offset` sums the weights of the
    nodes before it, none of which is negative. `cycle` is 0 on an open list. On a cycle it is the sum of all
    weights, which must be positive, and the head is the least node.
    """
    ranks = _rank(steps, name, [nodes], None, 0)
    if not ranks.cycles.files:
        return ranks.lines
    recut = steps.map(f"{name}-cycles", _cut_at_least_nodes, [ranks.cycles])
    steps.drop(ranks.cycles)
    return steps.gather(f"{name}-ranks", [ranks.lines, *recut])


def _rank(steps: Steps, stem: str, parts: Sequence[Sorted], entered: Sorted | None, level: int) -> _Ranks:
    """`entered` has the nodes that others lead to, if they are known, and is deleted too."""
    name = f"{stem}-{level}"
    nodes = steps.gather(f"{name}-nodes", parts)
    if nodes.total_rows <= steps.budget.items(8 * 9, 2):
        ranks: _Ranks = steps.map(name, _rank_whole, [nodes], level)[0]
        steps.drop(nodes, entered)
        return ranks
    ranges = steps.shuffle(name, [nodes], max(2, steps.budget.fan_in // 2))
    entered = entered or steps.gather(f"{name}-entered", steps.map(f"{name}-entered", _list_targets, ranges))
    received = _send_waves(steps, name, ranges, entered, level)
    left, targets, members = zip(*steps.map(f"{name}-fold", _fold, received), strict=True)
    steps.drop(received)
    # A ruler that is a whole list or cycle by now needs no further level; others would never shrink.
    entered = steps.gather(f"{name}-targets", targets)
    shorter, finished = zip(*steps.map(f"{name}-set-aside", _set_aside_finished, left, entered), strict=True)
    steps.drop(left)
    followers = steps.gather(f"{name}-members", members)
    upper = _gathered(steps, f"{name}-upper", [_rank(steps, stem, shorter, entered, level + 1), *finished])
    own = [followers.between(each.low, each.high) for each in ranges]
    lower = steps.map(f"{name}-hand-down", _hand_down, own, upper)
    steps.drop(followers)
    return _gathered(steps, f"{name}-ranks", [upper, *lower])


def _gathered(steps: Steps, name: str, parts: Sequence[_Ranks]) -> _Ranks:
    lines = steps.gather(f"{name}-lines", [part.lines for part in parts])
    return _Ranks(lines, steps.gather(f"{name}-cycles", [part.cycles for part in parts]))


def _send_waves(steps: Steps, name: str, ranges: Sequence[Sorted], entered: Sorted, level: int) -> list[list[Sorted]]:
    """Send a wave from each ruler. Returns each range's nodes, followed by the messages that it got."""
    received = [[nodes] for nodes in ranges]
    sent = steps.map(f"{name}-wave-0", _start_waves, ranges, entered, level)
    steps.drop(entered)
    for step in range(1, WAVE_STEPS + 2):
        if not (messages := steps.gather(f"{name}-wave-{step}", sent)).files:
            break
        is_last = step == WAVE_STEPS or messages.total_rows * NODES_A_WAVE < ranges[0].total_rows
        advanced = steps.map(f"{name}-wave-{step}", _advance_waves, ranges, messages, level, is_last)
        steps.drop(messages)
        sent = [onward for _, onward in advanced]
        for own, (delivered, _) in zip(received, advanced, strict=True):
            own.append(delivered)
    return received


def _is_ruler(node: Ints, level: int) -> Ints:
    mixed = (node + level * 0x632BE59BD9B4E019 % (1 << 62)) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 32)) * 0x5851F42D4C957F2D
    return (mixed >> 33) % RULER_SPACING == 0  # type: ignore[no-any-return]


def _onward(rulers: Ints, reached: Ints, distances: Ints, level: int, last_step: bool) -> Rows:
    stop = (reached == END) | _is_ruler(reached, level) | last_step
    node, other = np.where(stop, rulers, reached), np.where(stop, reached, rulers)
    return make_rows(_MESSAGE, node=node, other=other, distance=np.where(stop, ~distances, distances))


def _list_targets(task: Task, nodes: Sorted) -> Sorted:
    targets = (rows[rows[:, LIST_NODE.next] != END, LIST_NODE.next, None] for rows in nodes.batches(task, SHARE))
    return sort(task, targets, _ID, keys=1)


def _start_waves(task: Task, nodes: Sorted, targets: Sorted, level: int) -> Sorted:
    sent = Sorter(task, _MESSAGE, keys=1, share=3)
    entered = Cursor(targets.between(nodes.low, nodes.high).batches(task, 2 * SHARE), _ID)
    for rows in nodes.batches(task, SHARE):
        is_head = entered.find(rows[:, LIST_NODE.node])[:, _ID.node] == ABSENT
        ruler, following, weight = rows.compress(is_head | _is_ruler(rows[:, LIST_NODE.node], level), axis=0).T
        sent.add(_onward(ruler, following, weight, level, False))
    return sent.finish()


def _advance_waves(task: Task, nodes: Sorted, messages: Sorted, level: int, last_step: bool) -> tuple[Sorted, Sorted]:
    """Returns the messages to this range of nodes, in one file, and those that its nodes send on."""
    sent, cursor = Sorter(task, _MESSAGE, keys=1, share=3), Cursor(nodes.batches(task, 2 * SHARE), LIST_NODE)

    def delivered() -> Iterator[Rows]:
        for rows in messages.between(nodes.low, nodes.high).batches(task, SHARE):
            node, ruler, distance = rows.compress(rows[:, _MESSAGE.distance] >= 0, axis=0).T
            _, following, weight = cursor.find(node).T
            sent.add(_onward(ruler, following, distance + weight, level, last_step))
            yield rows

    return in_order(task, delivered(), _MESSAGE, keys=1), sent.finish()


def _fold(task: Task, received: Sequence[Sorted]) -> tuple[Sorted, Sorted, Sorted]:
    """Returns the nodes that are left, the nodes that those lead to, and the members of each ruler."""
    nodes, messages = (
        received[0],
        Cursor(Sorted.joined([_no_rows(len(_MESSAGE)), *received[1:]]).batches(task, SHARE), _MESSAGE),
    )
    targets, members = Sorter(task, _ID, keys=1, share=2 * SHARE), Sorter(task, _MEMBER, keys=1, share=3)

    def remaining() -> Iterator[Rows]:
        for rows in nodes.batches(task, SHARE):
            found = messages.find(rows[:, LIST_NODE.node])
            has_message = found[:, _MESSAGE.node] != ABSENT
            passed = has_message & (found[:, _MESSAGE.distance] >= 0)
            node, ruler, distance = found.compress(passed, axis=0).T
            members.add(make_rows(_MEMBER, ruler=ruler, node=node, distance=distance))
            found[:, _MESSAGE.distance] = ~found[:, _MESSAGE.distance]
            rows = np.where(has_message[:, None], found, rows).compress(~passed, axis=0)
            targets.add(rows[rows[:, LIST_NODE.next] != END, LIST_NODE.next, None])
            yield rows

    left = in_order(task, remaining(), LIST_NODE, keys=1).between(nodes.low, nodes.high)
    return left, targets.finish(), members.finish()


def _no_rows(width: int) -> Sorted:
    return Sorted((), width, 1)


class _RankSorter:
    def __init__(self, task: Task) -> None:
        self._lines, self._cycles = (Sorter(task, RANK, keys=1, share=share) for share in (3, SHARE))

    def add(self, rows: Rows) -> None:
        cyclic = rows[:, RANK.cycle] > 0
        self._cycles.add(rows.compress(cyclic, axis=0))
        self._lines.add(rows.compress(~cyclic, axis=0) if cyclic.any() else rows)

    def finish(self) -> _Ranks:
        return _Ranks(self._lines.finish(), self._cycles.finish())


def _set_aside_finished(task: Task, nodes: Sorted, targets: Sorted) -> tuple[Sorted, _Ranks]:
    finished, entered = _RankSorter(task), Cursor(targets.between(nodes.low, nodes.high).batches(task, SHARE), _ID)

    def unfinished() -> Iterator[Rows]:
        for rows in nodes.batches(task, SHARE):
            node, following, weight = rows.T
            loop = following == node
            done = loop | ((following == END) & (entered.find(node)[:, _ID.node] == ABSENT))
            finished.add(make_rows(RANK, node=node[done], head=node[done], cycle=(weight * loop)[done]))
            yield rows.compress(~done, axis=0)

    return in_order(task, unfinished(), LIST_NODE, keys=1), finished.finish()


def _hand_down(task: Task, members: Sorted, upper: _Ranks) -> _Ranks:
    rulers = Sorted.joined([upper.lines, upper.cycles]).between(members.low, members.high)
    ranks, above = _RankSorter(task), Cursor(rulers.batches(task, SHARE), RANK)
    for rows in members.batches(task, SHARE):
        ruler, node, distance = rows.T
        _, head, offset, cycle = above.find(ruler).T
        ranks.add(make_rows(RANK, node=node, head=head, offset=offset + distance, cycle=cycle))
    return ranks.finish()


def _cut_at_least_nodes(task: Task, ranks: Sorted) -> Sorted:
    """Rank the nodes of cycles again, from the least node of each."""
    by_head = (rows[:, [RANK.head, RANK.node, RANK.offset, RANK.cycle]] for rows in ranks.batches(task, SHARE))
    cycles, recut = sort(task, by_head, _ON_CYCLE, keys=2, share=3), Sorter(task, RANK, keys=1, share=3)
    least = Cursor(cycles.batches(task, SHARE), _ON_CYCLE)
    for rows in cycles.batches(task, SHARE):
        head, node, offset, cycle = rows.T
        _, first, first_offset, _ = least.find(head).T
        recut.add(make_rows(RANK, node=node, head=first, offset=(offset - first_offset) % cycle, cycle=cycle))
    return recut.finish()


def _rank_whole(task: Task, nodes: Sorted, level: int) -> _Ranks:
    ranks = _rank_in_memory(task, nodes)
    # Where nothing was folded, a cycle starts at its least node already.
    cyclic = (ranks[:, RANK.cycle] > 0) & (level > 0)
    if not cyclic.any():
        return _Ranks(in_order(task, [ranks], RANK, keys=1), _no_rows(len(RANK)))
    return _Ranks(*(in_order(task, [ranks.compress(kept, axis=0)], RANK, keys=1) for kept in (~cyclic, cyclic)))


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
