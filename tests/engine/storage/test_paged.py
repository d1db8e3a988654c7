import numpy as np

from ooc.engine.jit.kernels import Ints, kernel
from ooc.engine.storage.paged import Paged, open_paged, word, write_array, write_lists


@kernel
def gather(array: Paged, indexes: Ints) -> None:
    for at in range(len(indexes)):
        indexes[at] = word(array, indexes[at])


def test_random_reads_of_an_array_far_larger_than_its_cache(task):
    values = np.random.default_rng(0).integers(-(1 << 62), 1 << 62, 100_001)
    array = open_paged(task, write_array(task, np.array_split(values, 7)), 16)
    indexes = np.random.default_rng(1).permutation(len(values))
    expected = values[indexes]
    gather(array, indexes)
    assert (indexes == expected).all()
    assert array.cache.nbytes < values.nbytes / 50


def test_a_file_may_end_inside_a_word(task):
    draft, indexes = task.scratch("array"), np.arange(100)
    draft.write(np.arange(100).tobytes() + b"end")
    gather(open_paged(task, draft.close(), 16), indexes)
    assert indexes.tolist() == list(range(100))


def test_lists_cover_keys_without_rows(task):
    rows = np.array([[1, 10, 11], [1, 12, 13], [1, 14, 15], [4, 16, 17]])
    lists = write_lists(task, [rows[:2], rows[2:]], 6)
    assert np.fromfile(lists.starts.path, np.int64).tolist() == [0, 0, 6, 6, 6, 8, 8]
    assert np.fromfile(lists.values.path, np.int64).tolist() == list(range(10, 18))
