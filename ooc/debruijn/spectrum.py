"""The k-mer spectrum, and what it says about depth and errors."""

from dataclasses import dataclass

import numpy as np

from ooc.engine.jit.bits import bit_length
from ooc.engine.jit.kernels import Ints, inlined, kernel

# Counts below 2 ** EXACT_BITS have a bin each; higher ones are rounded down to ROUNDED_BITS bits.
EXACT_BITS, ROUNDED_BITS = 12, 6
BINS = (1 << EXACT_BITS) + ((64 - EXACT_BITS) << ROUNDED_BITS)
# What is deeper than this many times the typical k-mer is a repeat, an organelle or a plasmid, and not the sample.
MAX_WEIGHTED_RATIO = 4
# Errors are so many times rarer at twice a count. In a community of all depths, true k-mers are two or three times so.
MIN_ERROR_FALL = 8


@inlined
def bin_of(count: int) -> int:
    if count < 1 << EXACT_BITS:
        return count
    dropped = bit_length(count) - ROUNDED_BITS
    return (1 << EXACT_BITS) + ((bit_length(count) - EXACT_BITS - 1) << ROUNDED_BITS) + (count >> dropped)


def bin_of_each(counts: Ints) -> Ints:
    bins = counts.copy()
    _to_bins(bins)
    return bins


@kernel
def _to_bins(counts: Ints) -> None:
    for at in range(len(counts)):
        counts[at] = bin_of(counts[at])


def count_of(bins: Ints) -> Ints:
    above = np.maximum(bins - (1 << EXACT_BITS), 0)
    rounded = (above & (1 << ROUNDED_BITS) - 1) << ((above >> ROUNDED_BITS) + EXACT_BITS + 1 - ROUNDED_BITS)
    return np.where(bins < 1 << EXACT_BITS, bins, rounded)


@dataclass(frozen=True)
class Shape:
    """`valley` is the count where errors give way to the genome; `depth` is the genome's typical count.

    `unevenness` is the variance of the counts beyond that of chance, as a multiple of it. `weighted_depth` is the count
    of a typical read's k-mers, which in a mixture is that of its deep members.
    """

    valley: int
    depth: float
    unevenness: float
    error_share: float
    genome_size: int
    weighted_depth: float = 0.0


def shape_of(counts: Ints, kmers: Ints) -> Shape:
    """From the number of distinct k-mers that have each count."""
    mass = counts * kmers.astype(float)
    if not mass.sum():
        return Shape(2, 0.0, 0.0, 0.0, 0)
    valley = _valley(counts, kmers)
    solid = counts >= valley
    if not solid.any():
        return Shape(2, 1.0, 0.0, 0.0, int(mass.sum()))
    low, depth, high = _quartiles(counts[solid], kmers[solid])
    # At very great depth errors form a peak of their own, with many k-mers and little of the mass.
    if mass[solid & (counts < 4 * depth)].sum() < mass[solid].sum() / 4:
        low, depth, high = _quartiles(counts[solid], mass[solid])
    unevenness = max(0.0, ((high - low) / 1.349) ** 2 / depth - 1)
    error_share = float(mass[~solid].sum() / mass.sum())
    near = solid & (counts <= MAX_WEIGHTED_RATIO * depth)
    size, weighted = int(mass[solid].sum() / depth), _quartiles(counts[near], mass[near])[1]
    return Shape(valley, depth, round(unevenness, 3), round(error_share, 5), size, weighted)


def highest_error_count(counts: Ints, kmers: Ints) -> int:
    """The count up to which k-mers are mostly errors that recur. True ones of any depth stop the spectrum's fall."""
    having, highest = dict(zip(counts.tolist(), kmers.tolist(), strict=True)), 1
    while having.get(highest + 1, 0) > MIN_ERROR_FALL * (1 + having.get(2 * highest + 2, 0)):
        highest += 1
    return highest


def _valley(counts: Ints, kmers: Ints) -> int:
    """The first count after which the spectrum no longer falls by a tenth a step."""
    dense = np.zeros(1 << EXACT_BITS)
    dense[counts[counts < len(dense)]] = kmers[counts < len(dense)]
    return 2 + int(np.argmax(dense[3:] >= 0.9 * dense[2:-1]))


def _quartiles(values: Ints, weights: np.ndarray) -> list[float]:
    total = np.cumsum(weights)
    return [float(values[np.searchsorted(total, total[-1] * quarter / 4)]) for quarter in (1, 2, 3)]
