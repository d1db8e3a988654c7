"""Whether a table of reads holds those of another already, whatever form their files had.

A library is a copy if the hashes of its reads have the sum of an old library's. It is held in part if the old table
has any of a few probes: stretches of consecutive reads, chosen by their hashes. A single read would not do, for a deep
sample has many alike.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST, mix, multiply_add
from ooc.engine.jit.kernels import ConstBytes, ConstInts, Ints, kernel
from ooc.engine.storage.tables import Table, to_ragged

# So many different reads do not follow each other twice by chance, even among amplicons.
PROBE_READS = 32
# These find nineteen in twenty libraries of which a hundredth is held.
PROBES = 300


def find_copies(job: Job[Any], old: Table, new: Table, column: str) -> dict[int, bool]:
    """Each library of `new` that `old` has reads of, and whether it is a whole copy. `column` holds the bases."""
    libraries = job.run("new-libraries", _by_library, new)
    sketches = job.map("sketch", _sketch, [reads for _, reads in libraries], column)
    probes = sorted(probe for _, own in sketches for probe in own)
    held = job.map("probe", _probe, [reads for _, reads in job.run("old-libraries", _by_library, old)], column, probes)
    sums, found = {total for total, _ in held}, {probe for _, own in held for probe in own}
    return {
        library: total in sums
        for (library, _), (total, own) in zip(libraries, sketches, strict=True)
        if total in sums or not found.isdisjoint(own)
    }


def _by_library(task: Task, reads: Table) -> list[tuple[int, Table]]:
    """A file holds one library."""
    groups = groupby(filter(len, reads.split()), lambda file: int(next(file.rows("library"))[0].item()))
    return [(library, Table.joined(files)) for library, files in groups]


def _sketch(task: Task, reads: Table, column: str) -> tuple[int, list[int]]:
    """A library's sum, and its probes with the least hashes."""
    total, probes = 0, np.empty(0, np.int64)
    for own, stretches, hashes in _hashed(task, reads, column):
        wanted = hashes < (probes[-1] if len(probes) == PROBES else LARGEST)
        is_varied = np.diff(np.sort(stretches[wanted])).all(axis=1)
        total, probes = total + own, np.union1d(probes, hashes[wanted][is_varied])[:PROBES]
    return total & LARGEST, probes.tolist()


def _probe(task: Task, reads: Table, column: str, probes: Sequence[int]) -> tuple[int, list[int]]:
    """A library's sum, and those of the sorted probes that it has."""
    total, found, sought = 0, set(), np.array([*probes, LARGEST])
    for own, _, hashes in _hashed(task, reads, column):
        total += own
        found.update(hashes[sought[np.searchsorted(sought, hashes)] == hashes].tolist())
    return total & LARGEST, sorted(found)


def _hashed(task: Task, reads: Table, column: str) -> Iterator[tuple[int, Ints, Ints]]:
    """For some reads at a time: the sum of their hashes, the stretches that end among them, and a hash of each."""
    held, most = np.empty(0, np.int64), task.budget.items(8 * PROBE_READS, 8)
    for batch in reads.batches(["length", column]):
        task.check_stopped()
        hashes = batch["length"].to_numpy().astype(np.int64)
        _hash_reads(*to_ragged(batch[column]), hashes)
        for own in np.split(hashes, range(most, len(hashes), most)):
            held = np.concatenate([held[1 - PROBE_READS :], own])
            is_enough = len(held) >= PROBE_READS
            stretches = sliding_window_view(held, PROBE_READS) if is_enough else np.empty((0, PROBE_READS), np.int64)
            yield int(own.sum()), stretches, stretches.sum(axis=1) & LARGEST


@kernel
def _hash_reads(text: ConstBytes, offsets: ConstInts, hashes: Ints) -> None:
    """`hashes` come with the reads' lengths."""
    for read in range(len(hashes)):
        value = hashes[read]
        for at in range(offsets[read], offsets[read + 1]):
            value = multiply_add(value, 0x100000001B3, np.int64(text[at]))
        hashes[read] = mix(value)
