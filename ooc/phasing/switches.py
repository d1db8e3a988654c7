"""Where two haplotypes may have been switched: from one site to the next, or against their labels.

    one    --A--C--|--G--T--
    other  --a--c--|--g--t--

Only the sites at which the two differ matter. Swapping their alleles from some site on costs what the fragments across
that place lose, and what the shares of the samples lose at each site swapped. That is a chain of two states, whose
cheapest paths give the margin of each place and of each site.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import row_layout
from ooc.phasing.fragments import Fragments
from ooc.phasing.model import UNEXPLAINED, Phasing, allele_cost, least_cost, recount
from ooc.thresholds import phasing as limits

# In _COST_UNITS, of a site at which the two differ: swapping it; and, from the site before, starting and ending a swap.
_STEP = row_layout("swap", "start", "end")
# The cheapest paths up to a site and on from it, that leave it as it is and that swap it.
_PATH = row_layout("kept", "swapped", "kept_on", "swapped_on")
_COST_UNITS = 256
_MARGIN = int(_COST_UNITS * limits.MARGIN)


class Switches(NamedTuple):
    """For a pair of haplotypes, the `sites` at which they differ. Before one that `is_cut` the phase is in doubt. At
    one that `is_unlabelled` the shares do not say which is which. Where it `is_swapped`, they say the opposite."""

    pair: tuple[int, int]
    sites: Ints
    is_cut: NDArray[np.bool_]
    is_unlabelled: NDArray[np.bool_]
    is_swapped: NDArray[np.bool_]


def find_switches(fragments: Fragments, phasing: Phasing, pair: tuple[int, int]) -> Switches:
    one, other = pair
    differs = (phasing.patterns != UNEXPLAINED) & ((phasing.patterns >> one ^ phasing.patterns >> other) & 1 > 0)
    sites = np.flatnonzero(differs)
    steps, paths = np.zeros((len(sites) + 1, len(_STEP)), np.int64), np.zeros((len(sites), len(_PATH)), np.int64)
    _weigh_swaps(fragments, phasing, one, other, np.where(differs, np.cumsum(differs) - 1, -1), steps)
    steps[:, _STEP.start :] = np.cumsum(steps[:, _STEP.start :], axis=0).clip(0)
    _find_paths(steps, paths)
    (kept, swapped, kept_on, swapped_on), (swap, start, end) = paths.T, steps[1:-1].T
    as_is, turned = kept + kept_on, swapped + swapped_on
    across = np.minimum(kept[:-1] + start + swap + swapped_on[1:], swapped[:-1] + end + kept_on[1:]) - as_is[1:]
    is_cut = np.append(False, across < _MARGIN)[: len(sites)]
    return Switches(pair, sites, is_cut, turned - as_is < _MARGIN, turned < as_is)


def mend_labels(fragments: Fragments, phasing: Phasing) -> None:
    """Swap two haplotypes wherever the shares say that they have each other's alleles."""
    for pair in combinations(range(phasing.shares.shape[1]), 2):
        found = find_switches(fragments, phasing, pair)
        if found.is_swapped.any():
            phasing.patterns[found.sites[found.is_swapped]] ^= 1 << pair[0] | 1 << pair[1]
            recount(fragments, phasing)


@inlined
def _swap_cost(
    fragments: Fragments, phasing: Phasing, fragment: int, one: int, other: int, moved: float, is_even: bool
) -> float:
    """Minus the log chance of a fragment, if a cost of `moved` goes from the other haplotype to the one."""
    costs, shares, chance = phasing.costs[fragment], phasing.shares[fragments.sample[fragment]], limits.STRAY_CHANCE
    least = least_cost(costs)
    for haplotype in range(len(costs)):
        sign = (haplotype == one) - (haplotype == other)
        share = (shares[one] + shares[other]) / 2 if sign and is_even else shares[haplotype]
        chance += share * math.exp(min(limits.MARGIN, least - costs[haplotype] - sign * moved))
    return -math.log(chance)


@kernel
def _weigh_swaps(fragments: Fragments, phasing: Phasing, one: int, other: int, ranks: Ints, steps: Rows) -> None:
    """`ranks` numbers the sites at which the two differ. The costs of starting and ending are left as changes."""
    for fragment in range(len(fragments.sample)):
        own, total = fragments.along[fragments.starts[fragment] : fragments.starts[fragment + 1]], 0.0
        for at in own:
            pattern = phasing.patterns[fragments.site[at]] * (ranks[fragments.site[at]] >= 0)
            total += allele_cost(fragments, at, pattern >> other & 1) - allele_cost(fragments, at, pattern >> one & 1)
        shares, units = phasing.shares[fragments.sample[fragment]], _COST_UNITS * fragments.weight[fragment]
        is_even = abs(shares[one] - shares[other]) < limits.MIN_SHARE_CONTRAST * (shares[one] + shares[other])
        last, before, as_is, whole = -1, 0.0, 0.0, 0.0
        for at in own:
            rank = ranks[fragments.site[at]]
            if rank < 0:
                continue
            if last < 0:
                as_is = _swap_cost(fragments, phasing, fragment, one, other, 0.0, is_even)
                whole = _swap_cost(fragments, phasing, fragment, one, other, total, is_even)
                steps[rank, _STEP.swap] += round(units * limits.SHARE_WEIGHT * (whole - as_is))
            else:
                start = round(
                    units * (_swap_cost(fragments, phasing, fragment, one, other, total - before, is_even) - as_is)
                )
                end = round(units * (_swap_cost(fragments, phasing, fragment, one, other, before, is_even) - whole))
                for place, sign in ((last + 1, 1), (rank + 1, -1)):
                    steps[place, _STEP.start] += sign * start
                    steps[place, _STEP.end] += sign * end
            pattern = phasing.patterns[fragments.site[at]]
            before += allele_cost(fragments, at, pattern >> other & 1) - allele_cost(fragments, at, pattern >> one & 1)
            last = rank


@kernel
def _find_paths(steps: Rows, paths: Rows) -> None:
    kept = swapped = 0
    for site in range(len(paths)):
        swap, start, end = steps[site]
        kept, swapped = min(kept, swapped + end), min(swapped, kept + start) + swap
        paths[site, _PATH.kept], paths[site, _PATH.swapped] = kept, swapped
    kept = swapped = 0
    for site in range(len(paths) - 1, -1, -1):
        paths[site, _PATH.kept_on], paths[site, _PATH.swapped_on] = kept, swapped
        swap, start, end = steps[site]
        kept, swapped = min(kept, start + swap + swapped), min(swap + swapped, end + kept)
