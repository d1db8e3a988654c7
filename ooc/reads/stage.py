"""The stage `reads`: stream every input once, trim, and store at two bits a base."""

import logging
import os
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.errors import InputError, UsageError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table
from ooc.formats.paths import is_pipe
from ooc.formats.scanning import LONGEST_READ
from ooc.reads.lanes import Batch, Lane
from ooc.reads.leading import examine, leading_batches, longest_read
from ooc.reads.libraries import Library, changed_reads, check_libraries, library_facts
from ooc.reads.table import FILE_SHARE, READS, ReadWriter
from ooc.reads.trimming import RULES, Trimmer

# Bounds the arrays that have an item for each read, where reads are short.
_BASES_A_READ = 64
log = logging.getLogger("ooc")


class Load(NamedTuple):
    """One task's reads."""

    batches: list[Batch]
    library: int
    first: int
    paired: bool
    trimmer: Trimmer | None

    def checksum(self) -> int:
        checksum = 0
        for batch in self.batches:
            checksum = batch.checksum(checksum)
        return checksum


@record
@dataclass(frozen=True)
class StoredReads:
    """What one task stored. `lengths[n]` reads have `n` bases, and `checksum` is of the reads as given."""

    table: Table
    checksum: int
    tally: dict[str, int]
    lengths: tuple[int, ...]


def store(task: Task, load: Load) -> StoredReads:
    writer, first, checksum = ReadWriter(task), load.first, load.checksum()
    tally: Counter[str] = Counter()
    lengths = np.zeros(longest_read(load.batches) + 1, np.int64)
    for batch in load.batches:
        tally["input_bases"] += int((batch.ends - batch.starts).sum())
        if load.trimmer:
            tally.update(load.trimmer.trim(batch))
        writer.add_spans(load.library, first, load.paired, batch.codes, batch.starts, batch.ends)
        first += len(batch.starts)
        lengths += np.bincount(batch.ends - batch.starts, minlength=len(lengths))
    return StoredReads(writer.finish(), checksum, dict(tally), tuple(lengths.tolist()))


class Intake:
    """Draws loads from the inputs, and keeps count of the reads and bytes passed."""

    def __init__(self, job: Job) -> None:
        self._job, self._libraries = job, job.settings["libraries"]
        paths = [path for library in self._libraries for lanes in library["files"] for path in lanes]
        self._total_bytes = None if any(map(is_pipe, paths)) else sum(map(os.path.getsize, paths))
        self._done_bytes = self._next_id = 0
        self.found: list[dict[str, Any]] = []

    def loads(self, library: int, step: str) -> Generator[Load, None, None]:
        """A library's reads, a task's worth at a time. On resuming, they must be the ones that were stored."""
        journal, index = self._job.journal, 0
        for paths in _lanes_of(self._libraries[library]):
            with self._opened(self._libraries[library]["kind"], paths) as lane:
                for load in self._lane_loads(lane, library):
                    task = f"{step}/{index}"
                    if task in journal and journal.result(task).checksum != load.checksum():
                        raise changed_reads(paths)
                    self._job.progress.streamed(self._done_bytes + lane.done_bytes, self._total_bytes)
                    index += 1
                    yield load
                    del load
                self._done_bytes += lane.done_bytes
        if f"{step}/{index}" in journal:
            raise changed_reads(paths)

    def _lane_loads(self, lane: Lane, library: int) -> Iterator[Load]:
        batches, offset, trimmer = examine(lane, self._job.settings)
        if not self._next_id:
            self._check_k(longest_read(batches))
        if library == len(self.found):
            self.found.append({"paired": lane.paired, "phred_offset": offset})
        if self.found[library]["paired"] != lane.paired:
            raise InputError(lane.parsers[0].name, "a library's lanes must be all paired or all unpaired")
        for batch in _batches(lane, self._job):
            batches += [batch] if len(batch.starts) else []
            del batch
            if batches:
                first = self._next_id
                self._next_id += sum(len(batch.starts) for batch in batches)
                yield Load(batches, library, first, lane.paired, trimmer)
            batches = []
        if lane.orphans:
            log.warning(
                "%s: %d reads have no mate beside them, and get an empty one", lane.parsers[0].name, lane.orphans
            )

    def _check_k(self, longest: int) -> None:
        """Refuse a k that is too long for the leading reads of every lane. A later pipe cannot be looked into."""
        k = self._job.settings.get("k") or -1
        for kind, paths in [(each["kind"], paths) for each in self._libraries for paths in _lanes_of(each)][1:]:
            if longest > k or any(map(is_pipe, paths)):
                return
            with self._opened(kind, paths) as lane:
                longest = max(longest, longest_read(leading_batches(lane)))
        _refuse_k(k, longest)

    @contextmanager
    def _opened(self, kind: str, paths: Sequence[str]) -> Iterator[Lane]:
        with closing(Lane(kind, self._job.workers.local, self._job.budget)) as lane:
            lane.open(paths)
            yield lane


