"""The stage `survey`: count a sample of k-mers, to choose k and the count threshold and to find the thin reads."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ooc.debruijn.disk import disk_needs
from ooc.debruijn.spectrum import Shape, highest_error_count, shape_of
from ooc.debruijn.tables import THIN_READS
from ooc.dna.sampling import SAMPLE, sampled_kmers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import bit_fields, empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import Cursor, summed, whole_groups
from ooc.engine.storage.tables import Table
from ooc.facts import Choices, ReadFacts, SurveyFacts
from ooc.reads.fragments import fragment_batches
from ooc.reads.table import READS, ReadBatch, ReadWriter, chosen_reads, read_shares
from ooc.thresholds import genome
from ooc.thresholds.check import CHECKED_KMERS

# So many k-mers make the sampled spectrum.
SAMPLE_SIZE = 500_000
SAMPLES_PER_READ = 4
# At about this spacing, the samples of one file of reads fill the sorter of a task.
_SPACING_OF_FULL_SORTER = 9
MAX_COUNT = 1 << 20
# Super-reads add about one k-mer that was seen once for so many bases of thin reads.
THIN_BASES_PER_KMER = 10
# Transcripts come at every depth, and a short k reaches those of low coverage.
RNA_K = 25
RNA_BASES_KEPT_WHOLE = 100_000_000
# A fragment is a read or a pair. Its word holds its first read's id and its number of samples.
_FRAGMENT_SAMPLE = row_layout("hash", "fragment")
_SAMPLE_COUNT, _READ = bit_fields(16, 47)
# How many of a fragment's samples are rare, and how many of those were still seen more often than errors are.
_RARE = row_layout("fragment", "rare", "true")


def survey(job: Job[ReadFacts]) -> SurveyFacts:
    probe = job.settings["k"] or _odd(min(genome.MIN_CHOSEN_K, genome.MAX_K_PER_READ_BASE * job.facts["read_length"]))
    spacing = max(1, (job.facts["read_length"] - probe) // SAMPLES_PER_READ)
    samples, shape, kmers, error_count = _sampled_spectrum(job, probe, spacing)
    chosen = _choices(job, shape, probe, kmers)
    k, min_count = chosen["k"], chosen["min_count"]
    thin_depth = genome.THIN_THRESHOLDS * min_count + genome.THIN_MARGIN
    max_count = round(thin_depth / _depth_ratio(shape, probe, k, job.facts["read_length"]))
    rare = job.gather("rare", job.map("rare", _find_rare, job.shuffle("samples", [samples]), error_count, max_count))
    job.drop(samples)
    reads = read_shares(job.table(READS), job.budget)
    thin = job.publish(THIN_READS, *job.map("thin", _copy_thin_reads, reads, rare))
    thin_bases = len(thin) * job.facts["bases"] // max(1, job.facts["reads"])
    needs = disk_needs(job.facts["bases"], thin_bases, kmers + thin_bases // THIN_BASES_PER_KMER, k)
    return {**chosen, "thin_reads": len(thin), "_disk": needs}


def choose_k_and_threshold(job: Job[ReadFacts]) -> Choices:
    """For the pipelines that have no stage `survey`."""
    k, min_count = job.settings["k"], job.settings["min_count"]
    longest = genome.MAX_K_PER_READ_BASE * job.facts["read_length"]
    if job.settings["rna"]:
        k, min_count = k or _odd(min(RNA_K, longest)), min_count or rna_threshold(job.facts["bases"])
        return {"k": k, "min_count": min_count, "sample_spacing": 0}
    probe = k or _odd(min(genome.MIN_CHOSEN_K, longest))
    samples, shape, kmers, _ = _sampled_spectrum(job, probe, None)
    job.drop(samples)
    return _choices(job, shape, probe, kmers)


def longest_k(shape: Shape, probe: int, read_length: int) -> int:
    """The longest k whose predicted depth is still enough for most reads. The others are left to the stage `thin`."""
    longest = _odd(min(genome.MAX_CHOSEN_K, genome.MAX_K_PER_READ_BASE * read_length))
    for k in range(longest, genome.MIN_CHOSEN_K, -2):
        if (
            max(shape.depth, shape.weighted_depth) * _depth_ratio(shape, probe, k, read_length)
            >= genome.MIN_DEPTH_FOR_K
        ):
            return k
    return min(longest, genome.MIN_CHOSEN_K)


def threshold(shape: Shape) -> int:
    """The count threshold. Only great depth raises it, and never up to the valley."""
    return max(2, min(shape.valley // 2, int(shape.depth / genome.DEPTH_PER_THRESHOLD)))


def rna_threshold(bases: int) -> int:
    """The count threshold for RNA. Rare transcripts need k-mers seen once, but those triple a large run."""
    return 1 if bases <= RNA_BASES_KEPT_WHOLE else 2


def _choices(job: Job[ReadFacts], shape: Shape, probe: int, kmers: int) -> Choices:
    k = job.settings["k"] or longest_k(shape, probe, job.facts["read_length"])
    min_count = job.settings["min_count"] or threshold(shape)
    return {"k": k, "min_count": min_count, "sample_spacing": 1 + kmers // CHECKED_KMERS}


def _depth_ratio(shape: Shape, probe: int, k: int, read_length: int) -> float:
    """The depth at k as a share of that at the probe's length: fewer k-mers fit in a read, and more hold an error."""
    fitting = max(1, read_length - k) / max(1, read_length - probe)
    return float(fitting * max(0.1, 1 - shape.error_share) ** ((k - probe) / (probe + 1)))


