"""Reads as SAM, sorted by position, with a read group for each sample."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ooc.consensus.placing import PLACE, are_concordant
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import bits_of, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import ABSENT
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, from_ragged
from ooc.export.alignments import (
    ALIGNED,
    EDITS,
    END,
    FIRST,
    GAP_BITS,
    GAP_SIZE,
    GAP_WORDS,
    GAPS_A_WORD,
    IS_DELETION,
    IS_UNIQUE,
    MATCHED,
    POSITION_BITS,
    REVERSED,
    SPAN,
)
from ooc.export.carrying import add_reads, carried_reads, read_sorter
from ooc.export.fragments import Fragments, Wanted, wanted_fragments
from ooc.export.targets import Targets
from ooc.export.text import spelt, write_lines
from ooc.reads.samples import file_stems

# A read without a place has its mate's. Where neither has one, `place` is past the last contig, plus their `name`.
_RECORD = row_layout("place", "name", "flag", "mate_place", "insert", "sample", "size", *ALIGNED._fields[2:])
_PAIRED, _PROPER, _UNMAPPED, _MATE_UNMAPPED, _REVERSE, _MATE_REVERSE, _FIRST_MATE = (1 << bit for bit in range(7))
# What minimap2 and BWA give a read that has one place.
_UNIQUE_QUALITY = 60
_MATCH, _INSERTION, _DELETION, _SOFT_CLIP, _NONE, _ZERO = b"MIDS*0"
# Two clips, and a match around each gap, each of five digits and a letter.
_CIGAR_BYTES = 6 * (3 + 2 * GAP_WORDS * GAPS_A_WORD)


def write_header(task: Task, contigs: Table, samples: Sequence[str], version: str) -> File:
    draft = task.scratch("sam")
    draft.write(b"@HD\tVN:1.6\tSO:coordinate\n")
    for batch in contigs.batches(["name", "length", "start"]):
        firsts = batch.filter(batch["start"].to_numpy() == 0)
        write_lines(draft, "@SQ\tSN:", firsts["name"], "\tLN:", firsts["length"].to_numpy())
    for group, sample in zip(file_stems(samples), samples, strict=True):
        draft.write("@RG\tID:{}\tSM:{}\n".format(group, re.sub(r"[\x00-\x1f\x7f]", " ", sample)).encode())
    draft.write(f"@PG\tID:ooc\tPN:ooc\tVN:{version}\n".encode())
    return draft.close()


def sort_records(
    task: Task,
    reads: Table,
    aligned: Sorted,
    wanted: Wanted,
    libraries: Sequence[tuple[int, Rows]],
    longest_read: int,
    contigs: int,
) -> Sorted:
    """Rows of _RECORD with their reads. `libraries` has the sample of each, and its rows of MODE."""
    sorter = read_sorter(task, _RECORD, longest_read, keys=3)
    for own in wanted_fragments(task, reads, aligned, wanted):
        rows = _records(own, *libraries[own.batch.library], contigs)
        add_reads(sorter, rows, own.batch.codes, own.batch.offsets, own.reads, rows[:, _RECORD.flag] & _REVERSE)
    return sorter.finish()


def _records(own: Fragments, sample: int, modes: Rows, contigs: int) -> Rows:
    found, mate = named(ALIGNED, own.aligned), np.arange(len(own.reads)) ^ int(own.batch.paired)
    is_placed, is_reversed = found.place != ABSENT, found.details >> REVERSED.shift & 1
    nowhere = (contigs << POSITION_BITS) + own.names
    place = np.where(is_placed, found.place, np.where(is_placed[mate], found.place[mate], nowhere))
    rows = make_rows(_RECORD, place=place, name=own.names, mate_place=place[mate], sample=sample)
    rows[:, _RECORD.details :] = own.aligned[:, ALIGNED.details :]
    rows[:, _RECORD.size] = np.diff(own.batch.offsets)[own.reads]
    rows[:, _RECORD.flag] = _UNMAPPED * ~is_placed | _REVERSE * is_reversed
    if own.batch.paired:
        of_mate = _MATE_UNMAPPED * ~is_placed[mate] | _MATE_REVERSE * is_reversed[mate]
        rows[:, _RECORD.flag] |= _PAIRED | of_mate | _FIRST_MATE << (own.reads & 1)
        _measure_pairs(rows, modes, np.zeros((2, len(PLACE)), np.int64))
    return rows


@kernel
def _measure_pairs(rows: Rows, modes: Rows, places: Rows) -> None:
    """Give mates on one contig their insert, and mark those that lie as their library's do."""
    for first in range(0, len(rows), 2):
        one, other = rows[first], rows[first + 1]
        is_apart = (one[_RECORD.place] ^ other[_RECORD.place]) >> POSITION_BITS
        if is_apart or one[_RECORD.flag] & (_UNMAPPED | _MATE_UNMAPPED):
            continue
        spans = bits_of(one[_RECORD.details], SPAN), bits_of(other[_RECORD.details], SPAN)
        end = max(one[_RECORD.place] + spans[0], other[_RECORD.place] + spans[1])
        left = int(other[_RECORD.place] < one[_RECORD.place])
        rows[first + left, _RECORD.insert] = end - rows[first + left, _RECORD.place]
        rows[first + 1 - left, _RECORD.insert] = -rows[first + left, _RECORD.insert]
        for mate in range(2):
            places[mate, PLACE.draft] = bits_of(rows[first + mate, _RECORD.details], REVERSED)
            places[mate, PLACE.start] = rows[first + mate, _RECORD.place]
        if are_concordant(places, spans[0], spans[1], modes):
            one[_RECORD.flag] |= _PROPER
            other[_RECORD.flag] |= _PROPER


