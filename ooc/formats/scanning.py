"""The kernel that cuts FASTQ or FASTA text into records.

Lines are found and copied whole, so wrapped records take the same path as plain ones. Letters and scores are then
checked over all the copied bytes at once, in loops that compile to vector instructions.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import N
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, Ints, inlined, kernel, subroutine
from ooc.engine.jit.words import bytes_before, copy_bytes, load_word

LONGEST_READ = 10_000
LONGEST_LINE = 65_536
_NEWLINE, _SPACE, _AT, _PLUS, _GREATER, _UNDERSCORE = b"\n @+>_"
_BLANKS = sum(1 << byte for byte in b" \t\r\n")
_FORWARD, _REVERSE = (int.from_bytes(word, "little") for word in (b"_forward", b"_reverse"))


class Stop(IntEnum):
    """Why a scan ended. RENAMED is no fault: the last record taken has another name on its `+` line."""

    NONE = 0
    FULL = 1
    NEEDS_TEXT = 2
    NO_HEADER = 3
    NO_PLUS = 4
    LONG_LINE = 5
    LONG_READ = 6
    SCORE_COUNT = 7
    TRUNCATED = 8
    RENAMED = 9
    BAD_BASE = 10
    BAD_SCORE = 11


class Records(NamedTuple):
    """Record `i` is `offsets[i]` to `offsets[i + 1]` of `codes`, and of `scores` as letters. `names` are hashes."""

    codes: Bytes
    scores: Bytes
    offsets: Ints
    names: Ints


@kernel
def scan(
    text: ConstBytes,
    at: int,
    ended: bool,
    fastq: bool,
    checks_plus_name: bool,
    tag: int,
    into: Records,
    count: int,
    max_bases: int,
    max_records: int,
) -> tuple[int, int, int]:
    """Append whole records from `at` to the `count` held. Returns the Stop, the new `at` and the new `count`.

    Only a scan that `checks_plus_name` stops as RENAMED. Two records always go in,
    so `into` has room for `max_bases` and two of the longest reads. `tag` is two letters from
    `read_names.tag_between`, the first highest, or 0.
    """
    while count < max_records and (count < 2 or into.offsets[count] < max_bases):
        at = _after_blanks(text, at)
        if at == len(text):
            return Stop.NEEDS_TEXT.value, at, count
        if text[at] != (_AT if fastq else _GREATER):
            return Stop.NO_HEADER.value, at, count
        stop, after = _record(text, at, ended, fastq, tag, into, count)
        if stop == Stop.RENAMED.value:
            if checks_plus_name:
                return stop, after, count + 1
        elif stop != Stop.NONE.value:
            return stop, at, count
        at, count = after, count + 1
    return Stop.FULL.value, at, count


@inlined
def _after_blanks(text: ConstBytes, at: int) -> int:
    while at < len(text) and _is_blank(text[at]):
        at += 1
    return at


@inlined
def _is_blank(byte: int) -> bool:
    return byte <= _SPACE and (_BLANKS >> byte & 1 == 1)


@inlined
def _line(text: ConstBytes, at: int, ended: bool) -> tuple[int, int, int]:
    """A Stop, the line's length without blanks at its end, and where the next line starts."""
    size = bytes_before(text, at, len(text) - at, _NEWLINE)
    if size > LONGEST_LINE:
        return Stop.LONG_LINE.value, 0, at
    if at + size == len(text) and not ended:
        return Stop.NEEDS_TEXT.value, 0, at
    after = min(at + size + 1, len(text))
    while size > 0 and _is_blank(text[unsigned(at + size - 1)]):
        size -= 1
    return Stop.NONE.value, size, after


@inlined
def _record(
    text: ConstBytes, at: int, ended: bool, fastq: bool, tag: int, into: Records, index: int
) -> tuple[int, int]:
    stop, size, after = _line(text, at, ended)
    if stop != Stop.NONE.value:
        return stop, at
    into.names[index] = _name(text, at + 1, at + size, tag)
    start = into.offsets[index]
    stop, length, at = _bases(text, after, ended, fastq, into.codes, start)
    into.offsets[index + 1] = start + length
    if stop != Stop.NONE.value or not fastq:
        return stop, at
    stop, size, after = _line(text, at, ended)
    if stop != Stop.NONE.value:
        return stop, at
    renamed = size > 1 and _name(text, at + 1, at + size, tag) != into.names[index]
    stop, at = _scores(text, after, ended, into.scores, start, length)
    return Stop.RENAMED.value if renamed and stop == Stop.NONE.value else stop, at


