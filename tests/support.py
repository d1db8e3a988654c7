"""What tests of every package share."""

import tracemalloc
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import numpy as np

from ooc.engine.budget import Budget
from ooc.engine.records import Places
from ooc.engine.tasks import Task

TINY = Budget(task_bytes=128 << 10, fan_in=4)


def make_task(folder, budget):
    return Task(Places(folder, folder / "work"), budget, "test", "step", 0)


def stacked(batches, width):
    return np.concatenate([np.empty((0, width), np.int64), *batches])


@contextmanager
def bytes_held():
    """The most bytes that Python and NumPy hold inside the block, beyond what they held before."""
    held = SimpleNamespace(peak=0)
    tracemalloc.start()
    try:
        # Paths intern their parts, and a resize of Python's table of such strings would count as megabytes held.
        with mock.patch("sys.intern", str):
            yield held
        held.peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def random_bases(rng, length):
    return "".join(rng.choice(list("ACGT"), length))


@contextmanager
def task_peaks():
    """The most bytes that any task of each (stage, step) held. Tasks must run one at a time."""
    peaks, call = {}, Task.call

    def watched(task, *arguments):
        with bytes_held() as held:
            result = call(task, *arguments)
        peaks[task.stage, task.step] = max(peaks.get((task.stage, task.step), 0), held.peak)
        return result

    Task.call = watched
    try:
        yield peaks
    finally:
        Task.call = call
