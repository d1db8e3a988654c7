"""FASTQ or FASTA records of any length, streamed into batches of bounded size.

The scan is a state machine that can stop at any byte, so neither a line nor a record is ever held whole.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ooc.engine.errors import InputError
from ooc.engine.jit.bits import LARGEST, unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, Ints, inlined, kernel
from ooc.engine.jit.words import bytes_before
from ooc.engine.sort.rows import row_layout
from ooc.formats.fastq import CAUSES, FIRST_SCORE, LAST_SCORE, header_fault
from ooc.formats.letters import AS_ACGTN, LETTERS, letter_fault
from ooc.formats.scanning import Stop
from ooc.formats.text import Text

# Basecallers write a read's modified bases and signal moves into its header or its SAM line.
MAX_LINE_BYTES = 32 << 20
# Only so much of a header is kept.
LONGEST_NAME = 1024
# Where the scan is. `bases` and `others` count the present record's bases, and the bytes of its header or scores.
# `filled` letters, `count` ends of records and `name_bytes` of their headers are in the batch.
SCAN = row_layout("part", "inside_line", "records", "bases", "others", "filled", "count", "name_bytes")
_BETWEEN, _HEADER, _BASES, _PLUS_LINE, _SCORES = range(5)
_NEWLINE, _SPACE, _AT, _PLUS, _GREATER = b"\n @+>"
_SKIPPED, _INVALID = 0, 1
_LETTERS = np.full(256, _INVALID, np.uint8)
_LETTERS[list(b" \t")] = _SKIPPED
_LETTERS[list(LETTERS)] = list(LETTERS.translate(AS_ACGTN))


class LongBatch(NamedTuple):
    """Upper-case ACGTN, and where in it each record `ends`. `names` are those that were read since the last batch.

    A record that is longer than a batch fills batches with no end, and ends in a later one that `continues` it.
    """

    letters: Bytes
    ends: Ints
    continues: bool
    names: list[str]


def long_batches(
    name: str,
    text: Text,
    max_length: int | None,
    max_bases: int,
    max_records: int,
    named: bool = False,
    advice: str = "",
) -> Iterator[LongBatch]:
    """Where batches end depends only on the bases and the two limits.

    Unless the records are `named`, their names are not kept, and those without bases are left out. `advice`
    ends the error for a record over `max_length`.
    """
    state, continues = np.zeros(len(SCAN), np.int64), False
    letters, ends = np.empty(max_bases, np.uint8), np.empty(max_records, np.int64)
    names = np.empty((max_records + 1) * (LONGEST_NAME + 1) * named, np.uint8)
    # The next record's header is what ends one in FASTA.
    for block in itertools.chain(_numbered(name, text, state), [b"\n" if text.fastq else b"\n>"]):
        at, data = 0, np.frombuffer(block, np.uint8)
        while at < len(data):
            stop, at = _scan(data, at, text.fastq, max_length or LARGEST, state, letters, ends, names)
            if stop == Stop.FULL:
                yield (batch := _batch(state, letters, ends, continues, names))
                rest, continues = letters[len(batch.letters) : state[SCAN.filled]], not len(batch.ends)
                letters = np.empty(max_bases, np.uint8)
                letters[: len(rest)], state[SCAN.filled], state[SCAN.count] = rest, len(rest), 0
                state[SCAN.name_bytes] = 0
                del batch, rest
            elif stop != Stop.NEEDS_TEXT:
                cause = _cause(Stop(stop), block[at:], text.fastq, max_length, int(state[SCAN.bases]))
                raise InputError(name, cause + advice * (stop == Stop.LONG_READ), int(state[SCAN.records]) + 1)
    if text.fastq and state[SCAN.part] != _BETWEEN:
        raise InputError(name, CAUSES[Stop.TRUNCATED], int(state[SCAN.records]) + 1)
    if state[SCAN.count]:
        yield _batch(state, letters, ends, continues, names)


def _numbered(name: str, text: Text, state: Ints) -> Iterator[bytes]:
    """The text's blocks. A fault in their compression gets the number of the record that was being read."""
    try:
        yield from text.blocks
    except InputError as error:
        raise InputError(name, error.cause, int(state[SCAN.records]) + 1) from None


def _batch(state: Ints, letters: Bytes, ends: Ints, continues: bool, names: Bytes) -> LongBatch:
    count, headers = state[SCAN.count], names[: state[SCAN.name_bytes]].tobytes().split(b"\n")[:-1]
    words = [(header[1:].split() or [b""])[0].decode(errors="replace") for header in headers]
    return LongBatch(letters[: ends[count - 1] if count else state[SCAN.filled]], ends[:count].copy(), continues, words)


def _cause(stop: Stop, text: bytes, fastq: bool, max_length: int | None, bases: int) -> str:
    match stop:
        case Stop.NO_HEADER:
            return header_fault(text, fastq)
        case Stop.BAD_BASE:
            return letter_fault(text[0], bases + 1)
        case Stop.BAD_SCORE:
            return "the quality scores hold a character that is no score"
        case Stop.LONG_LINE:
            return f"a header is longer than the limit of {MAX_LINE_BYTES:,} bytes"
        case Stop.LONG_READ:
            return f"is longer than the limit of {max_length:,} bases"
    return CAUSES[stop]


