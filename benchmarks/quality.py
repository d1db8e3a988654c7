"""Scores contigs against the true genome by a sample of their 31-mers. It is rougher than an alignment."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.sampling import SAMPLE, sampled_kmers
from ooc.engine.jit.kernels import Ints, Rows
from ooc.formats.decoding import inflated_file, plain_text

WORD, SPACING, SHORTEST_CONTIG = 31, 8, 500
# A block of fewer anchors is chance, and a smaller shift is a local error.
MIN_ANCHORS, LARGEST_SHIFT = 10, 1000


@dataclass(frozen=True)
class Quality:
    """`nga50` is the NG50 of the contigs once they are broken at misjoins. The last two are shares of 31-mers."""

    contigs: int
    ng50: int
    nga50: int
    misjoins: int
    found: float
    false: float


def read_fasta(path: Path) -> list[bytes]:
    with inflated_file(str(path), 1 << 20) as (_, blocks):
        text = b"\n" + b"".join(plain_text(blocks))
    return [b"".join(entry.partition(b"\n")[2].split()) for entry in text.split(b"\n>")[1:]]


def quality_of(contigs: list[bytes], genome: bytes) -> Quality:
    """The genome is a circle."""
    contigs = [contig for contig in contigs if len(contig) >= SHORTEST_CONTIG]
    truth, words = _words([genome + genome[: WORD - 1]]), _words(contigs)
    hashes, firsts, copies = np.unique(truth[:, SAMPLE.hash], return_index=True, return_counts=True)
    index = np.minimum(np.searchsorted(hashes, words[:, SAMPLE.hash]), len(hashes) - 1)
    known = hashes[index] == words[:, SAMPLE.hash]
    unique = known & (copies[index] == 1)
    lengths = np.array([len(contig) for contig in contigs], np.int64)
    owners, cuts = _misjoins(words[unique], truth[firsts[index[unique]], SAMPLE.place], len(genome))
    ends = np.cumsum(lengths)
    blocks = np.diff(np.sort(np.concatenate([[0], ends, (ends - lengths)[owners] + cuts])))
    found, false = len(np.unique(index[known])) / len(hashes), np.count_nonzero(~known) / max(1, len(known))
    return Quality(
        len(contigs), _ng50(lengths, len(genome)), _ng50(blocks, len(genome)), len(cuts), found, float(false)
    )


def _words(sequences: list[bytes]) -> Rows:
    codes, offsets = CODES[np.frombuffer(b"".join(sequences), np.uint8)], np.cumsum([0, *map(len, sequences)])
    return np.concatenate([np.empty((0, 3), np.int64), *sampled_kmers(codes, offsets, WORD, SPACING, 1 << 20)])


def _misjoins(anchors: Rows, true_places: Ints, circle: int) -> tuple[Ints, Ints]:
    """The contig and position of each anchor that does not follow on from the one before it."""
    positions, strands = anchors[:, SAMPLE.place] >> 1, 1 - 2 * ((anchors[:, SAMPLE.place] ^ true_places) & 1)
    rows = np.column_stack([anchors[:, SAMPLE.sequence], strands, (true_places >> 1) - strands * positions, positions])

    def breaks(rows: Rows) -> np.ndarray:
        change = np.diff(rows, axis=0)
        shift = np.minimum(change[:, 2] % circle, -change[:, 2] % circle)
        return (change[:, 0] != 0) | (change[:, 1] != 0) | (shift > LARGEST_SHIFT)

    block = np.cumsum(np.append(False, breaks(rows)))[: len(rows)]
    rows = rows[np.bincount(block)[block] >= MIN_ANCHORS]
    after = rows[1:][breaks(rows) & (np.diff(rows[:, 0]) == 0)]
    return after[:, 0], after[:, 3]


def _ng50(lengths: Ints, genome_length: int) -> int:
    ranked = np.sort(lengths)[::-1]
    return int(ranked[2 * np.cumsum(ranked) >= genome_length].max(initial=0))
