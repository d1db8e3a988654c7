"""Joins and groups over streams of rows that are sorted by their first column."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ooc.engine.jit.kernels import ConstInts, Ints, Rows, kernel
from ooc.engine.sort.radix import copy_row
from ooc.engine.sort.rows import Layout

ABSENT = -1


class Cursor:
    """One side of a merge join: reads a sorted stream in step with another."""

    def __init__(self, batches: Iterable[Rows], layout: Layout) -> None:
        width = len(layout)
        self._batches = (rows for rows in batches if len(rows))
        self._rows: Rows = np.empty((0, width), np.int64)
        self._width = width

    def before(self, key: int) -> Iterator[Rows]:
        """Consume the rows whose first column is below `key`."""
        while self._fill() and (count := bisect_left(self._rows[:, 0], key)):
            rows, self._rows = self._rows[:count], self._rows[count:]
            yield rows

    def find(self, keys: Ints) -> Rows:
        """The first row with each key, or a row of ABSENT. Keys ascend, within a call and across calls."""
        found = np.full((len(keys), self._width), ABSENT, np.int64)
        keys, done = np.ascontiguousarray(keys), 0
        while done < len(keys) and self._fill():
            done, passed = _match(keys, done, self._rows, found)
            self._rows = self._rows[passed:]
        return found

    def _fill(self) -> bool:
        if not len(self._rows):
            self._rows = next(self._batches, self._rows)
        return len(self._rows) > 0


def whole_groups(batches: Iterable[Rows], most: int) -> Iterator[Rows]:
    """Batches that never split rows with the same first column.

    A group keeps only its first `most` rows, so sort by enough columns to make those the same always.
    """
    carried = None
    for rows in batches:
        if not len(rows):
            continue
        rows = rows if carried is None else np.concatenate([carried, rows])
        if len(rows) > most:
            keep = np.concatenate([np.ones(most, bool), rows[most:, 0] != rows[:-most, 0]])
            rows = rows if keep.all() else rows[keep]
        last = bisect_left(rows[:, 0], rows[-1, 0])
        carried = rows[last:].copy()
        if last:
            yield rows[:last]
    if carried is not None:
        yield carried


def reduced(batches: Iterable[Rows], combine: Callable[[Rows], Rows]) -> Iterator[Rows]:
    """One row for each group. `combine` does that for a batch, which it may change, and can take its own results."""
    carried = None
    for rows in batches:
        if len(rows):
            groups = combine(rows if carried is None else np.concatenate([carried, rows]))
            carried = groups[-1:].copy()
            yield groups[:-1]
    if carried is not None:
        yield carried


def summed(batches: Iterable[Rows], keys: int) -> Iterator[Rows]:
    """One row for each value of the first `keys` columns, with the other columns added up."""
    return reduced(batches, lambda rows: rows[: _sum_groups(rows, keys)])


def group_starts(keys: Ints) -> Ints:
    """Where each stretch of equal keys starts. No key is negative."""
    return np.flatnonzero(np.diff(keys, prepend=-1))


def columns(*values: Ints | int) -> Rows:
    """Rows made of these columns; a number stands for a constant column."""
    rows = np.empty((max(len(value) for value in values if isinstance(value, np.ndarray)), len(values)), np.int64)
    for index, value in enumerate(values):
        rows[:, index] = value
    return rows


@kernel
def _match(keys: ConstInts, done: int, rows: Rows, found: Rows) -> tuple[int, int]:
    row = 0
    while done < len(keys) and row < len(rows):
        if rows[row, 0] < keys[done]:
            row += 1
        else:
            if rows[row, 0] == keys[done]:
                copy_row(rows, row, found, done)
            done += 1
    return done, row


@kernel
def _sum_groups(rows: Rows, keys: int) -> int:
    last = 0
    for row in range(1, len(rows)):
        same = True
        for column in range(keys):
            same &= rows[row, column] == rows[last, column]
        if same:
            for column in range(keys, rows.shape[1]):
                rows[last, column] += rows[row, column]
        else:
            last += 1
            copy_row(rows, row, rows, last)
    return last + 1
