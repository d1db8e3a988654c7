"""Each cleaning rule on a small drawn graph. An edge is (k-mers, depth); a path is its edges' names."""

import itertools
import math

import numpy as np
import pyarrow as pa
import pytest
from support import make_task, random_bases, stacked

from ooc.dna.bases import reverse_complement
from ooc.engine.execute.steps import InTask
from ooc.engine.storage.tables import Table, write_table
from ooc.engine.system.budget import Budget
from ooc.graph import editing
from ooc.graph.clean import cleaning_round
from ooc.graph.dead_ends import merge_ends
from ooc.graph.partitions import first_graph
from ooc.graph.tables import LOG_UNITS, UNITIG_LINKS, UNITIGS

K = 31
FACTS = {"k": K, "depth": 30, "valley": 5, "unevenness": 0, "read_length": 100}
LONG = (1000, 30)
# Ids start past those of the largest graph that we mean to hold.
FIRST = 2 * 10**10


@pytest.fixture
def task(tmp_path):
    return make_task(tmp_path, Budget())


def rows_of(table):
    return [row for batch in table.batches() for row in batch.to_pylist()]


def tables_of(graph):
    return {name: Table.joined(getattr(part, name) for part in graph) for name in ("edges", "links")}


def links_of(graph):
    return sorted(
        (row["source"] - 2 * FIRST, row["target"] - 2 * FIRST, row["overlap"])
        for row in rows_of(tables_of(graph)["links"])
    )


def drawn(task, edges, paths, sequences=None):
    """A capital in a path is that edge reversed."""
    rows = [
        {
            "id": FIRST + id,
            "length": kmers + K,
            "coverage": depth,
            "kmers": kmers,
            "kmer_count": kmers * depth,
            "log_count": round(LOG_UNITS * kmers * (math.log(depth) - 0.5 / depth)),
            "start": 0,
        }
        | {"sequence": sequences[id] if sequences else ""}
        for id, (kmers, depth) in enumerate(edges.values())
    ]
    steps = [
        [2 * (FIRST + list(edges).index(name.lower())) + name.isupper() for name in path] for path in paths.split()
    ]
    links = {link for path in steps for a, b in itertools.pairwise(path) for link in ((a, b, K), (b ^ 1, a ^ 1, K))}
    unitigs = write_table(task, UNITIGS, [pa.RecordBatch.from_pylist(rows, UNITIGS.schema)])
    linked = write_table(task, UNITIG_LINKS, [np.array(sorted(links), np.int64).reshape(-1, 3)])
    return first_graph(InTask(task), unitigs, linked), unitigs


def cleaned(task, edges, paths, **settings):
    """The rule that removed each edge in one round, and the (k-mers, depth) of what is left."""
    graph, _ = drawn(task, edges, paths)
    plan = cleaning_round(FACTS, settings)
    after, removed, counts = editing.remove(InTask(task), "round", graph, plan, 1)
    left = sorted((row["kmers"], round(row["kmer_count"] / row["kmers"])) for row in rows_of(tables_of(after)["edges"]))
    return {
        list(edges)[row["edge"] - FIRST]: list(counts)[row["rule"]] for row in (rows_of(removed) if removed else ())
    }, left


@pytest.mark.parametrize("paths", ["ab at", "ab tb", "aB aT"])
def test_a_tip_goes_and_its_neighbours_merge(task, paths):
    assert cleaned(task, {"a": LONG, "b": LONG, "t": (20, 3)}, paths) == ({"t": "tip"}, [(2000, 30)])


def test_a_long_deep_dead_end_is_no_tip(task):
    assert cleaned(task, {"a": LONG, "b": LONG, "t": (90, 20)}, "ab at")[0] == {}


def test_of_two_tips_at_the_end_of_a_line_the_deeper_stays(task):
    assert cleaned(task, {"a": LONG, "s": (20, 4), "t": (20, 2)}, "as at") == ({"t": "tip"}, [(1020, 29)])


def test_only_a_short_thin_singleton_goes(task):
    assert cleaned(task, {"s": (10, 2), "d": (10, 30), "l": (900, 2)}, "")[0] == {"s": "singleton"}


