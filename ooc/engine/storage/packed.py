"""Rows and lists for `paged`, with each column in as few bits as its range needs.

A cache then holds more of a graph, and a walk goes to the disk less often.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST, shift_right
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import PAGE_WORDS, Paged, bits_from, leading_word, write_array
from ooc.engine.storage.records import record

# The file's first page describes each column: the bit at which it starts in the first row, the bits from one row to
# the next, the mask of its own bits, and the value that they count from.
_COLUMN = row_layout("first", "stride", "mask", "least")
_BATCH_SHARE = 64


@record
@dataclass(frozen=True)
class Lists:
    """A list of rows for each key from 0: `starts[key]` to `starts[key + 1]` are its rows in `values`."""

    starts: File
    values: File


def write_packed(task: Task, batches: Iterable[Ints | Rows], width: int = 1) -> File:
    """Store rows of up to 16 columns, for `field`."""
    packer = _Packer(task, width)
    for rows in batches:
        packer.add(rows)
    return packer.finish()


def write_lists(task: Task, batches: Iterable[Rows], keys: int, width: int) -> Lists:
    """Store rows as lists by key. They come sorted by a first column, a key below `keys`, and have `width` more."""
    starts, values = _Packer(task, 1), _Packer(task, width)
    piece, next_key, count = task.budget.items(8, 32), 0, 0

    def start_lists(until: int, listed: Ints) -> None:
        for low in range(next_key, until, piece):
            starts.add(count + np.searchsorted(listed, np.arange(low, min(low + piece, until))))

    for rows in batches:
        if len(rows):
            start_lists(rows[-1, 0] + 1, np.ascontiguousarray(rows[:, 0]))
            values.add(rows[:, 1:])
            next_key, count = int(rows[-1, 0]) + 1, count + len(rows)
    start_lists(keys + 1, np.empty(0, np.int64))
    return Lists(starts.finish(), values.finish())


@inlined
def field(array: Paged, row: int, column: int) -> int:
    at = len(_COLUMN) * column
    bit = leading_word(array, at + _COLUMN.first) + row * leading_word(array, at + _COLUMN.stride)
    return (bits_from(array, bit) & leading_word(array, at + _COLUMN.mask)) + leading_word(array, at + _COLUMN.least)


def rows_at(array: Paged, places: Ints, width: int) -> Rows:
    """Whole rows, for code outside kernels. Places that lie near each other spare the disk."""
    _fetch(array, np.ascontiguousarray(places), rows := np.empty((len(places), width), np.int64))
    return rows


@kernel
def _fetch(array: Paged, places: Ints, rows: Rows) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            rows[row, column] = field(array, places[row], column)


@inlined
def list_of(starts: Paged, key: int) -> tuple[int, int]:
    """The first row of a key's list, and the row after its last."""
    return field(starts, key, 0), field(starts, key + 1, 0)


class _Packer:
    """Keeps the rows whole in a file until the ranges of their columns are known."""

    def __init__(self, task: Task, width: int) -> None:
        self._task, self._whole = task, task.scratch("array")
        self._least, self._most = np.full(width, LARGEST), np.full(width, -LARGEST - 1)

    def add(self, batch: Ints | Rows) -> None:
        rows = np.require(batch, np.int64, ["C", "W"]).reshape(-1, len(self._least))
        _widen(rows, self._least, self._most)
        self._whole.write(rows)

    def finish(self) -> File:
        packed = write_array(self._task, self._words(self._whole.close()))
        self._whole.discard()
        return packed

    def _words(self, whole: File) -> Iterator[Ints]:
        width = len(self._least)
        spans = [max(0, int(most) - int(least)) for least, most in zip(self._least, self._most, strict=True)]
        bits = np.array([span.bit_length() for span in spans])
        head = np.zeros(PAGE_WORDS, np.int64)
        described, stride = head.reshape(-1, len(_COLUMN))[:width], int(bits.sum())
        described[:, _COLUMN.first], described[:, _COLUMN.stride] = 64 * PAGE_WORDS + np.cumsum(bits) - bits, stride
        described[:, _COLUMN.mask] = [-1 if own == 64 else (1 << own) - 1 for own in bits.tolist()]
        described[:, _COLUMN.least] = least = np.where(bits == 64, 0, self._least)
        yield head
        with whole.path.open("rb") as stream:
            # Any 64 rows end with a word.
            count = 64 * self._task.budget.items(64 * 8 * width, _BATCH_SHARE)
            while len(rows := np.fromfile(stream, np.int64, count * width).reshape(-1, width)):
                words = np.zeros(len(rows) * stride // 64 + 2, np.int64)
                _pack(rows, bits, least, words)
                yield words[: -(-len(rows) * stride // 64)]
        # A last column of no bits starts after the last row.
        yield np.zeros(1, np.int64)


@kernel
def _widen(rows: Rows, least: Ints, most: Ints) -> None:
    for row in range(len(rows)):
        for column in range(len(least)):
            least[column], most[column] = min(least[column], rows[row, column]), max(most[column], rows[row, column])


@kernel
def _pack(rows: Rows, bits: Ints, least: Ints, words: Ints) -> None:
    bit = 0
    for row in range(len(rows)):
        for column in range(len(bits)):
            value = rows[row, column] - least[column]
            words[bit >> 6] |= value << (bit & 63)
            words[(bit >> 6) + 1] |= shift_right(shift_right(value, 1), 63 - (bit & 63))
            bit += bits[column]
