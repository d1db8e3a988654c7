"""The tables of the overlap method.

A distinct read has the id of its first copy in `reads`. An oriented read is 2 * id, plus 1 on the reverse strand.
"""

from enum import IntEnum

import pyarrow as pa

from ooc.engine.storage.tables import TableSpec
from ooc.graph.tables import SEQUENCE_COLUMNS


class Verdict(IntEnum):
    """Why an overlap is not in the graph; 0 if it is."""

    REPEAT = 1
    BRIDGE = 2
    TANDEM = 3
    CONTAINED = 4


def _integers(*names: str) -> dict[str, pa.DataType]:
    return dict.fromkeys(names, pa.int64())


DISTINCT_READS = TableSpec(
    "distinct_reads",
    "The corrected reads, with those that are equal on either strand as one",
    _integers("id", "length", "copies") | SEQUENCE_COLUMNS,
    ("id",),
)
OVERLAPS = TableSpec(
    "overlaps",
    "The overlaps that no other implies, and why some were dropped",
    _integers("target", "source", "length", "left_hang", "right_hang", "implied") | {"dropped": pa.string()},
    ("target", "source", "length"),
)
CHUNKS = TableSpec(
    "chunks",
    "The unbranched paths of reads, each with its A-statistic; `unitigs` has their sequences",
    _integers("id", "length", "reads", "essential_reads") | {"a_statistic": pa.float64()},
    ("id",),
)
