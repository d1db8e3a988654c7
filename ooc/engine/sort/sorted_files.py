"""A file of sorted rows: little-endian int64 with no header, and after the rows a fence for each whole block of them.

A fence is the first column of its block's last row. So finding a key takes a few reads, however large the file.
"""

import os
import shutil
from bisect import bisect_left
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.storage.files import File, naming

BLOCK_WORDS = 1024


def write_sorted(task: Task, batches: Iterable[Rows]) -> File:
    draft: Any = task.scratch("rows")
    with SpooledTemporaryFile(task.budget.items(1, 96), dir=draft.path.parent) as fences:
        written = 0
        for rows in batches:
            draft.write(np.ascontiguousarray(rows))
            block = _block_rows(rows.shape[1])
            with naming(draft.path):
                fences.write(rows[(-written - 1) % block :: block, 0].tobytes())
            written += len(rows)
        with naming(draft.path):
            fences.seek(0)
            shutil.copyfileobj(fences, draft, 1 << 14)
    file: File = draft.close()
    return file


def rows_in(file: File, width: int) -> int:
    blocks, rest = divmod(file.size // 8, _block_rows(width) * width + 1)
    return blocks * _block_rows(width) + rest // width


def _block_rows(width: int) -> int:
    return -(-BLOCK_WORDS // width)


class SortedFile:
    """Reads a sorted file. It is open only while it is read, so a merge of any width holds one descriptor."""

    def __init__(self, file: File, width: int) -> None:
        self._file, self._width, self._block = file, width, _block_rows(width)
        self.rows = rows_in(file, width)

    def __enter__(self) -> "SortedFile":
        self._descriptor = os.open(self._file.location, os.O_RDONLY)
        return self

    def __exit__(self, *error: object) -> None:
        os.close(self._descriptor)

    def key(self, row: int) -> int:
        return self._words(row * self._width, 1)[0]

    def sample(self, first: int, stride: int) -> list[int]:
        """The keys of about every `stride`-th row. Fences lie close together, so they stand in where they can."""
        fenced = self.rows // self._block * self._block if stride >= self._block else 0
        rows = range(first, self.rows, stride)
        return [self._fence(row // self._block) if row < fenced else self.key(row) for row in rows]

    def first_from(self, key: int) -> int:
        """The first row whose first column is not below `key`."""
        low, high = 0, self.rows // self._block
        while high - low > BLOCK_WORDS:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self._fence(middle) < key else (low, middle)
        first = (low + bisect_left(self._words(self.rows * self._width + low, high - low), key)) * self._block
        block = self._words(first * self._width, min(self._block, self.rows - first) * self._width)
        return first + bisect_left(block[:: self._width], key)

    def read(self, row: int, into: Rows) -> None:
        self._check(os.preadv(self._descriptor, [into.data.cast("B")], row * 8 * self._width), into.nbytes)

    def expect(self, row: int, count: int) -> None:
        """Have the system fetch rows that will be read soon. It does not read ahead in a file that was just opened."""
        if count and hasattr(os, "posix_fadvise"):
            os.posix_fadvise(self._descriptor, row * 8 * self._width, count * 8 * self._width, os.POSIX_FADV_WILLNEED)

    def _fence(self, block: int) -> int:
        return self._words(self.rows * self._width + block, 1)[0]

    def _words(self, first: int, count: int) -> memoryview:
        data = os.pread(self._descriptor, 8 * count, 8 * first) if count else b""
        self._check(len(data), 8 * count)
        return memoryview(data).cast("q")

    def _check(self, got: int, wanted: int) -> None:
        if got != wanted:
            raise RunError(f"{self._file.path}: is shorter than when it was written; run the command again")
