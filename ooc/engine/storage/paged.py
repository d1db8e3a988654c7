"""Arrays on disk that a kernel reads at random through a cache of fixed size.

A walk holds only the pages near it. Unlike a memory map, this keeps resident memory bounded.
"""

import os
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import shift_right, unsigned
from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.jit.reading import read_at
from ooc.engine.storage.files import File
from ooc.engine.system import memory

PAGE_BITS = 6
PAGE_WORDS = 1 << PAGE_BITS
_PAGE_BYTES, _PAGES_READ_AHEAD = 8 * PAGE_WORDS, 512
_NUMBER, _SLOT_BYTES = PAGE_WORDS + 1, _PAGE_BYTES + 16
# The whole arrays that some task or step still holds.
_shared: "WeakValueDictionary[File, Rows]" = WeakValueDictionary()
_sharing = threading.Lock()


class Paged(NamedTuple):
    """An open array with its direct-mapped cache.

    A row of `cache` is a page, the word after it, and the page's number. The last row always holds the first page.
    """

    descriptor: int
    cache: Rows


def write_array(task: Task, batches: Iterable[Ints | Rows]) -> File:
    draft = task.scratch("array")
    for batch in batches:
        draft.write(np.ascontiguousarray(batch, np.int64))
    return draft.close()


def open_paged(task: Task, file: File, share: int) -> Paged:
    """Open an array for kernels. Its own cache takes at most one `share`-th of the task's memory."""
    return open_together(task, [file], share)[0]


def open_together(task: Task, files: Sequence[File], share: int) -> list[Paged]:
    """Open arrays whose own caches divide one `share`-th of the task's memory. The larger get what the smaller leave.

    Where the cap has room for all of an array that does not fit there, the tasks of a step share one copy of it.
    """
    left, opened = task.budget.items(_SLOT_BYTES, share), dict[int, Paged]()
    for number in sorted(range(len(files)), key=lambda number: files[number].size):
        file, own = files[number], max(1, left // (len(files) - len(opened)))
        cache = _shared_cache(task, file) if _pages_for(file) > own else None
        if cache is None:
            cache = _new_cache(file, min(own, _pages_for(file)))
            left -= len(cache) - 1
        opened[number] = _opened(task, file, cache)
    return [opened[number] for number in range(len(files))]


def _opened(task: Task, file: File, cache: Rows) -> Paged:
    descriptor = os.open(file.path, os.O_RDONLY)

    def close() -> None:
        os.close(descriptor)
        if cache[-1, _NUMBER] >= 0:
            raise _unreadable(file)

    task.on_exit(close)
    return Paged(descriptor, cache)


def _unreadable(file: File) -> RunError:
    return RunError(f"{file.path}: cannot be read; run the command again")


def _pages_for(file: File) -> int:
    return max(1, -(-file.size // _PAGE_BYTES))


def _new_cache(file: File, pages: int) -> Rows:
    """It starts full if it holds a quarter of the array, for one long read costs less than the misses it saves."""
    cache = np.empty((pages + 1, _SLOT_BYTES // 8), np.int64)
    cache[:, _NUMBER] = -1
    stored = pages if _pages_for(file) <= 4 * pages else 1
    with file.path.open("rb", buffering=0) as stream:
        for first in range(0, stored, _PAGES_READ_AHEAD):
            slots = cache[first : min(stored, first + _PAGES_READ_AHEAD)]
            size = len(slots) * _PAGE_BYTES + 8
            data = os.pread(stream.fileno(), size, first * _PAGE_BYTES)
            if len(data) < min(size, file.size - first * _PAGE_BYTES):
                raise _unreadable(file)
            words = np.frombuffer(data.ljust(size, b"\0"), np.int64)
            slots[:, :PAGE_WORDS], slots[:, PAGE_WORDS] = (
                words[:-1].reshape(-1, PAGE_WORDS),
                words[PAGE_WORDS::PAGE_WORDS],
            )
            slots[:, _NUMBER] = np.arange(first, first + len(slots))
    cache[-1, :_NUMBER] = cache[0, :_NUMBER]
    return cache


def _shared_cache(task: Task, file: File) -> Rows | None:
    """A cache that holds every page, and so is never written to. None if there is no room for it."""
    with _sharing:
        kept = memory.kept_for((task.stage, task.step))
        cache = _shared.get(file)
        needed = sum(each.nbytes for each in _shared.values()) + _pages_for(file) * _SLOT_BYTES
        if cache is None and needed <= task.budget.spare_bytes:
            cache = _shared[file] = _new_cache(file, _pages_for(file))
        kept[file] = cache
        return cache


@inlined
def word(array: Paged, index: int) -> int:
    return array.cache[_slot_of(array, index >> PAGE_BITS), unsigned(index & (PAGE_WORDS - 1))]  # type: ignore[no-any-return]


@inlined
def bits_from(array: Paged, bit: int) -> int:
    """The 64 bits from this one on."""
    slot, at = _slot_of(array, bit >> 6 + PAGE_BITS), bit >> 6 & (PAGE_WORDS - 1)
    low, high = array.cache[slot, unsigned(at)], array.cache[slot, unsigned(at + 1)]
    return shift_right(low, bit & 63) | high << 1 << 63 - (bit & 63)  # type: ignore[no-any-return]


@inlined
def leading_word(array: Paged, index: int) -> int:
    """A word of the first page, which is never missed."""
    return array.cache[unsigned(len(array.cache) - 1), unsigned(index)]  # type: ignore[no-any-return]


@inlined
def _slot_of(array: Paged, page: int) -> int:
    slot, slots = unsigned(page), unsigned(len(array.cache) - 1)
    if slot >= slots:
        slot %= slots
    if array.cache[slot, _NUMBER] != page:
        _load(array.descriptor, array.cache, slot, page)
    return slot  # type: ignore[no-any-return]


@subroutine
def _load(descriptor: int, cache: Rows, slot: int, page: int) -> None:
    """A failed read gives zeros and leaves a mark in the cache's last row."""
    if read_at(descriptor, cache[slot], _PAGE_BYTES + 8, page * _PAGE_BYTES) <= 0:
        cache[slot, :] = 0
        cache[len(cache) - 1, _NUMBER] = 0
    cache[slot, _NUMBER] = page
