"""Correcting a read by the k-mer spectrum, from its first solid k-mer outwards in both directions.

A base changes only where another makes a far commoner k-mer, so a thin stretch of the genome stays as
it was read. Where the change is ambiguous, or changes cluster as they do after an indel, the read is cut.
So is an end whose k-mers no other read has: it can overlap nothing, and would hide the overlaps of the rest.
"""

from typing import NamedTuple

from ooc.dna.bases import N
from ooc.dna.packing import pack_word
from ooc.engine.jit.bits import mix
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.paged import Paged
from ooc.overlap.counts import count_ending_at
from ooc.thresholds.overlap import CHANGE_COST, MAX_CHANGE_COST, MIN_CORRECTION_ODDS

# The span of a read that is kept, the bases changed in it, and the hashes of its two strands.
CORRECTION = row_layout("start", "end", "changes", "lesser_hash", "greater_hash")
AMBIGUOUS = -1


class Solidity(NamedTuple):
    """A k-mer of `length` bases is solid from the count `solid`. `homes` belongs to the table of counts."""

    homes: int
    length: int
    solid: int


@kernel
def correct_reads(slots: Paged, solidity: Solidity, codes: Bytes, offsets: Ints, results: Rows) -> None:
    """Correct the reads in place, and fill in a CORRECTION for each."""
    for number in range(len(offsets) - 1):
        read = codes[offsets[number] : offsets[number + 1]]
        origin = _first_solid(slots, solidity, read)
        end, later = _extend(slots, solidity, read, origin)
        _reverse_complement(read)
        turned_end, earlier = _extend(slots, solidity, read, len(read) - origin + solidity.length - 2 if end else -1)
        backward = _hash(read, len(read) - end, turned_end)
        _reverse_complement(read)
        start = min(end, len(read) - turned_end)
        forward = _hash(read, start, end)
        results[number, CORRECTION.start], results[number, CORRECTION.end] = (
            offsets[number] + start,
            offsets[number] + end,
        )
        results[number, CORRECTION.changes] = earlier + later
        results[number, CORRECTION.lesser_hash], results[number, CORRECTION.greater_hash] = (
            min(forward, backward),
            max(forward, backward),
        )


@inlined
def _count(slots: Paged, solidity: Solidity, read: Bytes, last: int) -> int:
    return count_ending_at(slots, solidity.homes, solidity.length, read, last)


@subroutine
def _first_solid(slots: Paged, solidity: Solidity, read: Bytes) -> int:
    """The last base of the first solid k-mer, or else of the commonest; -1 if the table has none of them."""
    best, most = -1, 0
    for last in range(solidity.length - 1, len(read)):
        count = _count(slots, solidity, read, last)
        if count >= solidity.solid:
            return last
        if count > most:
            best, most = last, count
    return best


@subroutine
def _extend(slots: Paged, solidity: Solidity, read: Bytes, origin: int) -> tuple[int, int]:
    """Correct the bases after the origin. Returns where the read now ends, and the changes up to there."""
    if origin < 0:
        return 0, 0
    end, changes = _correct_onward(slots, solidity, read, origin)
    while end > origin + 1 and _count(slots, solidity, read, end - 1) == 0:
        end -= 1
    return end, changes


@inlined
def _correct_onward(slots: Paged, solidity: Solidity, read: Bytes, origin: int) -> tuple[int, int]:
    at = changed_at = cluster_start = origin
    changes = changes_before_cluster = cost = 0
    while at < len(read) - 1:
        # Two solid k-mers that share half their bases vouch for those between them.
        leap = min(at + solidity.length // 2, len(read) - 1)
        if _count(slots, solidity, read, leap) >= solidity.solid:
            at = leap
        while at < leap:
            at += 1
            base = _likeliest_base(slots, solidity, read, at)
            if base == AMBIGUOUS:
                return at, changes
            if base != read[at]:
                if cost <= at - changed_at:
                    cluster_start, changes_before_cluster = at, changes
                cost = max(0, cost - (at - changed_at)) + CHANGE_COST
                if cost > MAX_CHANGE_COST:
                    return cluster_start, changes_before_cluster
                read[at], changed_at, changes = base, at, changes + 1
                break
    return len(read), changes


@subroutine
def _likeliest_base(slots: Paged, solidity: Solidity, read: Bytes, at: int) -> int:
    given, own = int(read[at]), _count(slots, solidity, read, at)
    if own >= solidity.solid:
        return given
    best = most = second = 0
    for base in range(N):
        if base != given:
            read[at] = base
            count = _count(slots, solidity, read, at)
            second = max(second, min(most, count))
            if count > most:
                best, most = base, count
    read[at] = given
    if most < (MIN_CORRECTION_ODDS * own if own > 1 else 2):
        return AMBIGUOUS if given == N else given
    return AMBIGUOUS if second >= solidity.solid or MIN_CORRECTION_ODDS * second > most else best


@subroutine
def _reverse_complement(read: Bytes) -> None:
    for at in range((len(read) + 1) // 2):
        left, right = read[at], read[len(read) - 1 - at]
        read[at], read[len(read) - 1 - at] = right if right == N else right ^ 3, left if left == N else left ^ 3


@subroutine
def _hash(read: Bytes, start: int, end: int) -> int:
    value = mix(end - start)
    for at in range(start, end, 16):
        value = mix(value + pack_word(read, at, min(16, end - at)))
    return value
