"""The steps of `ooc reads`, which give its text a few pieces at a time, so that the disk never holds all of it."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ooc.consensus.placing import mode_rows
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.export import sam
from ooc.export.alignments import align_reads
from ooc.export.choice import chosen_ids
from ooc.export.fragments import Wanted, wanted_fragments
from ooc.export.targets import Targets, lay_out
from ooc.export.text import spelt, write_lines
from ooc.facts import AfterPlacing
from ooc.reads.samples import samples_of
from ooc.reads.table import READS, read_shares

_PIECES_A_WORKER = 2


def fasta_pieces(job: Job[AfterPlacing], contigs: Table, wanted: Wanted, names: str | None) -> Iterator[File]:
    """`names` is the file that says which contigs are chosen."""
    aligned = None if wanted is Wanted.ALL else align_reads(job, _targets(job, contigs, names))
    return _in_turns(job, _write_fasta, read_shares(job.table(READS), job.budget), aligned, wanted)


def sam_pieces(
    job: Job[AfterPlacing], contigs: Table, wanted: Wanted, names: str | None, version: str
) -> Iterator[File]:
    targets, (samples, of_library) = _targets(job, contigs, names), samples_of(job.facts["libraries"])
    aligned, shares = align_reads(job, targets), read_shares(job.table(READS), job.budget)
    libraries = [(sample, mode_rows(job.facts, library)) for library, sample in enumerate(of_library)]
    shared = aligned, wanted, libraries, job.facts["longest_read"], len(targets.places)
    records = job.map("records", sam.sort_records, shares, *shared)
    job.drop(aligned)
    ranges = job.shuffle("records", records)
    yield job.run("header", sam.write_header, contigs, samples, version)
    yield from _in_turns(job, sam.write_records, ranges, targets, samples)


def _targets(job: Job[Any], contigs: Table, names: str | None) -> Targets:
    return job.run(
        "targets-in-line", lay_out, contigs, job.run("choose", chosen_ids, names, contigs) if names else None
    )


def _in_turns(job: Job[Any], write: Callable[..., File], items: Sequence[Any], *shared: Any) -> Iterator[File]:
    """Each piece is deleted once the next is asked for."""
    size = _PIECES_A_WORKER * job.budget.workers
    for first in range(0, len(items), size):
        for piece in job.map(f"text-{first // size}", write, items[first : first + size], *shared):
            yield piece
            job.drop(piece)


def _write_fasta(task: Task, reads: Table, aligned: Sorted | None, wanted: Wanted) -> File:
    draft = task.scratch("fasta")
    for own in wanted_fragments(task, reads, aligned, wanted):
        batch = own.batch
        mate = ("/", 1 + (own.reads & 1)) if batch.paired else ()
        bases = spelt(batch.codes, batch.offsets).take(own.reads)
        write_lines(draft, ">", own.names, *mate, f" library={batch.library + 1}\n", bases)
    return draft.close()
