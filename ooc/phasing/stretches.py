"""Phasing blocks of sites, and cutting each haplotype wherever its phase or its allele is in doubt."""

from itertools import combinations
from typing import Any

import numpy as np

from ooc.consensus.tables import ARRIVING, LEAVING, SITE_BITS
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.streams import group_starts
from ooc.phasing.fragments import Fragments
from ooc.phasing.model import UNEXPLAINED, find_unsure
from ooc.phasing.presence import GAP
from ooc.phasing.shares import Strains, phased
from ooc.phasing.switches import find_switches
from ooc.phasing.tables import PHASE, STRETCH
from ooc.thresholds.consensus import BIN_BASES, MAX_INDEL
from ooc.thresholds.phasing import MAX_HAPLOTYPES

# A site or junction, whose draft bases end at `after`. A junction that has no long allele `is_unknown`, and if it has
# bases, it is a shadow. Its block is the stretch from `low` to `high`, on a `draft`. A draft starts with a blank one.
MARKER = row_layout("site", "position", "after", "is_substitution", "is_unknown", "draft", "low", "high")


def phase_blocks(markers: Rows, fragments: Fragments, gaps: Rows, strains: Strains, species: int) -> tuple[Rows, Rows]:
    """Rows of PHASE and of STRETCH, for whole blocks of one species. `gaps` has rows of GAP."""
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
    is_shadow = (marker.is_unknown > 0) & (marker.after > marker.position)
    phasing.patterns[is_shadow], phasing.unsure[is_shadow] = 0, (1 << count) - 1
    alleles = np.where(phasing.patterns == UNEXPLAINED, 0, phasing.patterns)
    stretches = []
    for haplotype in range(count):
        lacking = gaps[gaps[:, GAP.haplotypes] >> haplotype & 1 > 0]
        has, is_unsure = (each >> haplotype & 1 > 0 for each in (alleles, phasing.unsure))
        low, high = _stretches(marker, has, is_unsure, np.concatenate(cuts[haplotype]), lacking)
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


def _stretches(marker: Any, has: Any, is_unsure: Any, cuts: Ints, gaps: Rows) -> tuple[Ints, Ints]:
    """The starts and ends of what is left of the blocks for one haplotype, which `has` these other alleles.

    Nothing is in doubt inside what it lacks, and no stretch ends there. Beyond a junction with no known allele it goes
    its own way, so the stretch there is not its own, unless it comes back at once, as after an insertion.
    """
    lacked = np.flatnonzero(has & ~is_unsure & (marker.after > marker.position + 1))
    lacked = lacked[np.argsort(marker.position[lacked], kind="stable")]
    firsts, ends = np.append(-1, marker.position[lacked]), np.maximum.accumulate(np.append(-1, marker.after[lacked]))

    def holder(positions: Ints) -> tuple[Ints, Any]:
        at = np.searchsorted(firsts, positions) - 1
        return at, positions < ends[at]

    leaves = (has | is_unsure) & (marker.is_unknown > 0)
    doubted = np.flatnonzero((is_unsure | leaves) & ~holder(marker.position)[1])
    gaps = gaps[~(holder(gaps[:, GAP.low] + BIN_BASES + 1)[1] | holder(gaps[:, GAP.high] - BIN_BASES - 1)[1])]
    # A site that adds bases has none of its own to leave out, so the base after it goes.
    blocks, after = group_starts(marker.low), np.maximum(marker.after, marker.position + 1)
    low = np.concatenate([[0], marker.high[blocks], cuts, marker.position[doubted], gaps[:, GAP.low]])
    high = np.concatenate([marker.low[blocks], [1 << 62], cuts, after[doubted], gaps[:, GAP.high]])
    (at_low, in_low), (at_high, in_high) = holder(low), holder(high)
    low, high = np.where(in_low, firsts[at_low], low), np.where(in_high, ends[at_high], high)
    order = np.argsort(low, kind="stable")
    low, high = np.maximum.accumulate(high[order])[:-1], low[order][1:]
    left, arrived = (marker.position[leaves & has & (marker.site & ARRIVING == side)] for side in (LEAVING, ARRIVING))
    after_leaving, before_arriving = left[~_are_near(left, arrived)], arrived[~_are_near(arrived, left)]
    is_own = (low < high) & ~np.isin(low, after_leaving + 1) & ~np.isin(high, before_arriving)
    return low[is_own], high[is_own]


def _are_near(positions: Ints, others: Ints) -> Any:
    return np.less(*np.searchsorted(np.sort(others), positions + np.array([[-MAX_INDEL], [MAX_INDEL + 1]])))
