"""Row layouts: the names of the columns of a matrix of int64, declared once for kernels, sorts and SQL."""

from collections import namedtuple
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Ints, Rows, inlined

# A named tuple of column numbers. Numba folds `HIT.edge` into a constant, and `len(HIT)` is the width.
Layout = Any


def row_layout(*names: str) -> Layout:
    """The layout of rows with these columns, as in `rows[:, HIT.edge]` and `Sorter(task, HIT, keys=1)`."""
    kind = namedtuple("Layout", names)  # type: ignore[misc]
    # The class has no name to be found by, so a layout goes to a worker as its names.
    kind.__reduce__ = lambda _: (row_layout, names)  # type: ignore[assignment, method-assign, misc]
    return kind(*range(len(names)))


def numbered(name: str, count: int) -> list[str]:
    """Names for a value that takes several columns, such as the words of a k-mer."""
    return [f"{name}_{number}" for number in range(count)]


def make_rows(layout: Layout, **values: Ints | int) -> Rows:
    """Rows from named columns. A number stands for a constant column, and a column that is not named is 0."""
    count = max(len(value) for value in values.values() if isinstance(value, np.ndarray))
    rows = (np.empty if len(values) == len(layout) else np.zeros)((count, len(layout)), np.int64)
    for name, value in values.items():
        rows[:, getattr(layout, name)] = value
    return rows


def named(layout: Layout, rows: Rows | FloatRows) -> Any:
    """The columns of rows by name, as views: `named(HIT, rows).edge`."""
    return layout._make(rows.T)


def empty_rows(layout: Layout, count: int = 0) -> Rows:
    """Room for `count` rows, not yet filled."""
    return np.empty((count, len(layout)), np.int64)


class BitField(NamedTuple):
    """One of several numbers that share a word."""

    shift: int
    mask: int


def bit_fields(*widths: int) -> list[BitField]:
    """Fields of so many bits each, from the lowest bits of a word up."""
    return [BitField(shift, (1 << bits) - 1) for shift, bits in zip(accumulate((0, *widths)), widths, strict=False)]


@inlined
def bits_of(word: int, field: BitField) -> int:
    return word >> field.shift & field.mask
