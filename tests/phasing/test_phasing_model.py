"""The kernels of phasing against slow twins, and the fit of shares against the truth."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ooc.phasing import switches
from ooc.phasing.fragments import from_counts, from_observations
from ooc.phasing.model import count_fragments, new_phasing, recount
from ooc.phasing.shares import fit_strains, phased
from ooc.thresholds import phasing as limits

EVEN = np.array([[0.5, 0.5]])


def observed(rng, alleles, shares, starts, span=3):
    """Fragments that each show `span` sites of one of the haplotypes, which are the rows of `alleles`."""
    sample = rng.integers(len(shares), size=len(starts))
    source = np.array([rng.choice(len(alleles), p=shares[each]) for each in sample])
    key = np.arange(len(starts)).repeat(span)
    site = (np.array(starts)[:, None] + np.arange(span)).ravel()
    is_substitution = np.ones(alleles.shape[1], np.int64)
    return from_observations(is_substitution, site, key, sample[key], alleles[source[key], site], len(shares))


@given(st.integers(0, 10_000))
def test_fragments_are_shared_among_haplotypes_by_their_chances(seed):
    rng = np.random.default_rng(seed)
    alleles, shares = rng.integers(2, size=(3, 8)), rng.dirichlet([2] * 3, 2)
    fragments = observed(rng, alleles, shares, rng.integers(6, size=30))
    phasing = new_phasing(fragments, shares)
    phasing.patterns[:] = [1, 2, 4] @ alleles
    recount(fragments, phasing)
    count_fragments(fragments, phasing, counts := np.zeros((3, 3)))
    expected, odds = np.zeros((3, 3)), limits.SUBSTITUTION_ERROR / (1 - limits.SUBSTITUTION_ERROR)
    for fragment, sample in enumerate(fragments.sample):
        own = fragments.fragment == fragment
        wrong = (alleles[:, fragments.site[own]] != fragments.is_other[own]).sum(axis=1)
        chances = shares[sample] * (odds**wrong + limits.STRAY_CHANCE)
        expected[sample] += chances / chances.sum()
    assert counts == pytest.approx(expected)


@given(st.integers(0, 10_000))
def test_the_cheapest_paths_are_those_of_trying_every_set_of_swaps(seed):
    steps = np.random.default_rng(seed).integers([-9, 0, 0], 20, (7, 3))
    steps[0, 1:] = 0
    switches._find_paths(steps, paths := np.zeros((6, 4), np.int64))
    least = np.full((6, 2), math.inf)
    for swaps in itertools.product((0, 1), repeat=6):
        changes = enumerate(itertools.pairwise((0, *swaps)))
        cost = sum(steps[at] @ [now, now > before, now < before] for at, (before, now) in changes)
        least[range(6), swaps] = np.minimum(least[range(6), swaps], cost)
    assert (paths[:, :2] + paths[:, 2:]).tolist() == least.tolist()


def test_a_diploid_is_phased_by_its_links_and_cut_where_none_goes_across():
    rng = np.random.default_rng(0)
    first = rng.integers(2, size=20)
    fragments = observed(rng, np.array([first, 1 - first]), EVEN, [*range(8), *range(10, 18)] * 12)
    phasing = phased(fragments, EVEN)
    assert [len(set(half)) for half in np.split(phasing.patterns & 1 ^ first, 2)] == [1, 1]
    assert np.flatnonzero(switches.find_switches(fragments, phasing, (0, 1)).is_cut).tolist() == [10]


def test_shares_that_differ_among_samples_phase_and_label_what_no_fragment_links():
    rng, shares = np.random.default_rng(1), np.array([[0.9, 0.1], [0.2, 0.8]])
    first = rng.integers(2, size=20)
    fragments = observed(rng, np.array([first, 1 - first]), shares, [*range(20)] * 50, span=1)
    phasing = phased(fragments, shares)
    found = switches.find_switches(fragments, phasing, (0, 1))
    assert (phasing.patterns & 1).tolist() == first.tolist() and not (found.is_cut | found.is_unlabelled).any()


@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_number_of_strains_and_their_shares_come_from_the_counts(count):
    rng = np.random.default_rng(count)
    shares = rng.dirichlet([1] * count, 6)
    site, sample = np.divmod(np.arange(200 * 6), 6)
    others = rng.binomial(30, 0.002 + 0.996 * shares[sample, site % count])
    found = fit_strains(from_counts(np.ones(200, np.int64), site, sample, others, 0 * site + 30), 6, None)
    assert np.array(found.shares) == pytest.approx(shares[:, np.argsort(-shares.sum(axis=0))], abs=0.04)
