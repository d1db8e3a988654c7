"""The stages that read, in a next generation: the old stored reads as they are, and the new batch parsed.

Each stand-in gives what its stage gives for all the libraries, and so shares its fingerprint.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, count

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.formats.scanning import LONGEST_READ
from ooc.reads import long_reads
from ooc.reads import stage as short_reads
from ooc.reads.copies import find_copies
from ooc.reads.libraries import Library, library_facts, paths_of
from ooc.reads.loads import StoredReads
from ooc.reads.table import READS, ReadWriter, read_batches
from ooc.runs.adding.batch import HeldAlready
from ooc.runs.swapping import link_or_copy

# A library's new number, and what is added to the ids of its reads.
Move = tuple[int, int]


class NothingNew(Exception):
    """The run holds all of a batch already."""


@dataclass(frozen=True)
class Joining:
    """The `old` table and the facts of its libraries, and where among those each of the generation's comes from.

    Unless this stage reads the `whole_batch`, the other that reads has new libraries too.
    """

    old: Table
    described: Sequence[Facts]
    origins: Sequence[int | None]
    whole_batch: bool

    def in_place_of(self, stage: Stage) -> Stage:
        return replace(stage, run=partial(self._short if stage.name == short_reads.STAGE.name else self._long, stage))

    def _short(self, stage: Stage, job: Job) -> Facts:
        # The old reads have shown that k fits.
        parts, described = self._joined(replace(job, settings={**job.settings, "k": None}), stage, "libraries")
        job.publish(READS, *parts)
        sizes = short_reads.sizes_of(job.map("lengths", _count_lengths, parts))
        pairs = zip(described, job.settings["libraries"], strict=True)
        libraries = [facts | library_facts(library) for facts, library in pairs]
        return {**sizes, **short_reads.excluded_from(libraries), "libraries": libraries}

    def _long(self, stage: Stage, job: Job) -> Facts:
        parts, described = self._joined(job, stage, "long_libraries")
        job.publish(long_reads.LONG_READS, *parts)
        return {"long_libraries": described}

    def _joined(self, job: Job, stage: Stage, facts: str) -> tuple[list[Table], list[Facts]]:
        """The files of old and new reads, and the facts of their libraries, both in the generation's order."""
        (spec,), setting = stage.writes, stage.settings[0]
        new = [each for each, origin in zip(job.settings[setting], self.origins, strict=True) if origin is None]
        parsing = replace(job, settings={**job.settings, setting: new}, tables={}, writes=frozenset())
        parsed = stage.run(parsing)[facts] if new else []
        if new:
            self._refuse_copies(job, new, parsing.table(spec), "packed" if spec is READS else "sequence")
        numbers = count(len(self.described))
        order = [next(numbers) if origin is None else origin for origin in self.origins]
        known = [*self.described, *parsed]
        described = [known[index] for index in order]
        places = dict(zip(order, enumerate(_firsts(described)), strict=True))
        moves = [
            (places[index][0], places[index][1] - first)
            for index, first in enumerate([*_firsts(self.described), *_firsts(parsed)])
        ]
        files = [(file, 0) for file in self.old.split()]
        files += [(file, len(self.described)) for file in parsing.table(spec).split()] if new else []
        placed = job.map("joined", _place_file, [each for each in files if len(each[0])], moves, spec)
        return [table for _, table in sorted(placed, key=lambda each: each[0])], described

    def _refuse_copies(self, job: Job, libraries: Sequence[Library], new: Table, column: str) -> None:
        held = find_copies(job, self.old, new, column)
        whole = [library for library, is_whole in held.items() if is_whole]
        if self.whole_batch and len(whole) == sum(bool(paths_of(library)) for library in libraries):
            raise NothingNew
        for library, is_whole in held.items():
            raise HeldAlready(libraries[library], is_whole)


def _firsts(libraries: Sequence[Facts]) -> list[int]:
    """The id of each library's first read."""
    return [0, *accumulate(library["reads"] for library in libraries)][:-1]


def _place_file(task: Task, file: tuple[Table, int], moves: Sequence[Move], spec: TableSpec) -> tuple[int, Table]:
    """Give a file's reads, all of one library, their new library and ids. Where these stay, it is only linked."""
    reads, libraries_before = file
    was = int(next(reads.rows("library"))[0].item())
    library, shift = moves[libraries_before + was]
    if (library, shift) == (was, 0):
        return library, _linked(task, reads, spec)
    return library, (_renumbered if spec.name == READS.name else _renumbered_long)(task, reads, library, shift)


def _linked(task: Task, reads: Table, spec: TableSpec) -> Table:
    file, draft = reads.files[0], task.table_file(spec.name)
    draft.discard()
    link_or_copy(file.path, draft.path)
    return Table((File(draft.path, file.size, file.crc32),), reads.counts)


def _renumbered(task: Task, reads: Table, library: int, shift: int) -> Table:
    writer = ReadWriter(task)
    for batch in read_batches(reads):
        writer.add_reads(batch._replace(library=library, first=batch.first + shift))
    return writer.finish()


def _renumbered_long(task: Task, reads: Table, library: int, shift: int) -> Table:
    writer = TableWriter(task, long_reads.LONG_READS, one_file=True)
    for batch in reads.batches():
        ids = batch["id"].to_numpy() + shift
        kept = {name: batch[name] for name in ("length", "start", "sequence")}
        writer.add(id=ids, library=np.full_like(ids, library), **kept)
    return writer.finish()


def _count_lengths(task: Task, reads: Table) -> StoredReads:
    lengths = sum(np.bincount(rows.ravel(), minlength=LONGEST_READ + 1) for rows in reads.rows("length"))
    return StoredReads(Table((), ()), 0, {}, tuple(np.trim_zeros(np.asarray(lengths), "b").tolist()))
