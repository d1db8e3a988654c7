"""The search for isoforms on drawn components, and its kernels against slow twins."""

import re

import numpy as np
import pytest
from rna_support import K, drawn_component
from support import random_bases

from ooc.dna.bases import CODES, reverse_complement
from ooc.rna import strands
from ooc.rna.abundance import fit_rates
from ooc.rna.component import VIEW
from ooc.rna.mixture import Mixture
from ooc.rna.routes import Route
from ooc.rna.search import Search
from ooc.rna.tandems import open_arrays, pieces_of
from ooc.thresholds.rna import TAIL_REACH

TWO_SKIPS = {"a": 400, "b": 150, "c": 25, "d": 700, "e": 180, "f": 25, "g": 400}, "ab ac bd cd de df eg fg"
SHARED = {"a": 600, "b": 600, "r": 40, "c": 600, "d": 600}, "ar br rc rd"
# The edges of a `looped` graph.
A, R, L, B = range(0, 8, 2)


def chosen(spans, links, depths, reduced=()):
    """(path, head, tail) of each isoform, on the strand that was drawn."""
    graph, names = drawn_component(np.random.default_rng(5), spans, links, depths), list(spans)
    routes = (isoform.route for isoform in Search(graph).run([*map(np.array, reduced)]))
    routes = (route.turned() if route.path[0] & 1 else route for route in routes)
    return sorted(("".join(names[edge >> 1] for edge in route.path), route.head, route.tail) for route in routes)


@pytest.mark.parametrize(
    ("graph", "depths"),
    [
        pytest.param(TWO_SKIPS, {"abdfg": 100, "acdeg": 20}, id="depth-pairs-far-exons"),
        pytest.param(TWO_SKIPS, {"abdeg": 100, "acdeg": 30, "abdfg": 60}, id="one-skip-each"),
        pytest.param(SHARED, {"ard": 40, "brc": 40}, id="pairs-cross-a-domain"),
        pytest.param(SHARED, {"ard": 30, "br": 12, "arc": 200}, id="no-read-no-path"),
    ],
)
def test_only_the_drawn_paths_are_chosen(graph, depths):
    found = chosen(*graph, {(path, 0, 0): depth for path, depth in depths.items()})
    assert [path for path, _, _ in found] == sorted(depths)


def test_two_genes_that_overlap_in_one_edge_are_parted():
    (_, _, tail), (_, head, _) = chosen({"a": 2500}, "", {("a", 0, 1300): 30, ("a", 1170, 0): 120})
    assert abs(tail - 1300) < 64
    assert abs(head - 1170) < 64


def looped(repeat, loop):
    return {"a": 600, "r": repeat, "l": loop, "b": 600}, "ar rl lr rb"


@pytest.mark.parametrize(
    ("graph", "rounds", "depth", "is_whole"),
    [
        pytest.param(looped(6, 6), 3, 40, True, id="a-read-spans-it"),
        pytest.param(looped(135, 25), 1, 200, True, id="depth-shows-two-copies"),
        pytest.param(looped(375, 25), 2, 200, False, id="depth-shows-more"),
        pytest.param(looped(155, 25), 4, 15, False, id="thin"),
        pytest.param(looped(10, 20), 12, 60, False, id="short-unit"),
    ],
)
def test_a_transcript_ends_at_a_tandem_array_unless_its_copies_are_known(graph, rounds, depth, is_whole):
    truth = "a" + "rl" * rounds + "rb"
    found = [path for path, _, _ in chosen(*graph, {(truth, 0, 0): depth}, reduced=[(A, R, L, R, B)])]
    assert all(path in truth for path in found) and (truth in found) == is_whole
    assert {*"".join(found)} == {*truth}


def test_a_shortcut_beside_its_loop_is_cut():
    graph = drawn_component(np.random.default_rng(1), *looped(375, 25), {("arlrb", 0, 0): 15})
    shortcut, loop = Route((A, R, B)), Route((R, L, R), 360, 360)
    arrays = open_arrays(graph, {Mixture(graph).isoform(route): 0.1 for route in (shortcut, loop)})
    assert pieces_of(graph, shortcut, arrays) == [Route((A, R)), Route((R, B))]


@pytest.mark.parametrize(("depth", "pieces"), [(6, 2), (200, 1)])
def test_a_few_reads_that_span_a_shorter_array_do_not_fix_its_length(depth, pieces):
    depths = {("a" + "rl" * 15 + "rb", 0, 0): 200, ("arlrlrb", 0, 0): depth}
    graph, route = drawn_component(np.random.default_rng(1), *looped(4, 4), depths), Route((A, R, L, R, L, R, B))
    assert len(pieces_of(graph, route, open_arrays(graph, {Mixture(graph).isoform(route): 1.0}))) == pieces


