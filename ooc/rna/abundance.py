"""Fitting the rates of isoforms to the counts of fragments.

Fragments of a kind arrive at `expected = strays + sum(rate * fit)` over the isoforms, and an isoform yields
`rate * effective_length` fragments in all. That length is the number of bases at which one can start.
The log likelihood is `sum(count * log(expected)) - sum(rate * effective_length)`, which is concave in the rates.
"""

import math

from ooc.engine.jit.kernels import Floats, Ints, kernel
from ooc.thresholds.rna import MAX_SWEEPS, MIN_SWEEP_GAIN


@kernel
def fit_rates(
    counts: Floats,
    before: Floats,
    bounds: Ints,
    kinds: Ints,
    fits: Floats,
    effective_lengths: Floats,
    rates: Floats,
    expected: Floats,
) -> tuple[float, int]:
    """Raise the likelihood by coordinate ascent. Returns its first sum's gain over `before`, and the sweeps made.

    Isoform i has `kinds` and `fits` from `bounds[i]` to `bounds[i + 1]`. `expected` holds their `rates` already.
    """
    sweeps = 0
    while sweeps < MAX_SWEEPS:
        sweeps, gained = sweeps + 1, 0.0
        for isoform in range(len(rates)):
            slope = curvature = 0.0
            for at in range(bounds[isoform], bounds[isoform + 1]):
                share = fits[at] / expected[kinds[at]]
                slope += counts[kinds[at]] * share
                curvature += counts[kinds[at]] * share * share
            # Newton's step on 1 / slope, which is exact for an isoform that shares nothing.
            step = max(
                slope / curvature * (slope / effective_lengths[isoform] - 1) if curvature > 0 else -math.inf,
                -0.9 * rates[isoform],
            )
            rates[isoform] += step
            gained += abs(step * (slope - effective_lengths[isoform])) / 2
            for at in range(bounds[isoform], bounds[isoform + 1]):
                expected[kinds[at]] += step * fits[at]
        if gained < MIN_SWEEP_GAIN:
            break
    gain = 0.0
    for kind in range(len(counts)):
        if expected[kind] != before[kind]:
            gain += counts[kind] * math.log(expected[kind] / before[kind])
    return gain, sweeps
