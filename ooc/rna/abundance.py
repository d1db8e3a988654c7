"""Fitting the rates of isoforms to the counts of fragments.

Fragments of a kind arrive at `expected = strays + sum(rate * fit)` over the isoforms, and an isoform
yields `rate * room` fragments in all, where `room` is the number of bases at which one can start.
The log likelihood is `sum(count * log(expected)) - sum(rate * room)`, which is concave in the rates.
"""

import math

from ooc.engine.jit.kernels import Floats, Ints, kernel

MAX_SWEEPS = 300
# A sweep that gains less log likelihood than this is the last.
SETTLED = 0.002


@kernel
def fit_rates(
    counts: Floats,
    before: Floats,
    bounds: Ints,
    kinds: Ints,
    fits: Floats,
    rooms: Floats,
    rates: Floats,
    expected: Floats,
) -> float:
    """Raise the likelihood over these isoforms, one at a time. Returns its gain over the state `before`, rooms apart.

    Isoform i has `kinds` and `fits` from `bounds[i]` to `bounds[i + 1]`. `expected` holds their `rates` already.
    """
    for _ in range(MAX_SWEEPS):
        gained = 0.0
        for isoform in range(len(rates)):
            slope = bend = 0.0
            for at in range(bounds[isoform], bounds[isoform + 1]):
                share = fits[at] / expected[kinds[at]]
                slope += counts[kinds[at]] * share
                bend += counts[kinds[at]] * share * share
            # Newton's step on 1 / slope, which is exact for an isoform that shares nothing.
            step = max(slope / bend * (slope / rooms[isoform] - 1) if bend > 0 else -math.inf, -0.9 * rates[isoform])
            rates[isoform] += step
            gained += abs(step * (slope - rooms[isoform])) / 2
            for at in range(bounds[isoform], bounds[isoform + 1]):
                expected[kinds[at]] += step * fits[at]
        if gained < SETTLED:
            break
    gain = 0.0
    for kind in range(len(counts)):
        if expected[kind] != before[kind]:
            gain += counts[kind] * math.log(expected[kind] / before[kind])
    return gain
