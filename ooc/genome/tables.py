"""The tables of repeat resolution and scaffolding. Edges in them are oriented: 2 * id + strand."""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers
from ooc.graph.tables import SEQUENCE_COLUMNS

# Why a walk stops. `sql/macros.sql` has the same numbers, and those that only queries give.
REACHED, NO_COVERAGE, IN_REPEAT, TIE, TANGLE, CIRCLE, CONFLICT = range(7)
# Why the walk from the end of `edge` stopped, the ways on there, and how far it had come. Where all ways on lead
# to one anchor that is still free, that is its `only_exit`, and `exit_gap` is how far off the depth of the edges
# between puts it. `taken_exits` counts the ways to anchors that are not free. `loops` is 1 if one leads back.
STOP = row_layout("edge", "reason", "first", "second", "distance", "only_exit", "exit_gap", "taken_exits", "loops")
# An edge that a walk took, `start` bases after the end of its anchor.
WALK_STEP = row_layout("anchor", "start", "edge", "length", "role")
# An edge of a chain, `start` bases after the chain's own.
CHAIN_STEP = row_layout("chain", "start", "edge", "length", "role")

CHAINS = TableSpec(
    "chains",
    "The paths that join anchors, a row an edge",
    integers(*CHAIN_STEP._fields),
    ("chain", "start"),
    public=False,
)
CHAIN_ENDS = TableSpec(
    "chain_ends",
    "Why the walk from each end of a chain stopped",
    integers(*STOP._fields[: STOP.loops]),
    ("edge",),
    public=False,
)
OVERHANGS = TableSpec(
    "overhangs",
    "The steps that each stopped walk had taken, from the end of its anchor",
    integers(*WALK_STEP._fields),
    ("anchor", "start"),
    public=False,
)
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
    integers("scaffold", "piece", "start", "edge", "length"),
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
    "The piece of a scaffold that each draft spells, its start there, and the k-mer depth of its unique edges",
    integers("id", "length", "scaffold", "piece", "origin") | {"circular": pa.bool_(), "coverage": pa.float64()},
    ("id",),
    public=False,
)
