"""The tables of `ooc limits`."""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers
from ooc.limits.names import ALGORITHMS, BOUNDS

COPY_FIELDS = ("record", "start", "reverse")


def _copies(count: int) -> dict[str, pa.DataType]:
    return integers("id", "length", *(f"{field}_{copy + 1}" for copy in range(count) for field in COPY_FIELDS))


REPEAT_LENGTHS = TableSpec(
    "repeat_lengths",
    "How many maximal repeats and triple repeats there are of each length",
    integers("length", "repeats", "palindromes", "triple_repeats"),
    ("length",),
)
REPEATS = TableSpec("repeats", "Maximal repeats, longest first", _copies(2), ("id",))
TRIPLE_REPEATS = TableSpec("triple_repeats", "Maximal triple repeats, longest first", _copies(3), ("id",))
INTERLEAVED_PAIRS = TableSpec(
    "interleaved_pairs",
    "Pairs of repeats whose copies alternate, longest first",
    integers("repeat_id", "length", "other_repeat_id", "other_length"),
    ("repeat_id", "other_repeat_id"),
)
FEASIBILITY = TableSpec(
    "feasibility",
    "The depth that each bound and algorithm needs at each read length",
    {"read_length": pa.int64(), **dict.fromkeys([*BOUNDS, *ALGORITHMS], pa.float64())},
    ("read_length",),
)
TRIALS = TableSpec(
    "trials",
    "Whether each algorithm rebuilt the genome from each set of simulated reads",
    {
        "algorithm": pa.string(),
        "trial": pa.int64(),
        "read_length": pa.int64(),
        "depth": pa.float64(),
        "exact": pa.bool_(),
    },
)

# The same rows, where kernels hold them. A triple repeat starts as a repeat does.
TALLY = row_layout(*REPEAT_LENGTHS.columns)
REPEAT = row_layout(*REPEATS.columns)
INTERLEAVED = row_layout(*INTERLEAVED_PAIRS.columns)
