"""The tables of the overlap method.

A distinct read has the id of its first copy in `reads`. An oriented read is 2 * id, plus 1 on the reverse strand.
"""

from enum import IntEnum

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers
from ooc.graph.tables import SEQUENCE_COLUMNS

IN_GRAPH = 0


class Verdict(IntEnum):
    """Why an overlap is not in the graph; IN_GRAPH if it is."""

    REPEAT = 1
    BRIDGE = 2
    TANDEM = 3
    CONTAINED = 4


# An overlap while it is sought and judged. Rows are sorted and added up by the columns before `left_hang`.
OVERLAP = row_layout("target", "source", "length", "left_hang", "right_hang", "implied", "dropped")
OVERLAP_KEYS = OVERLAP.left_hang

DISTINCT_READS = TableSpec(
    "distinct_reads",
    "The corrected reads, with those that are equal on either strand as one",
    integers("id", "length", "copies") | SEQUENCE_COLUMNS,
    ("id",),
)
OVERLAPS = TableSpec(
    "overlaps",
    "The overlaps that no other implies, and why some were dropped",
    integers("target", "source", "length", "left_hang", "right_hang", "implied") | {"dropped": pa.string()},
    ("target", "source", "length"),
)
CHUNKS = TableSpec(
    "chunks",
    "The unbranched paths of reads, each with its A-statistic; `unitigs` has their sequences",
    integers("id", "length", "reads", "essential_reads") | {"a_statistic": pa.float64()},
    ("id",),
)
