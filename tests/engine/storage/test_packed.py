import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ooc.engine.jit.kernels import Rows, kernel
from ooc.engine.storage.packed import field, rows_at, write_lists, write_packed
from ooc.engine.storage.paged import Paged, open_together

WORD = st.integers(-(1 << 63), (1 << 63) - 1)


@kernel
def unpack_backwards(array: Paged, rows: Rows) -> None:
    for row in range(len(rows) - 1, -1, -1):
        for column in range(rows.shape[1]):
            rows[row, column] = field(array, row, column)


def unpacked(task, file, count, width):
    rows = np.empty((count, width), np.int64)
    (array,) = open_together(task, [file], 64)
    unpack_backwards(array, rows)
    assert rows_at(array, np.arange(count)[::-2], width).tolist() == rows[::-2].tolist()
    task.clean_up()
    return rows.tolist()


@given(st.lists(st.tuples(WORD, st.integers(0, 64)), min_size=1, max_size=16), st.integers(0, 1500))
def test_rows_come_back_whatever_the_ranges_of_their_columns(task, ranges, count):
    rng = np.random.default_rng(count)
    columns = [rng.integers(low, min(low + (1 << bits), 1 << 63), count) for low, bits in ranges]
    rows = np.stack(columns, axis=1)
    assert unpacked(task, write_packed(task, np.array_split(rows, 3), len(ranges)), *rows.shape) == rows.tolist()


def test_a_row_takes_only_the_bits_of_its_ranges(task):
    rows = np.stack([np.arange(4096) - 5, np.full(4096, 1 << 50), np.arange(4096) % 16], axis=1)
    assert write_packed(task, [rows], 3).size < 4096 * (12 + 0 + 4) // 8 + 1024


def test_lists_cover_keys_without_rows(task):
    rows = np.array([[1, 10, 11], [1, 12, 13], [1, 14, 15], [4, 16, 17]])
    lists = write_lists(task, [rows[:2], rows[2:]], 6, 2)
    assert unpacked(task, lists.starts, 7, 1) == [[0], [0], [3], [3], [3], [4], [4]]
    assert unpacked(task, lists.values, 4, 2) == rows[:, 1:].tolist()