def _odd(limit: float) -> int:
    return max(genome.MIN_K, (int(limit) - 1) | 1)


def _sampled_spectrum(job: Job[ReadFacts], probe: int, spacing: int | None) -> tuple[Sorted, Shape, int, int]:
    """The samples, their shape, about how many k-mers the reads hold twice or more, and the highest count of errors."""
    sparse = 1 + job.facts["bases"] // SAMPLE_SIZE
    spacing = spacing or sparse
    files = max(1, spacing // _SPACING_OF_FULL_SORTER)
    samples = job.gather(
        "sample", job.map("sample", _sample, read_shares(job.table(READS), job.budget, files), probe + 1, spacing)
    )
    thinning = max(1, sparse // spacing)
    shape, kmers, error_count = job.run("spectrum-sample", _spectrum, samples.between(None, LARGEST // thinning))
    return samples, Shape(**shape), kmers * thinning * spacing, error_count


def _sample(task: Task, reads: Table, length: int, spacing: int) -> Sorted:
    sorter = Sorter(task, _FRAGMENT_SAMPLE, keys=1, share=2)
    for batch in fragment_batches(reads, length - 1):
        rows = _all_samples(batch, length, spacing)
        first = rows[:, SAMPLE.sequence] & ~int(batch.paired)
        samples = np.minimum(np.bincount(first)[first], _SAMPLE_COUNT.mask)
        sorter.add(
            make_rows(
                _FRAGMENT_SAMPLE, hash=rows[:, SAMPLE.hash], fragment=(batch.first + first) << _READ.shift | samples
            )
        )
    return sorter.finish()


def _all_samples(batch: ReadBatch, length: int, spacing: int) -> Rows:
    """A read of one repeated letter would give a sample at each base, so their number is bounded."""
    expected = len(batch.codes) // spacing + 1
    parts = sampled_kmers(batch.codes, batch.offsets, length, spacing, expected, 4 * SAMPLES_PER_READ)
    return np.concatenate([empty_rows(SAMPLE), *parts])


def _spectrum(task: Task, samples: Sorted) -> tuple[dict[str, Any], int, int]:
    spectrum: dict[int, int] = {}
    counted = row_layout("hash", "seen")
    ones = (make_rows(counted, hash=rows[:, _FRAGMENT_SAMPLE.hash], seen=1) for rows in samples.batches(task, 8))
    for rows in summed(ones, 1):
        seen = np.minimum(rows[:, counted.seen], MAX_COUNT)
        for count, kmers in zip(*np.unique(seen, return_counts=True), strict=True):
            spectrum[count] = spectrum.get(count, 0) + kmers
    counts, kmers = np.array(sorted(spectrum.items()), np.int64).reshape(-1, 2).T
    return vars(shape_of(counts, kmers)), int(kmers[counts > 1].sum()), highest_error_count(counts, kmers)


def _find_rare(task: Task, samples: Sorted, error_count: int, max_count: int) -> Sorted:
    """A row of _RARE for each sample that was seen at most `max_count` times."""
    sorter = Sorter(task, _RARE, keys=1)
    for rows in whole_groups(samples.batches(task, 8), max_count + 1) if max_count else ():
        sizes = np.diff(np.flatnonzero(np.diff(rows[:, _FRAGMENT_SAMPLE.hash], prepend=-1, append=-1)))
        counts, fragments = (
            sizes[sizes <= max_count],
            rows[(sizes <= max_count).repeat(sizes), _FRAGMENT_SAMPLE.fragment],
        )
        sorter.add(make_rows(_RARE, fragment=fragments, rare=1, true=1 * (counts > error_count).repeat(counts)))
    return sorter.finish()


def _thin_fragments(rare: Iterator[Rows]) -> Iterator[Rows]:
    """Those of which most samples are rare. Beside common ones, samples as rare as errors are a noisy read's own."""
    for rows in summed(rare, 1):
        fragment, rare_ones, true_ones = rows.T
        samples = fragment & _SAMPLE_COUNT.mask
        yield fragment[(rare_ones >= samples) | (2 * rare_ones >= samples) & (true_ones > 0), None] >> _READ.shift


def _copy_thin_reads(task: Task, reads: Table, rare: Sorted) -> Table:
    """They are numbered anew, and stored as single reads."""
    writer, written = ReadWriter(task, THIN_READS), 0

    def thin_among(first: int) -> Cursor:
        nonlocal written
        own, written = rare.between(first << _READ.shift, (first + len(reads)) << _READ.shift), first
        return Cursor(_thin_fragments(own.batches(task, 8)), row_layout("read"))

    for _, codes, offsets in chosen_reads(reads, thin_among, with_mates=True):
        writer.add_spans(0, written, False, codes, offsets[:-1], offsets[1:])
        written += len(offsets) - 1
    return writer.finish()


STAGE = Stage("survey", survey, (THIN_READS,), ("k", "min_count"), version=5)
