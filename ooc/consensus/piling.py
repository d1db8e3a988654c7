"""Piling the pieces of reads up on one window of the line: what covers each base, and what differs there."""

from typing import NamedTuple

import numpy as np

from ooc.consensus.aligning import ALIGNMENT, CLIP, DIFFERENCE, align, change_of, find_near
from ooc.consensus.placing import (
    AMBIGUOUS,
    CONCORDANT,
    CONFIRMS,
    ECHOED,
    FINISH,
    HALO,
    KIND,
    LEADS,
    LENGTH,
    MAX_DRIFT,
    MAX_PIECE_WORDS,
    NEAR_MATE,
    NO_SAMPLE,
    OFFSET_ZERO,
    PIECE,
    REVERSED,
    SAMPLE,
    SPAN,
    START,
    WINDOW_SHIFT,
)
from ooc.dna.bases import N
from ooc.dna.packing import first_bases, word_from
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, Int32s, Ints, Rows, inlined, kernel
from ooc.engine.jit.words import bytes_before, store_word
from ooc.engine.sort.rows import bits_of, empty_rows, row_layout
from ooc.engine.sort.sorting import Sorter
from ooc.thresholds import consensus

# For each base of a window and its halo, how the number of these changes there: explained reads; those of them that
# have a place of their own, and so a vote; concordant fragments; and the fragments expected of discordant reads that
# lead and that trail. The two `ends` count the reads, and the voters, that end there. `confirming` counts the
# reads and fragments of pieces that CONFIRM, less their ends, and `reverse` the reads on that strand. `opened` and
# `closed` count the voters' fragments whose first and whose last base lies there.
TRACK = row_layout(
    "reads", "voters", "fragments", "leading", "trailing", "read_ends", "voter_ends", "confirming", "reverse",
    "opened", "closed",
)  # fmt: skip
# A DIFFERENCE of some voters, how many of them lie on each strand, and how many have it near their fragment's end.
EVENT = row_layout("position", "change", "forward", "reverse", "at_ends")


class Pile(NamedTuple):
    """`draft` has the line's codes from `draft_origin`. The other arrays start at `origin`, HALO before the window.

    `tracks` has a stretch for each TRACK, and `depths` and `explained` have one for each sample. `depths` holds changes
    too, and `explained` the bases of the explained reads whose middle lies there.
    """

    draft: Bytes
    packed: Ints
    draft_origin: int
    origin: int
    size: int
    tracks: Int32s
    depths: Int32s
    explained: Int32s
    present: Bytes


def aligning_room() -> tuple[Bytes, Rows, Ints]:
    """For a piece's bases, its differences and its alignment."""
    read = np.empty(32 * MAX_PIECE_WORDS + 8, np.uint8)
    return read, empty_rows(DIFFERENCE, len(read) + 2), np.empty(len(ALIGNMENT), np.int64)


def add_pieces(pile: Pile, pieces: Rows, events: Sorter) -> None:
    """Align these pieces of the pile's window, and add them to it and their differences to `events`."""
    (read, differences, alignment), done = aligning_room(), 0
    while done < len(pieces):
        done, count = _add_pieces(pile, pieces, done, read, differences, alignment, events.room(len(differences)))
        events.advance(count)


@inlined
def _cover(counts: Int32s, stretch: int, size: int, start: int, end: int) -> None:
    """Add an interval to the changes of one stretch. What lies outside goes to its first and last place."""
    counts[unsigned(stretch * size + min(max(start, 0), size - 1))] += 1
    counts[unsigned(stretch * size + min(max(end, 0), size - 1))] -= 1


@inlined
def _confirm(pile: Pile, low: int, high: int, details: int) -> None:
    if bits_of(details, CONFIRMS) and high - low > 2 * consensus.CONFIRMING_BASES:
        low, high = low + consensus.CONFIRMING_BASES, high - consensus.CONFIRMING_BASES
        _cover(pile.tracks, TRACK.confirming, pile.size, low, high)


