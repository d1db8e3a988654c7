"""The stage `reads`: stream every input once, trim, and store at two bits a base."""

import logging
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from ooc.engine.errors import InputError, UsageError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.storage.tables import Table
from ooc.formats.paths import is_pipe, shown
from ooc.formats.scanning import LONGEST_READ
from ooc.reads.lane_tasks import LaneFiles, store_lanes, suits_tasks
from ooc.reads.lanes import Lane, Note
from ooc.reads.leading import examine, leading_batches, longest_read
from ooc.reads.libraries import Library, changed_reads, check_libraries, lanes_of, library_facts
from ooc.reads.loads import Load, StoredReads, loads_of, store
from ooc.reads.numbering import renumbered
from ooc.reads.table import READS
from ooc.reads.trimming import RULES

_BLANK = {"paired": False, "phred_offset": None}
log = logging.getLogger("ooc")


class Intake:
    """Stores the lanes, and keeps count of the reads and bytes passed and of what each library is `found` to be."""

    def __init__(self, job: Job) -> None:
        self._job, self._libraries = job, job.settings["libraries"]
        check_libraries(self._libraries)
        self._lanes = [
            [LaneFiles(index, library["kind"], paths) for paths in lanes_of(library)]
            for index, library in enumerate(self._libraries)
        ]
        self._all_lanes = [lane for lanes in self._lanes for lane in lanes]
        paths = [path for lane in self._all_lanes for path in lane.paths]
        self._total_bytes = None if any(map(is_pipe, paths)) else sum(map(os.path.getsize, paths))
        self._done_bytes = self._next_id = 0
        self._suits_tasks = suits_tasks(job, self._all_lanes)
        self.found: dict[int, dict[str, Any]] = {}

    def store(self) -> list[list[StoredReads]]:
        """Publish READS. Returns what was stored of each library."""
        if self._suits_tasks:
            return self._store_side_by_side()
        stored = []
        for library in range(len(self._libraries)):
            with closing(self._loads(library, step := f"library-{library + 1:04d}")) as loads:
                stored.append(self._job.map(step, store, loads))
        self._job.publish(READS, *(part.table for parts in stored for part in parts))
        return stored

    def _store_side_by_side(self) -> list[list[StoredReads]]:
        self._check_k(0, self._all_lanes)
        stored: list[list[StoredReads]] = [[] for _ in self._libraries]
        for files, lane in zip(self._all_lanes, store_lanes(self._job, self._all_lanes), strict=True):
            self._take(files, lane.found)
            _log(lane.notes)
            stored[files.library] += lane.parts
        reads = Table.joined(part.table for parts in stored for part in parts)
        self._job.publish(READS, renumbered(self._job, reads, READS))
        return stored

    def _loads(self, library: int, step: str) -> Generator[Load, None, None]:
        """A library's reads, a task's worth at a time. On resuming, they must be the ones that were stored."""
        journal, index = self._job.journal, 0
        for files in self._lanes[library]:
            with self._opened(files) as lane:
                leading = examine(lane, self._job.settings)
                _log(leading.notes)
                if not self._next_id:
                    self._check_k(longest_read(leading.batches), self._all_lanes[1:])
                self._take(files, leading.found)
                for load in loads_of(lane, leading, library, self._next_id, self._job.budget):
                    task = f"{step}/{index}"
                    if task in journal and journal.result(task).checksum != load.checksum():
                        raise changed_reads(files.paths)
                    self._job.progress.streamed(self._done_bytes + lane.done_bytes, self._total_bytes)
                    index, self._next_id = index + 1, self._next_id + sum(len(each.starts) for each in load.batches)
                    yield load
                    del load
                _log(lane.notes)
                self._done_bytes += lane.done_bytes
        if f"{step}/{index}" in journal:
            raise changed_reads(files.paths)

    def _take(self, files: LaneFiles, found: dict[str, Any]) -> None:
        if self.found.setdefault(files.library, found)["paired"] != found["paired"]:
            raise InputError(shown(files.paths[0]), "a library's lanes must be all paired or all unpaired")

    def _check_k(self, longest: int, others: Sequence[LaneFiles]) -> None:
        """Refuse a k that is too long for the leading reads of every lane. A later pipe cannot be looked into."""
        k = self._job.settings.get("k") or -1
        for files in others:
            if longest > k or any(map(is_pipe, files.paths)):
                return
            with self._opened(files) as lane:
                longest = max(longest, longest_read(leading_batches(lane)))
        _refuse_k(k, longest)

    @contextmanager
    def _opened(self, files: LaneFiles) -> Iterator[Lane]:
        with closing(Lane(files.kind, self._job.workers.local, self._job.budget)) as lane:
            lane.open(files.paths)
            yield lane


def _log(notes: Sequence[Note]) -> None:
    for level, text in notes:
        log.log(level, "%s", text)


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


def _warn_of_copies(by_library: Sequence[Sequence[StoredReads]]) -> None:
    """Reads that were given twice fill two tasks alike, however their files were compressed."""
    first_in: dict[tuple[int, int], int] = {}
    copies = set()
    for number, parts in enumerate(by_library, 1):
        for key in ((part.checksum, hash((part.lengths, *part.tally.values()))) for part in parts):
            copies |= {(number, first_in[key])} if key in first_in else set()
            first_in.setdefault(key, number)
    for number, first in sorted(copies):
        log.warning("library %d repeats reads of library %d, which then count twice; is a file a copy?", number, first)


def excluded_from(libraries: Sequence[Facts]) -> Facts:
    """The totals of what `--exclude` has dropped, in a run that has it."""
    names = {"excluded_reads", "excluded_bases"} & {*libraries[0]}
    return {name: sum(library[name] for library in libraries) for name in sorted(names, reverse=True)}


def run(job: Job) -> Facts:
    return take_in(job, Intake(job))


def take_in(job: Job, intake: Intake) -> Facts:
    by_library = intake.store()
    libraries = [
        _described(index + 1, library, by_library[index]) | intake.found.get(index, _BLANK)
        for index, library in enumerate(job.settings["libraries"])
    ]
    _warn_of_copies(by_library)
    stored = [part for parts in by_library for part in parts]
    _refuse_k(job.settings.get("k") or -1, max(len(part.lengths) for part in stored) - 1)
    return {**sizes_of(stored), "libraries": libraries}


STAGE = Stage("reads", run, writes=(READS,), settings=("libraries", "trim", "phred_offset", "k", "rna"))
