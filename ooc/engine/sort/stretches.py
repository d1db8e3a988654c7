"""Reading one range of keys from many sorted files.

A large sort has a short stretch in each of some hundred files for each task, so kernels find and read them. A file is
open only while it is read, so a merge of any width holds one descriptor.
"""

import os
from collections.abc import Sequence

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.jit.kernels import Bytes, ConstBytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.jit.reading import close_file, fetch_ahead, open_file, read_at
from ooc.engine.jit.words import load_word
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorted_files import FENCE, FENCE_BYTES, HEADER_BYTES, StoredRows, block_bytes, block_rows, unpack

# `path` is a place in the text of all paths, and `fences` one in the file. The stretch is the rows `first` to `end`.
# The block of the first lies `near` this byte.
_STRETCH = row_layout("path", "rows", "blocks", "fences", "first", "end", "near")
# A bound that lies inside a file, until it is found.
_SOUGHT = -1
_FAILED = -1
_FENCES_SEARCHED, _BLOCKS_READ = 256, 32
# Fences of up to so many bytes are asked of all files at once, before the first is waited for.
_BYTES_FETCHED = 1 << 16


class Stretches:
    """The rows of each file whose first column is in [low, high), less those that were read."""

    def __init__(self, files: Sequence[StoredRows], width: int, low: int | None, high: int | None) -> None:
        self.files = [
            file
            for file in files
            if file.count and (low is None or low <= file.last) and (high is None or file.first < high)
        ]
        self._width, self._block = width, block_rows(width)
        paths, rows = bytearray(), []
        for stored in self.files:
            blocks = -(-stored.count // self._block)
            first = 0 if low is None or low <= stored.first else _SOUGHT
            end = stored.count if high is None or stored.last < high else _SOUGHT
            rows.append((len(paths), stored.count, blocks, stored.file.size - FENCE_BYTES * blocks, first, end, 0))
            paths += os.fsencode(stored.file.location) + b"\0"
        self._paths, self._rows = np.frombuffer(paths, np.uint8), np.array(rows, np.int64).reshape(-1, len(_STRETCH))
        if (self._rows == _SOUGHT).any():
            block, found = np.empty((self._block, width), np.int64), np.empty((len(rows), 2), np.int64)
            self._check(_find(self._paths, self._rows, low or 0, high or 0, self._buffer(1), block, found))

    @property
    def left(self) -> Ints:
        return np.maximum(0, self._rows[:, _STRETCH.end] - self._rows[:, _STRETCH.first])

    def read(self, counts: Ints, places: Ints, into: Rows) -> None:
        """Take so many rows of each stretch to these places, and have the system fetch what comes next."""
        data = self._buffer(min(_BLOCKS_READ, 1 + int(counts.max(initial=0)) // self._block))
        self._check(_read(self._paths, self._rows, counts, places, self._block, data, into))

    def _buffer(self, blocks: int) -> Bytes:
        """The last value is read as a whole word, and at least a fence follows it."""
        return np.empty(blocks * block_bytes(self._width) + FENCE_BYTES, np.uint8)

    def _check(self, done: int) -> None:
        if done < len(self.files):
            # Opening it here raises the system's own error, if there is one.
            with open(path := self.files[done].file.location, "rb"):
                raise RunError(f"{path}: is not as it was written; run the command again")


def sampled_keys(stored: StoredRows, width: int, first: int, stride: int) -> list[int]:
    """The first column of about every `stride`-th row. Fences lie close together, so they stand in where they can."""
    block, rows = block_rows(width), np.arange(first, stored.count, stride)
    if stride < block:
        keys, stretch = list[int](), Stretches([stored], width, None, None)
        for start in range(0, stored.count, block):
            found = np.empty((min(block, stored.count - start), width), np.int64)
            stretch.read(np.array([len(found)]), np.zeros(1, np.int64), found)
            keys += found[max(first - start, (first - start) % stride) :: stride, 0].tolist()
        return keys
    fences = stored.file.size - FENCE_BYTES * -(-stored.count // block)
    with stored.path.open("rb", buffering=0) as file:
        places = (fences + FENCE_BYTES * (rows // block) + 8 * FENCE.key).tolist()
        return np.frombuffer(b"".join(os.pread(file.fileno(), 8, at) for at in places), np.int64).tolist()  # type: ignore[no-any-return]


@subroutine
def _read_fences(descriptor: int, stretch: Ints, first: int, count: int, data: Bytes) -> bool:
    size = FENCE_BYTES * count
    return read_at(descriptor, data, size, stretch[_STRETCH.fences] + FENCE_BYTES * first) == size  # type: ignore[no-any-return]


@inlined
def _fence(data: Bytes, number: int, column: int) -> int:
    return load_word(data, FENCE_BYTES * number + 8 * column)  # type: ignore[no-any-return]


@subroutine
def _block_with(descriptor: int, stretch: Ints, key: int, low: int, data: Bytes) -> int:
    """The first block from `low` on whose last key is not below `key`. There is one."""
    high, loaded = stretch[_STRETCH.blocks] - 1, _FAILED
    while low < high:
        middle = (low + high) >> 1
        if loaded == _FAILED:
            first, count = (low, high - low) if high - low <= _FENCES_SEARCHED else (middle, 1)
            if not _read_fences(descriptor, stretch, first, count, data):
                return _FAILED
            loaded = first if first == low else _FAILED
        if _fence(data, 0 if loaded == _FAILED else middle - loaded, FENCE.key) < key:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def _read_rows(descriptor: int, stretch: Ints, row: int, block: int, data: Bytes, into: Rows) -> int:
    """Fill `into` from this row on. Returns where the last block that was read ends."""
    done, end = 0, 0
    most = len(data) // ((8 * block + HEADER_BYTES) * into.shape[1])
    while done < len(into):
        first = (row + done) // block
        last, before = min((row + len(into) - 1) // block, first + most - 1), max(0, first - 1)
        if not _read_fences(descriptor, stretch, before, last + 1 - before, data):
            return _FAILED
        start, end = _fence(data, 0, FENCE.end) if first else 0, _fence(data, last - before, FENCE.end)
        size = end - start + 8
        if not 8 < size <= len(data) or read_at(descriptor, data, size, start) != size:
            return _FAILED
        count = min(len(into) - done, (last + 1) * block - row - done)
        unpack(
            data, block, row + done - first * block, stretch[_STRETCH.rows] - first * block, into[done : done + count]
        )
        done += count
    return end


@subroutine
def _find_blocks(descriptor: int, stretch: Ints, low: int, high: int, data: Bytes, blocks: Ints) -> bool:
    """Note the block of each sought bound, and ask for it."""
    number = 0
    for side in range(2):
        if stretch[_STRETCH.first + side] == _SOUGHT:
            number = blocks[side] = _block_with(descriptor, stretch, high if side else low, number, data)
            if number == _FAILED or not _read_fences(descriptor, stretch, max(0, number - 1), 1, data):
                return False
            start = _fence(data, 0, FENCE.end) if number else 0
            stretch[_STRETCH.near] = stretch[_STRETCH.near] if side else start
            fetch_ahead(descriptor, len(data), start)
    return True


@subroutine
def _find_rows(descriptor: int, stretch: Ints, low: int, high: int, data: Bytes, block: Rows, blocks: Ints) -> bool:
    for side in range(2):
        if stretch[_STRETCH.first + side] == _SOUGHT:
            first = blocks[side] * len(block)
            count, row = min(len(block), stretch[_STRETCH.rows] - first), 0
            if _read_rows(descriptor, stretch, first, len(block), data, block[:count]) == _FAILED:
                return False
            while row < count and block[row, 0] < (high if side else low):
                row += 1
            stretch[_STRETCH.first + side] = first + row
    return True


@kernel
def _find(paths: ConstBytes, stretches: Rows, low: int, high: int, data: Bytes, block: Rows, blocks: Rows) -> int:
    """Find the sought bounds. Returns the number of the file that could not be read, or else that of all files.

    Each pass asks for what the next will read, so a cold disk works on many files at once.
    """
    for step in range(1 if len(stretches) == 1 else 0, 3):
        for number in range(len(stretches)):
            stretch, is_read = stretches[number], True
            if min(stretch[_STRETCH.first], stretch[_STRETCH.end]) != _SOUGHT:
                continue
            descriptor = open_file(paths, stretch[_STRETCH.path])
            if descriptor == _FAILED:
                return number
            if step == 1:
                is_read = _find_blocks(descriptor, stretch, low, high, data, blocks[number])
            elif step == 2:
                is_read = _find_rows(descriptor, stretch, low, high, data, block, blocks[number])
            elif FENCE_BYTES * stretch[_STRETCH.blocks] <= _BYTES_FETCHED:
                fetch_ahead(descriptor, _BYTES_FETCHED, stretch[_STRETCH.fences])
            close_file(descriptor)
            if not is_read:
                return number
    return len(stretches)


@subroutine
def _ask_for(descriptor: int, stretch: Ints, count: int, block: int) -> None:
    """Have the system fetch the next rows and their fences. It does not read ahead in a file that was just opened."""
    blocks, fence = count // block + 2, max(0, stretch[_STRETCH.first] // block - 1)
    fetch_ahead(descriptor, FENCE_BYTES * (blocks + 1), stretch[_STRETCH.fences] + FENCE_BYTES * fence)
    fetch_ahead(descriptor, blocks * (stretch[_STRETCH.fences] // stretch[_STRETCH.blocks] + 1), stretch[_STRETCH.near])


@kernel
def _read(paths: ConstBytes, stretches: Rows, counts: Ints, places: Ints, block: int, data: Bytes, into: Rows) -> int:
    """Returns as `_find` does. A first pass asks all files for their rows."""
    for step in range(1 if len(stretches) == 1 else 0, 2):
        for number in range(len(stretches)):
            stretch, count, place, end = stretches[number], counts[number], places[number], 0
            if not count:
                continue
            descriptor = open_file(paths, stretch[_STRETCH.path])
            if descriptor == _FAILED:
                return number
            if step:
                end = _read_rows(descriptor, stretch, stretch[_STRETCH.first], block, data, into[place : place + count])
                stretch[_STRETCH.first] += count
                stretch[_STRETCH.near] = max(0, end - stretch[_STRETCH.fences] // stretch[_STRETCH.blocks])
                count = min(count, stretch[_STRETCH.end] - stretch[_STRETCH.first])
            if count:
                _ask_for(descriptor, stretch, count, block)
            close_file(descriptor)
            if end == _FAILED:
                return number
    return len(stretches)
