"""The stage `count`: reads to (k+1)-mers with their counts."""

import logging
from typing import Any

import numpy as np

from ooc.debruijn.counting import SPECTRUM_BIN, count_buckets
from ooc.debruijn.spectrum import count_of, shape_of
from ooc.debruijn.superkmers import MAX_BUCKETS, cut_superkmers
from ooc.debruijn.survey import choose_k_and_threshold
from ooc.debruijn.tables import BORDER_KMERS, KMERS, SPECTRUM
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.rows import empty_rows
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, write_table
from ooc.reads.table import READS

# With the usual task size a bucket has about 65,000 k-mers, whose table stays in the second cache.
TASK_BYTES_PER_BUCKET_KMER = 1536
log = logging.getLogger("ooc")


def count(job: Job) -> Facts:
    k, min_count = choose_k_and_threshold(job)
    instances = max(job.facts["bases"] - k * job.facts["reads"], job.facts["bases"] // 8)
    buckets = min(MAX_BUCKETS - 1, 1 + instances // max(1024, job.budget.items(TASK_BYTES_PER_BUCKET_KMER, 1)))
    ranges = job.shuffle("cut", job.map("cut", cut_superkmers, job.table(READS).split(), k, buckets))
    own, border, spectra = zip(*job.map("count", count_buckets, ranges, k, min_count), strict=True)
    job.drop(ranges)
    kmers = job.publish(KMERS, *own)
    job.publish(BORDER_KMERS, *border)
    spectrum, shape = job.run("spectrum", _add_spectra, job.gather("spectra", spectra))
    job.publish(SPECTRUM, spectrum)
    log.info(
        "count: k = %d; %d (k+1)-mers seen %d times or more, at depth %g", k, len(kmers), min_count, shape["depth"]
    )
    if shape["mixture"] and not job.settings["rna"]:
        log.warning(
            "the k-mer spectrum looks like a mixture of genomes; --min-contig-coverage drops low-coverage contigs"
        )
    return {"k": k, "min_count": min_count, "kmers": len(kmers), **shape}


def _add_spectra(task: Task, spectra: Sorted) -> tuple[Table, dict[str, Any]]:
    bins, kmers = np.concatenate([empty_rows(SPECTRUM_BIN), *summed(spectra.batches(task), 1)]).T
    counts = count_of(bins)
    return write_table(task, SPECTRUM, [np.column_stack([counts, kmers])]), vars(shape_of(counts, kmers))


STAGE = Stage("count", count, (KMERS, BORDER_KMERS, SPECTRUM), ("k", "min_count", "rna"))
