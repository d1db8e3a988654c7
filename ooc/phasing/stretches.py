"""Phasing blocks of sites, and cutting each haplotype wherever its phase or its allele is in doubt."""

from itertools import combinations
from typing import Any

import numpy as np

from ooc.consensus.tables import ARRIVING, LEAVING, SITE_BITS
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.phasing.fragments import Fragments
from ooc.phasing.model import UNEXPLAINED, find_unsure
from ooc.phasing.shares import Strains, phased
from ooc.phasing.switches import find_switches
from ooc.phasing.tables import PHASE, STRETCH
from ooc.thresholds.consensus import ERROR_RATE, MIN_VARIANT_READS
from ooc.thresholds.phasing import MAX_HAPLOTYPES

# A site or junction, whose draft bases end at `after`. A junction that has no long allele `is_unknown`. Its block is
# the stretch from `low` to `high`, on a `draft`. Each draft starts with a blank one.
MARKER = row_layout("site", "position", "after", "is_substitution", "is_unknown", "draft", "low", "high")
# A stretch of the line that is phased as one, and its read depth.
BLOCK = row_layout("low", "high", "depth")


def phase_blocks(
    blocks: Rows, markers: Rows, fragments: Fragments, strains: Strains, species: int
) -> tuple[Rows, Rows]:
    """Rows of PHASE and of STRETCH, for blocks of one species."""
    marker, phasing = named(MARKER, markers), phased(fragments, np.array(strains.shares))
    count, is_new = len(strains.pooled), np.diff(marker.low, prepend=-1) > 0
    cuts: list[list[Ints]] = [[] for _ in range(count)]
    unlabelled, starts_set = np.zeros(len(markers), np.int64), is_new.copy()
    for one, other in combinations(range(count), 2):
        found = find_switches(fragments, phasing, (one, other))
        is_first = np.diff(marker.low[found.sites], prepend=-1) > 0
        at, is_free = np.flatnonzero(found.is_cut & ~is_first), found.is_cut | is_first
        before, after = found.sites[at - 1], found.sites[at]
        for haplotype in (one, other):
            cuts[haplotype].append(
                (np.minimum(marker.after[before], marker.position[after]) + marker.position[after]) // 2
            )
        starts_set[after] = True
        phasing.loose[found.sites[is_free & np.append(is_free[1:], True)[: len(is_free)]]] |= (
            1 << MAX_HAPLOTYPES * one + other
        )
        unlabelled[found.sites[found.is_unlabelled]] |= 1 << one | 1 << other
    find_unsure(fragments, phasing)
    is_blank = marker.site < marker.draft << SITE_BITS
    phasing.patterns[is_blank] = phasing.unsure[is_blank] = 0
    alleles = np.where(phasing.patterns == UNEXPLAINED, 0, phasing.patterns)
    stretches = []
    for haplotype, share in enumerate(strains.pooled):
        is_called = _are_called(share * blocks[:, BLOCK.depth], blocks[:, BLOCK.depth])
        phasing.unsure[~is_called[np.searchsorted(blocks[:, BLOCK.low], marker.low)]] |= 1 << haplotype
        bits = (each >> haplotype & 1 > 0 for each in (alleles, phasing.unsure))
        low, high = _stretches(blocks[is_called], marker, *bits, np.concatenate(cuts[haplotype]))
        doubts = np.sort(marker.position[unlabelled >> haplotype & 1 > 0])
        is_labelled = (np.searchsorted(doubts, low) == np.searchsorted(doubts, high)) & (not strains.is_diploid)
        told = {"number": haplotype, "species": species, "is_labelled": is_labelled, "is_phased": 1}
        stretches.append(make_rows(STRETCH, position=low, high=high, **told))
    phase_set = marker.position[np.maximum.accumulate(np.arange(len(markers)) * starts_set)]
    told = {
        "species": species,
        "haplotypes": count,
        "alleles": alleles,
        "unsure": phasing.unsure,
        "phase_set": phase_set,
    }
    return make_rows(PHASE, site=marker.site, **told)[~is_blank], np.concatenate(stretches)


def _are_called(reads: Any, depth: Any) -> Any:
    """Whether the alleles of a haplotype with so many reads are nearly all sites. If not, its sequence is unknown."""
    errors = ERROR_RATE * depth
    return (
        reads - 2 * np.sqrt(reads)
        >= np.maximum(MIN_VARIANT_READS, MIN_VARIANT_READS - 1 + errors + 3 * np.sqrt(errors)) - 1
    )


def _stretches(blocks: Rows, marker: Any, has: Any, is_unsure: Any, cuts: Ints) -> tuple[Ints, Ints]:
    """The starts and ends of what is left of the blocks for one haplotype, which `has` these other alleles.

    Nothing is in doubt inside what it lacks, and no stretch ends there. Beyond a junction with no known allele it goes
    its own way, so the stretch there is not its own.
    """
    lacked = np.flatnonzero(has & ~is_unsure & (marker.after > marker.position + 1))
    lacked = lacked[np.argsort(marker.position[lacked], kind="stable")]
    firsts, ends = np.append(-1, marker.position[lacked]), np.maximum.accumulate(np.append(-1, marker.after[lacked]))

    def holder(positions: Ints) -> tuple[Ints, Any]:
        at = np.searchsorted(firsts, positions) - 1
        return at, positions < ends[at]

    leaves = (has | is_unsure) & (marker.is_unknown > 0)
    doubted = np.flatnonzero((is_unsure | leaves) & ~holder(marker.position)[1])
    # A site that adds bases has none of its own to leave out, so the base after it goes.
    low = np.concatenate([[0], blocks[:, BLOCK.high], cuts, marker.position[doubted]])
    high = np.concatenate(
        [blocks[:, BLOCK.low], [1 << 62], cuts, np.maximum(marker.after, marker.position + 1)[doubted]]
    )
    (at_low, in_low), (at_high, in_high) = holder(low), holder(high)
    low, high = np.where(in_low, firsts[at_low], low), np.where(in_high, ends[at_high], high)
    order = np.argsort(low, kind="stable")
    low, high = np.maximum.accumulate(high[order])[:-1], low[order][1:]
    after_leaving, before_arriving = (
        marker.position[leaves & has & (marker.site & ARRIVING == side)] for side in (LEAVING, ARRIVING)
    )
    is_own = (low < high) & ~np.isin(low, after_leaving + 1) & ~np.isin(high, before_arriving)
    return low[is_own], high[is_own]
