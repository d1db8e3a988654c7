import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TINY, bytes_held, stacked

from ooc.engine.sort.radix import sort_rows
from ooc.engine.sort.sorted_files import SortedFile
from ooc.engine.sort.sorting import in_order, sort, splitters
from ooc.engine.sort.streams import Cursor, summed, whole_groups


@given(st.integers(0, 3000), st.integers(1, 6), st.sampled_from([1, 3, 12, 40, 63]), st.integers(0, 99))
def test_radix_sort_equals_a_stable_sort(count, width, bits, seed):
    rows = np.random.default_rng(seed).integers(-(1 << bits), (1 << bits) - 1, (count, width))
    keys = 1 + seed % width
    assert sort_rows(rows.copy(), keys).tolist() == sorted(rows.tolist(), key=lambda row: row[:keys])


@pytest.mark.parametrize("spread", [1, 50, 1 << 62])
def test_rows_20_times_the_budget_merge_in_several_passes(task, spread):
    rows = np.random.default_rng(1).integers(0, spread, (20 * TINY.task_bytes // 24, 3))
    expected = rows[np.lexsort(rows.T[::-1])]
    small_files = len(sort(task, [rows[:5000]], range(3), 3).files)
    with bytes_held() as held:
        runs, at = sort(task, [rows], range(3), 3), 0
        for batch in runs.batches(task):
            assert (batch == expected[at : at + len(batch)]).all()
            at += len(batch)
    assert at == len(rows)
    assert len(runs.files) == len([*task.places.work.rglob("*.draft")]) - small_files <= TINY.fan_in
    assert held.peak < 3 * TINY.task_bytes


@pytest.mark.parametrize(
    ("count", "width"), [(0, 1), (1023, 1), (1024, 1), (2049, 1), (700, 3), (1 << 21, 1), (9, 1500)]
)
def test_fences_find_the_row_that_a_search_of_all_rows_does(task, count, width):
    rows = np.sort(np.random.default_rng(count).integers(-9, 9 + count // 3, (count, width)), axis=0)
    stored = in_order(task, np.array_split(rows, 7), range(width), 1)
    keys = [-10, 0, *rows[:: 1 + count // 40, 0].tolist(), 10 + count]
    with SortedFile(stored.files[0], width) as file:
        assert [file.first_from(key) for key in keys] == np.searchsorted(rows[:, 0], keys).tolist()
    assert stored.total_rows == count


def test_key_ranges_hold_each_row_once(task):
    rows = np.random.default_rng(2).integers(0, 300, (9000, 2))
    runs = sort(task, [rows], range(2), 2)
    bounds = [None, *splitters(task, runs, 5), None]
    parts = [stacked(runs.between(*bounds[at : at + 2]).batches(task), 2) for at in range(5)]
    assert np.concatenate(parts).tolist() == sorted(rows.tolist())
    assert max(map(len, parts)) < 2 * len(rows) / 5


@given(st.lists(st.integers(0, 12)), st.lists(st.integers(0, 14)), st.integers(1, 9))
def test_streams_equal_their_twins_wherever_batches_are_cut(keys, wanted, pieces):
    rows = np.array([[key, at] for at, key in enumerate(sorted(keys))], np.int64).reshape(-1, 2)
    groups = {key: [at for other, at in rows.tolist() if other == key] for key in sorted(keys)}

    def batches():
        return np.array_split(rows.copy(), pieces)

    cursor = Cursor(batches(), range(2))
    found = stacked([cursor.find(part) for part in np.array_split(np.array(sorted(wanted), np.int64), 2)], 2)
    assert found[:, 1].tolist() == [groups.get(key, [-1])[0] for key in sorted(wanted)]
    assert stacked(summed(batches(), 1), 2).tolist() == [[key, sum(group)] for key, group in groups.items()]
    whole = list(whole_groups(batches(), 3))
    assert stacked(whole, 2).tolist() == [[key, at] for key, group in groups.items() for at in group[:3]]
    assert sum(len(set(batch[:, 0])) for batch in whole) == len(groups)


@pytest.mark.parametrize("bits", [0, 7, 9, 33, 57, 64])
def test_packed_rows_come_back_from_any_place_and_take_the_bytes_that_they_need(task, bits):
    rng = np.random.default_rng(bits)
    rows = rng.integers(-(1 << 63), (1 << 63) - 1, (2500, 3), endpoint=True) >> min(63, 64 - bits)
    rows = np.sort(rows * (bits > 0) + 5 * (bits < 64), axis=0)
    (stored,) = in_order(task, np.array_split(rows, 9), range(3), 1).files
    with SortedFile(stored, 3) as file:
        for first, end in np.sort(rng.choice(2501, (30, 2), replace=False)).tolist():
            file.read(first, found := np.empty((end - first, 3), np.int64))
            assert (found == rows[first:end]).all()
    assert stored.file.size <= rows.size * -(-bits // 8) + 400
