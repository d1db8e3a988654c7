"""External merge sort of int64 rows: sorted files on disk, merged by key range with bounded fan-in."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.radix import compare_rows, copy_row, sort_rows
from ooc.engine.sort.rows import Layout, width_of
from ooc.engine.storage.files import File
from ooc.engine.storage.records import record


@record
@dataclass(frozen=True)
class Sorted:
    """Files of rows, each sorted by its first `keys` columns, as little-endian int64 with no header.

    `low` and `high` limit reading to rows whose first column is in [low, high). Rows with equal keys
    come in an order that depends on the budget, so a reader must not depend on it. The low `slack`
    bits of the last key column are cargo, and take no part in the order.
    """

    files: tuple[File, ...]
    width: int
    keys: int
    slack: int = 0
    low: int | None = None
    high: int | None = None

    @staticmethod
    def joined(parts: Sequence["Sorted"]) -> "Sorted":
        return replace(parts[0], files=tuple(file for part in parts for file in part.files))

    @property
    def total_rows(self) -> int:
        """The number of rows in the files, whatever the key range."""
        return sum(file.size for file in self.files) // (8 * self.width)

    def between(self, low: int | None, high: int | None) -> "Sorted":
        return replace(self, low=low, high=high)

    def batches(self, task: Task, share: int = 4) -> Iterator[Rows]:
        """The rows in key order. The merge holds one `share`-th of the task's memory."""
        return _merge(narrowed(task, self), task.budget.items(8 * self.width * 4, share))

    def delete(self) -> None:
        """Delete files that the calling task wrote itself; `Job.drop` deletes those of finished tasks."""
        for file in self.files:
            file.path.unlink(missing_ok=True)


class Sorter:
    """Sorts rows that come in any order into files, holding one `share`-th of the task's memory."""

    def __init__(self, task: Task, layout: Layout, keys: int, share: int = 4, slack: int = 0) -> None:
        width = width_of(layout)
        self._task, self._keys, self._slack = task, keys, slack
        self._buffer = np.empty((task.budget.items(8 * width * 2 + 1, share), width), np.int64)
        self._filled = 0
        self._files: list[File] = []

    def add(self, rows: Rows) -> None:
        while len(rows):
            room = self.room(1)
            taken = min(len(room), len(rows))
            room[:taken] = rows[:taken]
            self.advance(taken)
            rows = rows[taken:]

    def room(self, at_least: int) -> Rows:
        """The free part of the buffer, for a kernel to fill in place; then call `advance`."""
        if len(self._buffer) - self._filled < at_least:
            self._spill()
            if len(self._buffer) < at_least:
                self._buffer = np.empty((at_least, self._buffer.shape[1]), np.int64)
        return self._buffer[self._filled :]

    def advance(self, rows: int) -> None:
        self._filled += rows

    def finish(self) -> Sorted:
        self._spill()
        self._buffer = self._buffer[:0].copy()
        return Sorted(tuple(self._files), self._buffer.shape[1], self._keys, self._slack)

    def _spill(self) -> None:
        if self._filled:
            rows = sort_rows(self._buffer[: self._filled], self._keys, slack=self._slack)
            self._files.append(_write(self._task, [rows]))
            self._filled = 0


def sort(task: Task, batches: Iterable[Rows], layout: Layout, keys: int, share: int = 4) -> Sorted:
    sorter = Sorter(task, layout, keys=keys, share=share)
    for rows in batches:
        sorter.add(rows)
    return sorter.finish()


def in_order(task: Task, batches: Iterable[Rows], layout: Layout, keys: int) -> Sorted:
    """Store rows that are sorted already."""
    return Sorted((_write(task, batches),), width_of(layout), keys)


def merged(task: Task, rows: Sorted) -> Sorted:
    return replace(rows, files=(_write(task, rows.batches(task, 2)),))


def groups_of_files(rows: Sorted, fan_in: int) -> list[Sorted]:
    return [replace(rows, files=rows.files[at : at + fan_in]) for at in range(0, len(rows.files), fan_in)]


def narrowed(task: Task, rows: Sorted) -> Sorted:
    """Merge in passes until one pass can read all files."""
    ours = False
    while len(rows.files) > task.budget.fan_in:
        passed = []
        for group in groups_of_files(rows, task.budget.fan_in):
            passed.append(merged(task, group))
            if ours:
                group.delete()
        rows, ours = Sorted.joined(passed), True
    return rows


