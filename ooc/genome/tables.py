"""The tables of repeat resolution and scaffolding. Edges in them are oriented: 2 * id + strand."""

import pyarrow as pa

from ooc.engine.sort.rows import Layout, row_layout
from ooc.engine.storage.tables import TableSpec, integers
from ooc.graph.tables import SEQUENCE_COLUMNS

# Why a walk or a contig stops. `sql/macros.sql` has the same numbers.
REACHED, NO_COVERAGE, IN_REPEAT, TIE, TANGLE, CIRCLE, CONFLICT, UNPLACED, TERMINUS = range(9)
# What lies between the two anchors of a join: a walk, a gap that was filled in one of three ways, nothing known, or
# between two leftovers, a link.
BY_WALK, BY_READS, BY_GRAPH, BY_LONG_READS, OPEN, BY_BACKBONE = range(6)
FILL_METHODS = {BY_READS: "reads", BY_GRAPH: "graph", BY_LONG_READS: "long_reads"}
# In the layout, edges with copies left over are chained as anchors are. Some of them are spelt elsewhere too.
TRUE_ANCHOR, UNSPELT_LEFTOVER, SPELT_LEFTOVER = range(3)
ANCHOR_ROW = row_layout("id", "length", "kind")
# Confidences are log odds in COST_UNITS. The target starts `distance` bases after the source ends. A join stands in
# both directions, and its steps are stored under the source of the one that `has_steps`. So many `long_reads` decided
# a walk. A gap has so many `pairs`, which `estimate` its length, and says whether it `is_fillable`.
JOIN = row_layout(
    "source", "target", "distance", "confidence", "method", "has_steps", "long_reads", "pairs", "estimate", "sd",
    "is_fillable",
)  # fmt: skip
# An edge that a walk took, `start` bases after the end of its anchor. One that `is_shared` is a deeper molecule's.
WALK_STEP = row_layout("anchor", "start", "edge", "length", "is_guess", "is_shared")
# Why the walk from the end of `edge` stopped, the ways on there, and how far and in how many steps it had come.
# `last_sure` is its last step that was no guess. Where all ways on lead to one anchor that is still free, that is its
# `only_exit`, and `exit_gap` is how far off the depth between puts it. `taken_exits` counts the ways to other anchors.
# The rest is its `Walker`.
STOP = row_layout(
    "edge", "reason", "first", "second", "distance", "confidence", "last_sure", "steps", "long_reads",
    "only_exit", "exit_gap", "taken_exits", "depth", "kmers", "molecule", "profile",
)  # fmt: skip
# The walk from `source` has reached the end `edge` of an anchor. `depth` is that of its molecule.
CLAIM = row_layout("edge", "source", "depth")


def _internal(name: str, about: str, layout: Layout, keys: int) -> TableSpec:
    return TableSpec(name, about, integers(*layout._fields), layout._fields[:keys], public=False)


ANCHORS = _internal("anchors", "The edges at which walks start and stop", ANCHOR_ROW, 1)
JOINS = _internal("joins", "Each join that a walk made between two anchors, in both directions", JOIN, 1)
JOIN_STEPS = _internal("join_steps", "The edges between the anchors of each join", WALK_STEP, 2)
CHAIN_ENDS = _internal("chain_ends", "Why the walk from each open end of a chain stopped", STOP, 1)
OVERHANGS = _internal("overhangs", "The steps that each stopped walk had taken", WALK_STEP, 2)
SPANNED_REPEATS = TableSpec(
    "spanned_repeats",
    "Each repeat that it took long reads to cross, between the two anchors that they joined",
    integers("source", "target", "length", "support"),
    ("source",),
)
GAPS = TableSpec(
    "gaps",
    "Each join that pairs or long reads made across a gap, and what filled it",
    integers("source", "target", "pairs", "estimate", "sd") | {"filled_by": pa.string()},
    ("source",),
)
FILLS = TableSpec(
    "fills",
    "Edges assembled from the reads in a gap; their ids go on from those of `edges`",
    integers("id", "length", "kmers", "kmer_count", "source", "target", "overlap") | SEQUENCE_COLUMNS,
    ("id",),
    public=False,
)
WALKS = TableSpec(
    "walks",
    "Every contig as a path, a row an edge, with its start in its scaffold",
    integers("scaffold", "piece", "start", "edge", "length", "confidence", "is_guess"),
    ("scaffold", "start"),
    public=False,
)
WALK_ENDS = TableSpec(
    "walk_ends",
    "Why each piece of a scaffold stops at its start (side 0) and its end (side 1)",
    integers("scaffold", "piece", "side", "reason", "first", "second", "distance"),
    ("scaffold", "piece", "side"),
    public=False,
)
WALK_GAPS = TableSpec(
    "walk_gaps",
    "The open gap after a piece of a scaffold, and whether its length is known",
    integers("scaffold", "piece") | {"sized": pa.bool_()},
    ("scaffold", "piece"),
    public=False,
)
DRAFT_PIECES = TableSpec(
    "draft_pieces",
    "The piece of a scaffold that each draft spells, its start there, and what the model of depth says of its edges",
    integers("id", "length", "scaffold", "piece", "origin")
    | {"circular": pa.bool_()}
    | dict.fromkeys(("coverage", "level", "repeat_share", "related_share"), pa.float64()),
    ("id",),
    public=False,
)
