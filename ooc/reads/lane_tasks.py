"""Lanes as tasks side by side, for a run with many lanes and the workers to read them."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from isal.isal_zlib import crc32

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.records import record
from ooc.formats.compression import has_window
from ooc.formats.paths import is_pipe
from ooc.reads.lanes import Lane, Note
from ooc.reads.leading import examine
from ooc.reads.libraries import changed_reads
from ooc.reads.loads import StoredReads, loads_of, store
from ooc.reads.numbering import SCRATCH_READS

# A stream reads both mates at once and stores on other threads, so it is quicker than fewer lanes side by side.
MIN_LANES_AT_ONCE = 4
_STEP = "lanes"
_STAMP_BYTES = 1 << 16


class LaneFiles(NamedTuple):
    """`library` counts from 0."""

    library: int
    kind: str
    paths: tuple[str, ...]


@record
@dataclass(frozen=True)
class StoredLane:
    """A lane's reads, with ids from 0, what it was `found` to be, and the stamp of its files."""

    parts: tuple[StoredReads, ...]
    found: dict[str, Any]
    notes: tuple[Note, ...]
    stamp: int


def suits_tasks(job: Job[Any], lanes: Sequence[LaneFiles]) -> bool:
    """A stage that has begun goes on as it began. Pipes, and decoders that hold a window, are always streamed."""
    if len(job.journal):
        return job.journal.has_step(_STEP)
    paths = [path for lane in lanes for path in lane.paths]
    if job.workers.slots < MIN_LANES_AT_ONCE or any(map(is_pipe, paths)):
        return False
    sizes = [sum(map(os.path.getsize, lane.paths)) for lane in lanes]
    return sum(sizes) >= MIN_LANES_AT_ONCE * max(sizes) and not any(has_window(_ends(path)) for path in paths)


def store_lanes(job: Job[Any], lanes: Sequence[LaneFiles]) -> list[StoredLane]:
    """A lane that a cluster's workers cannot see is read by this process."""
    stamped, settings = [(lane, _stamp(lane.paths)) for lane in lanes], dict(job.settings, libraries=None)
    shared = job.map(_STEP, _store_if_seen, stamped, settings)
    unseen = [each for each, stored in zip(stamped, shared, strict=True) if stored is None]
    own = iter(job.map(f"own-{_STEP}", _store, iter(unseen), settings))
    stored = [each or next(own) for each in shared]
    for (lane, stamp), each in zip(stamped, stored, strict=True):
        if each.stamp != stamp:
            raise changed_reads(lane.paths)
    return stored


def _store_if_seen(task: Task, stamped: tuple[LaneFiles, int], settings: Mapping[str, Any]) -> StoredLane | None:
    is_seen = False
    with suppress(OSError):
        is_seen = _stamp(stamped[0].paths) == stamped[1]
    return _store(task, stamped, settings) if is_seen else None


def _store(task: Task, stamped: tuple[LaneFiles, int], settings: Mapping[str, Any]) -> StoredLane:
    (files, stamp), parts = stamped, []
    with ThreadPoolExecutor(1) as pool, closing(Lane(files.kind, pool, replace(task.budget, threads=1))) as lane:
        lane.open(files.paths)
        leading = examine(lane, settings)
        for load in loads_of(lane, leading, files.library, 0, task.budget):
            task.check_stopped()
            parts.append(store(task, load, SCRATCH_READS))
            del load
        return StoredLane(tuple(parts), leading.found, (*leading.notes, *lane.notes), stamp)


def _stamp(paths: Sequence[str]) -> int:
    """Tells one lane from another by its sizes and ends, without reading it. A gzip file ends in its checksum."""
    return crc32(b"".join(_ends(path) + b"%d" % os.path.getsize(path) for path in paths))


def _ends(path: str) -> bytes:
    with open(path, "rb") as file:
        head = file.read(_STAMP_BYTES)
        file.seek(max(0, os.path.getsize(path) - _STAMP_BYTES))
        return head + file.read(_STAMP_BYTES)
