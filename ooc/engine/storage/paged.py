"""Arrays on disk that a kernel reads at random through a cache of fixed size.

A walk holds only the pages near it. Unlike a memory map, this keeps resident memory bounded.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.jit.reading import read_at
from ooc.engine.storage.files import File
from ooc.engine.storage.records import record

PAGE_BITS = 6
PAGE_WORDS = 1 << PAGE_BITS
_PAGES_READ_AHEAD = 512


class Paged(NamedTuple):
    """An open array with its direct-mapped cache. A row of `cache` is a page, and then the page's number.

    `width` is the number of words in each row of the array, for `field`.
    """

    descriptor: int
    cache: Rows
    width: int


@record
@dataclass(frozen=True)
class Lists:
    """A list of rows for each key from 0: `starts[key]` to `starts[key + 1]` are its words in `values`."""

    starts: File
    values: File


def write_array(task: Task, batches: Iterable[Ints | Rows]) -> File:
    draft = task.scratch("array")
    for batch in batches:
        draft.write(np.ascontiguousarray(batch, np.int64))
    return draft.close()


def write_lists(task: Task, batches: Iterable[Rows], keys: int) -> Lists:
    """Store rows as lists by key. They come sorted by their first column, a key below `keys` that is not stored."""
    starts, values = task.scratch("array"), task.scratch("array")
    piece, next_key, words = task.budget.items(8, 32), 0, 0

    def start_lists(until: int, listed: Ints, width: int) -> None:
        for low in range(next_key, until, piece):
            starts.write(words + width * np.searchsorted(listed, np.arange(low, min(low + piece, until))))

    for rows in batches:
        if len(rows):
            start_lists(rows[-1, 0] + 1, np.ascontiguousarray(rows[:, 0]), rows.shape[1] - 1)
            values.write(np.ascontiguousarray(rows[:, 1:]))
            next_key, words = int(rows[-1, 0]) + 1, words + rows[:, 1:].size
    start_lists(keys + 1, np.empty(0, np.int64), 0)
    return Lists(starts.close(), values.close())


def open_paged(task: Task, file: File, share: int, width: int = 1) -> Paged:
    """Open an array for kernels. Its cache takes about one `share`-th of the task's memory."""
    most = 1 << task.budget.items(8 * PAGE_WORDS, share).bit_length() - 1
    pages = min(most, 1 << (file.size // (8 * PAGE_WORDS)).bit_length())
    cache = np.empty((pages + 1, PAGE_WORDS + 1), np.int64)
    cache[:, PAGE_WORDS] = -1
    descriptor = os.open(file.path, os.O_RDONLY)

    # One sequential read of a small array costs less than the misses that it saves.
    stored = file.size // (8 * PAGE_WORDS)
    for first in range(0, min(pages, stored) if stored < 2 * pages else 0, _PAGES_READ_AHEAD):
        data = os.pread(descriptor, min(_PAGES_READ_AHEAD, pages) * 8 * PAGE_WORDS, first * 8 * PAGE_WORDS)
        count = len(data) // (8 * PAGE_WORDS)
        words = np.frombuffer(data, np.int64, count * PAGE_WORDS)
        cache[first : first + count, :PAGE_WORDS] = words.reshape(count, PAGE_WORDS)
        cache[first : first + count, PAGE_WORDS] = np.arange(first, first + count)

    def close() -> None:
        os.close(descriptor)
        if cache[pages, PAGE_WORDS] >= 0:
            raise RunError(f"{file.path}: cannot be read; run the command again")

    task.on_exit(close)
    return Paged(descriptor, cache, width)


@inlined
def word(array: Paged, index: int) -> int:
    page = index >> PAGE_BITS
    slot = unsigned(page & (len(array.cache) - 2))
    if array.cache[slot, PAGE_WORDS] != page:
        _load(array.descriptor, array.cache, page)
    return array.cache[slot, unsigned(index & (PAGE_WORDS - 1))]  # type: ignore[no-any-return]


@inlined
def field(array: Paged, row: int, column: int) -> int:
    return word(array, row * array.width + column)


@subroutine
def _load(descriptor: int, cache: Rows, page: int) -> None:
    """Read a page into its slot. A failed read gives zeros and leaves a mark in the cache's last row."""
    slot = page & (len(cache) - 2)
    if read_at(descriptor, cache[slot], 8 * PAGE_WORDS, page * 8 * PAGE_WORDS) <= 0:
        cache[slot, :] = 0
        cache[len(cache) - 1, PAGE_WORDS] = 0
    cache[slot, PAGE_WORDS] = page
