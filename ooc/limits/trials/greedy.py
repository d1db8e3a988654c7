"""Greedy: join reads by their longest overlaps first."""

import numpy as np

from ooc.engine.jit.kernels import Bytes, Ints, kernel
from ooc.limits.trials.simulation import Reads, base_power, hash_of


def assemble_greedily(reads: Reads) -> list[Bytes]:
    """The circles that the joins close, or none if a read is left without a successor."""
    hashes = np.empty(len(reads.starts), np.int64)
    _hash_reads(reads, hashes)
    # The reads keep their random order, which is what breaks ties.
    distinct = np.sort(np.unique(hashes, return_index=True)[1])
    text, starts, hashes = reads.text, reads.starts[distinct], hashes[distinct]
    successor, advance = np.empty(len(starts), np.int64), np.zeros(len(starts), np.int64)
    # The reads with a free right end and the hashes of their suffixes; likewise for left ends and prefixes.
    tails, suffixes, heads, prefixes = np.arange(len(starts)), hashes, np.arange(len(starts)), hashes
    for overlap in range(reads.length - 1, 0, -1):
        suffixes = suffixes - text[starts[tails] + reads.length - overlap - 1] * np.int64(base_power(overlap))
        prefixes = (prefixes - text[starts[heads] + overlap]) * base_power(-1)
        left, right = _matched(suffixes, prefixes)
        successor[tails[left]], advance[tails[left]] = heads[right], reads.length - overlap
        tails, suffixes = np.delete(tails, left), np.delete(suffixes, left)
        heads, prefixes = np.delete(heads, right), np.delete(prefixes, right)
        if not len(tails):
            spelt, ends = np.empty(advance.sum(), np.uint8), np.empty(len(starts), np.int64)
            return np.split(spelt, ends[: _spell(text, starts, successor, advance, spelt, ends)])[:-1]
    return []


def _matched(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Indices that pair equal values, each used once."""
    left_order, right_order = np.argsort(left, kind="stable"), np.argsort(right, kind="stable")
    left, right = left[left_order], right[right_order]
    partner = np.searchsorted(right, left) + np.arange(len(left)) - np.searchsorted(left, left)
    found = partner < np.searchsorted(right, left, "right")
    return left_order[found], right_order[partner[found]]


@kernel
def _hash_reads(reads: Reads, hashes: Ints) -> None:
    for read in range(len(hashes)):
        hashes[read] = hash_of(reads.text, reads.starts[read], reads.length)


@kernel
def _spell(text: Bytes, starts: Ints, successor: Ints, advance: Ints, spelt: Bytes, ends: Ints) -> int:
    """Write out each cycle of reads, using up `advance`. Returns the number of cycles."""
    size = cycles = 0
    for first in range(len(starts)):
        read = first
        if advance[read]:
            while advance[read]:
                for step in range(advance[read]):
                    spelt[size + step] = text[starts[read] + step]
                size += advance[read]
                advance[read], read = 0, successor[read]
            ends[cycles] = size
            cycles += 1
    return cycles
