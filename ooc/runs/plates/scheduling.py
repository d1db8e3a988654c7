"""Which samples of a plate run side by side, in one process and under one cap, and which take the whole budget.

A small run is many short steps of one task, so only other runs can keep the threads busy. A process for each would hold
the libraries again, so a run's tasks go to a worker process only where the cap has room.
"""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from typing import TypeVar

from ooc.engine.execute.progress import Progress
from ooc.formats.compression import has_window
from ooc.runs.plates.samples import Sample

# A sample with over so many times a fair share of the reads would be left running on a share of the threads.
_MAX_SHARES = 1.25
_MAGIC_BYTES = 16
_Result = TypeVar("_Result")


def sharing(samples: Sequence[Sample], workers: int) -> list[Sample]:
    """The samples that can run side by side, the largest first."""
    sizes = {sample.name: size for sample in samples if (size := _plain_size(sample)) is not None}
    shared = sorted((sample for sample in samples if sample.name in sizes), key=lambda sample: -sizes[sample.name])
    total = sum(sizes.values())
    while shared and sizes[shared[0].name] * min(workers, len(shared)) > _MAX_SHARES * total:
        total -= sizes[shared.pop(0).name]
    return shared if min(workers, len(shared)) > 1 else []


def _plain_size(sample: Sample) -> int | None:
    """The bytes of a sample's files. None if reading one may take more than a task's memory, as xz or a pipe may."""
    size = 0
    for path in sample.read_files:
        if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            return None
        if os.access(path, os.R_OK):
            with open(path, "rb") as file:
                if has_window(file.read(_MAGIC_BYTES)):
                    return None
            size += os.path.getsize(path)
    return size


class _Stoppable(Progress):
    """Shows nothing, and ends a run at its next task once the plate is interrupted."""

    def __init__(self) -> None:
        self.stop = threading.Event()

    def advance(self) -> None:
        if self.stop.is_set():
            raise CancelledError


def side_by_side(
    run: Callable[[Sample, Progress], _Result], samples: Sequence[Sample], count: int
) -> Generator[tuple[Sample, _Result], None, None]:
    """Run `count` samples at once, and give each as it ends."""
    progress = _Stoppable()
    with ThreadPoolExecutor(count) as pool:
        try:
            running = {pool.submit(run, sample, progress): sample for sample in samples}
            for future in as_completed(running):
                yield running.pop(future), future.result()
        finally:
            progress.stop.set()
            pool.shutdown(cancel_futures=True)
