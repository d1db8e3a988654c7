"""Running each contig on into the repeat at which its walk stopped, for as long as that has copies left.

A repeat is taken from one side only, so that no copy of it is spelt twice: the first walk to use an edge fixes its
strand. A walk is cut where it comes round a loop, for it may have miscounted the turns; where it guessed a variant, for
no join depends on that; and where it enters a deeper molecule. An open gap keeps its middle free.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.storage.tables import Table
from ooc.genome.chains import Chains, Ends, anchors_of, by_place, count_uses, list_uses, own_steps
from ooc.genome.tables import OPEN, REACHED, STOP, WALK_STEP
from ooc.graph.copies import edge_copies_of
from ooc.graph.depth import DEPTH_UNITS
from ooc.graph.partitions import Ids, send
from ooc.graph.tables import EDGE_COPIES
from ooc.thresholds.genome import MIN_OVERHANG_DEPTH

# For the end of an open gap: how far the contig on its other side runs into it.
REACH = row_layout("edge", "reach")
_WISH = row_layout("id", "anchor", "start", "edge")
# The steps from the end of `anchor` stop before this start.
_CUT = row_layout("anchor", "start")


def extend_ends(job: Job[Any], parts: Sequence[Ids], chains: Chains, ends: Ends) -> tuple[Sorted, Sorted]:
    """Rows of WALK_STEP and of REACH."""
    wishes, uses, own_cuts = exchange(job, "wishes", _wish, parts, chains, ends)
    cuts = job.gather("cuts", [own_cuts, *job.map("allot", _allot, parts, wishes, uses, job.table(EDGE_COPIES))])
    extensions, reaches = exchange(job, "extend", _extend, parts, chains, ends.steps, cuts)
    job.drop(wishes, uses, cuts)
    return extensions, reaches


def _wish(task: Task, part: Ids, chains: Chains, ends: Ends) -> tuple[Sorted, Sorted, Sorted]:
    """Rows of _WISH, of USE for the joins' steps, and of _CUT for what each walk itself bars."""
    own = anchors_of(part, chains)
    stop = by_place(STOP, own.oriented, part.own(ends.stops).whole())
    may_run = (stop.reason != REACHED) & (stop.depth >= DEPTH_UNITS * MIN_OVERHANG_DEPTH)
    cut = np.where(may_run & (own.is_open | (own.join.method == OPEN)), LARGEST, -LARGEST // 2)
    for step in own_steps(task, part, ends.steps):
        at = own.places(step.anchor)
        is_barred = (step.is_guess + step.is_shared > 0) | ~own.is_open[at] & (
            2 * (step.start + step.length) > own.join.estimate[at]
        )
        np.minimum.at(cut, at[is_barred], step.start[is_barred])
    wishes = (
        make_rows(_WISH, id=step.edge >> 1, anchor=step.anchor, start=step.start, edge=step.edge)[
            step.start < cut[own.places(step.anchor)]
        ]
        for step in own_steps(task, part, ends.steps)
    )
    at = np.flatnonzero((cut < LARGEST) & (stop.edge >= 0))
    return (
        sort(task, wishes, _WISH, keys=3),
        list_uses(task, part, chains.steps),
        send(task, _CUT, anchor=own.oriented[at], start=cut[at]),
    )


def _allot(task: Task, part: Ids, wishes: Sorted, uses: Sorted, copies: Table) -> Sorted:
    """Rows of _CUT for the wishes that find no copy left. Any edge may be spelt once."""
    left = np.maximum(1, edge_copies_of(part, copies).copies) - count_uses(task, part, uses)
    last = np.full(len(_WISH), -1)

    def cuts() -> Iterator[Rows]:
        for rows in part.own(wishes, 0).batches(task, 12):
            _grant(rows, part.low, left, last, is_granted := np.empty(len(rows), np.int64))
            yield rows[is_granted == 0, _WISH.anchor : _WISH.edge]

    return sort(task, cuts(), _CUT, keys=1)


@kernel
def _grant(wishes: Rows, low: int, left: Ints, last: Ints, is_granted: Ints) -> None:
    """`last` is the wish that was granted last."""
    for row in range(len(wishes)):
        wish = wishes[row]
        fits = wish[_WISH.id] != last[_WISH.id] or (
            wish[_WISH.edge] == last[_WISH.edge] and wish[_WISH.anchor] != last[_WISH.anchor]
        )
        is_granted[row] = fits and left[wish[_WISH.id] - low] > 0
        if is_granted[row]:
            left[wish[_WISH.id] - low] -= 1
            for column in range(len(_WISH)):
                last[column] = wish[column]


def _extend(task: Task, part: Ids, chains: Chains, steps: Sorted, cuts: Sorted) -> tuple[Sorted, Sorted]:
    own, extensions = anchors_of(part, chains), Sorter(task, WALK_STEP, keys=2)
    cut, reach = np.full(len(own.oriented), LARGEST), np.zeros(len(own.oriented), np.int64)
    for rows in part.own(cuts).batches(task, 12):
        np.minimum.at(cut, own.places(rows[:, _CUT.anchor]), rows[:, _CUT.start])
    for rows in part.own(steps).batches(task, 12):
        step = named(WALK_STEP, rows := rows[rows[:, WALK_STEP.start] < cut[own.places(rows[:, WALK_STEP.anchor])]])
        np.maximum.at(reach, own.places(step.anchor), step.start + step.length)
        extensions.add(rows)
    at = np.flatnonzero(own.join.method == OPEN)
    both = np.append(own.oriented[at], own.join.target[at] ^ 1)
    return extensions.finish(), send(task, REACH, edge=both, reach=np.tile(reach[at], 2))
