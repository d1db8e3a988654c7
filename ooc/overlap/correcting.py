"""Correcting a read from a k-mer that it can trust, outwards in both directions.

A base changes only where another makes a far commoner k-mer, so a thin stretch of the genome stays as
it was read. Where the change is in doubt, or changes crowd as they do after an indel, the read is cut.
So is an end whose k-mers no other read has: it can overlap nothing, and would hide the overlaps of the rest.
"""

from typing import NamedTuple

from ooc.dna.bases import N
from ooc.dna.packing import pack_word
from ooc.engine.jit.bits import mix
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.storage.paged import Paged
from ooc.overlap.counts import count_ending_at

START, END, CHANGES, LESSER_HASH, GREATER_HASH = range(5)
IN_DOUBT = -1
# A base is replaced by one that is this many times as common.
ODDS = 3
# Each change adds to the strain and each base passed takes 1 off: four changes in eight bases are too many.
STRAIN_OF_CHANGE, MAX_STRAIN = 8, 24


class Trust(NamedTuple):
    """A k-mer of `length` bases is trusted from the count `solid`. `homes` belongs to the table of counts."""

    homes: int
    length: int
    solid: int


@kernel
def correct_reads(slots: Paged, trust: Trust, codes: Bytes, offsets: Ints, results: Rows) -> None:
    """In place. A result is the span kept, the bases changed, and hashes of the span's two strands."""
    for number in range(len(offsets) - 1):
        read = codes[offsets[number] : offsets[number + 1]]
        anchor = _anchor(slots, trust, read)
        end, later = _extend(slots, trust, read, anchor)
        _turn(read)
        turned_end, earlier = _extend(slots, trust, read, len(read) - anchor + trust.length - 2 if end else -1)
        backward = _hash(read, len(read) - end, turned_end)
        _turn(read)
        start = min(end, len(read) - turned_end)
        forward = _hash(read, start, end)
        results[number, START], results[number, END] = offsets[number] + start, offsets[number] + end
        results[number, CHANGES] = earlier + later
        results[number, LESSER_HASH], results[number, GREATER_HASH] = min(forward, backward), max(forward, backward)


@inlined
def _count(slots: Paged, trust: Trust, read: Bytes, last: int) -> int:
    return count_ending_at(slots, trust.homes, trust.length, read, last)


@subroutine
def _anchor(slots: Paged, trust: Trust, read: Bytes) -> int:
    """The last base of the first trusted k-mer, or else of the commonest; -1 if the table has none of them."""
    best, most = -1, 0
    for last in range(trust.length - 1, len(read)):
        count = _count(slots, trust, read, last)
        if count >= trust.solid:
            return last
        if count > most:
            best, most = last, count
    return best


@subroutine
def _extend(slots: Paged, trust: Trust, read: Bytes, anchor: int) -> tuple[int, int]:
    """Correct the bases after the anchor. Returns where the read now ends, and the changes up to there."""
    if anchor < 0:
        return 0, 0
    end, changes = _mend_onward(slots, trust, read, anchor)
    while end > anchor + 1 and _count(slots, trust, read, end - 1) == 0:
        end -= 1
    return end, changes


@inlined
def _mend_onward(slots: Paged, trust: Trust, read: Bytes, anchor: int) -> tuple[int, int]:
    at = changed_at = crowd_start = anchor
    changes = changes_before_crowd = strain = 0
    while at < len(read) - 1:
        # Two trusted k-mers that share half their bases vouch for those between them.
        leap = min(at + trust.length // 2, len(read) - 1)
        if _count(slots, trust, read, leap) >= trust.solid:
            at = leap
        while at < leap:
            at += 1
            base = _likeliest_base(slots, trust, read, at)
            if base == IN_DOUBT:
                return at, changes
            if base != read[at]:
                if strain <= at - changed_at:
                    crowd_start, changes_before_crowd = at, changes
                strain = max(0, strain - (at - changed_at)) + STRAIN_OF_CHANGE
                if strain > MAX_STRAIN:
                    return crowd_start, changes_before_crowd
                read[at], changed_at, changes = base, at, changes + 1
                break
    return len(read), changes


@subroutine
def _likeliest_base(slots: Paged, trust: Trust, read: Bytes, at: int) -> int:
    given, own = int(read[at]), _count(slots, trust, read, at)
    if own >= trust.solid:
        return given
    best = most = second = 0
    for base in range(N):
        if base != given:
            read[at] = base
            count = _count(slots, trust, read, at)
            second = max(second, min(most, count))
            if count > most:
                best, most = base, count
    read[at] = given
    if most < (ODDS * own if own > 1 else 2):
        return IN_DOUBT if given == N else given
    return IN_DOUBT if second >= trust.solid or ODDS * second > most else best


@subroutine
def _turn(read: Bytes) -> None:
    for at in range((len(read) + 1) // 2):
        left, right = read[at], read[len(read) - 1 - at]
        read[at], read[len(read) - 1 - at] = right if right == N else right ^ 3, left if left == N else left ^ 3


@subroutine
def _hash(read: Bytes, start: int, end: int) -> int:
    value = mix(end - start)
    for at in range(start, end, 16):
        value = mix(value + pack_word(read, at, min(16, end - at)))
    return value