def test_a_weak_link_between_two_lines_goes(task):
    edges = {"a": LONG, "b": LONG, "c": LONG, "d": LONG, "w": (31, 3)}
    assert cleaned(task, edges, "ab cd awd") == ({"w": "weak_link"}, [(2000, 30)] * 2)


def test_a_thin_stretch_with_no_rival_stays(task):
    edges = {"a": LONG, "b": LONG, "r": (50, 60), "w": (31, 2), "c": LONG}
    assert cleaned(task, edges, "awr br rc")[0] == {}


def test_an_error_bubble_goes_over_a_deep_backbone_of_several_edges(task):
    edges = {"a": (900, 5000), "x": (12, 4900), "y": (20, 4900), "b": (900, 5000), "e": (32, 1150), "t": (9, 30)}
    assert cleaned(task, edges, "axyb aeb xt") == ({"e": "bubble", "t": "tip"}, [(1832, 4998)])


def test_a_thin_arm_of_a_deep_repeat_stays_where_another_copy_leads_into_it(task):
    edges = {"a": (60, 900), "x": (40, 840), "y": (20, 30), "z": (20, 60), "b": (60, 900), "u": (50_000, 30)}
    assert cleaned(task, edges | {"v": (40_000, 30)}, "uaxbu ayzb vz")[0] == {}


def test_two_alleles_become_one_with_the_depth_of_both(task):
    edges = {"a": (50, 30), "x": (32, 17), "y": (32, 13), "b": (50, 30)}
    assert cleaned(task, edges, "axb ayb") == ({"y": "allele"}, [(132, 30)])


def test_the_variants_of_two_copies_stay_apart(task):
    edges = {"a": (500, 60), "x": (32, 31), "y": (32, 29), "b": (500, 60), "u": (50_000, 30)}
    assert cleaned(task, edges, "uaxbu ayb")[0] == {}


@pytest.mark.parametrize(("weaker", "removed"), [(21, {}), (14, {"y": "allele"})])
def test_between_deep_flanks_only_an_arm_that_is_thin_itself_is_an_allele(task, weaker, removed):
    edges = {"a": (500, 60), "x": (32, 23), "y": (32, weaker), "b": (500, 60), "u": (50_000, 30)}
    assert cleaned(task, edges, "uaxbu ayb")[0] == removed


def test_of_two_arms_far_too_deep_for_single_copies_the_majority_stays(task):
    edges = {"a": (500, 3000), "x": (32, 2000), "y": (32, 1000), "b": (500, 3000), "u": (50_000, 30)}
    assert cleaned(task, edges, "uaxbu ayb")[0] == {"y": "minor_variant"}


def row_of_bubbles(stem_depth=60, arm_depths=(31, 29)):
    """Twelve bubbles in a row: the edges, the paths, the first stem and the lesser arms."""
    names = iter(map(chr, range(0x4E00, 0x4F00)))
    stems, arms = [next(names) for _ in range(13)], [(next(names), next(names)) for _ in range(12)]
    edges = dict.fromkeys(stems, (20, stem_depth))
    edges |= {arm: (32, depth) for both in arms for arm, depth in zip(both, arm_depths, strict=True)}
    paths = " ".join(stems[at] + arm + stems[at + 1] for at, both in enumerate(arms) for arm in both)
    return edges, paths, stems[0], [lesser for _, lesser in arms]


def test_a_genome_made_of_bubbles_is_a_diploid_at_twice_the_depth(task):
    edges, paths, _, lesser = row_of_bubbles()
    assert cleaned(task, edges, paths) == (dict.fromkeys(lesser, "allele"), [(644, 60)])


def test_the_bubbles_of_a_duplication_do_not_make_a_haploid_a_diploid(task):
    edges, paths, first, _ = row_of_bubbles()
    assert cleaned(task, edges | {"u": (4000, 30)}, f"{paths} u{first}")[0] == {}


@pytest.mark.parametrize(("settings", "merges"), [({}, True), ({"ploidy": 1}, False), ({"meta": True}, False)])
def test_the_options_only_say_what_even_arms_are_likeliest_to_be(task, settings, merges):
    edges, paths, *_ = row_of_bubbles()
    assert bool(cleaned(task, edges, paths, **settings)[0]) == merges