def write_records(task: Task, records: Sorted, targets: Targets, samples: Sequence[str]) -> File:
    draft, groups = task.scratch("sam"), pa.array([f"RG:Z:{group}" for group in file_stems(samples)])
    for rows in records.batches(task, 4):
        own, bases = named(_RECORD, rows[:, : len(_RECORD)]), spelt(*carried_reads(rows, _RECORD))
        contig, position = _contig_and_position(own.place, targets)
        mate_place = np.where(own.flag & _PAIRED, own.mate_place, len(targets.places) << POSITION_BITS)
        mate_contig, mate_position = _contig_and_position(mate_place, targets)
        edits = pa.array(own.details >> EDITS.shift & EDITS.mask, mask=own.flag & _UNMAPPED > 0).cast(pa.string())
        tags = groups.take(own.sample.copy()), pc.binary_join_element_wise("NM:i:", edits, "")
        fields = (
            *(own.name, own.flag, contig, position),
            _UNIQUE_QUALITY * (own.details >> IS_UNIQUE.shift & 1),
            _cigars(rows),
            pc.if_else(pc.and_(pc.equal(contig, mate_contig), position > 0), "=", mate_contig),
            *(mate_position, own.insert, pc.if_else(own.size > 0, bases, "*"), "*"),
            pc.binary_join_element_wise(*tags, "\t", null_handling="skip"),
        )
        write_lines(draft, *fields, between="\t")
    return draft.close()


def _contig_and_position(places: Ints, targets: Targets) -> tuple[pa.Array, Ints]:
    numbers = np.minimum(places >> POSITION_BITS, len(targets.places))
    return targets.named(numbers), (places - (numbers << POSITION_BITS) + 1) * (numbers < len(targets.places))


def _cigars(rows: Rows) -> pa.Array:
    text, offsets = np.empty(_CIGAR_BYTES * len(rows), np.uint8), np.zeros(len(rows) + 1, np.int64)
    _write_cigars(rows, text, offsets)
    return from_ragged(text, offsets, pa.string())


@inlined
def _add_operation(text: Bytes, at: int, count: int, letter: int) -> int:
    if not count:
        return at
    unit = 1
    while 10 * unit <= count:
        unit *= 10
    while unit:
        text[at] = _ZERO + count // unit % 10
        at, unit = at + 1, unit // 10
    text[at] = letter
    return at + 1


@kernel
def _write_cigars(rows: Rows, text: Bytes, offsets: Ints) -> None:
    for row in range(len(rows)):
        at, details = offsets[row], rows[row, _RECORD.details]
        if rows[row, _RECORD.flag] & _UNMAPPED:
            text[at], offsets[row + 1] = _NONE, at + 1
            continue
        at, left = _add_operation(text, at, bits_of(details, FIRST), _SOFT_CLIP), bits_of(details, END)
        left -= bits_of(details, FIRST)
        for number in range(GAP_WORDS * GAPS_A_WORD):
            gap = rows[row, _RECORD.gaps_0 + number // GAPS_A_WORD] >> GAP_BITS * (number % GAPS_A_WORD)
            size, is_deletion = bits_of(gap, GAP_SIZE), bits_of(gap, IS_DELETION)
            at = _add_operation(text, at, bits_of(gap, MATCHED), _MATCH)
            at = _add_operation(text, at, size, _DELETION if is_deletion else _INSERTION)
            left -= bits_of(gap, MATCHED) + size * (1 - is_deletion)
        at = _add_operation(text, at, left, _MATCH)
        offsets[row + 1] = _add_operation(text, at, rows[row, _RECORD.size] - bits_of(details, END), _SOFT_CLIP)
