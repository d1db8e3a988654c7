"""The kernels that score a step, against slow twins, on clouds made by hand."""

import math

import numpy as np
import pytest
from ooc.beam.clouds import LONG_INSERT, Clouds

from ooc.beam import scoring
from ooc.engine.storage.packed import write_lists, write_packed
from ooc.engine.storage.paged import open_paged
from ooc.thresholds.beam import CHIMERA_DENSITY

K, MEAN, SD, READ, RATE = 21, 1000, 100, 50, 0.2
KINDS = np.array([[RATE, MEAN, SD, MEAN - 4 * SD, MEAN + 4 * SD, READ, LONG_INSERT]], float)
# Edges 0, 2, 4, 2 and 6, of which 2 is a repeat. Edge 8 is not on the trail.
TRAIL = np.array([[0, 0, 700, 1], [679, 2, 200, 0], [858, 4, 100, 1], [937, 2, 200, 0], [1116, 6, 400, 0]])


def cloud_of(task, pairs):
    """From (left edge, start on it, end on the last edge). Each edge is a path of its own."""
    fragments = np.array([[6, 0, edge, 1, start, 6, 0, end] for edge, start, end in pairs], np.int64).reshape(-1, 8)
    lists = write_lists(task, [fragments], 10, 7)
    files = (lists.starts, lists.values, write_packed(task, [np.arange(10)]))
    return Clouds(*(open_paged(task, file, 4) for file in files))


def sizes_of(edge, start, end):
    sizes = (TRAIL[-1, 0] + end - origin - start for origin, each, _, _ in TRAIL if each == edge)
    return [size for size in sizes if abs(size - MEAN) <= 4 * SD]


def sampled(rng):
    """Pairs as the trail's own copy gives them."""
    starts = rng.integers(0, 1116, rng.poisson(RATE * 1116))
    for start, end in zip(starts, starts + rng.normal(MEAN, SD, len(starts)).astype(int) - 1116, strict=True):
        if K < end < 400 - K + READ:
            origin, edge, _, _ = TRAIL[np.searchsorted(TRAIL[:, 0], start, "right") - 1]
            yield edge, start - origin, end


def scores_of(task, pairs):
    scores = np.empty(5)
    scoring.score_step(cloud_of(task, pairs), KINDS, K, 1.0, TRAIL, np.empty((3, scoring.BINS)), scores)
    return scores


def test_pairs_and_their_likelihood_equal_a_slow_twin(task):
    rng = np.random.default_rng(0)
    pairs = [(2 * rng.integers(5) % 10, rng.integers(150), rng.integers(400)) for _ in range(300)]
    pairs = [pair for pair in pairs if pair[0] != 6]
    densities = [sum(math.exp(-(((size - MEAN) / SD) ** 2) / 2) for size in sizes_of(*pair)) for pair in pairs]
    expected = -sum(math.log(CHIMERA_DENSITY + density) for density in densities)
    assert scoring.mates_penalty(cloud_of(task, pairs), KINDS, TRAIL) == pytest.approx(expected)
    assert scores_of(task, pairs)[scoring.SCORE.long_pairs] == sum(map(bool, densities)) > 20


def test_as_many_pairs_are_expected_as_sampling_gives(task):
    rng = np.random.default_rng(1)
    mean = np.mean([len(list(sampled(rng))) for _ in range(200)])
    assert scores_of(task, [(8, 0, 0)])[scoring.SCORE.long_expected] == pytest.approx(mean, rel=0.04)


def test_a_gap_among_left_reads_costs_what_should_have_lain_in_it(task):
    pairs = list(sampled(np.random.default_rng(2)))
    kept = [pair for pair in pairs if not 250 <= pair[1] < 400]
    assert scores_of(task, pairs)[scoring.SCORE.long_penalty] < 2
    # Pairs from other copies, however many, do not make up for it.
    assert 0.5 * RATE * 150 < scores_of(task, 10 * kept)[scoring.SCORE.long_penalty] < RATE * 180
