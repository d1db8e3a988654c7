"""The consensus of a few noisy reads between two known flanks: align each to a draft, take the majority, and repeat."""

from collections.abc import Sequence

import numpy as np

from ooc.engine.jit.kernels import Bytes, Int32s, Rows, inlined, kernel
from ooc.thresholds.long_reads import FILL_ROUNDS, MAX_FILL_ERRORS

# The alignment follows its best cell in a band of this width.
BAND = 160
# A row of votes is for one base of the draft: each base in its place, none, and each base put in before it.
_DELETED, _INSERTED, _VOTE_COLUMNS = 4, 5, 9
_DIAGONAL, _DELETION, _INSERTION = range(3)
_FAR = 1 << 28


def consensus_between(left: Bytes, middle: Bytes, right: Bytes, reads: Sequence[Bytes]) -> Bytes:
    """The flanks as they are, and between them what most reads have. A tie leaves the draft's base."""
    draft = np.concatenate([left, middle, right])
    for _ in range(FILL_ROUNDS):
        votes, moves = np.zeros((len(draft), _VOTE_COLUMNS), np.int64), np.empty(len(draft) * BAND, np.uint8)
        work = np.empty(len(draft) + 1, np.int32), np.empty(2 * (BAND + 4), np.int32)
        voters = sum(_align_and_vote(draft, read, moves, *work, votes) for read in reads)
        refined = np.empty(2 * len(draft), np.uint8)
        refined = refined[: _take_majority(draft, len(left), len(draft) - len(right), votes, voters, refined)]
        if np.array_equal(refined, draft):
            break
        draft = refined
        del votes, moves
    return draft


@inlined
def _fill_band(draft: Bytes, read: Bytes, moves: Bytes, origins: Int32s, costs: Int32s) -> tuple[int, int]:
    """Edit distances of all the draft to any stretch of the read. Returns the least, and where in the read it ends."""
    above, own = costs[: BAND + 4], costs[BAND + 4 :]
    costs[:] = _FAR
    above[1 : 1 + min(BAND // 2, len(read) + 1)] = 0
    origins[0] = best = 0
    for row in range(len(draft)):
        shift = min(2, max(0, best + 1 - BAND // 2))
        origin, least = origins[row] + shift, _FAR
        for cell in range(BAND):
            at = origin + cell
            cost, move = above[cell + shift + 1] + 1, _DELETION
            if 0 < at <= len(read):
                diagonal = above[cell + shift] + (read[at - 1] != draft[row])
                if diagonal <= cost:
                    cost, move = diagonal, _DIAGONAL
                if own[cell] + 1 < cost:
                    cost, move = own[cell] + 1, _INSERTION
            own[cell + 1], moves[row * BAND + cell] = cost if at <= len(read) else _FAR, move
            if own[cell + 1] < least:
                least, best = own[cell + 1], cell
        origins[row + 1] = origin
        above, own = own, above
    return above[best + 1], origins[len(draft)] + best


@kernel
def _align_and_vote(draft: Bytes, read: Bytes, moves: Bytes, origins: Int32s, costs: Int32s, votes: Rows) -> bool:
    """Add the read's votes, unless it is too unlike the draft. Of several inserted bases, one is voted on."""
    cost, at = _fill_band(draft, read, moves, origins, costs)
    if cost > MAX_FILL_ERRORS * len(draft):
        return False
    row, inserted = len(draft), len(draft)
    while row > 0:
        move = moves[(row - 1) * BAND + at - origins[row]]
        if move == _DIAGONAL:
            votes[row - 1, read[at - 1]] += 1
        elif move == _DELETION:
            votes[row - 1, _DELETED] += 1
        elif row < inserted:
            votes[row, _INSERTED + read[at - 1]] += 1
            inserted = row
        row, at = row - (move != _INSERTION), at - (move != _DELETION)
    return True


@kernel
def _take_majority(draft: Bytes, low: int, high: int, votes: Rows, voters: int, refined: Bytes) -> int:
    count = 0
    for at in range(len(draft)):
        base = added = adding = 0
        for other in range(4):
            adding += votes[at, _INSERTED + other]
            added = other if votes[at, _INSERTED + other] > votes[at, _INSERTED + added] else added
            base = other if votes[at, other] > votes[at, base] else base
        if low <= at <= high and 2 * adding > voters:
            refined[count] = added
            count += 1
        if not (low <= at < high and 2 * votes[at, _DELETED] > voters):
            refined[count] = base if low <= at < high and votes[at, base] > votes[at, draft[at]] else draft[at]
            count += 1
    return count
