from collections import defaultdict

import numpy as np
import pytest
from limits_support import planted, run_limits, stored

from ooc.dna.bases import CODES
from ooc.limits.names import ALGORITHMS
from ooc.limits.trials import kmers, stage
from ooc.limits.trials.bridging import _joins, assemble_by_graph
from ooc.limits.trials.greedy import assemble_greedily
from ooc.limits.trials.simulation import Reads, close_circles


def circles_of(bases, read_length):
    return close_circles(CODES[np.frombuffer(f"N{bases}N".encode(), np.uint8)], np.array([1]), read_length, 1)


def every_read(circles, seed=0):
    return Reads(circles.text, np.random.default_rng(seed).permutation(circles.sizes[0]), circles.read_length)


def successes(algorithm, layout, **lengths):
    """Of six genomes of one layout, from every read of 60 bases."""
    exact = 0
    for seed in range(6):
        circles = circles_of(planted(seed, layout, 80, **lengths), 60)
        reads = every_read(circles, seed)
        exact += circles.are(
            assemble_greedily(reads) if algorithm == "greedy" else assemble_by_graph(reads, 15, algorithm)
        )
    return exact


@pytest.mark.parametrize(
    ("layout", "lengths", "able"),
    [
        ("", {}, set(ALGORITHMS)),
        ("AA", {"A": 100}, {"de_bruijn", "simple_bridging", "multi_bridging"}),
        ("ABAB", {"A": 100, "B": 58}, {"simple_bridging", "multi_bridging"}),
        ("ABAB", {"A": 100, "B": 59}, set()),
        ("AAAA", {"A": 58}, {"greedy", "multi_bridging"}),
        ("AAAA", {"A": 59}, set()),
    ],
)
def test_each_algorithm_solves_its_own_kind_of_repeat(layout, lengths, able):
    assert {algorithm for algorithm in ALGORITHMS if successes(algorithm, layout, **lengths) == 6} == able


def test_multi_bridging_counts_the_units_of_a_tandem_array():
    circles = circles_of(planted(1, "", 80) + "ACGGTCA" * 6 + "T" * 20 + planted(2, "", 80), 60)
    assert circles.are(assemble_by_graph(every_read(circles), 4, "multi_bridging"))


def test_a_gap_in_the_reads_fails():
    circles = circles_of(planted(1, ""), 60)
    reads = Reads(circles.text, np.arange(circles.sizes[0] - 70), 60)
    assert not circles.are(assemble_greedily(reads))
    assert not circles.are(assemble_by_graph(reads, 15, "multi_bridging"))


def test_only_the_same_circle_is_exact():
    circles = circles_of(planted(1, ""), 60)
    circle = circles.text[: circles.sizes[0]]
    assert circles.are([np.roll(circle, 77)])
    for wrong in ([], [circle[1:]], [circle[::-1].copy()], [circle, circle]):
        assert not circles.are(wrong)


@pytest.mark.parametrize(
    ("support", "joins"),
    [
        ([[0, 2], [0, 0]], [(0, 1), (1, 0)]),
        ([[0, 0], [0, 0]], []),
        ([[1, 0, 0], [0, 0, 0], [0, 0, 0]], []),
        ([[3, 1], [0, 2]], [(0, 0), (0, 1), (1, 1)]),
        ([[3, 1, 0], [0, 0, 0]], []),
    ],
)
def test_joins_follow_the_bridging_reads(support, joins):
    assert _joins(np.array(support)) == joins


@pytest.mark.parametrize("slots", [1 << 9, 1 << 22])
def test_unitigs_equal_those_of_a_graph_of_all_kmers(monkeypatch, slots):
    monkeypatch.setattr(kmers, "MAX_SLOTS", slots)
    k, circles = 6, circles_of(planted(3, "ABAB", 150, A=70, B=20), 60)
    reads = circles.sample(25, np.random.default_rng(0))
    befores, afters = defaultdict(set), defaultdict(set)
    for start in reads.starts:
        read = bytes(reads.text[start : start + 60])
        for at in range(60 - k):
            afters[read[at : at + k]].add(read[at + k])
            befores[read[at + 1 : at + k + 1]].add(read[at])
    forks = {kmer for kmer in afters if len(afters[kmer]) > 1 or len(befores[kmer]) > 1}
    expected = []
    for walk in (fork + bytes([after]) for fork in forks for after in afters[fork]):
        while walk[-k:] not in forks:
            walk += bytes(afters[walk[-k:]])
        expected.append(walk[k:])
    graph = kmers.condensed_graph(reads, k)
    assert graph.forks == len(forks)
    assert sorted(bytes(spelt) for _, _, spelt in graph.unitigs.values()) == sorted(expected)


def test_each_algorithm_keeps_to_its_curve(tmp_path):
    genome = planted(6, "ABCACBC", A=200, B=150, C=110)
    facts = run_limits(tmp_path, [genome], stop_after="trials", forward_only=True, trials=100, read_length=220)
    for algorithm in ALGORITHMS:
        outcome = facts["trials"][algorithm]
        assert (outcome["feasible"], outcome["trials"]) == (True, 100)
        assert outcome["exact"] >= 90
        assert outcome["exact"] == sum(row[-1] for row in stored(tmp_path, "trials") if row[0] == algorithm)


def test_trials_take_both_strands_records_and_ns(tmp_path):
    genome = planted(7, "AaBB", A=80, B=60)
    records = [genome[:900], genome[900:] + "N" * 200 + genome[:40], "ACGT"]
    outcomes = run_limits(tmp_path, records, stop_after="trials", trials=5, depth=80)["trials"].values()
    assert [(each["feasible"], each["exact"]) for each in outcomes] == [(True, 5)] * 4


def test_trials_too_large_for_memory_say_so(tmp_path, monkeypatch):
    monkeypatch.setattr(kmers, "MAX_FORKS", 1)
    monkeypatch.setattr(stage, "MAX_TRIAL_READS", 400)
    trials = run_limits(tmp_path, [planted(8, "ABAB", A=90, B=80)], stop_after="trials", trials=1)["trials"]
    assert "400 reads" in trials["de_bruijn"]["not_run"]
    assert "forks" in trials["multi_bridging"]["not_run"]
    assert [row[0] for row in stored(tmp_path, "trials")] == ["greedy"]
