"""The tables that mapping reads onto the graph leaves. Edges in them are oriented: 2 * id + strand."""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers

# Where a read lies: its path, and the step and oriented edge of that path's most trusted edge. `before` and `after`
# are the bases of that edge outside the read, negative where the read runs over its end. The step counts along the
# path's stored strand, so it stays the same when a read is reversed.
PLACE = row_layout("path", "step", "edge", "before", "after")
UNPLACED = -1
READ_PATH_STEP = row_layout("path", "step", "edge", "reads")
SPLIT_READ = row_layout("source", "target", "gap")

TERMINI = TableSpec(
    "termini",
    "The places at which so many fragments of different sizes start that a molecule must end there",
    integers("edge", "position", "pairs"),
    public=False,
)
EDGE_PROFILES = TableSpec(
    "edge_profiles",
    "With several samples, the reads placed on each edge and how the samples share them",
    integers("id", "reads", "profile"),
    ("id",),
    public=False,
)
READ_PATHS = TableSpec(
    "read_paths",
    "Each distinct path of two or more edges that reads take, a row a step; path + 1 is its reverse",
    integers(*READ_PATH_STEP._fields),
    ("path", "step"),
    public=False,
)
READ_PLACES = TableSpec(
    "read_places",
    "Reads and pairs that do not simply lie inside one edge, placed on the most trusted edge of each path",
    integers("read", "library", *(f"{name}_{mate}" for mate in (1, 2) for name in PLACE._fields)),
    ("read",),
    public=False,
)
SPLIT_READS = TableSpec(
    "split_reads",
    "Reads with seeds on two edges and no path between them, and the gap that each implies",
    integers(*SPLIT_READ._fields),
    public=False,
)
INSERT_SIZES = TableSpec(
    "insert_sizes",
    "How many pairs inside one edge have each orientation and insert size; those that start at one place count once",
    integers("library", "orientation", "size", "pairs"),
    ("library", "orientation", "size"),
)
PAIR_MODES = TableSpec(
    "pair_modes",
    "The orientations that each library's pairs have, with their insert sizes",
    integers("mode", "library", "orientation", "mean", "sd", "low", "high") | {"share": pa.float64()},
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
        **integers("reads", "bases", "read_length", "placed_reads"),
        "orientation": pa.string(),
        **integers("insert_mean", "insert_sd"),
        "other_orientation": pa.string(),
        "other_insert_mean": pa.int64(),
        "other_share": pa.float64(),
    },
    ("id",),
)
PATH_PAIRS = TableSpec(
    "path_pairs",
    "Pairs with the same two paths, turned to run from left to right; gap lies between their most trusted edges",
    integers("mode", "left_path", "left_step", "left_edge", "right_path", "right_step", "right_edge", "gap", "pairs"),
    public=False,
)
PAIR_CLUSTERS = TableSpec(
    "pair_clusters",
    "The pairs that link two edges, and the gap that they imply",
    integers("source", "target", "mode", "library", "pairs", "gap"),
    ("source", "target", "mode"),
)
