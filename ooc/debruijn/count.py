"""The stage `count`: reads to (k+1)-mers with their counts."""

import logging
from typing import Any, cast

import numpy as np

from ooc.debruijn.counting import SPECTRUM_BIN, count_buckets
from ooc.debruijn.disk import LEAN_PASSES
from ooc.debruijn.fragments import FRAGMENT_BORDERS, UNITIG_FRAGMENTS, chain_kmers, store_borders
from ooc.debruijn.spectrum import count_of, shape_of
from ooc.debruijn.superkmers import MAX_BUCKETS, cut_superkmers
from ooc.debruijn.survey import choose_k_and_threshold
from ooc.debruijn.tables import BORDER_KMERS, KMER_SAMPLE, KMERS, SPECTRUM, THIN_CONTIGS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.rows import empty_rows
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, write_table
from ooc.facts import Choices, CountFacts, ReadSizes, SpectrumFacts
from ooc.reads.table import READS, read_shares

# With the usual task size a bucket has about 65,000 k-mers, whose table stays in the second cache.
TASK_BYTES_PER_BUCKET_KMER = 1536
_KMERS, _CHAINED = (KMERS, BORDER_KMERS), (UNITIG_FRAGMENTS, FRAGMENT_BORDERS)
# One task's two tables, its parts of the spectrum and of the sample, how many k-mers it kept, and how many tips it cut.
_Counted = tuple[tuple[Table, Table], Sorted, Sorted, int, int]
log = logging.getLogger("ooc")


def count(job: Job[Any]) -> CountFacts:
    """After a stage `survey`, its choices hold, and the k-mers of the thin contigs are kept."""
    chosen = job.facts if "thin_reads" in job.facts else choose_k_and_threshold(job)
    return count_with(job, chosen, job.tables.get(THIN_CONTIGS.name))


def count_with(job: Job[Any], chosen: Choices, given: Table | None) -> CountFacts:
    """Publish the k-mers, their spectrum and their sample."""
    k, min_count, spacing = chosen["k"], chosen["min_count"], chosen["sample_spacing"]
    spectra, samples, kept, _ = count_kmers(job, k, min_count, given, spacing=spacing)
    gathered = job.gather("spectra", spectra), job.gather("samples", samples)
    spectrum, sample, shape = job.run("spectrum", _add_spectra, *gathered)
    job.publish(SPECTRUM, spectrum)
    job.publish(KMER_SAMPLE, sample)
    log.info("count: k = %d; %d (k+1)-mers kept from a count of %d, at depth %g", k, kept, min_count, shape["depth"])
    return {"k": k, "min_count": min_count, "sample_spacing": spacing, "kmers": kept, **shape}


def count_kmers(
    job: Job[ReadSizes], k: int, min_count: int, given: Table | None = None, cuts_tips: bool = False, spacing: int = 0
) -> tuple[list[Sorted], list[Sorted], int, int]:
    """Publish the k-mers of the job's reads, with all those of the sequences `given`.

    A genome's fragments count once each. Transcripts are weighed by their reads' k-mers, so those all count.
    A lean job counts a share of the buckets at a time, and publishes their fragments in place of their k-mers.
    Returns parts of the spectrum and of the sample, the number of k-mers kept, and that of the tips that the fragments
    lack.
    """
    instances = max(job.facts["bases"] - k * job.facts["reads"], job.facts["bases"] // 8)
    buckets = min(MAX_BUCKETS - 1, 1 + instances // max(1024, job.budget.items(TASK_BYTES_PER_BUCKET_KMER, 1)))
    passes, counted = min(buckets, LEAN_PASSES) if job.lean else 1, list[_Counted]()
    shares = read_shares(job.table(READS), job.budget, passes)
    for number in range(passes):
        wanted = range(buckets * number // passes, buckets * (number + 1) // passes)
        parts = job.map(f"cut-{number}", cut_superkmers, shares, k, buckets, wanted, False, not job.settings.get("rna"))
        if given is not None and len(given):
            parts += job.map(f"cut-given-{number}", cut_superkmers, given.split(), k, buckets, wanted, True)
        ranges = job.shuffle(f"cut-{number}", parts)
        counted += job.map(
            f"count-{number}", _count, ranges, k, min_count, spacing, len(counted) if job.lean else None, cuts_tips
        )
        job.drop(ranges)
    tables, spectra, samples, kept, tips = zip(*counted, strict=True)
    stored, unused = (_CHAINED, _KMERS) if job.lean else (_KMERS, _CHAINED)
    for spec, own, other in zip(stored, zip(*tables, strict=True), unused, strict=True):
        job.publish(spec, *own)
        job.publish(other, job.run(f"no-{other.name}", write_table, other))
    return list(spectra), list(samples), sum(kept), sum(tips)


def _count(
    task: Task, superkmers: Sorted, k: int, min_count: int, spacing: int, first_part: int | None, cuts_tips: bool
) -> _Counted:
    """With `first_part`, the k-mers are chained at once, as the part so many after that one."""
    own, border, spectrum, sample = count_buckets(task, superkmers, k, min_count, spacing)
    if first_part is None:
        return (own, border), spectrum, sample, len(own), 0
    part = first_part + task.index
    fragments, borders, tips = chain_kmers(task, part, (own, border), k, UNITIG_FRAGMENTS, cuts_tips)
    return (fragments, store_borders(task, borders)), spectrum, sample, len(own), tips


def _add_spectra(task: Task, spectra: Sorted, samples: Sorted) -> tuple[Table, Table, SpectrumFacts]:
    bins, kmers = np.concatenate([empty_rows(SPECTRUM_BIN), *summed(spectra.batches(task), 1)]).T
    counts = count_of(bins)
    table = write_table(task, SPECTRUM, [np.column_stack([counts, kmers])])
    return (
        table,
        write_table(task, KMER_SAMPLE, samples.batches(task)),
        cast(SpectrumFacts, vars(shape_of(counts, kmers))),
    )


STAGE = Stage("count", count, (*_KMERS, *_CHAINED, SPECTRUM, KMER_SAMPLE), ("k", "min_count", "rna"), version=4)
