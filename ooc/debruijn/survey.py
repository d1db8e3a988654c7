"""Choosing k and the count threshold from the spectrum of a small sample of k-mers."""

from typing import Any

import numpy as np

from ooc.debruijn.spectrum import Shape, shape_of
from ooc.dna.sampling import SAMPLE, sampled_kmers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import columns, summed
from ooc.engine.storage.tables import Table
from ooc.reads.table import READS, read_batches

SAMPLE_SIZE = 500_000
LONGEST_CHOSEN_K, THINNEST_K, SHORTEST_K = 63, 31, 15
# Below this k-mer depth, gaps cost more than a longer k gains.
DEPTH_WANTED = 12.0
# A read must hold enough k-mers to be placed in spite of an error.
K_PER_READ_BASE = 0.55
# Transcripts come at every depth, and a short k reaches the faint ones.
RNA_K = 25
RNA_BASES_KEPT_WHOLE = 100_000_000
HIGHEST_COUNT = 1 << 20


def choose_k_and_threshold(job: Job) -> tuple[int, int]:
    k, min_count = job.settings["k"], job.settings["min_count"]
    read_length = job.facts["read_length"]
    if job.settings["rna"]:
        return k or _odd(min(RNA_K, K_PER_READ_BASE * read_length)), min_count or rna_threshold(job.facts["bases"])
    if k and min_count:
        return k, min_count
    probe = k or _odd(min(31, K_PER_READ_BASE * read_length))
    samples = job.map("sample", _sample, job.table(READS).split(), probe + 1, 1 + job.facts["bases"] // SAMPLE_SIZE)
    shape = Shape(**job.run("survey", _survey, job.gather("sample", samples)))
    job.drop(samples)
    return k or longest_k(shape, probe, read_length), min_count or threshold(shape)


def longest_k(shape: Shape, probe: int, read_length: int) -> int:
    """The longest k whose predicted depth is still enough."""
    longest = _odd(min(LONGEST_CHOSEN_K, K_PER_READ_BASE * read_length))
    for k in range(longest, THINNEST_K, -2):
        fitting = (read_length - k) / max(1, read_length - probe)
        if shape.depth * fitting * (1 - shape.error_share) ** ((k - probe) / (probe + 1)) >= DEPTH_WANTED:
            return k
    return min(longest, THINNEST_K)


def threshold(shape: Shape) -> int:
    """What is dropped here is gone, so only great depth raises the threshold, and never up to the valley."""
    return max(2, min(shape.valley // 2, int(shape.depth / 30)))


def rna_threshold(bases: int) -> int:
    """Faint transcripts need k-mers seen once, but most such k-mers are errors, and they triple a large run."""
    return 1 if bases <= RNA_BASES_KEPT_WHOLE else 2


def _odd(limit: float) -> int:
    return max(SHORTEST_K, (int(limit) - 1) | 1)


def _sample(task: Task, reads: Table, length: int, spacing: int) -> Sorted:
    sorter = Sorter(task, 1, 1)
    for batch in read_batches(reads):
        for rows in sampled_kmers(batch.codes, batch.offsets, length, spacing, task.budget.items(24, 32)):
            sorter.add(rows[:, [SAMPLE.hash]])
    return sorter.finish()


def _survey(task: Task, hashes: Sorted) -> dict[str, Any]:
    spectrum: dict[int, int] = {}
    for rows in summed((columns(rows[:, 0], 1) for rows in hashes.batches(task, 8)), 1):
        for count, kmers in zip(*np.unique(np.minimum(rows[:, 1], HIGHEST_COUNT), return_counts=True), strict=True):
            spectrum[count] = spectrum.get(count, 0) + kmers
    return vars(shape_of(*np.array(sorted(spectrum.items()), np.int64).reshape(-1, 2).T))
