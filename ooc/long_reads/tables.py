"""The tables that threading long reads leaves. Edges in them are oriented: 2 * id + strand."""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers

# A read has several paths if it is split. `start` counts along the path, by the graph's bases where a step is `linked`
# to the one before, and by the read's where it is not. `read_start` and `read_end` are the edge's ends in the read.
LONG_STEP = row_layout("read", "path", "start", "edge", "length", "linked", "read_start", "read_end")

# `sql/long_reads/stranded.sql` describes the columns. A trusted contig weighs enough for a join.
LONG_PATHS = TableSpec(
    "long_paths",
    "The paths of two or more edges that long reads take, a row a step on each strand",
    integers(*LONG_STEP._fields, "strand", "weight", "place"),
    ("place",),
    public=False,
)
LONG_ALIGNMENTS = TableSpec(
    "long_alignments",
    "Each long read and trusted contig: how much of it lies on the graph, and whether it was used",
    integers("read", "library", "length", "aligned", "explained", "splits") | {"used": pa.bool_()},
    ("read",),
)
