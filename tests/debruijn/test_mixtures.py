import numpy as np
import pytest

from ooc.debruijn.spectrum import shape_of


@pytest.mark.parametrize(
    ("peaks", "mixture"),
    [
        ({40: 100_000}, False),
        ({20: 50_000, 40: 100_000}, False),
        ({40: 100_000, 400: 3_000}, False),
        ({12: 40_000, 60: 100_000}, True),
        ({30: 100_000, 300: 20_000}, True),
    ],
)
def test_only_a_large_peak_far_from_the_main_one_is_a_mixture(peaks, mixture):
    rng = np.random.default_rng(0)
    counts = [rng.geometric(0.9, 300_000), *(rng.poisson(depth, kmers) for depth, kmers in peaks.items())]
    assert shape_of(*np.unique(np.concatenate(counts), return_counts=True)).mixture is mixture
