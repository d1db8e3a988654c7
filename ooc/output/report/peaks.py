"""Fitting the k-mer spectrum with a diploid's two peaks, as GenomeScope does, for genome size and heterozygosity.

Each peak is a negative binomial: the alleles at half the depth, what both haplotypes share at the depth itself, and
two-copy repeats at twice that. Depth and spread are sought on a grid, and the peaks' sizes by least squares.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ooc.engine.jit.kernels import Floats
from ooc.thresholds.report import MAX_PEAK_SHIFT

_COPIES = np.array([0.5, 1, 2])
_SPREADS = (0.001, 0.003, 0.01, 0.02, 0.04, 0.08)
_DEPTH_STEPS, _MAX_COUNT = 61, 4096


class Peaks(NamedTuple):
    """`depth` is that of both haplotypes, and `varied` the share of the genome's k-mers that differ between them."""

    depth: float
    genome_size: float
    varied: float


def fit_peaks(counts: Floats, kmers: Floats, valley: int, depth: float) -> Peaks:
    """From the number of k-mers with each count. `depth` is about that of the second peak."""
    solid, end = counts >= valley, int(2.5 * depth) + 2
    mass = float(counts[solid] @ kmers[solid])
    if end > _MAX_COUNT:
        return Peaks(depth, mass / depth, 0)
    found = np.bincount(counts[counts < end].astype(int), kmers[counts < end], end)[valley:].astype(float)
    grid = itertools.product(np.geomspace(depth / MAX_PEAK_SHIFT, depth * MAX_PEAK_SHIFT, _DEPTH_STEPS), _SPREADS)
    best, spread = min(grid, key=lambda pair: _sizes(_shapes(pair[0], pair[1], end)[valley:], found)[1])
    shapes = _shapes(best, spread, end)
    sizes = _sizes(shapes[valley:], found)[0]
    hidden = np.arange(valley) @ (shapes[:valley] @ sizes)
    alleles, shared, _ = sizes
    return Peaks(float(best), float((mass + hidden) / best), float(alleles / max(1, alleles + 2 * shared)))


def _shapes(depth: float, spread: float, end: int) -> Floats:
    """The chance of each count under each peak. `spread` is the squared relative variation beyond chance."""
    means, counts = depth * _COPIES, np.arange(1, end)[:, None]
    steps = np.log((counts - 1 + 1 / spread) / counts * means / (means + 1 / spread))
    return np.exp(np.cumsum(np.vstack([-np.log1p(means * spread) / spread, steps]), axis=0))


def _sizes(shapes: Floats, found: Floats) -> tuple[Floats, float]:
    """The k-mers in each peak, none negative, and the squared error."""
    sizes = np.maximum(0, np.linalg.lstsq(shapes, found)[0])
    return sizes, float(((shapes @ sizes - found) ** 2).sum())
