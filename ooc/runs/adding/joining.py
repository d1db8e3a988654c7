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
    """`described` holds the facts of each old library."""

    old: Table
    described: Sequence[Facts]
    libraries: Sequence[Library]

    @property
    def stage(self) -> Stage:
        """It gives what `reads` gives for all the libraries, and so shares its fingerprint."""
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
        for index, run, offset in _runs_by_library(Table.joined([self.old, parsing.table(READS)]), described):
            moves.append((run, places[index][0], places[index][1] + offset))
        moves.sort(key=lambda move: move[1:])
        # The step names the files, and no name of an earlier generation may come again.
        parts = job.map(f"joined-{len(described):04d}", _place_run, moves)
        job.publish(READS, *(part.table for part in parts))
        return {**shared.sizes_of(parts), "libraries": [described[index] for index in order]}


def _runs_by_library(reads: Table, described: Sequence[Facts]) -> list[tuple[int, Table, int]]:
    """Each run with its library and the reads of that library before it. No run holds two libraries."""
    found, library, offset = [], 0, 0
    for run in filter(len, reads.split()):
        while offset == described[library]["reads"]:
            library, offset = library + 1, 0
        found.append((library, run, offset))
        offset += len(run)
    return found


def _place_run(task: Task, move: tuple[Table, int, int]) -> shared.StoredReads:
    """A run whose reads keep their library and ids is linked; another is written again."""
    run, library, first = move
    lengths = sum(np.bincount(rows[:, 0], minlength=LONGEST_READ + 1) for rows in run.rows("length"))
    was = next(run.rows("library", "id"))[0].tolist()
    table = _linked(task, run) if was == [library, first] else _renumbered(task, run, library, first - was[1])
    return shared.StoredReads(table, 0, {}, tuple(np.trim_zeros(np.asarray(lengths), "b").tolist()))


def _linked(task: Task, run: Table) -> Table:
    file, draft = run.files[0], task.table_file(READS.name)
    draft.discard()
    link_or_copy(file.path, draft.path)
    return Table((File(draft.path, file.size, file.crc32),), run.counts)


def _renumbered(task: Task, run: Table, library: int, shift: int) -> Table:
    writer = ReadWriter(task)
    for batch in read_batches(run):
        writer.add_reads(batch._replace(library=library, first=batch.first + shift))
    return writer.finish()
