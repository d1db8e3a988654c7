"""Remembering which fragments a growing walk has ruled out, so that its later forks need not look at them again.

Most fragments on a repeat come from its other copies. One whose read parts from the walk does so at every later fork,
for as long as the step at which they part is near enough to count.
"""

from typing import NamedTuple

import numpy as np

from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, inlined, subroutine

# In place of a row: not ruled out, and ruled out however far the walk goes.
_BY_NONE, FOR_GOOD = -1, LARGEST
# In place of a first: the row has no items in `by` yet.
_UNLISTED = -1


class RuledOut(NamedTuple):
    """`by` has, for each item of some steps, the row of the walk that rules it out.

    `firsts` has, for each row of the walk, where its items start there. Its last word is the number in use.
    """

    by: Ints
    firsts: Ints


def new_ruled_out(items: int = 0, steps: int = 0) -> RuledOut:
    """With no room, nothing is remembered, as walks that branch need."""
    return RuledOut(np.empty(items, np.int64), np.full(steps + 1, _UNLISTED))


@inlined
def forget(ruled_out: RuledOut) -> None:
    """Call this before each walk."""
    ruled_out.firsts[:] = _UNLISTED
    ruled_out.firsts[-1] = 0


@subroutine
def room_for(ruled_out: RuledOut, row: int, items: int) -> tuple[int, int]:
    """The range of `by` for the items of a step. It is empty if they do not fit."""
    by, firsts = ruled_out
    if row >= len(firsts) - 1 or items > len(by):
        return 0, 0
    if firsts[row] == _UNLISTED:
        if firsts[-1] + items > len(by):
            forget(ruled_out)
        firsts[row], firsts[-1] = firsts[-1], firsts[-1] + items
        by[firsts[row] : firsts[-1]] = _BY_NONE
    return firsts[row], firsts[row] + items


@inlined
def rule_out(against: Ints, item: int, row: int) -> None:
    """`against` is the range that `room_for` gave."""
    if len(against):
        against[item] = row
