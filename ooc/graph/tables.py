"""The string graph's tables.

An oriented edge is 2 * id on the forward strand and 2 * id + 1 on the reverse. A link is stored in
both directions: with (a, b) comes (b ^ 1, a ^ 1). Ids are dense from 0.

`kmers` is the number of (k+1)-mers in an edge and `kmer_count` the sum of their counts, so that depths
add up exactly when edges merge. `log_count` sums the counts' logs, which shows how uneven they are.
A very long sequence takes several rows, told apart by `start`.
"""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers

SEQUENCE_COLUMNS = {"start": pa.int64(), "sequence": pa.string()}
EDGE_COLUMNS = {
    "id": pa.int64(),
    "length": pa.int64(),
    "coverage": pa.float64(),
    "kmers": pa.int64(),
    "kmer_count": pa.int64(),
}
UNITIG_COLUMNS = EDGE_COLUMNS | {"log_count": pa.int64()}
LOG_UNITS = 1024
LINK = row_layout("source", "target", "overlap")
_LINK_COLUMNS = integers(*LINK._fields)

UNITIGS = TableSpec(
    "unitigs", "The unbranched paths of the graph before cleaning", UNITIG_COLUMNS | SEQUENCE_COLUMNS, ("id", "start")
)
UNITIG_LINKS = TableSpec("unitig_links", "Which unitig can follow which", _LINK_COLUMNS, ("source", "target"), False)
EDGES = TableSpec(
    "edges", "The edges of the cleaned graph", EDGE_COLUMNS | {"copies": pa.int64()} | SEQUENCE_COLUMNS, ("id", "start")
)
LINKS = TableSpec("links", "Which edge can follow which, and their overlap", _LINK_COLUMNS, ("source", "target"))
# How far an edge is trusted to occur once in its molecule. Walks start and stop at anchors.
REPEAT, TRUSTED, ANCHOR = range(3)
# `molecule` and `costs` are words, as `ooc/graph/depth.py` describes them. `is_arm` marks a variant beside a stronger
# way of the same length. A read is placed on the edge of its path that has the highest `priority`.
EDGE_COPY = row_layout(
    "id", "length", "kmers", "kmer_count", "molecule", "costs", "copies", "is_arm", "role", "priority"
)
EDGE_COPIES = TableSpec(
    "edge_copies",
    "Each edge's molecule, the odds of its numbers of copies, and the role that follows from them",
    integers(*EDGE_COPY._fields),
    ("id",),
    public=False,
)
REMOVED_EDGES = TableSpec(
    "removed_edges",
    "What cleaning removed, by which rule and in which round",
    EDGE_COLUMNS | {"rule": pa.string(), "round": pa.int64(), "kept_edge": pa.int64()} | SEQUENCE_COLUMNS,
    ("id", "start"),
)
