"""External merge sort of int64 rows: sorted files on disk, merged by key range with bounded fan-in."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.radix import compare_rows, copy_row, sort_rows
from ooc.engine.sort.rows import Layout
from ooc.engine.sort.sorted_files import StoredRows, write_sorted
from ooc.engine.sort.stretches import Stretches, sampled_keys
from ooc.engine.storage.records import record

MIN_MERGED_FILES = 16
# A merge's windows hold so many batches, for a cold disk is slow at small reads. Sorting a batch takes three more.
_BATCHES_IN_WINDOWS = 5


@record
@dataclass(frozen=True, slots=True)
class Sorted:
    """Files of rows, each sorted by its first `keys` columns.

    `low` and `high` limit reading to rows whose first column is in [low, high). Rows with equal keys
    come in an order that depends on the budget, so a reader must not depend on it. The low `slack`
    bits of the last key column are cargo, and take no part in the order.
    """

    files: tuple[StoredRows, ...]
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
        return sum(file.count for file in self.files)

    @property
    def cargo(self) -> int:
        """How many low bits of the first column take no part in the order."""
        return self.slack if self.keys == 1 else 0

    def between(self, low: int | None, high: int | None) -> "Sorted":
        return replace(self, low=low, high=high)

    def batches(self, task: Task, share: int = 4) -> Iterator[Rows]:
        """The rows in key order. The merge holds one `share`-th of the task's memory."""
        rows = narrowed(task, self, share, kept := frozenset(self.files))
        yield from _merge(rows, rows._stretches(), task.budget.items(8 * self.width * (_BATCHES_IN_WINDOWS + 3), share))
        rows.delete(but=kept)

    def count(self) -> int:
        """The number of rows in the key range. Only a task may ask, for this reads the files."""
        return int(self._stretches().left.sum())

    def whole(self) -> Rows:
        """All rows of a key range that was cut to fit in memory."""
        left = (stretches := self._stretches()).left
        stretches.read(left, np.cumsum(left) - left, rows := np.empty((left.sum(), self.width), np.int64))
        return sort_rows(rows, self.keys, slack=self.slack) if np.count_nonzero(left) > 1 else rows

    def delete(self, but: Collection[StoredRows] = ()) -> None:
        """Delete files that the calling task wrote itself; `Job.drop` deletes those of finished tasks."""
        for file in self.files:
            if file not in but:
                file.path.unlink(missing_ok=True)

    def _stretches(self) -> Stretches:
        return Stretches(self.files, self.width, self.low, self.high)


class Sorter:
    """Sorts rows that come in any order into files, holding one `share`-th of the task's memory."""

    def __init__(self, task: Task, layout: Layout, keys: int, share: int = 4, slack: int = 0) -> None:
        width = len(layout)
        self._task, self._keys, self._share, self._slack = task, keys, share, slack
        self._buffer = np.empty((task.budget.items(8 * width * 2 + 1, share), width), np.int64)
        self._filled = 0
        self._files: list[StoredRows] = []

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
        rows = Sorted(tuple(self._files), self._buffer.shape[1], self._keys, self._slack)
        return narrowed(self._task, rows, self._share)

    def _spill(self) -> None:
        if self._filled:
            rows = sort_rows(self._buffer[: self._filled], self._keys, slack=self._slack)
            self._files.append(write_sorted(self._task, [rows]))
            self._filled = 0


def sort(task: Task, batches: Iterable[Rows], layout: Layout, keys: int, share: int = 4) -> Sorted:
    sorter = Sorter(task, layout, keys=keys, share=share)
    for rows in batches:
        sorter.add(rows)
    return sorter.finish()


def in_order(task: Task, batches: Iterable[Rows], layout: Layout, keys: int) -> Sorted:
    """Store rows that are sorted already."""
    return Sorted((write_sorted(task, batches),), len(layout), keys)


def merged(task: Task, rows: Sorted, share: int = 2) -> Sorted:
    return replace(rows, files=(write_sorted(task, rows.batches(task, share)),))


