"""Cleaning rules and reductions, each on a drawn graph."""

import pytest
from rna_support import K, drawn_graph

from ooc.engine.execute.steps import InTask
from ooc.engine.sql.ranges import Queries
from ooc.graph import editing
from ooc.graph.partitions import first_graph
from ooc.rna import clean, reduce
from ooc.thresholds import bound, rna

BUBBLE = "ab ac bd cd"


def removed(folder, edges, links):
    graph = drawn_graph(folder, edges, links)
    plan = editing.Round(clean.RULES + clean.BUBBLE_RULES, clean.rule_values(K), has_backbones=True)
    steps = InTask(graph.task)
    _, gone, counts = editing.remove(steps, "round", first_graph(steps, graph.edges, graph.links), plan, 1)
    rows = (row for batch in (gone.batches() if gone else ()) for row in batch.to_pylist())
    return {graph.names[row["edge"]]: list(counts)[row["rule"]] for row in rows}


@pytest.mark.parametrize(
    ("edges", "links", "expected"),
    [
        pytest.param({"a": (300, 9000), "b": (300, 9000), "c": (20, 30)}, "ab ac", {"c": "tip"}, id="deep-error-tip"),
        pytest.param({"a": (300, 60), "b": (300, 30), "c": (20, 30)}, "ab ac", {}, id="short-last-exon"),
        pytest.param({"a": (300, 900), "b": (300, 900), "c": (200, 3)}, "ab ac", {}, id="thin-last-exon"),
        pytest.param(
            {"a": (9, 4), "b": (26, 3), "c": (26, 1), "d": (200, 4), "e": (300, 4)},
            f"ea {BUBBLE}",
            {"c": "bubble"},
            id="thin-error",
        ),
        pytest.param({"a": (300, 50), "b": (150, 45), "c": (25, 4), "d": (300, 50)}, BUBBLE, {}, id="skipped-exon"),
        pytest.param(
            {"a": (300, 50), "b": (26, 30), "c": (26, 20), "d": (300, 50)}, BUBBLE, {"c": "allele"}, id="allele"
        ),
        pytest.param(
            {"a": (300, 900), "b": (90, 900), "c": (40, 5), "d": (300, 900)}, BUBBLE, {"c": "weak_link"}, id="chimera"
        ),
        pytest.param(
            {"a": (300, 900), "b": (300, 900), "c": (9, 2), "d": (300, 2)}, "ab ac cd", {"c": "stray"}, id="stray"
        ),
    ],
)
def test_errors_are_judged_against_their_neighbours(tmp_path, edges, links, expected):
    assert removed(tmp_path, edges, links) == expected


def reduced(folder, depths, links):
    """The paths that are left, and the rule of each join."""
    graph = drawn_graph(folder, {name: (100, depth) for name, depth in depths.items()}, links)
    sql = Queries(InTask(graph.task), bound(rna) | {"k": K, "round": 1})
    arcs, rules, counts = reduce.first_arcs(sql, graph.edges, graph.links), [], True
    while counts:
        sql.values["next_id"] = len(depths) + len(rules)
        arcs, rows, counts = reduce.reduce_once(sql, arcs)
        rules += [rule for batch in rows.batches() for rule in batch["rule"].to_pylist()]
    paths = [path for batch in arcs.batches() for path in batch["path"].to_pylist()]
    return {"".join(graph.names[edge >> 1] for edge in path)[:: 1 - 2 * (path[0] & 1)] for path in paths}, set(rules)


@pytest.mark.parametrize(
    ("depths", "links", "paths", "rules"),
    [
        pytest.param({"a": 9, "b": 9}, "ab", {"ab"}, {"i_node"}, id="I"),
        pytest.param({"a": 9, "b": 5, "c": 4}, "ab ac", {"ab", "ac"}, {"y_to_v"}, id="Y-to-V"),
        pytest.param({"a": 9, "b": 9, "c": 9}, "ab bb bc ac", {"abc"}, {"loop"}, id="loop"),
        pytest.param(
            {"a": 90, "b": 9, "r": 99, "c": 85, "d": 10},
            "ar br rc rd",
            {"arc", "brd"},
            {"y_to_v", "coverage"},
            id="coverage",
        ),
        pytest.param(dict.fromkeys("abcd", 9), "ac ad bc bd", set("abcd"), set(), id="like-depths"),
    ],
)
def test_reductions(tmp_path, depths, links, paths, rules):
    assert reduced(tmp_path, depths, links) == (paths, rules)
