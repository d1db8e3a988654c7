"""Each read's alignment to the contigs, if they explain it.

Seeds place a read as they do for the consensus. It is then sorted to its window of the line and aligned there, whole,
and the alignment is sorted back to the read.
"""

from itertools import pairwise

import numpy as np

from ooc.consensus.aligning import ALIGNMENT, CHANGE_KIND, DELETION, DIFFERENCE, SIZE, SUBSTITUTION, align, find_near
from ooc.consensus.line import line_codes, write_line
from ooc.consensus.placing import (
    AMBIGUOUS,
    MAX_DRIFT,
    MIN_PIECE_BASES,
    NEAR_MATE,
    NOWHERE,
    PLACE,
    mode_rows,
    place_fragment,
    seeding_of,
)
from ooc.dna.bases import N
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import bit_fields, bits_of, empty_rows, make_rows, named, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import group_starts
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.export.carrying import add_reads, carried_reads, read_sorter
from ooc.export.targets import TARGET, Targets
from ooc.facts import AfterPlacing
from ooc.mapping.seeds import Hits, batches_with_hits, index_seeds, map_reads
from ooc.reads.table import READS
from ooc.thresholds import consensus

# `place` is a contig's number << POSITION_BITS | the first aligned base on it. The gaps are in order, three to a word.
GAP_WORDS, GAPS_A_WORD, GAP_BITS, POSITION_BITS = 2, 3, 21, 32
ALIGNED = row_layout("read", "place", "details", *numbered("gaps", GAP_WORDS))
# The read is aligned from its base FIRST to END, on the contig's strand, and over SPAN bases of the contig.
REVERSED, IS_UNIQUE, IS_CHOSEN, FIRST, END, SPAN, EDITS = bit_fields(1, 1, 1, 14, 14, 14, 14)
# A gap comes after so many MATCHED bases.
MATCHED, GAP_SIZE, IS_DELETION = bit_fields(14, 6, 1)
# A read that starts about at `position` - _ORIGIN on the line, in an oriented `draft`. NEAR_MATE, it is sought within
# `span` of there. No read starts _ORIGIN bases before the line.
_SENT = row_layout("position", "read", "draft", "kind", "span", "size")
_ORIGIN, _MAX_WINDOW_BITS = 1 << 16, 17


def align_reads(job: Job[AfterPlacing], targets: Targets) -> Sorted:
    """Rows of ALIGNED, by read."""
    facts, bits = job.facts, min(_MAX_WINDOW_BITS, job.budget.items(1, 8).bit_length())
    index = index_seeds(job, targets.drafts, seeding_of(facts))
    line = job.run("line", write_line, targets.drafts)
    job.drop(targets.drafts)
    modes = [mode_rows(facts, library) for library in range(len(facts["libraries"]))]
    sent = map_reads(job, "send", _send, job.table(READS), index, modes, facts["longest_read"], bits)
    ranges = job.shuffle("windows", sent)
    aligned = job.map("align", _align_windows, ranges, line, targets.places, facts["longest_read"])
    job.drop(ranges, line)
    return job.gather("aligned", aligned)


def _send(task: Task, reads: Table, hits: Hits, modes: list[Rows], longest_read: int, window_bits: int) -> Sorted:
    sorter = read_sorter(task, _SENT, longest_read, keys=1, slack=window_bits)
    for batch, found in batches_with_hits(task, reads, hits):
        sizes = np.diff(batch.offsets)
        places = make_rows(PLACE, draft=np.full(len(sizes), NOWHERE))
        pair = empty_rows(PLACE, 2)
        _place(batch.offsets, found, batch.paired, hits.seeding.length, modes[batch.library], pair, places)
        own = np.flatnonzero((places[:, PLACE.draft] != NOWHERE) & (sizes >= MIN_PIECE_BASES))
        place = named(PLACE, places[own])
        shared = {name: getattr(place, name) for name in ("draft", "kind", "span")}
        rows = make_rows(_SENT, position=place.start + _ORIGIN, read=batch.first + own, size=sizes[own], **shared)
        add_reads(sorter, rows, batch.codes, batch.offsets, own, place.draft & 1)
    return sorter.finish()


@kernel
def _place(offsets: Ints, hits: Rows, paired: bool, seed: int, modes: Rows, pair: Rows, places: Rows) -> None:
    hit = 0
    while hit < len(hits):
        first, hit = place_fragment(offsets, hits, hit, paired, seed, modes, pair)
        for mate in range(1 + paired):
            for column in range(len(PLACE)):
                places[first + mate, column] = pair[mate, column]


def _align_windows(task: Task, sent: Sorted, line: File, places: Table, longest_read: int) -> Sorted:
    sorter, margin = Sorter(task, ALIGNED, keys=1), longest_read + consensus.MAX_RESCUE_INSERT + 4 * MAX_DRIFT
    differences, alignment = empty_rows(DIFFERENCE, longest_read + 2), np.empty(len(ALIGNMENT), np.int64)
    for rows in sent.batches(task, 4):
        (codes, offsets), aligned = carried_reads(rows, _SENT), np.zeros((len(rows), len(ALIGNED)), np.int64)
        windows = rows[:, _SENT.position] >> sent.slack
        for low, high in pairwise([*group_starts(windows).tolist(), len(rows)]):
            origin = (int(windows[low]) << sent.slack) - _ORIGIN - margin
            draft = line_codes(line, origin, (1 << sent.slack) + 2 * margin)
            _align(rows[low:high], codes, offsets[low:], draft, origin, differences, alignment, aligned[low:high])
        sorter.add(_on_contigs(aligned, rows[:, _SENT.draft] >> 1, places))
    return sorter.finish()


