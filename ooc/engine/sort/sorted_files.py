"""A file of sorted rows of int64, in blocks with frame-of-reference coding, and after them a fence for each block.

A block has each column's least value and its width in bytes, and then column by column what the values add to those.
A fence is the first column of its block's last row, and where the block ends. So finding a key takes a few reads,
however large the file.
"""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import bit_length, multiply_add, shift_right, unsigned
from ooc.engine.jit.kernels import Bytes, Rows, kernel, subroutine
from ooc.engine.jit.words import load_word, store_word
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.storage.files import File, naming
from ooc.engine.storage.records import record

BLOCK_WORDS = 1024
FENCE = row_layout("key", "end")
FENCE_BYTES, HEADER_BYTES, _WORD_BYTES = 16, 9, 8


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
            block = block_rows(rows.shape[1])
            fences = empty_rows(FENCE, -(-len(rows) // block))
            data = np.empty(rows.nbytes + HEADER_BYTES * rows.shape[1] * len(fences) + _WORD_BYTES, np.uint8)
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
        block = block_rows(rows.shape[1])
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


def block_rows(width: int) -> int:
    return -(-BLOCK_WORDS // width)


def block_bytes(width: int) -> int:
    """The most that a block takes."""
    return (_WORD_BYTES * block_rows(width) + HEADER_BYTES) * width


@kernel
def _pack(rows: Rows, block: int, before: int, data: Bytes, fences: Rows) -> int:
    """Returns the bytes made. A store runs over into the next value's place, or into a spare word after the last."""
    at = 0
    for number in range(len(fences)):
        first, end = number * block, min(len(rows), (number + 1) * block)
        header, at = at, at + HEADER_BYTES * rows.shape[1]
        for column in range(rows.shape[1]):
            low = high = rows[first, column]
            for row in range(first, end):
                low, high = min(low, rows[unsigned(row), column]), max(high, rows[unsigned(row), column])
            size = (bit_length(multiply_add(low, -1, high)) + 7) >> 3
            store_word(data, header + HEADER_BYTES * column, low)
            data[header + HEADER_BYTES * column + _WORD_BYTES] = size
            for row in range(first, end if size else first):
                store_word(data, at, multiply_add(low, -1, rows[unsigned(row), column]))
                at += size
        fences[number, FENCE.key], fences[number, FENCE.end] = rows[end - 1, 0], before + at
    return at


@subroutine
def unpack(data: Bytes, block: int, skipped: int, stored: int, rows: Rows) -> None:
    """Fill `rows` from whole blocks, less the `skipped` rows of the first. The file has `stored` rows from there on."""
    at = done = 0
    while done < len(rows):
        held = min(block, stored)
        count, header, at = min(held - skipped, len(rows) - done), at, at + HEADER_BYTES * rows.shape[1]
        for column in range(rows.shape[1]):
            low = load_word(data, header + HEADER_BYTES * column)
            size = np.int64(data[header + HEADER_BYTES * column + _WORD_BYTES])
            mask = shift_right(-1, 64 - 8 * size) if size else 0
            for row in range(count):
                value = load_word(data, at + (skipped + row) * size) & mask
                rows[unsigned(done + row), column] = multiply_add(value, 1, low)
            at += held * size
        done, skipped, stored = done + count, 0, stored - held
