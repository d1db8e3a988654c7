"""Where a haplotype has too few reads for its sequence to be known: it is thin there, or the stretch is not its own."""

from typing import Any

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.streams import group_starts
from ooc.phasing.shares import Strains
from ooc.phasing.species import DRAFT, Species
from ooc.thresholds import phasing as limits
from ooc.thresholds.consensus import BIN_BASES, ERROR_RATE, MIN_VARIANT_READS

BIN = row_layout("low", "high", "draft", "draft_end", "group", "bases", "aligned")
# `haplotypes` has a bit for each one that is unknown from `low` to `high`.
GAP = row_layout("low", "high", "haplotypes")
# This share of the reads on a stretch may be those of a strain that lacks it.
_STRAY_SHARE = 0.02


def find_gaps(bins: Rows, species: Species, strains: Strains, read_length: int) -> Rows:
    """Rows of GAP, from all the rows of BIN of some bins of one species."""
    own, firsts = named(BIN, bins), group_starts(bins[:, BIN.low])
    low, high = own.low[firsts], own.high[firsts]
    depth = np.add.reduceat(own.aligned, firsts) / (high - low)
    alleles = species.sums[DRAFT.sites] / species.bases / len(strains.pooled)
    is_thin = _missed(depth[:, None] * strains.pooled, depth[:, None]) * alleles > limits.MAX_MISSED_ALLELES
    reads = np.zeros((len(low), len(species.sums) - len(DRAFT)))
    reads[np.searchsorted(low, own.low), own.group] = own.bases / read_length
    thin, absent = is_thin @ (1 << np.arange(is_thin.shape[1])), _absent(reads, strain_profiles(species, strains))
    # What a strain lacks may begin anywhere in the bin before.
    wider = np.maximum(own.draft[firsts], low - BIN_BASES), np.minimum(own.draft_end[firsts], high + BIN_BASES)
    around = make_rows(GAP, low=wider[0], high=wider[1], haplotypes=absent)[absent > 0]
    return np.concatenate([make_rows(GAP, low=low, high=high, haplotypes=thin)[thin > 0], around])


def strain_profiles(species: Species, strains: Strains) -> FloatRows:
    """For each strain, the bases of its reads in each group of samples."""
    groups, weights = np.arange(len(strains.depths)) % limits.PROFILE_GROUPS, np.array(strains.depths) + 1e-9
    shares = [np.bincount(groups, weights * own) / np.bincount(groups, weights) for own in np.array(strains.shares).T]
    return np.array(shares) * species.sums[len(DRAFT) :]


def _missed(reads: FloatRows, depth: FloatRows) -> FloatRows:
    """The chance that an allele of which so many reads are expected has too few to be a site."""
    errors = ERROR_RATE * depth
    least, logs, chance = (
        np.maximum(MIN_VARIANT_READS, MIN_VARIANT_READS - 1 + errors + 3 * np.sqrt(errors)),
        -reads,
        0 * reads,
    )
    for count in range(int(least.max()) + 1):
        chance += np.exp(logs) * (count < least)
        logs = logs + np.log((reads + 1e-9) / (count + 1))
    return chance


def _absent(reads: FloatRows, profiles: FloatRows) -> Any:
    """Where the samples' shares say that some strain lacks a bin, a bit for each that they do not show to have it."""
    held = np.arange(1, 1 << len(profiles))[:, None] >> np.arange(len(profiles)) & 1
    expected = np.einsum("gh,hs->gs", np.maximum(held, _STRAY_SHARE), profiles) + 1
    scores = limits.SHARE_WEIGHT * np.einsum("ns,gs->ng", reads, np.log(expected / expected.sum(axis=1, keepdims=True)))
    is_likely = scores >= scores.max(axis=1, keepdims=True) - limits.MARGIN
    return ~is_likely[:, -1] * ((is_likely @ (1 - held) > 0) @ (1 << np.arange(len(profiles))))
