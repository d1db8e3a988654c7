"""The tables of threading, repeat resolution and scaffolding. Edges in them are oriented: 2 * id + strand."""

import pyarrow as pa

from ooc.engine.tables import TableSpec
from ooc.graph.tables import SEQUENCE_COLUMNS


def _integers(*names: str) -> dict[str, pa.DataType]:
    return dict.fromkeys(names, pa.int64())


# How far an edge can be trusted to occur once in the genome. Walks start and stop at anchors.
REPEAT, LIKELY, SURE, ANCHOR = range(4)
PLACE_COLUMNS = ("path", "step", "edge", "before", "after")

EDGE_ROLES = TableSpec(
    "edge_roles",
    "Each edge's log odds of being unique, and the role that follows from them",
    _integers("id", "length", "kmers", "kmer_count", "role", "grade") | {"uniqueness": pa.float64()},
    ("id",),
    public=False,
)
READ_PATHS = TableSpec(
    "read_paths",
    "Each distinct path of two or more edges that reads take, a row a step; path + 1 is its reverse",
    _integers("path", "step", "edge", "reads"),
    ("path", "step"),
    public=False,
)
READ_PLACES = TableSpec(
    "read_places",
    "Reads and pairs that do not lie quietly inside one edge, placed on the most trusted edge of each path",
    _integers("read", "library", *(f"{name}_{mate}" for mate in (1, 2) for name in PLACE_COLUMNS)),
    ("read",),
    public=False,
)
SPLIT_READS = TableSpec(
    "split_reads",
    "Reads with seeds on two edges and no path between them, and the gap that each implies",
    _integers("source", "target", "gap"),
    public=False,
)
INSERT_SIZES = TableSpec(
    "insert_sizes",
    "How many pairs inside one edge have each orientation and insert size",
    _integers("library", "orientation", "size", "pairs"),
    ("library", "orientation", "size"),
)
PAIR_MODES = TableSpec(
    "pair_modes",
    "The orientations that each library's pairs have, with their insert sizes",
    _integers("mode", "library", "orientation", "mean", "sd", "low", "high") | {"share": pa.float64()},
    ("mode",),
    public=False,
)
LIBRARIES = TableSpec(
    "libraries",
    "Each library's reads, orientation and insert size",
    {
        "id": pa.int64(),
        "kind": pa.string(),
        "files": pa.string(),
        **_integers("reads", "bases", "read_length", "placed_reads"),
        "orientation": pa.string(),
        **_integers("insert_mean", "insert_sd"),
        "other_orientation": pa.string(),
        "other_insert_mean": pa.int64(),
        "other_share": pa.float64(),
    },
    ("id",),
)
PATH_PAIRS = TableSpec(
    "path_pairs",
    "Pairs with the same two paths, turned to run from left to right; gap lies between their trusted edges",
    _integers("mode", "left_path", "left_step", "left_edge", "right_path", "right_step", "right_edge", "gap", "pairs"),
    public=False,
)
PAIR_CLUSTERS = TableSpec(
    "pair_clusters",
    "The pairs that link two edges, and the gap that they imply",
    _integers("source", "target", "mode", "library", "pairs", "gap"),
    ("source", "target", "mode"),
)
CHAINS = TableSpec(
    "chains",
    "The paths that join anchors, a row an edge",
    _integers("chain", "start", "edge", "length", "role"),
    ("chain", "start"),
    public=False,
)
CHAIN_ENDS = TableSpec(
    "chain_ends",
    "Why the walk from each end of a chain stopped",
    _integers("edge", "reason", "first", "second", "distance"),
    ("edge",),
    public=False,
)
OVERHANGS = TableSpec(
    "overhangs",
    "The steps that each stopped walk had taken, from the end of its anchor",
    _integers("anchor", "start", "edge", "length", "role"),
    ("anchor", "start"),
    public=False,
)
GAPS = TableSpec(
    "gaps",
    "Each join that pairs made across a gap, and what filled it",
    _integers("source", "target", "pairs", "estimate", "sd") | {"filled_by": pa.string()},
    ("source",),
)
FILLS = TableSpec(
    "fills",
    "Edges assembled from the reads in a gap; their ids go on from those of `edges`",
    _integers("id", "length", "kmers", "kmer_count", "source", "target", "overlap") | SEQUENCE_COLUMNS,
    ("id",),
    public=False,
)
WALKS = TableSpec(
    "walks",
    "Every contig as a path, a row an edge, with its start in its scaffold",
    _integers("scaffold", "piece", "start", "edge", "length"),
    ("scaffold", "start"),
    public=False,
)
WALK_ENDS = TableSpec(
    "walk_ends",
    "Why each piece of a scaffold stops at its start (side 0) and its end (side 1)",
    _integers("scaffold", "piece", "side", "reason", "first", "second", "distance"),
    ("scaffold", "piece", "side"),
    public=False,
)
