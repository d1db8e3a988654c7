"""A file of sorted rows of int64, in blocks with frame-of-reference coding, and after them a fence for each block.

A block has each column's least value and its width in bytes, and then column by column what the values add to those.
A fence is the first column of its block's last row, and where the block ends. So finding a key takes a few reads,
however large the file.
"""

import os
import shutil
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import bit_length, multiply_add, shift_right, unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, Rows, kernel
from ooc.engine.jit.words import load_word, store_word
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.storage.files import File, naming
from ooc.engine.storage.records import record

BLOCK_WORDS = 1024
_FENCE = row_layout("key", "end")
_FENCE_BYTES, _HEADER_BYTES, _WORD_BYTES = 16, 9, 8
# So many fences are read at once to search them.
_FENCES_SEARCHED = 512


@record
@dataclass(frozen=True, slots=True)
class StoredRows:
    """A file of `count` rows. The `first` and `last` of its first column spare most readers from opening it."""

    file: File
    count: int
    first: int
    last: int

    @property
    def path(self) -> Path:
        return self.file.path


def write_sorted(task: Task, batches: Iterable[Rows]) -> StoredRows:
    draft: Any = task.scratch("rows")
    with SpooledTemporaryFile(task.budget.items(1, 96), dir=draft.path.parent) as all_fences:
        count = size = first = last = 0
        for rows in _whole_blocks(batches, task.budget.items(8 * BLOCK_WORDS, 192)):
            block = _block_rows(rows.shape[1])
            fences = empty_rows(_FENCE, -(-len(rows) // block))
            data = np.empty(rows.nbytes + _HEADER_BYTES * rows.shape[1] * len(fences) + _WORD_BYTES, np.uint8)
            size += draft.write(data[: _pack(rows, block, size, data, fences)])
            with naming(draft.path):
                all_fences.write(fences.data)
            first, last, count = first if count else rows.item(0), rows.item(-1, 0), count + len(rows)
        with naming(draft.path):
            all_fences.seek(0)
            shutil.copyfileobj(all_fences, draft, 1 << 14)
    return StoredRows(draft.close(), count, first, last)


def _whole_blocks(batches: Iterable[Rows], most: int) -> Iterator[Rows]:
    """The rows in batches of up to `most` blocks, of which only the very last may be short."""
    rest = None
    for rows in batches:
        block = _block_rows(rows.shape[1])
        if rest is not None and len(rest):
            rest, rows = np.concatenate([rest, rows[: block - len(rest)]]), rows[block - len(rest) :]
            if len(rest) < block:
                continue
            yield rest
        whole = len(rows) // block * block
        for first in range(0, whole, most * block):
            yield np.require(rows[first : min(whole, first + most * block)], np.int64, ["C", "W"])
        rest = np.array(rows[whole:], np.int64, order="C")
    if rest is not None and len(rest):
        yield rest


def _block_rows(width: int) -> int:
    return -(-BLOCK_WORDS // width)


class SortedFile:
    """Reads a sorted file. It is open only while it is read, so a merge of any width holds one descriptor."""

    def __init__(self, stored: StoredRows, width: int) -> None:
        self._file, self._width, self._block, self.rows = stored.file, width, _block_rows(width), stored.count
        self._blocks = -(-self.rows // self._block)
        self._fences_start = self._file.size - _FENCE_BYTES * self._blocks

    def __enter__(self) -> "SortedFile":
        self._descriptor = os.open(self._file.location, os.O_RDONLY)
        return self

    def __exit__(self, *error: object) -> None:
        os.close(self._descriptor)

    def key(self, row: int) -> int:
        self.read(row, found := np.empty((1, self._width), np.int64))
        return int(found[0, 0])

    def sample(self, first: int, stride: int) -> list[int]:
        """The keys of about every `stride`-th row. Fences lie close together, so they stand in where they can."""
        rows = range(first, self.rows, stride)
        return [self._fences(row // self._block, 1)[0] if stride >= self._block else self.key(row) for row in rows]

    def first_from(self, key: int) -> int:
        """The first row whose first column is not below `key`."""
        low, high = 0, self._blocks
        while high - low > _FENCES_SEARCHED:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self._fences(middle, 1)[_FENCE.key] < key else (low, middle)
        first = (low + bisect_left(self._fences(low, high - low)[:: len(_FENCE)], key)) * self._block
        if first >= self.rows:
            return self.rows
        self.read(first, block := np.empty((min(self._block, self.rows - first), self._width), np.int64))
        return first + bisect_left(block.data.cast("B").cast("q")[:: self._width], key)

    def read(self, row: int, into: Rows, ahead: int = 0) -> None:
        """Fill `into` from this row on, and have the system fetch about `ahead` rows more."""
        first, last = row // self._block, (row + len(into) - 1) // self._block
        ends = self._fences(max(0, first - 1), last + 1 - max(0, first - 1))[_FENCE.end :: len(_FENCE)]
        start, end = ends[0] if first else 0, ends[-1]
        # The last value is read as a whole word, and at least a fence follows it.
        data = self._bytes(start, end - start + _WORD_BYTES)
        _unpack(data, self._block, row - first * self._block, self.rows - first * self._block, into)
        # The system does not read ahead in a file that was just opened.
        if ahead and hasattr(os, "posix_fadvise"):
            size = (ahead + self._block) * self._fences_start // self.rows
            os.posix_fadvise(self._descriptor, end, size, os.POSIX_FADV_WILLNEED)

    def _fences(self, first: int, count: int) -> memoryview:
        return memoryview(self._bytes(self._fences_start + _FENCE_BYTES * first, _FENCE_BYTES * count)).cast("q")

    def _bytes(self, start: int, size: int) -> Any:
        if len(data := os.pread(self._descriptor, size, start)) != size:
            raise RunError(f"{self._file.path}: is shorter than when it was written; run the command again")
        return data


@kernel
def _pack(rows: Rows, block: int, before: int, data: Bytes, fences: Rows) -> int:
    """Returns the bytes made. A store runs over into the next value's place, or into a spare word after the last."""
    at = 0
    for number in range(len(fences)):
        first, end = number * block, min(len(rows), (number + 1) * block)
        header, at = at, at + _HEADER_BYTES * rows.shape[1]
        for column in range(rows.shape[1]):
            low = high = rows[first, column]
            for row in range(first, end):
                low, high = min(low, rows[unsigned(row), column]), max(high, rows[unsigned(row), column])
            size = (bit_length(multiply_add(low, -1, high)) + 7) >> 3
            store_word(data, header + _HEADER_BYTES * column, low)
            data[header + _HEADER_BYTES * column + _WORD_BYTES] = size
            for row in range(first, end if size else first):
                store_word(data, at, multiply_add(low, -1, rows[unsigned(row), column]))
                at += size
        fences[number, _FENCE.key], fences[number, _FENCE.end] = rows[end - 1, 0], before + at
    return at


@kernel
def _unpack(data: ConstBytes, block: int, skipped: int, stored: int, rows: Rows) -> None:
    """Fill `rows` from whole blocks, less the `skipped` rows of the first. The file has `stored` rows from there on."""
    at = done = 0
    while done < len(rows):
        held = min(block, stored)
        count, header, at = min(held - skipped, len(rows) - done), at, at + _HEADER_BYTES * rows.shape[1]
        for column in range(rows.shape[1]):
            low = load_word(data, header + _HEADER_BYTES * column)
            size = np.int64(data[header + _HEADER_BYTES * column + _WORD_BYTES])
            mask = shift_right(-1, 64 - 8 * size) if size else 0
            for row in range(count):
                value = load_word(data, at + (skipped + row) * size) & mask
                rows[unsigned(done + row), column] = multiply_add(value, 1, low)
            at += held * size
        done, skipped, stored = done + count, 0, stored - held
