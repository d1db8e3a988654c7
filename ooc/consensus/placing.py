"""Choosing each read's place on the line of drafts, and sending its bases to the windows that it bears on.

Only seeds are used here. The bases meet the drafts after the sort, when both are read in order.
"""

from typing import NamedTuple

import numpy as np

from ooc.dna.bases import N
from ooc.dna.packing import pack
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel
from ooc.engine.jit.words import bytes_before
from ooc.engine.sort.rows import Layout, bit_fields, bits_of, empty_rows, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.storage.tables import Table
from ooc.facts import AfterPlacing, ReadFacts
from ooc.mapping.inserts import FF, FR, RF
from ooc.mapping.placing import read_bases
from ooc.mapping.seeds import HIT, PLACE_BITS, REPEATED, Hits, Seeding, batches_with_hits, seeding_for, target_span
from ooc.thresholds import consensus

# A piece is a read, or a stretch of one that has no N and fits a row. Its bases follow `details`, on the line's strand.
PIECE = row_layout("place", "details", "bases")
# `place` holds a window, and where the piece starts from OFFSET_ZERO bases before that window.
WINDOW_SHIFT, OFFSET_ZERO = 24, 1 << 23
# `span` is the length of the piece's fragment, if its kind says that it has one.
# A piece CONFIRMS joins if the run has mate pairs and it is not one of them.
# Its last `ECHOED` bases, as it was read, have no vote, for its mate has read them too. It may be the START or the
# FINISH of its fragment, or both.
LENGTH, REVERSED, KIND, LEADS, SPAN, SAMPLE, CONFIRMS, ECHOED, START, FINISH = bit_fields(
    10, 1, 3, 1, 18, 18, 1, 9, 1, 1
)
# A piece is placed by a unique seed, by a repeated one, or near its mate and still to be found. A CONCORDANT one
# starts a fragment. A DISCORDANT one has its mate elsewhere. A fragment lies after a piece that LEADS, else before it.
UNIQUE, AMBIGUOUS, NEAR_MATE, CONCORDANT, DISCORDANT = range(5)
# The SAMPLE of a tile of a long read, which only links variants.
NO_SAMPLE = SAMPLE.mask
MAX_PIECE_WORDS, MIN_PIECE_BASES = 10, 16
# A window counts what happens this far outside it, so that it can judge a repeat tract or a contig's end at its edge.
HALO = 192
# How far indels can carry an alignment from its seed's diagonal.
MAX_DRIFT = 2 * consensus.MAX_INDEL
MODE = row_layout("orientation", "low", "high", "mean")
# Where a read lies: its oriented draft and that one's length, its start on the line, and its unique seeds there.
PLACE = row_layout("draft", "length", "start", "votes", "kind", "leads", "span", "echoed", "is_whole")
NOWHERE = -1


class Windows(NamedTuple):
    """The line is cut into windows of `bases`, and a piece's bases take `words`.

    If pieces `are_linked`, each has its fragment's first read in a last column.
    """

    bases: int
    words: int
    are_linked: bool


