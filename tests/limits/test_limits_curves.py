import math

import numpy as np
import pytest

from ooc.limits.curves import Statistics, needed_depth, shortest_read
from ooc.limits.names import ALGORITHMS
from ooc.limits.verdict import judge

GENOME = 1_000_000
# Repeats of 3,000 and 2,000 bases that interleave, and a triple repeat of 1,000.
LENGTHS = np.array([[1000, 3, 0, 1], [2000, 1, 0, 0], [3000, 1, 0, 0]])
STATISTICS = Statistics(GENOME, 1, 12, 2001, 1000, 0, 12, LENGTHS, np.array([[2000, 3000, 1]]))


def test_the_coverage_bound_solves_the_lander_waterman_equation():
    depth = needed_depth(STATISTICS, "lander_waterman", 500)
    assert depth == pytest.approx(math.log(depth * GENOME / 500 / 0.05), abs=0.011)


def test_one_repeat_sets_the_depth_near_an_asymptote():
    assert needed_depth(STATISTICS, "bridging_bound", 2011) == pytest.approx(2011 * math.log(10) / 20, abs=0.011)
    assert needed_depth(STATISTICS, "multi_bridging", 2011) == pytest.approx(2011 * math.log(20) / 20, abs=0.011)
    assert needed_depth(STATISTICS, "greedy", 3011) == pytest.approx(3011 * math.log(20) / 20, abs=0.011)


@pytest.mark.parametrize("curve", ["bridging_bound", *ALGORITHMS])
def test_each_curve_starts_just_past_its_repeat(curve):
    last_infeasible = 3001 if curve == "greedy" else 2001
    assert needed_depth(STATISTICS, curve, last_infeasible) is None
    assert needed_depth(STATISTICS, curve, last_infeasible + 1) > 1000


@pytest.mark.parametrize("read_length", [2050, 2500, 3500, 10_000])
def test_better_use_of_reads_needs_less_depth(read_length):
    curves = ("lander_waterman", "multi_bridging", "simple_bridging", "de_bruijn")
    depths = [needed_depth(STATISTICS, curve, read_length) for curve in curves]
    assert depths == sorted(depths)
    assert needed_depth(STATISTICS, "bridging_bound", read_length) < depths[1]


def test_the_shortest_read_is_where_the_curve_meets_the_depth():
    length = shortest_read(STATISTICS, "multi_bridging", 20)
    assert (
        needed_depth(STATISTICS, "multi_bridging", length)
        <= 20
        < needed_depth(STATISTICS, "multi_bridging", length - 1)
    )


@pytest.mark.parametrize(
    ("read_length", "depth", "outcome", "words"),
    [
        (150, 1000, "infeasible", "longer than 2,001 bases"),
        (2011, 100, "infeasible", "to bridge the repeats"),
        (2011, 250, "uncertain", "may not be enough"),
        (5000, 5, "infeasible", "to cover every base"),
        (2500, 30, "feasible", "with SimpleBridging or MultiBridging"),
        (2500, None, "feasible", "MultiBridging needs"),
        (None, 30, "feasible", "Greedy needs 3,"),
        (None, 1, "infeasible", "too low"),
    ],
)
def test_verdicts(read_length, depth, outcome, words):
    verdict = judge(STATISTICS, read_length, depth)
    assert verdict["outcome"] == outcome
    assert words in verdict["text"]