def test_fits_are_the_fragments_whose_paths_lie_on_the_route():
    graph = drawn_component(np.random.default_rng(1), *SHARED, {(path, 0, 0): 60 for path in ("arc", "ard", "brd")})
    path = (0, 4, 6)
    parts = {path[low:high] for low in range(3) for high in range(low + 1, 4)}
    expected = {
        view[VIEW.kind]
        for view in graph.views
        if {
            tuple(graph.steps[view[VIEW.first] : view[VIEW.middle]]),
            tuple(graph.steps[view[VIEW.middle] : view[VIEW.end]]),
        }
        <= parts
    }
    assert 0 < len(expected) < len(graph.counts)
    assert set(Mixture(graph).isoform(Route(path)).kinds) == expected


def test_rates_match_expectation_maximisation():
    rng = np.random.default_rng(2)
    fits, effective_lengths = rng.random((4, 60)) * (rng.random((4, 60)) < 0.5), rng.uniform(10, 20, 4)
    counts, strays = rng.poisson(np.array([50, 5, 20, 0]) @ fits + 0.1).astype(float), np.full(60, 0.1)
    slow = np.ones(4)
    for _ in range(3000):
        slow *= fits @ (counts / (strays + slow @ fits)) / effective_lengths
    rates = np.zeros(4)
    gain, _ = fit_rates(
        counts, strays, np.arange(5) * 60, np.tile(np.arange(60), 4), fits.ravel(), effective_lengths, rates, strays + 0
    )
    assert rates == pytest.approx(slow, rel=0.02, abs=0.1)
    assert gain == pytest.approx(counts @ np.log(1 + rates @ fits / strays))


def test_tails_and_frames_match_a_regular_expression():
    def frame(bases):
        return max((len(run) // 3 for run in re.findall("(?=(ATG(?:(?!TAA|TAG|TGA)...)*))", bases)), default=0)

    rng = np.random.default_rng(3)
    coding = "ATG" + "".join(rng.choice(["GCT", "TTA", "AAG", "CTA", "GAC"], 150))
    texts = [random_bases(rng, 30 * K) + end for end in ("", coding, "A" * 12, coding + "A" * 12)]
    texts += [reverse_complement(text) for text in texts]
    rows = np.zeros((2 * len(texts), len(strands.EDGE_SENSE)), np.int64)
    strands._find_senses(
        CODES[np.frombuffer("".join(texts).encode(), np.uint8)], np.cumsum([0, *map(len, texts)]), rows
    )
    tails, frames = (rows[at::2, strands.EDGE_SENSE.sense :] for at in range(2))
    for text, (tail, *near_tail), (side, low, high) in zip(texts, tails, frames, strict=True):
        forward, backward = frame(text), frame(reverse_complement(text))
        clear = max(forward, backward) >= max(100, 3 * min(forward, backward) // 2)
        assert tail == text.endswith("A" * 10) - text.startswith("T" * 10)
        assert near_tail == ([len(text) - TAIL_REACH, len(text)] if tail > 0 else [0, TAIL_REACH])
        assert side == clear * np.sign(forward - backward)
        if side:
            stretch = text[low:high] if side > 0 else reverse_complement(text[low:high])
            assert 3 * frame(stretch) == len(stretch) == 3 * max(forward, backward)
    assert set(frames[:, 0]) == set(tails[:, 0]) == {-1, 0, 1}


@pytest.mark.parametrize(
    ("given", "seen", "expected"),
    [
        (None, {"one_sided": 2}, ("no", "reads lie on both strands")),
        (None, {"sense_tails": 9, "antisense_frames": 40}, ("fr", "from poly-A tails")),
        (None, {"sense_tails": 1, "antisense_frames": 40}, ("rf", "from reading frames")),
        (None, {"sense_frames": 3, "antisense_frames": 2}, ("rf", "assumed")),
        ("fr", {"antisense_frames": 40}, ("fr", "as given")),
    ],
)
def test_the_strand_comes_from_the_best_evidence(given, seen, expected):
    nothing = dict.fromkeys(["sense_tails", "antisense_tails", "sense_frames", "antisense_frames"], 0)
    assert tuple(strands.decide(given, {"bins": 50, "one_sided": 48} | nothing | seen).values()) == expected
