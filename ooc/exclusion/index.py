"""The index of the sequences to exclude: the hash of each seed, and whether it has more than low complexity.

A run makes it as scratch. The stage `exclude` keeps it as a table, for the runs of a plate to share.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ooc.dna.sampling import SAMPLE, sampled_kmers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints, Rows, kernel
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import whole_groups
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, integers, to_ragged
from ooc.formats.fasta import read_genome
from ooc.mapping.seeds import TARGET_SEED, SeedIndex, Seeding, part_bounds, part_ranges, with_previous
from ooc.thresholds import exclusion

EXCLUDED_SEED = row_layout("hash", "is_complex")
EXCLUDED_SEEDS = TableSpec(
    "excluded_seeds",
    "The seeds of the sequences to exclude, a file for each part of the index",
    integers(*EXCLUDED_SEED._fields),
    ("hash",),
    public=False,
    nullable=False,
)
_TRIPLETS = 64
log = logging.getLogger("ooc")


@dataclass(frozen=True)
class _StoredPart:
    """A file of EXCLUDED_SEEDS as a part of an index. Its seeds have no places, and `is_complex` for margins."""

    hashes: Table
    low: int | None
    high: int | None

    @property
    def total_rows(self) -> int:
        return len(self.hashes)

    def batches(self, task: Task, share: int) -> Iterator[Rows]:
        for hashes, is_complex in (rows.T for rows in self.hashes.rows(*EXCLUDED_SEED._fields)):
            yield make_rows(TARGET_SEED, hash=hashes, margins=is_complex)


def as_index(seeds: Table, bases: int) -> SeedIndex:
    """The index in a table of EXCLUDED_SEEDS, which was made of so many bases."""
    files = seeds.split()
    parts = [_StoredPart(file, *bounds) for file, bounds in zip(files, pairwise(part_bounds(len(files))), strict=True)]
    return SeedIndex(_seeding(bases), parts)


def index_excluded(job: Job[Any]) -> tuple[Table, int]:
    """The table EXCLUDED_SEEDS for the files of the setting `exclude`, and the number of their bases."""
    genomes = [job.run(f"reference-{at}", read_genome, path) for at, path in enumerate(job.settings["exclude"])]
    bases = sum(facts["genome_length"] for _, _, facts in genomes)
    files = [pair for codes, _, _ in genomes for pair in with_previous(codes)]
    hashes = job.gather("reference-seeds", job.map("reference-seeds", _hash_seeds, files, _seeding(bases)))
    job.drop(genomes)
    seeds = Table.joined(job.map("reference-index", _store_part, part_ranges(job, hashes)))
    job.drop(hashes)
    log.info("exclude: %s bases give %s seeds", f"{bases:,}", f"{len(seeds):,}")
    return seeds, bases


def _seeding(bases: int) -> Seeding:
    spacing = min(exclusion.MAX_SEED_SPACING, max(exclusion.MIN_SEED_SPACING, bases // exclusion.BASES_PER_SPACING))
    return Seeding(exclusion.SEED_BASES, spacing, exclusion.SEEDS_PER_READ)


def _hash_seeds(task: Task, files: tuple[Table | None, Table], seeding: Seeding) -> Sorted:
    """The seeds that end in a file of a genome's codes. They may start in the one before it."""
    before, own = files

    def hashes(tail: Bytes) -> Iterator[Rows]:
        for text in _texts(own):
            codes = np.concatenate([tail, text])
            yield from reference_seeds(task, codes, seeding)
            tail = codes[1 - seeding.length :].copy()

    tail = np.empty(0, np.uint8)
    for text in _texts(before) if before else ():
        tail = np.concatenate([tail, text[1 - seeding.length :]])[1 - seeding.length :]
    return sort(task, hashes(tail), EXCLUDED_SEED, keys=1, share=2)


def _texts(codes: Table) -> Iterator[Bytes]:
    for batch in codes.batches():
        text, offsets = to_ragged(batch.column(0))
        yield text[offsets[0] : offsets[-1]]


def reference_seeds(task: Task, codes: Bytes, seeding: Seeding) -> Iterator[Rows]:
    """The rows of EXCLUDED_SEED for a text."""
    whole, counts = np.array([0, len(codes)]), np.empty(_TRIPLETS, np.int64)
    for rows in sampled_kmers(codes, whole, seeding.length, seeding.spacing, task.budget.items(24, 32)):
        scores = np.empty(len(rows), np.int64)
        _score_complexity(codes, rows[:, SAMPLE.place] >> 1, seeding.length, counts, scores)
        is_complex = (scores <= exclusion.MAX_TRIPLET_PAIRS).astype(np.int64)
        yield make_rows(EXCLUDED_SEED, hash=rows[:, SAMPLE.hash], is_complex=is_complex)


@kernel
def _score_complexity(codes: Bytes, starts: Ints, length: int, counts: Ints, scores: Ints) -> None:
    """DUST's score of each seed, which is the same on both strands."""
    for seed in range(len(starts)):
        counts[:] = 0
        score, triplet = 0, np.int64(codes[starts[seed]] << 2 | codes[starts[seed] + 1])
        for at in range(starts[seed] + 2, starts[seed] + length):
            triplet = (triplet << 2 | np.int64(codes[at])) & (_TRIPLETS - 1)
            score += counts[triplet]
            counts[triplet] += 1
        scores[seed] = score


def _store_part(task: Task, hashes: Sorted) -> Table:
    writer = TableWriter(task, EXCLUDED_SEEDS, one_file=True)
    for rows in whole_groups(hashes.batches(task), 1):
        writer.add_rows(rows)
    return writer.finish()


def run(job: Job[Any]) -> Facts:
    seeds, bases = index_excluded(job)
    job.publish(EXCLUDED_SEEDS, seeds)
    return {"bases": bases}


STAGE = Stage("exclude", run, (EXCLUDED_SEEDS,), ("exclude",))
