"""Small runs with known stories, made once for all tests that explain a run."""

import functools
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from running import assemble
from support import changed, random_bases, records_of, write_fasta

import ooc
from ooc.dna.bases import reverse_complement

K, READ_LENGTH, INSERT = 31, 100, 400
_FOLDER = tempfile.TemporaryDirectory(prefix="ooc-tests-")
HOME = Path(_FOLDER.name)
# What a file can be called, and HTML must not obey.
ODD_NAME = "<img src=x>&'1.fasta"


def pairs_of(rng, sequence, depth, circular=False):
    text = sequence + sequence[: 2 * INSERT] * circular
    sizes = rng.normal(INSERT, 20, len(sequence) * depth // (2 * READ_LENGTH)).astype(int)
    starts = rng.integers(0, len(sequence) if circular else len(sequence) - sizes, len(sizes))
    fragments = (text[start : start + size] for start, size in zip(starts, sizes, strict=True))
    return [(fragment[:READ_LENGTH], reverse_complement(fragment[-READ_LENGTH:])) for fragment in fragments]


@functools.cache
def sample():
    """A diploid chromosome with a long repeat and an unread gap, a plasmid, and strays: short, thin, and seen once."""
    rng = np.random.default_rng(3)
    repeat, gap, plasmid, short, thin, once = (random_bases(rng, n) for n in (900, 60, 3000, 150, 700, 100))
    a, b, c, d = (random_bases(rng, 5000) for _ in range(4))
    chromosome = a + gap + b + repeat + c + reverse_complement(repeat) + d
    sites = range(500, 4600, 400)
    other = changed(chromosome, *sites)
    pairs = pairs_of(rng, chromosome, 24) + pairs_of(rng, other, 16) + pairs_of(rng, plasmid, 40, True)
    probes = [gap[20:40], reverse_complement(gap[20:40])]
    pairs = [pair for pair in pairs if not any(probe in read for probe in probes for read in pair)]
    singles = [short] * 30 + [thin[at : at + 100] for at in range(0, 601, 25)] * 3 + [once]
    paired = [tuple(write_fasta(HOME / f"{mate}{ODD_NAME}", (pair[mate] for pair in pairs)) for mate in (0, 1))]
    reads = {"paired": paired, "single": [write_fasta(HOME / "single.fasta", singles)]}
    return SimpleNamespace(**locals())


@functools.cache
def genome_run(stop_after=None):
    choices = {"k": K, "min_count": 2, "min_contig_coverage": 15, "trim": False}
    return assemble(HOME / (stop_after or "genome"), stop_after=stop_after, **sample().reads, **choices)


@functools.cache
def empty_run():
    return assemble(HOME / "empty", single=[write_fasta(HOME / "few.fasta", [sample().once])], min_count=2)


def fasta_records(path):
    return {header.split()[0]: bases for header, bases in records_of(Path(path)).items()}


@functools.cache
def overlap_run():
    return ooc.assemble(HOME / "overlap", paired=sample().paired, method="overlap", memory="512M", threads=1)


@functools.cache
def rna_run():
    """One gene with a skipped exon, and one with a single isoform."""
    rng, exons = np.random.default_rng(4), (sample().c[:900], sample().c[900:1200], sample().c[1200:2100])
    molecules = {"".join(exons): 60, exons[0] + exons[2]: 30, sample().d[:1500]: 40}
    pairs = [pair for molecule, depth in molecules.items() for pair in pairs_of(rng, molecule, depth)]
    paired = [tuple(write_fasta(HOME / f"rna_{mate}.fasta", (pair[mate] for pair in pairs)) for mate in (0, 1))]
    return assemble(HOME / "rna", paired=paired, rna=True)
