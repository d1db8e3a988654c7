"""Aligning one read to a draft near a known diagonal, by X-drop extension from an exact match.

At a mismatch that the next bases do not recover from, each short indel is tried in turn. That is far quicker than
filling a band, and finds the same where differences lie ten bases or more apart.
"""

from ooc.dna.bases import N
from ooc.dna.packing import pack_word
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, subroutine
from ooc.engine.jit.words import load_word
from ooc.engine.sort.rows import bit_fields, bits_of, row_layout
from ooc.thresholds.consensus import (
    END_BONUS,
    GAP_COST,
    MAX_INDEL,
    MAX_SCORE_DROP,
    MIN_BASES_AFTER_INDEL,
    MIN_EXACT_BASES,
    MISMATCH_COST,
)

# A difference: where on the draft it starts, and the change. A change is one word: its kind, its number of bases, and
# those that the read has, packed. Indels lie as far left as they can. A clip is where a read stops agreeing.
DIFFERENCE = row_layout("position", "change")
BASES, SIZE, CHANGE_KIND = bit_fields(2 * MAX_INDEL, 6, 2)
SUBSTITUTION, INSERTION, DELETION, CLIP = range(4)
# An alignment: its span on the read and on the draft, and its number of differences and of differing bases.
ALIGNMENT = row_layout("read_start", "read_end", "start", "end", "differences", "edits")
_LOOK_AHEAD = 16


@inlined
def change_of(kind: int, size: int, bases: int) -> int:
    return kind << CHANGE_KIND.shift | size << SIZE.shift | bases


@inlined
def _mismatches(read: Bytes, at: int, draft: Bytes, on: int, step: int, count: int, enough: int) -> int:
    """Among the next `count` bases, but no more than `enough`."""
    found = 0
    for ahead in range(count):
        found += read[unsigned(at + step * ahead)] != draft[unsigned(on + step * ahead)]
        if found >= enough:
            break
    return found


@subroutine
def _best_gap(read: Bytes, at: int, draft: Bytes, on: int, step: int) -> int:
    """The bases that the read lacks at a mismatch, or minus those that it adds; 0 for a substitution."""
    left = len(read) - at if step > 0 else at + 1
    fewest, best = _mismatches(read, at + step, draft, on + step, step, min(_LOOK_AHEAD, left - 1), 3), 0
    if fewest <= 1:
        return 0
    for size in range(1, MAX_INDEL + 1):
        for gap in (size, -size):
            count = min(_LOOK_AHEAD, left - max(0, -gap))
            if count >= MIN_BASES_AFTER_INDEL:
                enough = min(fewest, 1 + count // _LOOK_AHEAD)
                wrong = _mismatches(read, at + step * max(0, -gap), draft, on + step * max(0, gap), step, count, enough)
                if wrong < enough:
                    fewest, best = wrong, gap
        if not fewest:
            break
    return best


@inlined
def _note_gap(read: Bytes, at: int, draft: Bytes, on: int, gap: int, differences: Rows, count: int) -> None:
    """`at` and `on` are the gap's first base on the read and the draft. It is moved left through a repeat."""
    size, bases = abs(gap), 0
    if gap > 0:
        while at > 1 and draft[on - 1] == draft[on + size - 1] < N:
            at, on = at - 1, on - 1
    else:
        while at > 1 and draft[on - 1] == read[at + size - 1]:
            at, on = at - 1, on - 1
        bases = pack_word(read, at, size)
    differences[count, DIFFERENCE.position] = on
    differences[count, DIFFERENCE.change] = change_of(DELETION if gap > 0 else INSERTION, size, bases)


@subroutine
def extend(
    read: Bytes, at: int, draft: Bytes, on: int, step: int, differences: Rows, count: int
) -> tuple[int, int, int]:
    """Returns the first base of the read and of the draft that are not aligned, and the new number of differences."""
    score = best = drift = 0
    kept = at, on, count
    while 0 <= at < len(read) and draft[unsigned(on)] < N:
        if read[unsigned(at)] == draft[unsigned(on)]:
            at, on, score = at + step, on + step, score + 1
            if score > best:
                best, kept = score, (at, on, count)
            continue
        gap = _best_gap(read, at, draft, on, step) if drift <= MAX_INDEL else 0
        if gap:
            first_at = at if step > 0 else at + 1 - max(0, -gap)
            first_on = on if step > 0 else on + 1 - max(0, gap)
            _note_gap(read, first_at, draft, first_on, gap, differences, count)
            at, on, drift = at + step * max(0, -gap), on + step * max(0, gap), drift + abs(gap)
        else:
            differences[count, DIFFERENCE.position] = on
            differences[count, DIFFERENCE.change] = change_of(SUBSTITUTION, 1, read[at])
            at, on = at + step, on + step
        score, count = score - (GAP_COST if gap else MISMATCH_COST), count + 1
        if score < best - MAX_SCORE_DROP:
            return kept
    return (at, on, count) if score >= best - END_BONUS else kept


@inlined
def _longest_match(read: Bytes, draft: Bytes, start: int) -> int:
    """The middle of the longest exact match on a diagonal, or -1 if it is too short."""
    run, longest, middle = 0, MIN_EXACT_BASES - 1, -1
    for at in range(len(read)):
        run = (run + 1) * (read[unsigned(at)] == draft[unsigned(start + at)])
        if run > longest:
            longest, middle = run, at - run // 2
            if run >= 4 * MIN_EXACT_BASES:
                break
    return middle


@subroutine
def align(read: Bytes, draft: Bytes, start: int, differences: Rows, alignment: Ints) -> bool:
    """Align a read that starts about at `start`. No alignment crosses an N, and the draft has room on both sides."""
    middle = _longest_match(read, draft, start)
    if middle < 0:
        return False
    at, on, count = extend(read, middle, draft, start + middle, 1, differences, 0)
    alignment[ALIGNMENT.read_end], alignment[ALIGNMENT.end] = at, on
    at, on, count = extend(read, middle - 1, draft, start + middle - 1, -1, differences, count)
    alignment[ALIGNMENT.read_start], alignment[ALIGNMENT.start] = at + 1, on + 1
    alignment[ALIGNMENT.differences], alignment[ALIGNMENT.edits] = count, 0
    for difference in range(count):
        alignment[ALIGNMENT.edits] += bits_of(differences[difference, DIFFERENCE.change], SIZE)
    return True


@subroutine
def find_near(read: Bytes, draft: Bytes, expected: int, radius: int) -> tuple[int, bool]:
    """Where within `radius` of `expected` a read fits best, or -1; and whether no other place fits as well."""
    middle, last = (len(read) - 8) // 2, len(read) - 8
    first_word, middle_word, last_word = load_word(read, 0), load_word(read, middle), load_word(read, last)
    best, fewest, alone = -1, len(read) // 2, True
    for start in range(expected - radius, expected + radius + 1):
        if (
            (load_word(draft, start) == first_word)
            | (load_word(draft, start + middle) == middle_word)
            | (load_word(draft, start + last) == last_word)
        ):
            wrong = _mismatches(read, 0, draft, start, 1, len(read), fewest + 1)
            if wrong < fewest or (wrong == fewest and best >= 0):
                nearer = wrong < fewest or abs(start - expected) < abs(best - expected)
                best, fewest, alone = start if nearer else best, wrong, wrong < fewest
    return best, alone