@kernel
def _scan(
    text: ConstBytes, at: int, fastq: bool, max_length: int, state: Ints, letters: Bytes, ends: Ints, names: Bytes
) -> tuple[int, int]:
    """Take lines, or as much of one as there is, from `at`. Returns a Stop and the new `at`."""
    while at < len(text):
        if not state[SCAN.inside_line]:
            if state[SCAN.part] == _BETWEEN and text[at] <= _SPACE:
                at += 1
                continue
            stop = _start_line(text[at], fastq, state, ends, names)
            if stop != Stop.NONE.value:
                return stop, at
            state[SCAN.inside_line] = True
        end = at + bytes_before(text, at, len(text) - at, _NEWLINE)
        if state[SCAN.part] == _BASES:
            stop, at = _take_bases(text, at, end, max_length, state, letters)
        else:
            if len(names) and state[SCAN.part] == _HEADER:
                _take_name(text, at, end, state, names)
            stop, at = _pass_over(text, at, end, state), end
        if stop != Stop.NONE.value:
            return stop, at
        if at < len(text):
            _end_line(state, ends, names)
            at += 1
    return Stop.NEEDS_TEXT.value, at


@inlined
def _start_line(first: int, fastq: bool, state: Ints, ends: Ints, names: Bytes) -> int:
    if state[SCAN.part] == _BASES:
        if fastq and first == _AT:
            return Stop.NO_PLUS.value
        if fastq and first == _PLUS:
            state[SCAN.part], state[SCAN.others] = _PLUS_LINE, 0
        elif not fastq and first == _GREATER:
            _end_record(state, ends, names)
    if state[SCAN.part] == _BETWEEN:
        if first != (_AT if fastq else _GREATER):
            return Stop.NO_HEADER.value
        if state[SCAN.count] == len(ends):
            return Stop.FULL.value
        state[SCAN.part], state[SCAN.bases], state[SCAN.others] = _HEADER, 0, 0
    return Stop.NONE.value


@inlined
def _take_bases(text: ConstBytes, at: int, end: int, max_length: int, state: Ints, letters: Bytes) -> tuple[int, int]:
    filled = state[SCAN.filled]
    while at < end and filled < len(letters):
        letter = _LETTERS[text[unsigned(at)]]
        if letter > _INVALID:
            letters[unsigned(filled)] = letter
            filled += 1
        elif letter == _INVALID:
            state[SCAN.bases] += filled - state[SCAN.filled]
            return Stop.BAD_BASE.value, at
        at += 1
    state[SCAN.bases] += filled - state[SCAN.filled]
    state[SCAN.filled] = filled
    if state[SCAN.bases] > max_length:
        return Stop.LONG_READ.value, at
    return Stop.FULL.value if at < end else Stop.NONE.value, at


@inlined
def _take_name(text: ConstBytes, at: int, end: int, state: Ints, names: Bytes) -> None:
    for place in range(at, min(end, at + LONGEST_NAME - state[SCAN.others])):
        names[state[SCAN.name_bytes]] = text[place]
        state[SCAN.name_bytes] += 1
    if end < len(text):
        names[state[SCAN.name_bytes]] = _NEWLINE
        state[SCAN.name_bytes] += 1


@inlined
def _pass_over(text: ConstBytes, at: int, end: int, state: Ints) -> int:
    """Count the bytes of a header or of scores. A line of scores may start with `@`, so only their number ends them."""
    if state[SCAN.part] != _SCORES:
        state[SCAN.others] += end - at
        return Stop.LONG_LINE.value if state[SCAN.others] > MAX_LINE_BYTES else Stop.NONE.value
    scores, highest = 0, np.uint8(0)
    for place in range(at, end):
        scores += text[unsigned(place)] >= FIRST_SCORE
        highest = max(highest, text[unsigned(place)])
    state[SCAN.others] += scores
    if highest > LAST_SCORE:
        return Stop.BAD_SCORE.value
    return Stop.SCORE_COUNT.value if state[SCAN.others] > state[SCAN.bases] else Stop.NONE.value


@inlined
def _end_line(state: Ints, ends: Ints, names: Bytes) -> None:
    state[SCAN.inside_line] = False
    if state[SCAN.part] == _HEADER:
        state[SCAN.part] = _BASES
    elif state[SCAN.part] == _PLUS_LINE:
        state[SCAN.part], state[SCAN.others] = _SCORES, 0
    if state[SCAN.part] == _SCORES and state[SCAN.others] == state[SCAN.bases]:
        _end_record(state, ends, names)


@inlined
def _end_record(state: Ints, ends: Ints, names: Bytes) -> None:
    state[SCAN.part] = _BETWEEN
    state[SCAN.records] += 1
    if state[SCAN.bases] or len(names):
        ends[state[SCAN.count]] = state[SCAN.filled]
        state[SCAN.count] += 1