def groups_to_merge(rows: Sorted, fan_in: int) -> tuple[list[Sorted], Sorted]:
    """Groups of files whose merging leaves at most `fan_in`, if one pass can, and the files that may stay.

    Small groups are read in large pieces, and make many tasks.
    """
    count = len(rows.files)
    size = min(fan_in, max(MIN_MERGED_FILES, -(-count // fan_in)))
    end = min(count, -(-(count - fan_in) // (size - 1)) * size)
    groups = [replace(rows, files=rows.files[at : at + size]) for at in range(0, end, size)]
    return groups, replace(rows, files=rows.files[end:])


def narrowed(task: Task, rows: Sorted, share: int, kept: Collection[StoredRows] = ()) -> Sorted:
    """Merge the task's own files until one pass can read them all. What is merged is deleted, unless it is `kept`."""
    while len(rows.files) > task.budget.fan_in:
        (groups, rest), passed = groups_to_merge(rows, task.budget.fan_in), []
        for group in groups:
            passed.append(merged(task, group, share))
            group.delete(but=kept)
        rows = Sorted.joined([*passed, rest])
    return rows


def splitters(task: Task, rows: Sorted, parts: int) -> list[int]:
    """Values of the first column that cut the rows into about equal parts."""
    stride = max(1, rows.total_rows // min(parts * 64 + 4 * len(rows.files), task.budget.items(64, 8)))
    sample = []
    for number, stored in enumerate(rows.files):
        sample += sampled_keys(stored, rows.width, number * 2654435761 % stride, stride)
    sample = sorted(key >> rows.cargo << rows.cargo for key in sample)
    return sorted({sample[len(sample) * part // parts] for part in range(1, parts)}) if sample else []


def _merge(rows: Sorted, stretches: Stretches, batch_rows: int) -> Iterator[Rows]:
    """A k-way merge with a window on each file. A round takes up to a quota of rows from each."""
    left = stretches.left
    files = [file for file, count in zip(stretches.files, left.tolist(), strict=True) if count]
    if all(before.last >> rows.cargo < after.first >> rows.cargo for before, after in pairwise(files)):
        yield from _one_after_another(stretches, rows.width, 2 * batch_rows)
        return
    quotas = np.minimum(left, 1 + (left / left.sum() * batch_rows).astype(np.int64))
    sizes = np.minimum(left, _BATCHES_IN_WINDOWS * quotas)
    starts, held = np.cumsum(sizes) - sizes, np.zeros_like(left)
    windows, spare = (np.empty((count.sum(), rows.width), np.int64) for count in (sizes, quotas))
    heads = starts.copy()
    while held.any() or left.any():
        # All low windows are filled together, so that the disk gets many requests at once.
        if (np.minimum(quotas - held, left) > 0).any():
            counts = np.minimum(sizes - held, left) * (held * 2 <= sizes)
            _rewind(windows, starts, heads, held, counts)
            stretches.read(counts, starts + held, windows)
            held, left = held + counts, left - counts
        batch = np.empty_like(spare)
        batch = batch[: _take_settled(windows, heads, held, quotas, left, rows.keys, rows.slack, batch)]
        yield sort_rows(batch, rows.keys, spare, rows.slack)


def _one_after_another(stretches: Stretches, width: int, batch_rows: int) -> Iterator[Rows]:
    while (left := stretches.left).any():
        places = np.cumsum(left) - left
        counts = np.clip(batch_rows - places, 0, left)
        stretches.read(counts, places, batch := np.empty((counts.sum(), width), np.int64))
        yield batch


@kernel
def _rewind(windows: Rows, starts: Ints, heads: Ints, held: Ints, wanted: Ints) -> None:
    """Move what is left of each window that is to be filled to its start."""
    for file in range(len(starts)):
        if wanted[file]:
            for kept in range(held[file]):
                copy_row(windows, heads[file] + kept, windows, starts[file] + kept)
            heads[file] = starts[file]


@kernel
def _take_settled(
    windows: Rows, heads: Ints, held: Ints, quotas: Ints, unread: Ints, keys: int, slack: int, batch: Rows
) -> int:
    """Move out the rows within the quotas that no row beyond them can precede."""
    bound = -1
    for file in range(len(heads)):
        last = heads[file] + min(held[file], quotas[file]) - 1
        has_more = unread[file] > 0 or held[file] > quotas[file]
        if has_more and (bound < 0 or compare_rows(windows, last, windows, bound, keys, slack) < 0):
            bound = last
    count = 0
    for file in range(len(heads)):
        row, end = heads[file], heads[file] + min(held[file], quotas[file])
        while row < end and (bound < 0 or compare_rows(windows, row, windows, bound, keys, slack) <= 0):
            copy_row(windows, row, batch, count)
            row, count = row + 1, count + 1
        heads[file], held[file] = row, held[file] - (row - heads[file])
    return count
