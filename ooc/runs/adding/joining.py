"""The stage `reads` of a next generation: the old packed reads as they are, and the new batch parsed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.formats.scanning import LONGEST_READ
from ooc.reads import stage as shared
from ooc.reads.libraries import Library
from ooc.reads.table import READS, ReadWriter, read_batches
from ooc.runs.adding.batch import library_order
from ooc.runs.adding.swapping import link_or_copy


@dataclass(frozen=True)
class Joining:
    """Joins stored reads and new libraries. `described` holds the facts of each old library."""

    old: Table
    described: Sequence[Facts]
    libraries: Sequence[Library]

    @property
    def stage(self) -> Stage:
        """A stand-in for `reads`. It gives what that gives for all the libraries, and so shares its fingerprint."""
        return replace(shared.STAGE, run=self._run)

    def _run(self, job: Job) -> Facts:
        # The old reads have shown that k fits.
        parsing = replace(
            job, settings={**job.settings, "libraries": self.libraries, "k": None}, tables={}, writes=frozenset()
        )
        described = [*self.described, *shared.STAGE.run(parsing)["libraries"]]
        order = library_order(described)
        firsts = [0, *accumulate(described[index]["reads"] for index in order)]
        places = {index: (number, firsts[number]) for number, index in enumerate(order)}
        moves = []
        for index, file, offset in _files_by_library(Table.joined([self.old, parsing.table(READS)]), described):
            moves.append((file, places[index][0], places[index][1] + offset))
        moves.sort(key=lambda move: move[1:])
        # The step names the files, and no name of an earlier generation may come again.
        parts = job.map(f"joined-{len(described):04d}", _place_file, moves)
        job.publish(READS, *(part.table for part in parts))
        return {**shared.sizes_of(parts), "libraries": [described[index] for index in order]}


def _files_by_library(reads: Table, described: Sequence[Facts]) -> list[tuple[int, Table, int]]:
    """Each file with its library and the reads of that library before it. No file holds two libraries."""
    found, library, offset = [], 0, 0
    for file in filter(len, reads.split()):
        while offset == described[library]["reads"]:
            library, offset = library + 1, 0
        found.append((library, file, offset))
        offset += len(file)
    return found


def _place_file(task: Task, move: tuple[Table, int, int]) -> shared.StoredReads:
    """Give a file's reads their new library and ids. Where these stay as they were, the file is only linked."""
    reads, library, first = move
    lengths = sum(np.bincount(rows.ravel(), minlength=LONGEST_READ + 1) for rows in reads.rows("length"))
    old_library, old_first = next(reads.rows("library", "id"))[0].tolist()
    is_unmoved = (old_library, old_first) == (library, first)
    table = _linked(task, reads) if is_unmoved else _renumbered(task, reads, library, first - old_first)
    return shared.StoredReads(table, 0, {}, tuple(np.trim_zeros(np.asarray(lengths), "b").tolist()))


def _linked(task: Task, reads: Table) -> Table:
    file, draft = reads.files[0], task.table_file(READS.name)
    draft.discard()
    link_or_copy(file.path, draft.path)
    return Table((File(draft.path, file.size, file.crc32),), reads.counts)


def _renumbered(task: Task, reads: Table, library: int, shift: int) -> Table:
    writer = ReadWriter(task)
    for batch in read_batches(reads):
        writer.add_reads(batch._replace(library=library, first=batch.first + shift))
    return writer.finish()
