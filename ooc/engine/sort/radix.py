"""Sorting rows of int64 in memory by their first columns."""

import numpy as np

from ooc.engine.jit.bits import bit_length, shift_right, unsigned
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, row_layout

DIGIT_BITS = 10
FEW_ROWS = 24
# A stretch of rows that is yet to be sorted, from this column on.
_PENDING = row_layout("start", "end", "column")


def sort_rows(rows: Rows, keys: int, spare: Rows | None = None, slack: int = 0) -> Rows:
    """Sort in place, stably and by signed value. `spare` is a buffer at least as large.

    The low `slack` bits of the last key column are cargo and take no part in the order.
    """
    pending = empty_rows(_PENDING, len(rows) // FEW_ROWS + 2)
    _sort(
        rows, np.empty_like(rows) if spare is None else spare, keys, slack, np.empty(1 << DIGIT_BITS, np.int64), pending
    )
    return rows


@inlined
def copy_row(source: Rows, row: int, target: Rows, to: int) -> None:
    width = source.shape[1]
    target[unsigned(to), 0] = source[unsigned(row), 0]
    # Spelt out for narrow rows, where a loop's set-up costs more than the copy.
    if width > 1:
        target[unsigned(to), 1] = source[unsigned(row), 1]
    if width > 2:
        target[unsigned(to), 2] = source[unsigned(row), 2]
    if width > 3:
        target[unsigned(to), 3] = source[unsigned(row), 3]
    for column in range(4, width):
        target[unsigned(to), column] = source[unsigned(row), column]


@inlined
def compare_rows(left: Rows, row: int, right: Rows, other: int, keys: int, slack: int) -> int:
    for column in range(keys):
        cargo = slack if column == keys - 1 else 0
        a, b = left[unsigned(row), column] >> cargo, right[unsigned(other), column] >> cargo
        if a != b:
            return -1 if a < b else 1
    return 0


@subroutine
def _insertion_sort(source: Rows, rows: Rows, start: int, end: int, keys: int, slack: int) -> None:
    """Sort a stretch of `source` into the same stretch of `rows`."""
    cargo = slack if keys == 1 else 0
    for row in range(start, end):
        to, key = row, source[unsigned(row), 0] >> cargo
        while to > start:
            before = rows[unsigned(to - 1), 0] >> cargo
            if before < key or (before == key and compare_rows(rows, to - 1, source, row, keys, slack) <= 0):
                break
            copy_row(rows, to - 1, rows, to)
            to -= 1
        copy_row(source, row, rows, to)


@subroutine
def _copy_stretch(source: Rows, target: Rows, start: int, end: int) -> None:
    width = source.shape[1]
    # Rows lie end to end, so this is one stretch of words, which compiles to vector code.
    for word in range(start * width, end * width):
        target.flat[unsigned(word)] = source.flat[unsigned(word)]


@inlined
def _set_pending(pending: Rows, row: int, start: int, end: int, column: int) -> None:
    pending[row, _PENDING.start], pending[row, _PENDING.end], pending[row, _PENDING.column] = start, end, column


@kernel
def _sort(rows: Rows, spare: Rows, keys: int, slack: int, ends: Ints, pending: Rows) -> None:
    """MSD radix sort. A digit spans the stretch's own range, so constant bits cost nothing."""
    _set_pending(pending, 0, 0, len(rows), 0)
    waiting = 1 if len(rows) > 1 else 0
    while waiting:
        waiting -= 1
        start, end = pending[waiting, _PENDING.start], pending[waiting, _PENDING.end]
        column = pending[waiting, _PENDING.column]
        low = high = cargo = 0
        while column < keys:
            low = high = rows[start, column]
            for row in range(start, end):
                low, high = min(low, rows[unsigned(row), column]), max(high, rows[unsigned(row), column])
            cargo = slack if column == keys - 1 else 0
            low, high = low >> cargo << cargo, high >> cargo << cargo
            if low != high:
                break
            column += 1
        if column == keys:
            continue
        shift = max(cargo, bit_length(high - low) - min(DIGIT_BITS, bit_length(end - start)))
        digits = shift_right(high - low, shift) + 1
        ends[:digits] = 0
        for row in range(start, end):
            ends[unsigned(shift_right(rows[unsigned(row), column] - low, shift))] += 1
        total, fullest = start, 0
        for digit in range(digits):
            size = ends[unsigned(digit)]
            ends[unsigned(digit)], total, fullest = total, total + size, max(fullest, size)
        for row in range(start, end):
            digit = shift_right(rows[unsigned(row), column] - low, shift)
            copy_row(rows, row, spare, ends[unsigned(digit)])
            ends[unsigned(digit)] += 1
        next_column = column + (shift == cargo)
        if next_column == keys:
            _copy_stretch(spare, rows, start, end)
            continue
        if fullest <= FEW_ROWS:
            # One pass over rows that are nearly in order mispredicts less than one for each digit.
            _insertion_sort(spare, rows, start, end, keys, slack)
            continue
        for digit in range(digits):
            end = ends[digit]
            if end - start <= FEW_ROWS:
                _insertion_sort(spare, rows, start, end, keys, slack)
            else:
                _copy_stretch(spare, rows, start, end)
                _set_pending(pending, waiting, start, end, next_column)
                waiting += 1
            start = end