@inlined
def _add_fragment(pile: Pile, track: int, start: int, details: int) -> None:
    span = bits_of(details, SPAN)
    low = start if bits_of(details, LEADS) else start + bits_of(details, LENGTH) - span
    low, high = low - pile.origin, low + span - pile.origin
    margin = min(consensus.FRAGMENT_MARGIN, span // 2) if track == TRACK.fragments else 0
    _cover(pile.tracks, track, pile.size, low + margin, high - margin)
    if track == TRACK.fragments:
        _confirm(pile, low, high, details)


@inlined
def _matches_exactly(pile: Pile, pieces: Rows, piece: int, start: int, size: int) -> bool:
    differs = 0
    for word in range((size + 31) >> 5):
        bases = word_from(pile.packed, start + 32 * word) ^ pieces[unsigned(piece), PIECE.bases + word]
        differs |= first_bases(bases, size - 32 * word)
    return differs == 0 and bytes_before(pile.draft, start, size, N) == size


@inlined
def _unpack(pieces: Rows, piece: int, size: int, read: Bytes) -> None:
    for eight in range((size + 7) >> 3):
        bits = pieces[unsigned(piece), PIECE.bases + (eight >> 2)] >> 16 * (eight & 3) & 0xFFFF
        bits = (bits | bits << 24) & 0x000000FF000000FF
        bits = (bits | bits << 12) & 0x000F000F000F000F
        store_word(read, 8 * eight, (bits | bits << 6) & 0x0303030303030303)


@inlined
def _add_clips(pile: Pile, size: int, differences: Rows, alignment: Ints) -> tuple[int, int]:
    """Note where a read stops agreeing inside a draft. Returns the differences now, and the bases that could align."""
    count, possible = alignment[ALIGNMENT.differences], size
    for side in range(2):
        on = alignment[ALIGNMENT.end] if side else alignment[ALIGNMENT.start]
        clipped = size - alignment[ALIGNMENT.read_end] if side else alignment[ALIGNMENT.read_start]
        if pile.draft[on - 1 + side] == N:
            possible -= clipped
        elif clipped >= consensus.SPANNING_BASES:
            differences[count, DIFFERENCE.position], differences[count, DIFFERENCE.change] = on, change_of(CLIP, 0, 0)
            count += 1
    return count, possible


@inlined
def _count_at(pile: Pile, track: int, at: int) -> None:
    pile.tracks[unsigned(track * pile.size + min(max(at, 0), pile.size - 1))] += 1


@inlined
def voting_span(details: int, start: int, low: int, high: int) -> tuple[int, int]:
    """What of an aligned piece its mate has not read too."""
    echoed, end = bits_of(details, ECHOED), start + bits_of(details, LENGTH)
    if not echoed:
        return low, high
    return (max(low, start + echoed), high) if bits_of(details, REVERSED) else (low, min(high, end - echoed))


@inlined
def _vote(
    pile: Pile, details: int, start: int, low: int, high: int, differences: Rows, events: Rows, count: int
) -> int:
    """Add a piece that starts about at `start`, and aligns from `low` to `high`. Returns the number of events."""
    reverse, echoed = bits_of(details, REVERSED), bits_of(details, ECHOED)
    low, high = voting_span(details, start, low, high)
    if low >= high:
        return count
    opens, closes = bits_of(details, FINISH if reverse else START), bits_of(details, START if reverse else FINISH)
    _cover(pile.tracks, TRACK.voters, pile.size, low, high)
    _count_at(pile, TRACK.voter_ends, high)
    if opens:
        _count_at(pile, TRACK.opened, low)
    if closes:
        _count_at(pile, TRACK.closed, high - 1)
    for row in range(len(differences)):
        position = differences[row, DIFFERENCE.position] + pile.draft_origin - pile.origin
        if HALO <= position < pile.size - HALO and (not echoed or low <= position < high):
            event, near = events[count], consensus.FRAGMENT_END_BASES
            event[EVENT.position], event[EVENT.change] = position, differences[row, DIFFERENCE.change]
            event[EVENT.forward], event[EVENT.reverse] = 1 - reverse, reverse
            event[EVENT.at_ends] = (opens > 0 and position < low + near) or (closes > 0 and position >= high - near)
            count += 1
    return count


@inlined
def expected_start(pile: Pile, pieces: Rows, piece: int) -> int:
    """Where on the line the seeds or the mate put a piece."""
    return pile.origin + HALO + (pieces[piece, PIECE.place] & ((1 << WINDOW_SHIFT) - 1)) - OFFSET_ZERO  # type: ignore[no-any-return]


@inlined
def find_start(pile: Pile, pieces: Rows, piece: int, buffer: Bytes) -> tuple[int, bool]:
    """Where in the pile's draft a piece starts, or -1; and whether it fits only there."""
    details, start = pieces[piece, PIECE.details], expected_start(pile, pieces, piece) - pile.draft_origin
    if bits_of(details, KIND) != NEAR_MATE:
        return start, bits_of(details, KIND) != AMBIGUOUS
    _unpack(pieces, piece, bits_of(details, LENGTH), buffer)
    return find_near(buffer[: bits_of(details, LENGTH)], pile.draft, start, bits_of(details, SPAN))


@inlined
def align_piece(
    pile: Pile, pieces: Rows, piece: int, start: int, buffer: Bytes, differences: Rows, alignment: Ints
) -> bool:
    """Whether a piece lies near the pile's window, and aligns closely enough."""
    size = bits_of(pieces[piece, PIECE.details], LENGTH)
    if not -size - MAX_DRIFT <= start + pile.draft_origin - pile.origin < pile.size + MAX_DRIFT:
        return False
    if _matches_exactly(pile, pieces, piece, start, size):
        alignment[ALIGNMENT.read_start], alignment[ALIGNMENT.read_end] = 0, size
        alignment[ALIGNMENT.start], alignment[ALIGNMENT.end] = start, start + size
        alignment[ALIGNMENT.differences] = alignment[ALIGNMENT.edits] = 0
        return True
    _unpack(pieces, piece, size, buffer)
    if not align(buffer[:size], pile.draft, start, differences, alignment):
        return False
    aligned = alignment[ALIGNMENT.read_end] - alignment[ALIGNMENT.read_start]
    return alignment[ALIGNMENT.differences] <= (1 - consensus.MIN_EXPLAINED_IDENTITY) * aligned  # type: ignore[no-any-return]


@kernel
def _add_pieces(
    pile: Pile, pieces: Rows, piece: int, buffer: Bytes, differences: Rows, alignment: Ints, events: Rows
) -> tuple[int, int]:
    """Returns the next piece and the number of events, once the pieces or the room for events run out."""
    count, shift = 0, pile.draft_origin - pile.origin
    while piece < len(pieces) and count + len(differences) <= len(events):
        details, own, expected = pieces[piece, PIECE.details], piece, expected_start(pile, pieces, piece)
        size, kind, sample = bits_of(details, LENGTH), bits_of(details, KIND), bits_of(details, SAMPLE)
        piece += 1
        if sample == NO_SAMPLE:
            continue
        if kind >= CONCORDANT:
            leading = TRACK.leading if bits_of(details, LEADS) else TRACK.trailing
            _add_fragment(pile, TRACK.fragments if kind == CONCORDANT else leading, expected, details)
        start, is_unique = find_start(pile, pieces, own, buffer)
        if kind == NEAR_MATE:
            if start < 0:
                _add_fragment(pile, TRACK.trailing if bits_of(details, LEADS) else TRACK.leading, expected, details)
                continue
            _add_fragment(pile, TRACK.fragments, start + pile.draft_origin, details)
        if not align_piece(pile, pieces, own, start, buffer, differences, alignment):
            continue
        low, high, edits = alignment[ALIGNMENT.start], alignment[ALIGNMENT.end], alignment[ALIGNMENT.edits]
        aligned, found, possible = alignment[ALIGNMENT.read_end] - alignment[ALIGNMENT.read_start], 0, size
        if edits or aligned < size:
            found, possible = _add_clips(pile, size, differences, alignment)
        low, high = low + shift, high + shift
        if is_unique:
            count = _vote(pile, details, start + shift, low, high, differences[:found], events, count)
        _cover(pile.tracks, TRACK.reads, pile.size, low, high)
        _count_at(pile, TRACK.read_ends, high)
        if bits_of(details, REVERSED):
            _cover(pile.tracks, TRACK.reverse, pile.size, low, high)
        _confirm(pile, low, high, details)
        pile.present[sample] = 1
        if aligned >= consensus.MIN_ALIGNED_SHARE * possible and 0 <= (low + high) >> 1 < pile.size:
            pile.explained[sample * pile.size + ((low + high) >> 1)] += size
        if edits <= (1 - consensus.MIN_DEPTH_IDENTITY) * aligned:
            _cover(pile.depths, sample, pile.size, low, high)
    return piece, count


@kernel
def accumulate_tracks(pile: Pile) -> None:
    """Turn each track's changes into counts; those of ends then count the ends so far."""
    for track in range(len(TRACK)):
        total = 0
        for at in range(track * pile.size, (track + 1) * pile.size):
            total += pile.tracks[unsigned(at)]
            pile.tracks[unsigned(at)] = total


@inlined
def track_at(pile: Pile, track: int, at: int) -> int:
    return np.int64(pile.tracks[unsigned(track * pile.size + at)])  # type: ignore[return-value]


@inlined
def spanning(pile: Pile, track: int, low: int, high: int) -> int:
    """How many reads or voters cover all from `low` to `high`, and SPANNING_BASES more on each side."""
    low, high = low - consensus.SPANNING_BASES, high + consensus.SPANNING_BASES
    ends = TRACK.read_ends + track - TRACK.reads
    return max(0, track_at(pile, track, low) - track_at(pile, ends, high - 1) + track_at(pile, ends, low))