def splitters(task: Task, rows: Sorted, parts: int) -> list[int]:
    """Values of the first column that cut the rows into about equal parts."""
    stride = max(1, rows.total_rows // min(parts * 64 + 4 * len(rows.files), task.budget.items(64, 8)))
    sample = []
    for number, stored in enumerate(rows.files):
        with _SortedFile(stored, rows.width) as file:
            sample += [file.key(row) for row in range(number * 2654435761 % stride, file.rows, stride)]
    cargo = rows.slack if rows.keys == 1 else 0
    sample = sorted(key >> cargo << cargo for key in sample)
    return sorted({sample[len(sample) * part // parts] for part in range(1, parts)}) if sample else []


def _write(task: Task, batches: Iterable[Rows]) -> File:
    draft = task.scratch("rows")
    for rows in batches:
        draft.write(np.ascontiguousarray(rows))
    return draft.close()


class _SortedFile:
    """Reads a sorted file. It is open only while it is read, so a merge of any width holds one descriptor."""

    def __init__(self, file: File, width: int) -> None:
        self._file, self._row_bytes = file, 8 * width
        self.rows = file.size // self._row_bytes

    def __enter__(self) -> "_SortedFile":
        self._descriptor = os.open(self._file.path, os.O_RDONLY)
        return self

    def __exit__(self, *error: object) -> None:
        os.close(self._descriptor)

    def key(self, row: int) -> int:
        return int.from_bytes(os.pread(self._descriptor, 8, row * self._row_bytes), "little", signed=True)

    def first_from(self, key: int) -> int:
        low, high = 0, self.rows
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.key(middle) < key else (low, middle)
        return low

    def read(self, row: int, into: Rows) -> None:
        if os.preadv(self._descriptor, [into.data.cast("B")], row * self._row_bytes) != into.nbytes:
            raise RunError(f"{self._file.path}: is shorter than when it was written; run the command again")


def _stretch(file: _SortedFile, first: int, end: int, width: int, batch_rows: int) -> Iterator[Rows]:
    for row in range(first, end, batch_rows):
        batch = np.empty((min(batch_rows, end - row), width), np.int64)
        with file:
            file.read(row, batch)
        yield batch


def _merge(rows: Sorted, batch_rows: int) -> Iterator[Rows]:
    """A k-way merge with a window on each file. A round hands out every row up to the first window's end."""
    files = [_SortedFile(file, rows.width) for file in rows.files]
    next_row, last_row = np.zeros(len(files), np.int64), np.array([file.rows for file in files], np.int64)
    if rows.low is not None or rows.high is not None:
        for index, file in enumerate(files):
            with file:
                next_row[index] = 0 if rows.low is None else file.first_from(rows.low)
                last_row[index] = file.rows if rows.high is None else file.first_from(rows.high)
    left = last_row - next_row
    if np.count_nonzero(left) == 1:
        only = int(left.argmax())
        yield from _stretch(files[only], int(next_row[only]), int(last_row[only]), rows.width, batch_rows)
        return
    sizes = np.minimum(left, 1 + (left / max(1, left.sum()) * batch_rows).astype(np.int64))
    starts = np.cumsum(sizes) - sizes
    held = np.zeros(len(files), np.int64)
    windows = np.empty((sizes.sum(), rows.width), np.int64)
    spare = np.empty_like(windows)
    while held.any() or (next_row < last_row).any():
        for index in np.flatnonzero((held * 2 <= sizes) & (next_row < last_row)).tolist():
            count = min(sizes[index] - held[index], last_row[index] - next_row[index])
            with files[index] as file:
                file.read(next_row[index], windows[starts[index] + held[index] :][:count])
            held[index] += count
            next_row[index] += count
        batch = np.empty_like(windows[: held.sum()])
        batch = batch[: _take_settled(windows, starts, held, last_row - next_row, rows.keys, rows.slack, batch)]
        yield sort_rows(batch, rows.keys, spare, rows.slack)


@kernel
def _take_settled(windows: Rows, starts: Ints, held: Ints, unread: Ints, keys: int, slack: int, batch: Rows) -> int:
    """Move out the rows that no unread row can precede."""
    bound = -1
    for file in range(len(starts)):
        last = starts[file] + held[file] - 1
        if unread[file] and (bound < 0 or compare_rows(windows, last, windows, bound, keys, slack) < 0):
            bound = last
    count = 0
    # The bounding file is emptied without being written to, so its last row stays in place.
    for file in range(len(starts)):
        row, end = starts[file], starts[file] + held[file]
        while row < end and (bound < 0 or compare_rows(windows, row, windows, bound, keys, slack) <= 0):
            copy_row(windows, row, batch, count)
            row, count = row + 1, count + 1
        held[file] = end - row
        if row > starts[file]:
            for kept in range(end - row):
                copy_row(windows, row + kept, windows, starts[file] + kept)
    return count
