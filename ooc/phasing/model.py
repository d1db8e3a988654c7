"""The model of haplotypes: each fragment comes from one, by their shares of its sample, and shows its alleles.

A site's *pattern* has a bit for each haplotype with the other allele. Given the patterns of the other sites, each
fragment is more or less likely to be each haplotype's, and so the best pattern of one site follows from links and
shares alike. A diploid is the case of two haplotypes in equal shares, where only links tell.
"""

import math
from typing import NamedTuple

import numpy as np

from ooc.engine.jit.bits import count_ones, trailing_zeros
from ooc.engine.jit.kernels import FloatRows, Floats, Ints, inlined, kernel, subroutine
from ooc.phasing.fragments import Fragments
from ooc.thresholds import phasing as limits

# The pattern of a site that fits none, or has not been looked at.
UNEXPLAINED = -1
_ERROR_RATES, _UNEXPLAINED_RATES = np.array(limits.ERROR_RATES), np.array(limits.UNEXPLAINED_RATES)
# A product of so many chances cannot underflow.
_FACTORS = 64


class Phasing(NamedTuple):
    """`shares` has a row for each sample and one for long reads. `costs` are those of each fragment's alleles, if it is
    each haplotype's.

    For each site, `unsure` has a bit for each haplotype whose allele is in doubt, and `loose` the `pair_bit` of each
    two that may change places there at no cost.
    """

    shares: FloatRows
    priors: Floats
    patterns: Ints
    unsure: Ints
    loose: Ints
    costs: FloatRows
    work: FloatRows


def new_phasing(fragments: Fragments, shares: FloatRows) -> Phasing:
    """`shares` has a row for each sample."""
    count, (unsure, loose) = shares.shape[1], np.zeros((2, fragments.sites), np.int64)
    with_long = np.vstack([shares, np.full(count, 1 / count)])
    costs, work = np.zeros((len(fragments.sample), count)), np.empty((4, 1 << count))
    return Phasing(with_long, pattern_priors(count), np.full(fragments.sites, UNEXPLAINED), unsure, loose, costs, work)


def pattern_priors(count: int) -> Floats:
    """Their logs. Which allele the draft has is chance. Those of none and of all are left to `noise_score`."""
    fewer = np.array([min(pattern.bit_count(), count - pattern.bit_count()) for pattern in range(1 << count)])
    private, shared = (fewer == 1).sum(), (fewer > 1).sum()
    chances = np.where(
        fewer == 1, (limits.PRIVATE_SHARE if shared else 1) / private, (1 - limits.PRIVATE_SHARE) / max(1, shared)
    )
    return np.log(chances)


@inlined
def pair_bit(one: int, other: int) -> int:
    return 1 << limits.MAX_HAPLOTYPES * min(one, other) + max(one, other)


@inlined
def _add_logs(one: float, other: float) -> float:
    return max(one, other) + math.log1p(math.exp(-abs(one - other)))


@subroutine
def noise_score(others: float, drafts: float, rates: Floats, chance: float) -> float:
    """The log chance of a site's counts if the other allele has one of these rates in all haplotypes."""
    score = -1e300
    for rate in rates:
        score = _add_logs(score, others * math.log(rate) + drafts * math.log(1 - rate))
    return score + math.log(chance)


@inlined
def allele_cost(fragments: Fragments, at: int, has_other: int) -> float:
    """What an observation costs a haplotype, beyond one that agrees with it."""
    return math.log(1 / fragments.error[at] - 1) if has_other != fragments.is_other[at] else 0.0


@subroutine
def _count_site(fragments: Fragments, phasing: Phasing, site: int, sign: float) -> None:
    """Add a site's alleles to the costs of its fragments, or take them off."""
    pattern = phasing.patterns[site]
    for at in range(fragments.first[site], fragments.first[site + 1] * (pattern != UNEXPLAINED)):
        cost = sign * math.log(1 / fragments.error[at] - 1)
        for haplotype in range(phasing.costs.shape[1]):
            phasing.costs[fragments.fragment[at], haplotype] += cost * (
                pattern >> haplotype & 1 != fragments.is_other[at]
            )


@inlined
def least_cost(costs: Floats) -> float:
    least = costs[0]
    for cost in costs:
        least = min(least, cost)
    return least  # type: ignore[no-any-return]


@inlined
def _weigh_haplotypes(fragments: Fragments, phasing: Phasing, fragment: int, chances: Floats) -> None:
    costs, total = phasing.costs[fragment], 0.0
    least = least_cost(costs)
    for haplotype in range(len(costs)):
        share = phasing.shares[fragments.sample[fragment], haplotype]
        chances[haplotype] = share * (math.exp(least - costs[haplotype]) + limits.STRAY_CHANCE)
        total += chances[haplotype]
    for haplotype in range(len(costs)):
        chances[haplotype] /= total