def test_the_variant_of_a_thin_molecule_stays_where_that_leads_into_a_deep_one(task):
    edges = {"a": (9000, 300), "x": (32, 270), "y": (32, 30), "b": (9000, 300), "m": (20_000, 30)}
    assert cleaned(task, edges, "axb ayb")[0] == {"y": "bubble"}
    assert cleaned(task, edges | {"c": (900, 270)}, "caxb ayb ma")[0] == {}


def test_a_deep_stub_loses_to_a_thin_way_that_goes_on(task):
    assert cleaned(task, {"a": (900, 300), "s": (12, 280), "b": (900, 20)}, "as ab")[0] == {"s": "tip"}


def copies_of(task, edges, paths):
    """By the number of each edge's k-mers."""
    numbered = editing.number(InTask(task), drawn(task, edges, paths)[0], cleaning_round(FACTS, {}))
    return dict(stacked(numbered.copies.rows("kmers", "copies"), 2).tolist())


def test_conservation_gives_a_short_edge_the_copies_that_its_depth_leaves_open(task):
    flanks = {name: (5000 + at, 30) for at, name in enumerate("abcd")}
    assert copies_of(task, flanks | {"r": (5, 42)}, "arb crd")[5] == 2
    assert copies_of(task, flanks | {"r": (5, 42)}, "arb cd")[5] == 1


def test_an_edge_of_many_copies_has_as_many_as_its_depth_says(task):
    edges = {"a": (20_000, 30), "u": (900, 360), "l": (30, 330), "b": (20_001, 30)}
    assert copies_of(task, edges, "aulub") == {20_000: 1, 900: 12, 30: 11, 20_001: 1}


def test_a_plasmid_at_twice_the_depth_that_shares_an_element_has_one_copy_of_its_own(task):
    edges = {"a": (90_000, 30), "b": (90_001, 30), "r": (900, 150), "p": (20_000, 60), "q": (20_001, 60)}
    found = copies_of(task, edges, "arb prqrp")
    assert [found[kmers] for kmers in (90_000, 20_000, 20_001)] == [1, 1, 1]


def test_a_ring_becomes_one_edge_that_leads_to_itself(task):
    graph, _ = drawn(task, {"a": LONG, "b": LONG, "t": (20, 3)}, "aba at")
    after = editing.remove(InTask(task), "round", graph, cleaning_round(FACTS, {}), 1)[0]
    assert [row["kmers"] for row in rows_of(tables_of(after)["edges"])] == [2000]
    assert links_of(after) == [(0, 0, K), (1, 1, K)]


def ends_merged(task, sequences, paths=""):
    edges = {name: (len(sequence) - K, 30) for name, sequence in zip("abcd", sequences, strict=False)}
    graph, unitigs = drawn(task, edges, paths, sequences)
    after, _ = merge_ends(InTask(task), "ends", graph, unitigs, K, 15)
    return sorted(row["length"] for row in rows_of(tables_of(after)["edges"]))


def test_ends_that_overlap_by_less_than_k_merge_unless_a_third_does_too(task):
    rng = np.random.default_rng(0)
    left, shared, right, third = (random_bases(rng, length) for length in (200, 20, 300, 400))
    assert ends_merged(task, [left + shared, reverse_complement(shared + right)]) == [520]
    assert ends_merged(task, [left + shared, shared + right, shared + third]) == [220, 320, 420]
    assert ends_merged(task, [left + "AC" * 10, "AC" * 10 + right]) == [220, 320]


def test_a_palindrome_is_passed_by(task):
    rng = np.random.default_rng(1)
    left, half, right = (random_bases(rng, length) for length in (200, 16, 300))
    palindrome = half + reverse_complement(half)
    sequences = [left + palindrome[:-1], palindrome, palindrome[1:] + right]
    graph, unitigs = drawn(task, dict(zip("apb", [(200, 30), (1, 60), (300, 30)], strict=True)), "apb aPb", sequences)
    after, _ = merge_ends(InTask(task), "ends", graph, unitigs, K, 15)
    assert links_of(after) == [(0, 1, K - 1), (0, 4, K - 1), (5, 1, K - 1), (5, 4, K - 1)]