@inlined
def _name(text: ConstBytes, start: int, end: int, tag: int) -> int:
    """A hash of the first word up to any tag: its last two letters, where mates are marked, below the rest."""
    if tag:
        end = _tag_start(text, start, end, tag)
    stem = tail = 0
    at = start
    while at < end and text[unsigned(at)] > _SPACE:
        if text[unsigned(at)] == _UNDERSCORE and at + 8 <= end and _is_direction(load_word(text, at)):
            at += 8
        else:
            stem, tail, at = stem * 129 + (tail >> 8), (tail & 0xFF) << 8 | text[unsigned(at)], at + 1
    return stem << 16 | tail


@subroutine
def _tag_start(text: ConstBytes, start: int, end: int, tag: int) -> int:
    found = end
    for at in range(start, end):
        if text[unsigned(at)] <= _SPACE:
            break
        if at >= start + 2 and text[unsigned(at - 2)] == tag >> 8 and text[unsigned(at)] == tag & 0xFF:
            found = at
    return found


@inlined
def _is_direction(word: int) -> bool:
    """Whether these bytes are `_forward` or `_reverse`, which SRA's tools can write into the names of mates."""
    return (word == _FORWARD) | (word == _REVERSE)


@inlined
def _bases(text: ConstBytes, at: int, ended: bool, fastq: bool, codes: Bytes, start: int) -> tuple[int, int, int]:
    length = 0
    while at < len(text):
        first = text[unsigned(at)]
        if first == (_PLUS if fastq else _GREATER):
            return Stop.NONE.value, length, at
        if fastq and first == _AT:
            return Stop.NO_PLUS.value, length, at
        stop, size, after = _line(text, at, ended)
        if stop == Stop.LONG_LINE.value or length + size > LONGEST_READ:
            return Stop.LONG_READ.value, length, at
        if stop != Stop.NONE.value:
            return stop, length, at
        copy_bytes(codes, start + length, text, at, size)
        length, at = length + size, after
    return (Stop.TRUNCATED.value if fastq else Stop.NONE.value) if ended else Stop.NEEDS_TEXT.value, length, at


@inlined
def _scores(text: ConstBytes, at: int, ended: bool, scores: Bytes, start: int, length: int) -> tuple[int, int]:
    """Copy a record's scores. A line of them may start with `@`, so only their number says where they end."""
    stop, filled = Stop.NONE.value, 0
    while filled < length and stop == Stop.NONE.value:
        if at == len(text):
            return Stop.TRUNCATED.value if ended else Stop.NEEDS_TEXT.value, at
        stop, size, after = _line(text, at, ended)
        if filled + size > length:
            return Stop.SCORE_COUNT.value, at
        copy_bytes(scores, start + filled, text, at, size)
        filled, at = filled + size, after
    return stop, at


@kernel
def encode(letters: Bytes, scores: ConstBytes) -> tuple[int, int, int]:
    """Turn A, C, G, T, U and N into codes; any other letter stays above N.

    Returns the highest code, and the lowest and highest score.
    """
    highest_code = np.uint8(0)
    for at in range(len(letters)):
        letter = letters[at]
        upper = np.uint8(letter & 0xDF)
        known = (upper == 65) | (upper == 67) | (upper == 71) | (upper == 84) | (upper == 85)
        other = np.uint8(N) if upper == 78 else (letter if letter > N else np.uint8(N + 1))
        letters[at] = code = np.uint8(((letter >> 1) ^ (letter >> 2)) & 3) if known else other
        highest_code = max(highest_code, code)
    lowest, highest = _range(scores)
    return int(highest_code), lowest, highest


@subroutine
def _range(values: ConstBytes) -> tuple[int, int]:
    lowest, highest = np.uint8(255), np.uint8(0)
    for at in range(len(values)):
        lowest, highest = min(lowest, values[at]), max(highest, values[at])
    return int(lowest), int(highest)
