import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TINY, bytes_held, stacked

from ooc.engine.errors import RunError
from ooc.engine.sort.radix import sort_rows
from ooc.engine.sort.sorting import in_order, sort, splitters
from ooc.engine.sort.streams import Cursor, summed, whole_groups
from ooc.engine.sort.stretches import Stretches, sampled_keys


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
    before = np.searchsorted(rows[:, 0], keys)
    assert [stored.between(None, key).count() for key in keys] == before.tolist()
    assert [stored.between(key, None).count() for key in keys] == (count - before).tolist()
    assert [stored.between(keys[1], key).count() for key in keys] == np.maximum(0, before - before[1]).tolist()
    assert stored.total_rows == count


@pytest.mark.parametrize(("first", "stride"), [(0, 1), (5, 7), (300, 511), (600, 700)])
def test_sampled_keys_are_those_of_their_rows_or_of_the_ends_of_their_blocks(task, first, stride):
    (stored,) = in_order(task, [np.arange(3000).repeat(2).reshape(-1, 2)], range(2), 1).files
    expected = [row if stride < 512 else min(2999, row | 511) for row in range(first, 3000, stride)]
    assert sampled_keys(stored, 2, first, stride) == expected


def test_a_file_that_is_cut_short_or_missing_is_named(task):
    rows = sort(task, [np.arange(9000).reshape(-1, 1)], range(1), 1)
    path = rows.files[-1].path
    path.write_bytes(path.read_bytes()[:-9])
    for reading in (rows.whole, rows.between(8999, None).whole):
        with pytest.raises(RunError, match=path.name):
            reading()
    path.unlink()
    with pytest.raises(FileNotFoundError, match=path.name):
        rows.whole()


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
    file = Stretches([stored], 3, None, None)
    for part in np.split(rows, np.sort(rng.choice(2500, 12, replace=False))):
        file.read(np.array([len(part)]), np.zeros(1, np.int64), found := np.empty_like(part))
        assert (found == part).all()
    assert stored.file.size <= rows.size * -(-bits // 8) + 400
