from dataclasses import replace

import numpy as np
import pytest

from ooc.engine.jit.kernels import Ints, kernel
from ooc.engine.storage.paged import Paged, open_paged, word, write_array
from ooc.engine.system import memory
from ooc.engine.system.budget import SMALLEST_CAP


@kernel
def gather(array: Paged, indexes: Ints) -> None:
    for at in range(len(indexes)):
        indexes[at] = word(array, indexes[at])


@pytest.mark.parametrize("spare", [0, 2 << 20])
def test_an_array_far_larger_than_a_cache_is_read_at_random_and_shared_whole_if_the_cap_has_room(task, spare):
    values = np.random.default_rng(0).integers(-(1 << 62), 1 << 62, 100_001)
    task.budget = replace(task.budget, memory=SMALLEST_CAP + spare)
    files = [write_array(task, np.array_split(values, 7)) for _ in range(2)]
    array, again, other = (open_paged(task, files[number], 16) for number in (0, 0, 1))
    indexes = np.random.default_rng(1).permutation(len(values))
    expected = values[indexes]
    gather(array, indexes)
    assert (indexes == expected).all()
    assert (again.cache is array.cache) == (array.cache.nbytes > values.nbytes / 50) == bool(spare)
    assert other.cache.nbytes < values.nbytes / 50
    task.clean_up()
    memory.release()


def test_a_file_may_end_inside_a_word(task):
    draft, indexes = task.scratch("array"), np.arange(100)
    draft.write(np.arange(100).tobytes() + b"end")
    gather(open_paged(task, draft.close(), 16), indexes)
    assert indexes.tolist() == list(range(100))