@subroutine
def _score_patterns(fragments: Fragments, phasing: Phasing, site: int) -> float:
    """Fill in the first row of `work` with the log chance of each pattern. Returns that of fitting none."""
    scores, product, carried, chances = phasing.work[0], phasing.work[1], phasing.work[2], phasing.work[3]
    scores[:], product[:], carried[0], others, drafts = 0.0, 1.0, 0.0, 0.0, 0.0
    for at in range(fragments.first[site], fragments.first[site + 1]):
        fragment, error, is_other = fragments.fragment[at], fragments.error[at], fragments.is_other[at]
        weight = fragments.weight[fragment]
        others, drafts = others + weight * is_other, drafts + weight * (1 - is_other)
        _weigh_haplotypes(fragments, phasing, fragment, chances)
        is_flushed = weight > 1 or at % _FACTORS == 0 or at == fragments.first[site + 1] - 1
        for pattern in range(1, len(scores) - 1):
            carried[pattern] = carried[pattern & pattern - 1] + chances[trailing_zeros(pattern)]
            chance = error + (1 - 2 * error) * (carried[pattern] if is_other else 1 - carried[pattern])
            if is_flushed:
                scores[pattern] += math.log(product[pattern]) + weight * math.log(chance)
            product[pattern] = 1.0 if is_flushed else product[pattern] * chance
    for pattern in range(len(scores)):
        scores[pattern] += phasing.priors[pattern]
    scores[0] = noise_score(others, drafts, _ERROR_RATES, limits.ERROR_CHANCE)
    scores[-1] = noise_score(drafts, others, _ERROR_RATES, limits.ERROR_CHANCE)
    fewer, more = min(others, drafts), max(others, drafts)
    return noise_score(fewer, more, _UNEXPLAINED_RATES, limits.UNEXPLAINED_CHANCE)


@kernel
def choose_patterns(fragments: Fragments, phasing: Phasing) -> float:
    """Give each site in turn its best pattern. On new sites, returns the log chance of all the fragments."""
    evidence = 0.0
    for site in range(len(phasing.patterns)):
        _count_site(fragments, phasing, site, -1.0)
        total = most = _score_patterns(fragments, phasing, site)
        phasing.patterns[site] = UNEXPLAINED
        for pattern in range(phasing.work.shape[1]):
            score = phasing.work[0, pattern]
            total = _add_logs(total, score)
            if score > most + 1e-6:
                most, phasing.patterns[site] = score, pattern
        _count_site(fragments, phasing, site, 1.0)
        evidence += total
    return evidence


@kernel
def recount(fragments: Fragments, phasing: Phasing) -> None:
    """Bring the costs up to date with the patterns."""
    phasing.costs[:, :] = 0
    for site in range(len(phasing.patterns)):
        _count_site(fragments, phasing, site, 1.0)


@kernel
def find_unsure(fragments: Fragments, phasing: Phasing) -> None:
    """An allele is in doubt if a pattern without it comes within the margin, unless that only swaps a loose pair."""
    for site in range(len(phasing.patterns)):
        _count_site(fragments, phasing, site, -1.0)
        own, unexplained = phasing.patterns[site], _score_patterns(fragments, phasing, site)
        least, everyone = phasing.work[0, own] - limits.MARGIN, phasing.work.shape[1] - 1
        phasing.unsure[site] = everyone * (own == UNEXPLAINED or unexplained > least)
        for pattern in range(everyone + 1):
            changed = (pattern ^ own) & everyone
            is_swap = count_ones(changed) == 2 and count_ones(changed & own) == 1
            if is_swap and phasing.loose[site] & pair_bit(
                trailing_zeros(changed), trailing_zeros(changed & changed - 1)
            ):
                continue
            phasing.unsure[site] |= changed * (phasing.work[0, pattern] > least)
        _count_site(fragments, phasing, site, 1.0)


@kernel
def count_fragments(fragments: Fragments, phasing: Phasing, counts: FloatRows) -> None:
    """Add up how many fragments of each sample each haplotype has."""
    for fragment in range(len(fragments.sample)):
        _weigh_haplotypes(fragments, phasing, fragment, phasing.work[0])
        for haplotype in range(counts.shape[1]):
            counts[fragments.sample[fragment], haplotype] += fragments.weight[fragment] * phasing.work[0, haplotype]


@kernel
def score_noise(others: Floats, drafts: Floats, scores: Floats) -> None:
    """The log chance of each site's counts if it is no variant."""
    for site in range(len(scores)):
        fewer, more = min(others[site], drafts[site]), max(others[site], drafts[site])
        errors = noise_score(fewer, more, _ERROR_RATES, limits.ERROR_CHANCE)
        scores[site] = _add_logs(errors, noise_score(fewer, more, _UNEXPLAINED_RATES, limits.UNEXPLAINED_CHANCE))
