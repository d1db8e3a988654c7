"""A bit for each value of a hash, which spares sorting the rows that cannot match. It lets a few others pass."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints
from ooc.engine.storage.files import File

_BITS_A_HASH = 64


def write_sieve(task: Task, batches: Iterable[Ints], count: int) -> File:
    """For about so many hashes, none of them negative. It takes up to a quarter of a task's memory."""
    sieve = np.zeros(min(task.budget.items(1, 4), 1 + count * _BITS_A_HASH // 8), np.uint8)
    for hashes in batches:
        np.bitwise_or.at(sieve, *_bits_of(hashes, len(sieve)))
    (draft := task.scratch("sieve")).write(sieve)
    return draft.close()


def read_sieve(file: File) -> Bytes:
    return np.fromfile(file.path, np.uint8)


def passes(sieve: Bytes, hashes: Ints) -> Any:
    at, bit = _bits_of(hashes, len(sieve))
    return sieve[at] & bit > 0


def _bits_of(hashes: Ints, size: int) -> tuple[Ints, Bytes]:
    return (hashes >> 31) * size >> 32, np.uint8(1) << (hashes >> 28 & 7).astype(np.uint8)
