"""A sieve passes all that it was made of, and little else."""

import numpy as np

from ooc.engine.sort.sieve import passes, read_sieve, write_sieve


def test_a_sieve_passes_its_own_hashes_and_few_others(task):
    own, others = np.random.default_rng(0).integers(0, (1 << 63) - 1, (2, 2000))
    sieve = read_sieve(write_sieve(task, np.split(own, 4), len(own)))
    assert passes(sieve, own).all() and passes(sieve, others).mean() < 0.04