def _on_contigs(aligned: Rows, starts: Ints, places: Table) -> Rows:
    """Turn places on the line into places on the contigs that have these `starts`. One outside its contig is none."""
    if not len(aligned):
        return aligned
    near = np.concatenate(list(places.rows_between(int(starts.min()), int(starts.max()) + 1, *TARGET._fields)))
    target = named(TARGET, near[np.searchsorted(near[:, TARGET.start], starts)])
    position = aligned[:, ALIGNED.place] - starts
    aligned[:, ALIGNED.place] = target.number << POSITION_BITS | position
    aligned[:, ALIGNED.details] |= target.is_chosen << IS_CHOSEN.shift
    return aligned[(position >= 0) & (position < target.length)]


@inlined
def _is_explained(size: int, draft: Bytes, alignment: Ints) -> bool:
    """The bases that hang over a contig's end could not align, and do not count."""
    first, end = alignment[ALIGNMENT.read_start], alignment[ALIGNMENT.read_end]
    possible = size - first * (draft[alignment[ALIGNMENT.start] - 1] == N)
    possible -= (size - end) * (draft[alignment[ALIGNMENT.end]] == N)
    is_close = alignment[ALIGNMENT.differences] <= (1 - consensus.MIN_EXPLAINED_IDENTITY) * (end - first)
    return bool(is_close and end - first >= max(consensus.MIN_EXACT_BASES, consensus.MIN_ALIGNED_SHARE * possible))


@inlined
def _leftmost_gap(differences: Rows, count: int) -> int:
    found = -1
    for row in range(count):
        is_gap = bits_of(differences[row, DIFFERENCE.change], CHANGE_KIND) != SUBSTITUTION
        if is_gap and (found < 0 or differences[row, DIFFERENCE.position] < differences[found, DIFFERENCE.position]):
            found = row
    return found


@inlined
def _mismatches(read: Bytes, at: int, draft: Bytes, on: int, count: int) -> int:
    found = 0
    for ahead in range(count):
        found += read[at + ahead] != draft[on + ahead]
    return found


@inlined
def _note_gaps(read: Bytes, draft: Bytes, differences: Rows, alignment: Ints, aligned: Ints) -> int:
    """Put an alignment's gaps into its row, and return its edits; or -1 if the row has no room for them.

    The aligner moves a gap left as far as a repeat goes, which may be past another or out of the alignment.
    """
    at, on, edits = alignment[ALIGNMENT.read_start], alignment[ALIGNMENT.start], 0
    for gap in range(GAP_WORDS * GAPS_A_WORD + 1):
        row = _leftmost_gap(differences, alignment[ALIGNMENT.differences])
        if row < 0:
            return edits + _mismatches(read, at, draft, on, alignment[ALIGNMENT.read_end] - at)
        matched, change = max(1, differences[row, DIFFERENCE.position] - on), differences[row, DIFFERENCE.change]
        size, is_deletion = bits_of(change, SIZE), int(bits_of(change, CHANGE_KIND) == DELETION)
        if gap == GAP_WORDS * GAPS_A_WORD or at + matched + size * (1 - is_deletion) >= alignment[ALIGNMENT.read_end]:
            break
        edits += size + _mismatches(read, at, draft, on, matched)
        at, on = at + matched + size * (1 - is_deletion), on + matched + size * is_deletion
        word = matched | size << GAP_SIZE.shift | is_deletion << IS_DELETION.shift
        aligned[ALIGNED.gaps_0 + gap // GAPS_A_WORD] |= word << GAP_BITS * (gap % GAPS_A_WORD)
        differences[row, DIFFERENCE.change] = SUBSTITUTION << CHANGE_KIND.shift
    return -1


@kernel
def _align(
    sent: Rows, codes: Bytes, offsets: Ints, draft: Bytes, origin: int, differences: Rows, alignment: Ints, found: Rows
) -> None:
    """Fill in a row of ALIGNED for each read that is explained, with its place on the line. The others stay 0."""
    for row in range(len(sent)):
        read, start = codes[offsets[row] : offsets[row + 1]], sent[row, _SENT.position] - _ORIGIN - origin
        is_unique = sent[row, _SENT.kind] != AMBIGUOUS
        if sent[row, _SENT.kind] == NEAR_MATE:
            start, is_unique = find_near(read, draft, start, sent[row, _SENT.span])
        if start < 0 or not align(read, draft, start, differences, alignment):
            continue
        if _is_explained(len(read), draft, alignment):
            edits = _note_gaps(read, draft, differences, alignment, found[row])
            if edits >= 0:
                details = sent[row, _SENT.draft] & 1 | is_unique << IS_UNIQUE.shift | edits << EDITS.shift
                details |= alignment[ALIGNMENT.read_start] << FIRST.shift | alignment[ALIGNMENT.read_end] << END.shift
                details |= (alignment[ALIGNMENT.end] - alignment[ALIGNMENT.start]) << SPAN.shift
                found[row, ALIGNED.read], found[row, ALIGNED.details] = sent[row, _SENT.read], details
                found[row, ALIGNED.place] = origin + alignment[ALIGNMENT.start]
