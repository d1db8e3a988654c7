"""The stage `check`: compare the k-mers of the contigs with those of the reads, as Merqury does (Rhie et al. 2020).

A k-mer that no read has holds a wrong base, which gives the QV. A solid one that no contig has is missing, unless it is
another allele of what a contig holds. Both sides choose the same sample of k-mers, by their content.
"""

import logging
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ooc.debruijn.spectrum import bin_of_each, count_of
from ooc.debruijn.tables import KMER_SAMPLE, SAMPLED_KMER
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, TableSpec, integers, write_table
from ooc.genome.contig_tables import CONTIGS
from ooc.graph.tables import EDGES, REMOVED_EDGES
from ooc.mapping.seeds import TARGET_SEED, seeds_in, with_previous
from ooc.thresholds.check import MIN_SHARED_DEPTH
from ooc.thresholds.copies import MIN_HETEROZYGOSITY

COPY_SPECTRUM = TableSpec(
    "copy_spectrum",
    "About how many distinct (k+1)-mers have each count in the reads and each number of copies in the contigs",
    integers("copies", "count", "kmers"),
    ("copies", "count"),
)
# A k-mer's count in the reads, and its copies: in the sample's own contigs, in foreign ones, and in other alleles.
_KMER = row_layout("hash", "count", "own", "foreign", "alleles")
_KMER_BYTES = 4 * 8 * len(_KMER)
# For each table, which of its sequences count in each of those columns.
_SOURCES: dict[str, dict[str, Callable[[Any], Any]]] = {
    CONTIGS.name: {
        "own": lambda contigs: pc.not_equal(contigs["kind"], "foreign"),
        "foreign": lambda contigs: pc.equal(contigs["kind"], "foreign"),
    },
    EDGES.name: {"alleles": lambda edges: pc.equal(edges["copies"], 0)},
    REMOVED_EDGES.name: {"alleles": lambda edges: pc.is_valid(edges["kept_edge"])},
}
# The last class of the spectrum stands for this many copies or more.
_MANY = 4
log = logging.getLogger("ooc")


def check(job: Job[Any]) -> Facts:
    length, spacing = job.facts["k"] + 1, job.facts["sample_spacing"]
    files = [(name, *pair) for name in _SOURCES for pair in with_previous(job.tables[name])]
    found = job.gather("kmers", job.map("kmers", _list_kmers, files, length, spacing))
    # What all haplotypes or strains share is a fair sample of the genome, and has no other allele.
    is_varied = (job.facts["heterozygosity"] or 0) >= MIN_HETEROZYGOSITY
    is_varied |= any(each["species"] == 1 for each in job.facts["strains"])
    solid = max(job.facts["valley"], is_varied * MIN_SHARED_DEPTH * job.facts["_genome"]["level"])
    sample = job.table(KMER_SAMPLE)
    ranges = job.shuffle("kmers", [found], least=job.budget.ranges(len(sample) + found.total_rows, _KMER_BYTES))
    spectra, sums = zip(*job.map("compare", _compare, ranges, sample, solid, spacing), strict=True)
    job.publish(COPY_SPECTRUM, job.run("spectrum", _add_spectra, job.gather("spectra", spectra)))
    spelt, unread, due, held = map(sum, zip(*sums, strict=True))
    facts: Facts = {"qv": qv_of(unread, spelt, length), "completeness": round(held / due, 4) if due else None}
    if facts["qv"] is not None and facts["completeness"] is not None:
        log.info("check: QV %.1f, completeness %.2f%%", facts["qv"], 100 * facts["completeness"])
    return facts


def _list_kmers(task: Task, source: tuple[str, Table | None, Table], length: int, spacing: int) -> Sorted:
    """Rows of _KMER for a file of contigs, or for the other alleles in a file of edges that stayed or were removed."""
    (name, before, own), sorter = source, Sorter(task, _KMER, keys=1)
    for column, is_counted in _SOURCES[name].items():
        batches = (batch.filter(is_counted(batch)) for batch in own.batches())
        for seeds in seeds_in(task, filter(len, batches), length, spacing, before):
            sorter.add(make_rows(_KMER, hash=seeds[:, TARGET_SEED.hash], **{column: 1}))
    return sorter.finish()


def _compare(task: Task, found: Sorted, sample: Table, least: float, spacing: int) -> tuple[Sorted, list[int]]:
    """One range of hashes: rows of COPY_SPECTRUM, and how many k-mers are spelt, unread, solid, and solid and held."""
    spelt = unread = solid = held = 0

    def counted() -> Iterator[Rows]:
        yield from found.batches(task, 8)
        own = sample.rows_between(found.low or 0, LARGEST if found.high is None else found.high, *SAMPLED_KMER._fields)
        for hashes, count in (rows.T for rows in own):
            yield make_rows(_KMER, hash=hashes, count=count)

    def classes() -> Iterator[Rows]:
        nonlocal spelt, unread, solid, held
        for kmer in (named(_KMER, rows) for rows in summed(sort(task, counted(), _KMER, keys=1).batches(task, 8), 1)):
            copies = kmer.own + kmer.foreign
            is_due = (kmer.count >= least) & ((copies > 0) | (kmer.alleles == 0))
            spelt, unread = spelt + int(kmer.own.sum()), unread + int(kmer.own[kmer.count == 0].sum())
            solid, held = solid + int(is_due.sum()), held + int((is_due & (copies > 0)).sum())
            keys = np.minimum(_MANY, copies) << 32 | bin_of_each(kmer.count)
            keys, kmers = np.unique(keys[kmer.count + copies > 0], return_counts=True)
            yield np.column_stack([keys >> 32, count_of(keys & (1 << 32) - 1), kmers * spacing])

    spectrum = sort(task, classes(), COPY_SPECTRUM.columns, keys=2, share=12)
    return spectrum, [spelt, unread, solid, held]


def _add_spectra(task: Task, spectra: Sorted) -> Table:
    return write_table(task, COPY_SPECTRUM, summed(spectra.batches(task), 2))


def qv_of(unread: int, spelt: int, length: int) -> float | None:
    """From the k-mers of the contigs, and those of them that no read has. Where there is none, it is a lower bound."""
    if not spelt:
        return None
    return round(-10 * math.log10(1 - (1 - max(0.5, unread) / spelt) ** (1 / length)), 1) + 0.0


STAGE = Stage("check", check, (COPY_SPECTRUM,))
