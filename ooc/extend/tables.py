"""The tables of `ooc extend`."""

import pyarrow as pa

from ooc.engine.storage.tables import TableSpec
from ooc.graph.tables import SEQUENCE_COLUMNS

_INTEGER, _REAL, _TEXT = pa.int64(), pa.float64(), pa.string()
SIDES = ("right", "left")

SEEDS = TableSpec(
    "seeds", "The seeds as given", {"id": _INTEGER, "name": _TEXT, "length": _INTEGER, "sequence": _TEXT}, ("id",)
)
EXTENSIONS = TableSpec(
    "extensions",
    "Every extension that was tried, its scores, and why it was kept or dropped",
    {"seed": _INTEGER, "side": _TEXT}
    | dict.fromkeys(("id", "parent", "edge"), _INTEGER)
    | {"strand": _TEXT, "reach": _INTEGER}
    | dict.fromkeys(("short_penalty", "long_penalty", "depth_penalty", "total_penalty"), _REAL)
    | {"long_pairs": _INTEGER, "expected_long_pairs": _REAL, "kept": pa.bool_(), "reason": _TEXT},
    ("seed",),
)
SEED_ENDS = TableSpec(
    "seed_ends",
    "How many bases each side of a seed gained, and why it stopped",
    {"seed": _INTEGER, "side": _TEXT, "added": _INTEGER, "reason": _TEXT},
    ("seed",),
)
GROWN_SEEDS = TableSpec(
    "grown_seeds",
    "Each seed with its extensions, in short rows",
    {"seed": _INTEGER, "length": _INTEGER, "coverage": _REAL, "circular": pa.bool_(), "seed_start": _INTEGER}
    | SEQUENCE_COLUMNS,
    ("seed", "start"),
    public=False,
)