def _batches(lane: Lane, job: Job) -> Iterator[Batch]:
    """A lane's batches, and last an empty one."""
    limits = job.budget.items(1, FILE_SHARE), job.budget.items(_BASES_A_READ, FILE_SHARE)
    ahead, more = None, True
    while more:
        batch = (ahead or lane.request(*limits))()
        more = len(batch.starts) > 0
        ahead = lane.request(*limits) if more and lane.reads_ahead else None
        yield batch
        del batch


def _lanes_of(library: Library) -> list[tuple[str, ...]]:
    return list(zip(*library["files"], strict=True))


def _refuse_k(k: int, longest: int) -> None:
    if k >= longest:
        raise UsageError(f"-k {k} is too large: k must be below the read length, and the reads have {longest} bases")


def sizes_of(parts: Sequence[StoredReads]) -> Facts:
    reads = np.zeros(LONGEST_READ + 1, np.int64)
    for part in parts:
        reads[: len(part.lengths)] += part.lengths
    bases = np.cumsum(reads * np.arange(len(reads)))
    return {
        "reads": int(reads.sum()),
        "bases": int(bases[-1]),
        "read_length": int(np.searchsorted(bases, bases[-1] / 2)),
        "longest_read": int(np.searchsorted(bases, bases[-1])),
    }


def _described(number: int, library: Library, parts: Sequence[StoredReads]) -> Facts:
    counted = ["input_bases", *(f"{rule}_{unit}" for rule in RULES for unit in ("reads", "bases"))]
    facts = library_facts(library) | sizes_of(parts)
    facts |= {name: sum(part.tally.get(name, 0) for part in parts) for name in counted}
    cuts = [f"{rule.replace('_', '-')} {facts[f'{rule}_bases']:,}" for rule in RULES if facts[f"{rule}_bases"]]
    trimmed = f"; bases trimmed: {', '.join(cuts)}" if cuts else ""
    log.info("library %d: %s reads, %s bases%s", number, f"{facts['reads']:,}", f"{facts['bases']:,}", trimmed)
    return facts


def run(job: Job) -> Facts:
    check_libraries(job.settings["libraries"])
    intake, libraries = Intake(job), []
    stored: list[StoredReads] = []
    for index, library in enumerate(job.settings["libraries"]):
        step = f"library-{index + 1:04d}"
        with closing(intake.loads(index, step)) as loads:
            parts = job.map(step, store, loads)
        libraries.append(_described(index + 1, library, parts) | intake.found[index])
        stored += parts
    _refuse_k(job.settings.get("k") or -1, max(len(part.lengths) for part in stored) - 1)
    job.publish(READS, *(part.table for part in stored))
    return {**sizes_of(stored), "libraries": libraries}


STAGE = Stage("reads", run, writes=(READS,), settings=("libraries", "trim", "phred_offset", "k", "rna"))
