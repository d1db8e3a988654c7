"""The stage `check`: compare the k-mers of the contigs with those of the reads, as Merqury does (Rhie et al. 2020).

A k-mer that no read has holds a wrong base, which gives the QV. A solid one that no contig has is missing, unless it is
another allele of what a contig holds. Both sides choose the same sample of k-mers, by their content.
"""

import logging
import math
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from ooc.debruijn.spectrum import bin_of_each, count_of
from ooc.debruijn.tables import KMER_SAMPLE, SAMPLED_KMER
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, TableSpec, integers, write_table
from ooc.facts import AfterThread
from ooc.genome.contig_tables import CONTIGS
from ooc.graph.tables import EDGES, REMOVED_EDGES
from ooc.mapping.seeds import TARGET_SEED, seeds_in, with_previous

COPY_SPECTRUM = TableSpec(
    "copy_spectrum",
    "About how many distinct (k+1)-mers have each count in the reads and each number of copies in the contigs",
    integers("copies", "count", "kmers"),
    ("copies", "count"),
)
# A k-mer's count in the reads, its copies in the contigs, and those in other alleles.
_KMER = row_layout("hash", "count", "copies", "alleles")
# The last class of the spectrum stands for this many copies or more.
_MANY = 4
log = logging.getLogger("ooc")


def check(job: Job[AfterThread]) -> Facts:
    length, spacing = job.facts["k"] + 1, job.facts["sample_spacing"]
    files = [(spec.name, *pair) for spec in (CONTIGS, EDGES, REMOVED_EDGES) for pair in with_previous(job.table(spec))]
    found = job.gather("kmers", job.map("kmers", _list_kmers, files, length, spacing))
    spectrum, facts = job.run("compare", _compare, job.table(KMER_SAMPLE), found, job.facts["valley"], length, spacing)
    job.publish(COPY_SPECTRUM, spectrum)
    if facts["qv"] is not None and facts["completeness"] is not None:
        log.info("check: QV %.1f, completeness %.2f%%", facts["qv"], 100 * facts["completeness"])
    return facts


def _list_kmers(task: Task, source: tuple[str, Table | None, Table], length: int, spacing: int) -> Sorted:
    """Rows of _KMER for a file of contigs, or for the other alleles in a file of edges that stayed or were removed."""
    name, before, own = source
    batches = own.batches()
    if name == EDGES.name:
        batches = (batch.filter(pc.equal(batch["copies"], 0)) for batch in batches)
    elif name == REMOVED_EDGES.name:
        batches = (batch.filter(pc.is_valid(batch["kept_edge"])) for batch in batches)
    column = {"copies" if name == CONTIGS.name else "alleles": 1}
    seeds = seeds_in(task, filter(len, batches), length, spacing, before)
    return sort(task, (make_rows(_KMER, hash=rows[:, TARGET_SEED.hash], **column) for rows in seeds), _KMER, keys=1)


def _compare(task: Task, sample: Table, found: Sorted, valley: int, length: int, spacing: int) -> tuple[Table, Facts]:
    def counted() -> Iterator[Rows]:
        yield from found.batches(task, 8)
        for hashes, count in (rows.T for rows in sample.rows(*SAMPLED_KMER._fields)):
            yield make_rows(_KMER, hash=hashes, count=count)

    def classes() -> Iterator[Rows]:
        nonlocal spelt, unread, solid, held
        for kmer in (named(_KMER, rows) for rows in summed(sort(task, counted(), _KMER, keys=1).batches(task, 8), 1)):
            is_due = (kmer.count >= valley) & ((kmer.copies > 0) | (kmer.alleles == 0))
            spelt, unread = spelt + int(kmer.copies.sum()), unread + int(kmer.copies[kmer.count == 0].sum())
            solid, held = solid + int(is_due.sum()), held + int((is_due & (kmer.copies > 0)).sum())
            keys = np.minimum(_MANY, kmer.copies) << 32 | bin_of_each(kmer.count)
            keys, kmers = np.unique(keys[kmer.count + kmer.copies > 0], return_counts=True)
            yield np.column_stack([keys >> 32, count_of(keys & (1 << 32) - 1), kmers * spacing])

    spelt = unread = solid = held = 0
    spectrum = summed(sort(task, classes(), COPY_SPECTRUM.columns, keys=2, share=12).batches(task, 12), 2)
    table = write_table(task, COPY_SPECTRUM, spectrum)
    return table, {"qv": qv_of(unread, spelt, length), "completeness": round(held / solid, 4) if solid else None}


def qv_of(unread: int, spelt: int, length: int) -> float | None:
    """From the k-mers of the contigs, and those of them that no read has. Where there is none, it is a lower bound."""
    if not spelt:
        return None
    return round(-10 * math.log10(1 - (1 - max(0.5, unread) / spelt) ** (1 / length)), 1) + 0.0


STAGE = Stage("check", check, (COPY_SPECTRUM,))