def seeding_of(facts: ReadFacts) -> Seeding:
    length = max(16, min(consensus.SEED_BASES, facts["read_length"] * 2 // 3))
    return seeding_for(facts, length, consensus.SEEDS_PER_READ, consensus.MAX_SEED_COPIES)


def mode_rows(facts: AfterPlacing, library: int) -> Rows:
    modes = [mode for mode in facts["pair_modes"] if mode["library"] == library]
    rows = [(mode["orientation"], mode["low"], mode["high"] + mode["sd"], mode["mean"]) for mode in modes]
    return np.array(rows, np.int64).reshape(-1, len(MODE))


def piece_layout(windows: Windows) -> Layout:
    return row_layout("place", "details", *numbered("bases", windows.words), *["fragment"] * windows.are_linked)


def send_reads(task: Task, reads: Table, hits: Hits, windows: Windows, modes: list[Rows], details: list[int]) -> Sorted:
    """The pieces of these reads, by window. `modes` has rows of MODE for each library, and `details` its own bits."""
    sorter = Sorter(task, piece_layout(windows), keys=1, share=2, slack=WINDOW_SHIFT)
    places, packed = empty_rows(PLACE, 2), np.zeros(MAX_PIECE_WORDS + 3, np.int64)
    for batch, found in batches_with_hits(task, reads, hits):
        own = modes[batch.library]
        longest = int(np.diff(batch.offsets).max(initial=0))
        reach = max(4 * consensus.MAX_RESCUE_INSERT, int(own[:, MODE.high].max(initial=0))) + 1000 + 2 * HALO
        most = 2 * (longest // MIN_PIECE_BASES + 1) * (reach // windows.bases + 2)
        done, shared = 0, (batch.paired, hits.seeding.length, own, details[batch.library], windows, places, packed)
        while done < len(found):
            done, count = _send(batch.first, batch.codes, batch.offsets, found, done, most, *shared, sorter.room(most))
            sorter.advance(count)
    return sorter.finish()


@inlined
def _start_on_line(hit: Ints, seed: int, size: int) -> int:
    start, end = target_span(hit, seed)
    return (hit[HIT.target] >> 1) + (end - size if hit[HIT.target] & 1 else -start)  # type: ignore[no-any-return]


@inlined
def _choose_place(hits: Rows, first: int, end: int, seed: int, size: int, places: Rows, mate: int) -> None:
    """The place that most unique seeds agree on, or else that of the first repeated seed."""
    places[mate, PLACE.draft], places[mate, PLACE.votes] = NOWHERE, -1
    for hit in range(first, end):
        start, votes = _start_on_line(hits[hit], seed, size), 0
        for other in range(hit, end):
            if hits[other, HIT.target] == hits[hit, HIT.target] and not bits_of(hits[other, HIT.margins], REPEATED):
                votes += abs(_start_on_line(hits[other], seed, size) - start) <= consensus.MAX_SEED_DRIFT
        if votes > places[mate, PLACE.votes]:
            low, high = target_span(hits[hit], seed)
            places[mate, PLACE.draft], places[mate, PLACE.length] = hits[hit, HIT.target], high - low
            places[mate, PLACE.start], places[mate, PLACE.votes] = start, votes
            if 2 * votes >= end - first:
                break
    places[mate, PLACE.kind] = UNIQUE if places[mate, PLACE.votes] > 0 else AMBIGUOUS
    places[mate, PLACE.leads :] = 0


@inlined
def are_concordant(places: Rows, first_size: int, second_size: int, modes: Rows) -> bool:
    """Whether two mates lie as a mode of their library has it. If so, the left one is given their fragment."""
    first, second = places[0, PLACE.draft], places[1, PLACE.draft]
    if first == NOWHERE or first >> 1 != second >> 1:
        return False
    ends = places[0, PLACE.start] + first_size, places[1, PLACE.start] + second_size
    left = int(places[1, PLACE.start] < places[0, PLACE.start])
    span = max(ends) - places[left, PLACE.start]
    inward = ends[1] > places[0, PLACE.start] if second & 1 else ends[0] > places[1, PLACE.start]
    orientation = FF if first == second else FR if inward else RF
    for mode in range(len(modes)):
        if modes[mode, MODE.orientation] == orientation and span <= modes[mode, MODE.high]:
            if orientation == FR:
                places[1, PLACE.echoed], places[0, PLACE.is_whole] = (
                    first_size + second_size - span,
                    span <= first_size,
                )
            if max(places[0, PLACE.votes], places[1, PLACE.votes]) > 0:
                places[0, PLACE.kind] = places[1, PLACE.kind] = UNIQUE
                places[left, PLACE.kind], places[left, PLACE.leads], places[left, PLACE.span] = CONCORDANT, 1, span
            return True
    return False


@inlined
def _consult_mate(places: Rows, sure: int, sure_size: int, other_size: int, mean: int, high: int) -> None:
    """From a read that has a place of its own: seek its mate beside it, or note that the mate lies elsewhere."""
    other, draft, start = 1 - sure, places[sure, PLACE.draft], places[sure, PLACE.start]
    leads = 1 - (draft & 1)
    outer = (start if leads else start + sure_size) - (draft >> 1)
    room = places[sure, PLACE.length] - outer if leads else outer
    if places[other, PLACE.votes] > 0:
        if room >= high:
            places[sure, PLACE.kind], places[sure, PLACE.leads], places[sure, PLACE.span] = DISCORDANT, leads, mean
    elif room >= high or (places[other, PLACE.draft] == NOWHERE and room >= mean):
        places[other, PLACE.draft], places[other, PLACE.kind] = draft ^ 1, NEAR_MATE
        places[other, PLACE.start] = start + mean - other_size if leads else start + sure_size - mean
        places[other, PLACE.leads], places[other, PLACE.span] = 1 - leads, mean


@inlined
def place_fragment(
    offsets: Ints, hits: Rows, hit: int, paired: bool, seed: int, modes: Rows, places: Rows
) -> tuple[int, int]:
    """Fill in a row of PLACE for each read of this hit's fragment. Returns its first read, and the next hit."""
    mates = 1 + paired
    first = (hits[hit, HIT.read_place] >> PLACE_BITS) // mates * mates
    for mate in range(mates):
        begin = hit
        while hit < len(hits) and hits[hit, HIT.read_place] >> PLACE_BITS == first + mate:
            hit += 1
        _choose_place(hits, begin, hit, seed, offsets[first + mate + 1] - offsets[first + mate], places, mate)
    if paired and len(modes):
        sizes = offsets[first + 1] - offsets[first], offsets[first + 2] - offsets[first + 1]
        mean, high = modes[0, MODE.mean], modes[0, MODE.high]
        is_short = len(modes) == 1 and modes[0, MODE.orientation] == FR and mean <= consensus.MAX_RESCUE_INSERT
        if not are_concordant(places, sizes[0], sizes[1], modes) and is_short:
            for mate in range(2):
                if places[mate, PLACE.votes] > 0:
                    _consult_mate(places, mate, sizes[mate], sizes[1 - mate], mean, high)
    return first, hit


@inlined
def _add_piece(packed: Ints, start: int, details: int, windows: Windows, rows: Rows, count: int) -> int:
    """A row for each window that the piece or its fragment can reach. `packed` starts with a spare word."""
    size, kind, span = bits_of(details, LENGTH), bits_of(details, KIND), bits_of(details, SPAN)
    low, high = start, start + size
    if kind == NEAR_MATE:
        low, high = low - 2 * span, high + 2 * span
    elif bits_of(details, LEADS):
        high = max(high, low + span)
    else:
        low = min(low, high - span)
    margin = HALO + MAX_DRIFT
    for window in range(max(0, low - margin) // windows.bases, max(0, high + margin) // windows.bases + 1):
        rows[count, PIECE.place] = window << WINDOW_SHIFT | start - window * windows.bases + OFFSET_ZERO
        rows[count, PIECE.details] = details
        for word in range((size + 31) >> 5):
            rows[count, PIECE.bases + word] = read_bases(packed, size, bits_of(details, REVERSED), 32 * word)
        count += 1
    return count


@inlined
def _add_read(read: Bytes, place: Ints, library: int, windows: Windows, packed: Ints, rows: Rows, count: int) -> int:
    reverse, kind, at = place[PLACE.draft] & 1, place[PLACE.kind], 0
    pieces = -(-len(read) // (32 * windows.words))
    while at < len(read):
        size = bytes_before(read, at, min(-(-len(read) // pieces), len(read) - at), N)
        if size >= MIN_PIECE_BASES:
            pack(read, at, size, packed[1:])
            details = size | reverse << REVERSED.shift | kind << KIND.shift | library
            details |= place[PLACE.leads] << LEADS.shift | place[PLACE.span] << SPAN.shift
            details |= min(size, max(0, at + size + place[PLACE.echoed] - len(read))) << ECHOED.shift
            details |= (at == 0) << START.shift | (at + size == len(read)) * place[PLACE.is_whole] << FINISH.shift
            start = place[PLACE.start] + (len(read) - at - size if reverse else at)
            count = _add_piece(packed, start, details, windows, rows, count)
            kind = UNIQUE if kind >= CONCORDANT else kind
        at += size + (at + size < len(read) and read[at + size] == N)
    return count


@kernel
def _send(
    first_read: int,
    codes: Bytes,
    offsets: Ints,
    hits: Rows,
    hit: int,
    most: int,
    paired: bool,
    seed: int,
    modes: Rows,
    library: int,
    windows: Windows,
    places: Rows,
    packed: Ints,
    rows: Rows,
) -> tuple[int, int]:
    """Send fragments while `rows` has room for the `most` that one can need. Returns the next hit and the rows."""
    count, mates = 0, 1 + paired
    while hit < len(hits) and count + most <= len(rows):
        first, hit = place_fragment(offsets, hits, hit, paired, seed, modes, places)
        before = count
        for mate in range(mates):
            if places[mate, PLACE.draft] != NOWHERE:
                read = codes[offsets[first + mate] : offsets[first + mate + 1]]
                count = _add_read(read, places[mate], library, windows, packed, rows, count)
        if windows.are_linked:
            rows[before:count, -1] = first_read + first
    return hit, count
