"""How many haplotypes a species has, and their shares of each sample.

For each number in turn, the shares are fitted to the sites' counts by expectation and maximisation, as in DESMAN
(Quince et al. 2017), and then to the links. One more is taken for as long as that explains the fragments better.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Floats
from ooc.engine.storage.records import record
from ooc.phasing.fragments import Fragments
from ooc.phasing.model import (
    UNEXPLAINED,
    Phasing,
    choose_patterns,
    count_fragments,
    new_phasing,
    pattern_priors,
    score_noise,
)
from ooc.phasing.switches import mend_labels
from ooc.thresholds import phasing as limits

# Each haplotype is taken to have so many reads of every sample, so that no share is 0.
_PRIOR_READS = 0.5
_SHARE_UPDATES, _STARTS_FROM_SITES = 4, 6


@record
@dataclass(frozen=True)
class Strains:
    """`shares` has those of the haplotypes for each sample, and `depths` the samples' depths at a typical site.

    Unless they `are_parted`, too many sites fit no set of them.
    """

    shares: tuple[tuple[float, ...], ...]
    depths: tuple[float, ...]
    are_parted: bool = True

    @property
    def pooled(self) -> Floats:
        return np.average(self.shares, axis=0, weights=np.array(self.depths) + 1e-9)  # type: ignore[no-any-return]

    @property
    def is_diploid(self) -> bool:
        return all(shares == (0.5, 0.5) for shares in self.shares)


class _Counts(NamedTuple):
    others: FloatRows
    drafts: FloatRows
    noise: Floats


class _Fit(NamedTuple):
    evidence: float
    phasing: Phasing

    @property
    def shares(self) -> FloatRows:
        return self.phasing.shares[:-1]


def one_strain(samples: int) -> Strains:
    return Strains(((1.0,),) * samples, (1.0,) * samples)


def fit_strains(fragments: Fragments, samples: int, ploidy: int | None) -> Strains:
    """There are at least two. Only a `ploidy` of 2 fixes their number and their shares."""
    others, drafts = fragments.counts(samples)
    score_noise(others.sum(axis=1), drafts.sum(axis=1), noise := np.empty(len(others)))
    counts, depths = _Counts(others, drafts, noise), (others + drafts).mean(axis=0)
    if ploidy == 2:
        best = _linked(fragments, np.full((samples, 2), 0.5), rounds=0)
    else:
        best = _one_more(fragments, counts, np.ones((samples, 1)))
        least = limits.MIN_GAIN_A_SITE * len(others) + np.log1p(len(others) * depths).sum() / 2
        while best.shares.shape[1] < limits.MAX_HAPLOTYPES:
            more = _one_more(fragments, counts, best.shares)
            if more.evidence < best.evidence + least or not _are_distinct(more, depths):
                break
            best = more
    shares = best.shares[:, np.argsort(-np.einsum("s,sh->h", depths, best.shares), kind="stable")]
    reads = len(others) * depths + 1
    if (
        shares.shape[1] == 2
        and (np.abs(shares[:, 0] - shares[:, 1]) < limits.MIN_SHARE_CONTRAST + 3 / np.sqrt(reads)).all()
    ):
        shares[:] = 0.5
    unexplained = (best.phasing.patterns == UNEXPLAINED).sum()
    are_parted = unexplained <= limits.MAX_UNEXPLAINED_SHARE * (unexplained + _are_variants(best.phasing).sum())
    return Strains(
        tuple(map(tuple, shares.round(4).clip(1e-4).tolist())), tuple(depths.round(2).tolist()), bool(are_parted)
    )


def _are_variants(phasing: Phasing) -> np.ndarray:
    return (phasing.patterns > 0) & (phasing.patterns < len(phasing.priors) - 1)


def _are_distinct(fit: _Fit, depths: Floats) -> bool:
    patterns = fit.phasing.patterns[_are_variants(fit.phasing)]
    apart = min(
        ((patterns >> one ^ patterns >> other) & 1).sum() for one, other in combinations(range(fit.shares.shape[1]), 2)
    )
    rarest = np.average(fit.shares, axis=0, weights=depths).min()
    bits, everyone = 1 << np.arange(count := fit.shares.shape[1]), len(fit.phasing.priors) - 1
    own = (np.minimum(patterns, everyone - patterns)[:, None] == np.minimum(bits, everyone - bits)).sum(axis=0)
    if (
        (fit.shares.max(axis=0) < limits.MAX_MIMICKED_SHARE) & (own * count < limits.MIN_OWN_SITES * len(patterns))
    ).any():
        return False
    return bool(apart >= max(3, limits.MIN_DISTINCT_SHARE * len(patterns)) and rarest >= limits.MIN_HAPLOTYPE_SHARE)


def _one_more(fragments: Fragments, counts: _Counts, shares: FloatRows) -> _Fit:
    trials = [_maximised(counts, start, limits.TRIAL_ROUNDS) for start in _starts(counts, shares)]
    trials.sort(key=lambda trial: -trial[0].sum())
    fits = (
        _linked(fragments, _maximised(counts, start, limits.FINAL_ROUNDS)[1], limits.LINKED_ROUNDS)
        for _, start in trials[:2]
    )
    return max(fits, key=lambda fit: fit.evidence)


def _starts(counts: _Counts, shares: FloatRows) -> Iterator[FloatRows]:
    """Each haplotype split in two; and a new one with the shares of the rarer allele of a site that fits badly."""
    for haplotype in range(shares.shape[1]):
        part = 0.25 + 0.5 * (np.arange(1, len(shares) + 1) * 0.618 * (haplotype + 1) % 1)
        split = np.column_stack([shares, shares[:, haplotype] * part])
        split[:, haplotype] *= 1 - part
        yield split
    rates = (counts.others + _PRIOR_READS) / (counts.others + counts.drafts + 2 * _PRIOR_READS)
    best_possible = (counts.others * np.log(rates) + counts.drafts * np.log1p(-rates)).sum(axis=1)
    misfit = best_possible - _maximised(counts, shares, 1)[0] if shares.shape[1] > 1 else best_possible - counts.noise
    # The very worst are often no variants at all.
    for site in np.argsort(-misfit, kind="stable")[:: max(1, len(misfit) // 4 // _STARTS_FROM_SITES)][
        :_STARTS_FROM_SITES
    ]:
        rarer = rates[site] if counts.others[site].sum() < counts.drafts[site].sum() else 1 - rates[site]
        yield np.column_stack([shares * (1 - rarer[:, None]), rarer])


def _maximised(counts: _Counts, shares: FloatRows, rounds: int) -> tuple[Floats, FloatRows]:
    """Each site's log chance in the last round, and the shares after it. No sum is left to a threaded library."""
    count = shares.shape[1]
    carried = (np.arange(1, (1 << count) - 1)[:, None] >> np.arange(count) & 1).astype(float)
    priors, error = pattern_priors(count)[1:-1], limits.SUBSTITUTION_ERROR

    def rates() -> FloatRows:
        return error + (1 - 2 * error) * np.einsum("gh,sh->gs", carried, shares)  # type: ignore[no-any-return]

    for _ in range(rounds):
        scores = np.einsum("ns,gs->ng", counts.others, np.log(rates())) + priors
        scores += np.einsum("ns,gs->ng", counts.drafts, np.log1p(-rates()))
        most = np.maximum(scores.max(axis=1), counts.noise)
        chances = np.exp(np.maximum(scores - most[:, None], -50))
        total = chances.sum(axis=1) + np.exp(counts.noise - most)
        others, drafts = (np.einsum("ng,ns->gs", chances, each / total[:, None]) for each in counts[:2])
        for _ in range(_SHARE_UPDATES):
            reads = np.einsum("gs,gh->sh", others / rates(), carried) + np.einsum(
                "gs,gh->sh", drafts / (1 - rates()), 1 - carried
            )
            shares = _as_shares(shares * reads)
    return most + np.log(total), shares


def _as_shares(reads: FloatRows) -> FloatRows:
    return (reads + _PRIOR_READS) / (reads + _PRIOR_READS).sum(axis=1, keepdims=True)  # type: ignore[no-any-return]


def _linked(fragments: Fragments, shares: FloatRows, rounds: int) -> _Fit:
    """Where fragments link sites, the shares are refined by whose fragments those are."""
    for _ in range(rounds if len(fragments.site) > len(fragments.sample) else 0):
        count_fragments(fragments, phased(fragments, shares), reads := np.zeros((len(shares) + 1, shares.shape[1])))
        shares = _as_shares(reads[:-1])
    evidence = choose_patterns(fragments, new_phasing(fragments, shares))
    return _Fit(evidence, phased(fragments, shares))


def phased(fragments: Fragments, shares: FloatRows) -> Phasing:
    """The best patterns. The first pass knows only the sites before each."""
    choose_patterns(fragments, phasing := new_phasing(fragments, shares))
    mend_labels(fragments, phasing)
    choose_patterns(fragments, phasing)
    return phasing
