"""Which allele each fragment has at the sites of a window, from a second look at the pieces that lie over one.

A long allele shows as a junction, at which its reads are clipped. Only reads that lie mostly on the near side count
there, with either allele, for the others may have been placed on the long allele's own contig.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ooc.consensus.aligning import ALIGNMENT, CHANGE_KIND, CLIP, DIFFERENCE, SUBSTITUTION
from ooc.consensus.piling import Pile, align_piece, aligning_room, expected_start, find_start, voting_span
from ooc.consensus.placing import KIND, LENGTH, MAX_DRIFT, NEAR_MATE, NO_SAMPLE, PIECE, SAMPLE, SPAN
from ooc.consensus.tables import ARRIVING, LEAVING, OBSERVATION, SITE_BITS
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import bits_of, empty_rows, row_layout
from ooc.thresholds.consensus import JUNCTION_SLACK, SPANNING_BASES

# A site or a junction, by its id. It concerns the line up to `end`.
MARKER = row_layout("site", "change", "end")
# A row of OBSERVATION, and whether the fragment has the draft's allele. It may have a third.
SEEN = row_layout(*OBSERVATION._fields, "is_draft")
_DRAFT, _OTHER, _THIRD, _UNSEEN = range(4)


def observe(pile: Pile, markers: Rows, pieces: Iterable[Rows], batch_rows: int) -> Iterator[Rows]:
    """Rows of SEEN, for markers in the order of their ids. A fragment means something only if the pieces are linked."""
    room, positions = aligning_room(), markers[:, MARKER.site] >> SITE_BITS
    for rows in pieces:
        done = 0
        while done < len(rows):
            seen = empty_rows(SEEN, batch_rows + min(len(markers), len(room[0]) << SITE_BITS))
            done, count = _observe(pile, markers, positions, rows, done, batch_rows, *room, seen)
            yield seen[:count]


@inlined
def _at_junction(is_leaving: bool, position: int, size: int, alignment: Ints) -> int:
    before, after = alignment[ALIGNMENT.read_start], size - alignment[ALIGNMENT.read_end]
    near, far = position - alignment[ALIGNMENT.start], alignment[ALIGNMENT.end] - position
    near, far, clipped = (near, far, after) if is_leaving else (far, near, before)
    if 2 * near < size or far + clipped < SPANNING_BASES + JUNCTION_SLACK or far < -JUNCTION_SLACK:
        return _UNSEEN
    return _OTHER if far <= JUNCTION_SLACK else _DRAFT if far >= SPANNING_BASES + JUNCTION_SLACK else _UNSEEN


@inlined
def _at_site(position: int, end: int, change: int, low: int, high: int, differences: Rows) -> int:
    """Only a read that spans a repeat tract can tell its length."""
    is_gap, found = bits_of(change, CHANGE_KIND) != SUBSTITUTION, _DRAFT
    if position - SPANNING_BASES * is_gap < low or end + SPANNING_BASES * is_gap > high:
        return _UNSEEN
    for row in range(len(differences)):
        own = differences[row, DIFFERENCE.change]
        if differences[row, DIFFERENCE.position] == position and (bits_of(own, CHANGE_KIND) != SUBSTITUTION) == is_gap:
            found = _OTHER if own == change else _THIRD
    return found


@kernel
def _observe(
    pile: Pile,
    markers: Rows,
    positions: Ints,
    pieces: Rows,
    piece: int,
    enough: int,
    buffer: Bytes,
    differences: Rows,
    alignment: Ints,
    seen: Rows,
) -> tuple[int, int]:
    """Go on from this piece until there are enough rows. Returns the next piece, and the rows made."""
    count, origin = 0, pile.draft_origin
    while piece < len(pieces) and count < enough:
        details, own, expected, piece = (
            pieces[piece, PIECE.details],
            piece,
            expected_start(pile, pieces, piece),
            piece + 1,
        )
        size, sample = bits_of(details, LENGTH), bits_of(details, SAMPLE)
        reach = MAX_DRIFT + bits_of(details, SPAN) * (bits_of(details, KIND) == NEAR_MATE)
        marker = np.searchsorted(positions, expected - reach)
        if marker == len(markers) or positions[marker] > expected + size + reach:
            continue
        start, is_unique = find_start(pile, pieces, own, buffer)
        if start < 0 or not is_unique or not align_piece(pile, pieces, own, start, buffer, differences, alignment):
            continue
        low, high = voting_span(details, start, alignment[ALIGNMENT.start], alignment[ALIGNMENT.end])
        while marker < len(markers) and positions[marker] - origin <= high + JUNCTION_SLACK and count < len(seen):
            (site, change, end), position = markers[marker], positions[marker] - origin
            if bits_of(change, CHANGE_KIND) == CLIP:
                found = _at_junction(site & ARRIVING == LEAVING, position, size, alignment)
            else:
                found = _at_site(
                    position, end - origin, change, low, high, differences[: alignment[ALIGNMENT.differences]]
                )
            # A noisy read tells only substitutions apart.
            if found != _UNSEEN and (sample != NO_SAMPLE or bits_of(change, CHANGE_KIND) == SUBSTITUTION):
                row, count = seen[count], count + 1
                row[SEEN.site], row[SEEN.fragment], row[SEEN.sample] = site, pieces[own, -1], sample
                row[SEEN.is_other], row[SEEN.is_draft] = found == _OTHER, found == _DRAFT
            marker += 1
    return piece, count
