"""The tables of `ooc resolve`. An entrance is an oriented flank, left by its end."""

import pyarrow as pa

from ooc.engine.storage.tables import TableSpec
from ooc.graph.tables import SEQUENCE_COLUMNS

_INTEGER, _REAL, _TEXT = pa.int64(), pa.float64(), pa.string()


def _internal(name: str, about: str, /, *integers: str, **others: pa.DataType) -> TableSpec:
    return TableSpec(name, about, dict.fromkeys(integers, _INTEGER) | others, public=False)


SEGMENTS = _internal(
    "segments", "The given graph's segments and their ends", "line", "length", name=_TEXT, head=_TEXT, tail=_TEXT
)
SEGMENT_TILES = _internal("segment_tiles", "The given segments, cut into overlapping tiles", sequence=_TEXT)
SEGMENT_LINKS = _internal(
    "segment_links",
    "The given graph's links",
    "line",
    "overlap",
    source=_TEXT,
    source_strand=_TEXT,
    target=_TEXT,
    target_strand=_TEXT,
)
GIVEN = _internal("given_sequences", "Sequences that hold each (k+1)-mer of the given graph", "id", **SEQUENCE_COLUMNS)
EDGE_ORIGINS = TableSpec(
    "edge_origins",
    "Whether each edge was in the given graph or was recovered from the reads",
    {"id": _INTEGER, "recovered": pa.bool_()},
    ("id",),
)
TANGLES = TableSpec(
    "tangles",
    "Each piece of the graph that was solved, and how that went",
    dict.fromkeys(("id", "entrances", "edges", "pathlets"), _INTEGER) | {"outcome": _TEXT},
)
PATHLETS = TableSpec(
    "pathlets",
    "Each way through a tangle that was weighed, its likelihood, and the verdict",
    dict.fromkeys(("tangle", "number", "length"), _INTEGER)
    | {"path": _TEXT, "pair_penalty": _REAL, "log_likelihood": _REAL, "verdict": _TEXT},
)
FLANKS = _internal("flanks", "The long edges of one copy, between which tangles lie", "id", "length")
FLANK_JOINS = _internal(
    "flank_joins", "The flank that each entrance certainly leads to", "source", "target", "distance", "signature"
)
CERTAIN_STEPS = _internal(
    "certain_steps",
    "What certainly follows each entrance, from the end of its flank",
    "entrance",
    "start",
    "edge",
    "length",
)
TANGLE_STEPS = _internal(
    "tangle_steps",
    "The steps of uncertain pathlets, and with a negative number, of certain stretches between uncertain ones",
    *("tangle", "number", "start", "edge", "length", "low", "high"),
)
