"""The tables of a genome's results."""

import pyarrow as pa

from ooc.consensus.tables import ALLELE_COLUMNS
from ooc.engine.storage.tables import TableSpec, integers
from ooc.graph.tables import SEQUENCE_COLUMNS

# `sql/macros.sql` has the same, in this order.
KINDS = ("main", "repeat", "element", "foreign")
_NAMED = {"id": pa.int64(), "name": pa.string(), "length": pa.int64(), "coverage": pa.float64(), "circular": pa.bool_()}
CONTIGS = TableSpec(
    "contigs",
    "The contigs, longest first: where each lies in its scaffold, and what it is",
    _NAMED
    | integers("scaffold", "scaffold_start")
    | SEQUENCE_COLUMNS
    | {"gc": pa.float64(), "copies": pa.float64(), "kind": pa.string()},
    ("id", "start"),
)
SCAFFOLDS = TableSpec("scaffolds", "The scaffolds, longest first", _NAMED | SEQUENCE_COLUMNS, ("id", "start"))
CONTIG_PATHS = TableSpec(
    "contig_paths",
    "The edges that spell each contig",
    {"contig": pa.int64(), "step": pa.int64(), "edge": pa.int64(), "strand": pa.string()}
    | integers("start", "confidence"),
    ("contig", "step"),
)
CONTIG_ENDS = TableSpec(
    "contig_ends",
    "Why each contig stops where it does",
    {
        "contig": pa.int64(),
        "side": pa.string(),
        "reason": pa.string(),
        "repeat_length": pa.int64(),
        "edge": pa.int64(),
        "other_edge": pa.int64(),
    },
    ("contig",),
)
VARIANTS = TableSpec(
    "variants",
    "Each place where enough reads have another allele than the contig",
    integers("contig", "position") | ALLELE_COLUMNS,
    ("contig", "position"),
)
CONTIG_DEPTHS = TableSpec(
    "contig_depths",
    "The read depth of each sample on each contig",
    {
        "contig": pa.int64(),
        "sample": pa.string(),
        "depth": pa.float64(),
        "variance": pa.float64(),
        "sample_number": pa.int64(),
    },
    ("contig", "sample_number"),
)
VARIANT_DEPTHS = TableSpec(
    "variant_depths",
    "The reads of each sample that has any, with each allele of each variant",
    integers("contig", "position")
    | dict.fromkeys(("allele", "other_allele", "sample"), pa.string())
    | integers("reads", "other_reads", "depth"),
    ("contig", "position"),
)
DOUBTFUL_BASES = TableSpec(
    "doubtful_bases",
    "Each stretch of a contig that the reads leave in doubt, and why",
    integers("contig", "position", "length") | {"reason": pa.string()},
    ("contig", "position"),
)
