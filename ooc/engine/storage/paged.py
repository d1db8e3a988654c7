"""Arrays on disk that a kernel reads at random through a cache of fixed size.

A walk holds only the pages near it. Unlike a memory map, this keeps resident memory bounded.
"""

import os
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.jit.reading import read_at
from ooc.engine.storage.files import File
from ooc.engine.storage.records import record
from ooc.engine.system import memory

PAGE_BITS = 6
PAGE_WORDS = 1 << PAGE_BITS
_PAGE_BYTES, _PAGES_READ_AHEAD = 8 * PAGE_WORDS, 512
# The whole arrays that some task or step still holds.
_shared: "WeakValueDictionary[File, Rows]" = WeakValueDictionary()
_sharing = threading.Lock()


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
    """Open an array for kernels. Its own cache takes about one `share`-th of the task's memory.

    Where the cap has room for all of a larger array, the tasks of a step share one copy of it.
    """
    own, whole = 1 << task.budget.items(_PAGE_BYTES, share).bit_length() - 1, _pages_for(file)
    cache = _shared_cache(task, file) if whole > own else None
    cache = _new_cache(file, min(own, whole)) if cache is None else cache
    descriptor = os.open(file.path, os.O_RDONLY)

    def close() -> None:
        os.close(descriptor)
        if cache[-1, PAGE_WORDS] >= 0:
            raise RunError(f"{file.path}: cannot be read; run the command again")

    task.on_exit(close)
    return Paged(descriptor, cache, width)


def _pages_for(file: File) -> int:
    return 1 << (file.size // _PAGE_BYTES).bit_length()


def _new_cache(file: File, pages: int) -> Rows:
    """It starts full if it holds half of the array, for one sequential read costs less than the misses it saves."""
    cache = np.empty((pages + 1, PAGE_WORDS + 1), np.int64)
    cache[:, PAGE_WORDS] = -1
    stored = min(pages, -(-file.size // _PAGE_BYTES)) if _pages_for(file) <= 2 * pages else 0
    with file.path.open("rb") as stream:
        for first in range(0, stored, _PAGES_READ_AHEAD):
            data = stream.read(min(_PAGES_READ_AHEAD, stored - first) * _PAGE_BYTES)
            words = np.frombuffer(data + bytes(-len(data) % _PAGE_BYTES), np.int64).reshape(-1, PAGE_WORDS)
            cache[first : first + len(words), :PAGE_WORDS] = words
            cache[first : first + len(words), PAGE_WORDS] = np.arange(first, first + len(words))
    return cache


def _shared_cache(task: Task, file: File) -> Rows | None:
    """A cache that holds every page, and so is never written to. None if there is no room for it."""
    with _sharing:
        kept = memory.kept_for((task.stage, task.step))
        cache = _shared.get(file)
        needed = sum(each.nbytes for each in _shared.values()) + _pages_for(file) * (_PAGE_BYTES + 8)
        if cache is None and needed <= task.budget.spare_bytes:
            cache = _shared[file] = _new_cache(file, _pages_for(file))
        kept[file] = cache
        return cache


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
    if read_at(descriptor, cache[slot], _PAGE_BYTES, page * _PAGE_BYTES) <= 0:
        cache[slot, :] = 0
        cache[len(cache) - 1, PAGE_WORDS] = 0
    cache[slot, PAGE_WORDS] = page
