"""The alleles that fragments have at a run of sites, arranged for the model's kernels."""

from typing import NamedTuple

import numpy as np

from ooc.consensus.placing import NO_SAMPLE
from ooc.engine.jit.kernels import FloatRows, Floats, Ints
from ooc.thresholds import phasing as limits


class Fragments(NamedTuple):
    """The observations of site `i` are those from `first[i]` up to `first[i + 1]`.

    `along[starts[f] : starts[f + 1]]` are those of fragment `f`, by site. A fragment stands for `weight` like ones. The
    sample of a long read is the one after the last.
    """

    first: Ints
    site: Ints
    fragment: Ints
    is_other: Ints
    error: Floats
    starts: Ints
    along: Ints
    sample: Ints
    weight: Floats

    @property
    def sites(self) -> int:
        return len(self.first) - 1

    def counts(self, samples: int) -> tuple[FloatRows, FloatRows]:
        """For each site and sample, the fragments with the other allele and those without."""
        counts = np.zeros((2, self.sites, samples + 1))
        np.add.at(counts, (self.is_other, self.site, self.sample[self.fragment]), self.weight[self.fragment])
        return counts[1, :, :-1], counts[0, :, :-1]


def from_counts(is_substitution: Ints, site: Ints, sample: Ints, others: Ints, depth: Ints) -> Fragments:
    """Fragments of which none links two sites."""
    weight, is_other = np.column_stack([depth - others, others]).ravel(), np.tile([0, 1], len(site))
    at = np.flatnonzero(weight > 0)
    return _arranged(is_substitution, site[at >> 1], np.arange(len(at)), is_other[at], sample[at >> 1], weight[at], -1)


def from_observations(
    is_substitution: Ints, site: Ints, key: Ints, sample: Ints, is_other: Ints, samples: int
) -> Fragments:
    """`key` tells the fragments apart. Those that hold one site only are added up."""
    _, firsts, fragment, sizes = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    sample, is_linked = np.where(sample == NO_SAMPLE, samples, sample), sizes[fragment] > 1
    kinds = ((site * samples + sample) * 2 + is_other)[~is_linked & (sample < samples)]
    kinds, weight = np.unique(kinds, return_counts=True)
    kept = np.flatnonzero(sizes > 1)
    site = np.append(site[is_linked], kinds // 2 // samples)
    fragment = np.append(np.searchsorted(kept, fragment[is_linked]), len(kept) + np.arange(len(kinds)))
    order, is_other = np.lexsort((fragment, site)), np.append(is_other[is_linked], kinds & 1)
    of_fragments = np.append(sample[firsts[kept]], kinds // 2 % samples), np.append(np.ones_like(kept), weight)
    return _arranged(is_substitution, site[order], fragment[order], is_other[order], *of_fragments, samples)


def _arranged(
    is_substitution: Ints, site: Ints, fragment: Ints, is_other: Ints, sample: Ints, weight: Ints, long_sample: int
) -> Fragments:
    error = np.where(is_substitution[site], limits.SUBSTITUTION_ERROR, limits.INDEL_ERROR)
    error[sample[fragment] == long_sample] = limits.LONG_READ_ERROR
    first, along = np.searchsorted(site, np.arange(len(is_substitution) + 1)), np.argsort(fragment, kind="stable")
    starts = np.searchsorted(fragment[along], np.arange(len(sample) + 1))
    return Fragments(first, site, fragment, is_other, error, starts, along, sample, weight.astype(float))
