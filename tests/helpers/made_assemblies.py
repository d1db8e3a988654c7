"""Assembling made-up reads, and judging the contigs."""

from made_reads import interleaved
from running import assemble
from support import lies_in, records_of


def assembled(tmp_path, *libraries, single=(), **choices):
    files = {"interleaved": [interleaved(tmp_path, pairs) for pairs in libraries]}
    run = assemble(tmp_path / "run", **files, single=[interleaved(tmp_path, pairs) for pairs in single], **choices)
    return run, list(records_of(tmp_path / "run" / "contigs.fasta").values())


def contigs_of(tmp_path, *libraries, **choices):
    """Without the check and the report, which take a fifth of a small run."""
    return assembled(tmp_path, *libraries, stop_after="write", **choices)[1]


def assert_whole(contigs, genome):
    assert [lies_in(contig, genome) for contig in contigs] == [True]
    assert len(contigs[0]) > len(genome) - 150


def share_found(molecule, contigs, size=50):
    """The share of a molecule's stretches that some contig holds without a difference."""
    starts = range(0, len(molecule) - size + 1, size)
    return sum(lies_in(molecule[at : at + size], *contigs) for at in starts) / len(starts)
