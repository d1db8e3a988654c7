"""A made-up genome with repeats, and gzipped pairs of reads from any genome."""

from pathlib import Path

import numpy as np
from isal import igzip

from ooc.cli.demo_sample import READ_LENGTH, fastq_of, pairs_of
from ooc.dna.bases import LETTERS
from ooc.engine.jit.kernels import Bytes

PAIRS_PER_BATCH = 20_000
# A family's length, and the bases of genome for each of its copies: like small elements, transposons and rRNA operons.
REPEAT_FAMILIES = ((250, 50_000), (1200, 150_000), (5000, 700_000))


def make_genome(random: np.random.RandomState, length: int) -> Bytes:
    genome = random.randint(0, 4, length, np.uint8)
    for size, spacing in REPEAT_FAMILIES:
        family = random.randint(0, 4, size, np.uint8)
        for start in random.randint(0, length - size, length // spacing):
            genome[start : start + size] = family if random.rand() < 0.5 else 3 - family[::-1]
    return genome


def write_genome(folder: Path, records: list[Bytes]) -> None:
    with (folder / "genome.fasta").open("wb") as file:
        for number, codes in enumerate(records, 1):
            file.write(b">record%d\n%s\n" % (number, LETTERS[codes].tobytes()))


def haplotype(random: np.random.RandomState, genome: Bytes, heterozygosity: float) -> Bytes:
    """A copy with that share of its bases changed."""
    other, sites = genome.copy(), random.randint(0, len(genome), int(heterozygosity * len(genome)))
    other[sites] = (other[sites] + random.randint(1, 4, len(sites))) % 4
    return other


def write_reads(
    folder: Path, genome: Bytes, depth: float, random: np.random.RandomState, heterozygosity: float = 0
) -> tuple[Path, Path]:
    """The genome is read as a circle. Half of the pairs come from each haplotype."""
    paths = folder / "reads_1.fastq.gz", folder / "reads_2.fastq.gz"
    pairs = int(len(genome) * depth / 2 / READ_LENGTH)
    haplotypes = [genome, haplotype(random, genome, heterozygosity)] if heterozygosity else [genome]
    with igzip.open(paths[0], "wb") as first, igzip.open(paths[1], "wb") as second:
        for done in range(0, pairs, PAIRS_PER_BATCH):
            count = min(PAIRS_PER_BATCH, pairs - done) // len(haplotypes)
            mates = np.concatenate([pairs_of(each, count, random) for each in haplotypes], axis=1)
            for file, reads in zip((first, second), mates, strict=True):
                file.write(fastq_of(reads, random, done))
    return paths
