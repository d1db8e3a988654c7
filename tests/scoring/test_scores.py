"""The terms of an exit's score, against counts of the drawn fragments and slow twins."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from drawn_samples import DEPTH, READ, K, Sample, columns_of
from support import make_task

from ooc.beam import scoring_graph
from ooc.beam.scoring_graph import ScoringGraph
from ooc.mapping.tables import PATH_PAIRS
from ooc.scoring.fragments import SCORE
from ooc.scoring.walks import index_scene, sampling_of
from ooc.thresholds.scoring import CHIMERA_DENSITY, MARGIN, MAX_TRUST

INSERT = 1200


def opened(new_job, sample):
    job = sample.job(new_job())
    task = make_task(job.places.run / "scores", job.budget)
    return job, ScoringGraph(task, index_scene(job), sampling_of(job.facts), len(sample.names))


def walk_of(graph, sample, path):
    starts = np.cumsum([0, *(sample.kmers[name] for name in path[:-1])])
    return graph.walk([(start, sample.edge[name]) for start, name in zip(starts, path, strict=True)])


def scores_of(graph, sample, path):
    """By the name of each exit."""
    ways = scoring_graph._score(graph._scene, walk_of(graph, sample, path), graph._fork)
    names = sample.spelt(graph._fork.exits[:ways, 0])
    return dict(zip(names, map(SCORE._make, graph._fork.scores[:ways].tolist()), strict=True))


def test_as_many_pairs_are_seen_and_expected_as_the_molecule_gives(new_job):
    sample = Sample("ArB CrD", {"A": 3000, "B": 3000, "r": 500}, INSERT)
    scores = scores_of(opened(new_job, sample)[1], sample, "Ar")
    # A pair counts if its first read starts before B and ends before the fork, and its second ends beyond that.
    sizes, fork = NormalDist(INSERT, INSERT // 10), 3500 + K
    expected = DEPTH / 2 / (READ - K) * sum(1 - sizes.cdf(fork - start) for start in range(fork - READ))
    assert scores["B"].long_expected == pytest.approx(expected, rel=0.03)
    assert scores["B"].long_pairs >= 0.95 * expected
    assert (scores["B"].support, scores["B"].long_deficit, scores["D"].support) == (MAX_TRUST, 0, 0)
    assert scores["D"].long_deficit > 3 * MARGIN


def test_reads_that_span_a_repeat_are_those_that_touch_both_flanks(new_job):
    sample = Sample("ArB CrD", {"r": 20})
    scores = scores_of(opened(new_job, sample)[1], sample, "Ar")
    assert scores["B"].sure_reads == pytest.approx(DEPTH * (READ - K - 21) / (READ - K), abs=1)
    assert scores["D"].sure_reads == 0 and scores["D"].short_deficit > MARGIN


@pytest.mark.parametrize("turns", [3, 4, 5])
def test_the_offset_of_a_walk_is_the_length_of_the_turns_that_it_has_too_many(new_job, turns):
    sample = Sample({"A" + "l".join("u" * 4) + "B": 100}, {"u": 80, "l": 20}, INSERT)
    score = scores_of(opened(new_job, sample)[1], sample, "A" + "l".join("u" * turns))["B"]
    assert score.offset == pytest.approx(100 * (turns - 4), abs=25)
    assert math.sqrt(score.variance) < 20


def test_the_cost_of_the_mates_equals_a_slow_twin(new_job):
    sample = Sample("AuvuB", {"u": 400, "v": 300}, INSERT)
    job, graph = opened(new_job, sample)
    pair, walk, cost = columns_of(job, PATH_PAIRS), walk_of(graph, sample, "AuvuB"), 0
    pair = pair._make(column[pair.left_path != pair.right_path] for column in pair)
    for left, right, gap, pairs in zip(pair.left_edge, pair.right_edge, pair.gap, pair.pairs, strict=True):
        left, right = (left, right) if left == sample.edge["A"] else (right ^ 1, left ^ 1)
        if left == sample.edge["A"]:
            places = [start - 2000 - K - gap for start, edge in walk[1:, :2] if edge == right]
            density = sum(math.exp(-((place / (INSERT // 10)) ** 2) / 2) for place in places)
            cost -= pairs * math.log(CHIMERA_DENSITY + density)
    assert graph.mates_penalty(walk) / 100 == pytest.approx(cost, rel=0.02)
    assert graph.mates_penalty(walk_of(graph, sample, "AuB")) > graph.mates_penalty(walk) + 100 * MAX_TRUST
