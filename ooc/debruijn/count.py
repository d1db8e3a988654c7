"""The stage `count`: reads to (k+1)-mers with their counts."""

import logging
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ooc.debruijn.counting import SPECTRUM_BIN, count_buckets
from ooc.debruijn.spectrum import count_of, shape_of
from ooc.debruijn.superkmers import MAX_BUCKETS, cut_superkmers
from ooc.debruijn.survey import choose_k_and_threshold
from ooc.debruijn.tables import BORDER_KMERS, KMERS, SPECTRUM, THIN_CONTIGS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.rows import empty_rows
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, write_table
from ooc.facts import CountFacts, ReadSizes, SpectrumFacts
from ooc.reads.table import READS, read_shares

# With the usual task size a bucket has about 65,000 k-mers, whose table stays in the second cache.
TASK_BYTES_PER_BUCKET_KMER = 1536
log = logging.getLogger("ooc")


def count(job: Job[Any]) -> CountFacts:
    """After a stage `survey`, its choices hold, and the k-mers of the thin contigs are kept."""
    surveyed = "thin_reads" in job.facts
    k, min_count = (job.facts["k"], job.facts["min_count"]) if surveyed else choose_k_and_threshold(job)
    spectra = count_kmers(job, k, min_count, job.tables.get(THIN_CONTIGS.name))
    spectrum, shape = job.run("spectrum", _add_spectra, job.gather("spectra", spectra))
    job.publish(SPECTRUM, spectrum)
    kept = len(job.table(KMERS))
    log.info("count: k = %d; %d (k+1)-mers kept from a count of %d, at depth %g", k, kept, min_count, shape["depth"])
    return {"k": k, "min_count": min_count, "kmers": kept, **shape}


def count_kmers(job: Job[ReadSizes], k: int, min_count: int, given: Table | None = None) -> Sequence[Sorted]:
    """Publish the k-mers of the job's reads, with all those of the sequences `given`. Returns parts of the spectrum."""
    instances = max(job.facts["bases"] - k * job.facts["reads"], job.facts["bases"] // 8)
    buckets = min(MAX_BUCKETS - 1, 1 + instances // max(1024, job.budget.items(TASK_BYTES_PER_BUCKET_KMER, 1)))
    parts = job.map("cut", cut_superkmers, read_shares(job.table(READS), job.budget), k, buckets)
    if given is not None and len(given):
        parts += job.map("cut-given", cut_superkmers, given.split(), k, buckets, True)
    ranges = job.shuffle("cut", parts)
    own, border, spectra = zip(*job.map("count", count_buckets, ranges, k, min_count), strict=True)
    job.drop(ranges)
    job.publish(KMERS, *own)
    job.publish(BORDER_KMERS, *border)
    return spectra


def _add_spectra(task: Task, spectra: Sorted) -> tuple[Table, SpectrumFacts]:
    bins, kmers = np.concatenate([empty_rows(SPECTRUM_BIN), *summed(spectra.batches(task), 1)]).T
    counts = count_of(bins)
    table = write_table(task, SPECTRUM, [np.column_stack([counts, kmers])])
    return table, cast(SpectrumFacts, vars(shape_of(counts, kmers)))


STAGE = Stage("count", count, (KMERS, BORDER_KMERS, SPECTRUM), ("k", "min_count", "rna"), version=2)
