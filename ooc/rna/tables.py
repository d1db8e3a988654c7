"""The tables of transcriptome assembly. Edges in them are oriented: 2 * id + strand."""

import pyarrow as pa

from ooc.consensus.tables import ALLELE_COLUMNS
from ooc.engine.storage.tables import TableSpec, integer_spec, integers
from ooc.graph.tables import LINKS, SEQUENCE_COLUMNS

FRAGMENTS = TableSpec(
    "fragments",
    "How many reads and pairs take the same paths, and start and end near the same bases; a kind may take several rows",
    integer_spec("library", "paired", "left_path", "right_path", "head", "tail", "fragments").columns,
    public=False,
)
REDUCTIONS = TableSpec(
    "reductions",
    "Each join of two paths at a node, by which rule and in which round",
    {
        "round": pa.int64(),
        "rule": pa.string(),
        **integer_spec("node", "entering", "around", "leaving", "result").columns,
    },
    ("result",),
)
REDUCED_PATHS = TableSpec(
    "reduced_paths",
    "The paths of two or more edges that the reductions leave, a row a step",
    integer_spec("path", "step", "edge").columns,
    ("path", "step"),
    public=False,
)
COMPONENTS = TableSpec(
    "components",
    "The piece of the graph in which each edge's isoforms were sought",
    integer_spec("edge", "component").columns,
    ("edge",),
    public=False,
)
CUT_LINKS = TableSpec(
    "cut_links", "The links at which a component was cut to fit in memory", LINKS.columns, LINKS.key, public=False
)
ISOFORMS = TableSpec(
    "isoforms",
    "Every isoform that was chosen, a row an edge; `start` is where the edge begins in it",
    integers("isoform", "gene", "length", "start", "edge") | {"rate": pa.float64()},
    ("isoform", "start"),
    public=False,
)
ISOFORM_COUNTS = TableSpec(
    "isoform_counts",
    "The fragments of each sample that each isoform takes",
    integers("isoform", "sample") | {"fragments": pa.float64()},
    public=False,
)
TRANSCRIPT_PIECES = TableSpec(
    "transcript_pieces",
    "Each isoform's place in its transcript, of which it spells `low` to `high`; and the join that follows it",
    integers("transcript", "gene", "isoform", "reversed", "start", "low", "high", "overlap", "gap", "pairs"),
    ("transcript", "start"),
    public=False,
)
TRANSCRIPTS = TableSpec(
    "transcripts",
    "Each transcript with its gene, depth, fragments and TPM",
    {
        "id": pa.int64(),
        "name": pa.string(),
        "gene": pa.string(),
        "isoform": pa.int64(),
        "length": pa.int64(),
        "depth": pa.float64(),
        "fragments": pa.float64(),
        "tpm": pa.float64(),
    }
    | SEQUENCE_COLUMNS,
    ("id", "start"),
)
TRANSCRIPT_PATHS = TableSpec(
    "transcript_paths",
    "The edges that spell each transcript",
    integer_spec("transcript", "start", "edge").columns,
    ("transcript", "start"),
)
TRANSCRIPT_JOINS = TableSpec(
    "transcript_joins",
    "Each place where pairs join two pieces of a transcript, with their overlap or the N between them",
    integers("transcript", "position", "overlap", "gap", "pairs"),
    ("transcript", "position"),
)
TRANSCRIPT_VARIANTS = TableSpec(
    "variants",
    "Each place where enough reads have another allele than the transcript",
    integers("transcript", "position") | ALLELE_COLUMNS,
    ("transcript", "position"),
)
ABUNDANCES = TableSpec(
    "abundances",
    "The fragments and TPM of each transcript in each sample",
    {
        "transcript": pa.int64(),
        "sample": pa.string(),
        "fragments": pa.float64(),
        "tpm": pa.float64(),
        "sample_number": pa.int64(),
    },
    ("transcript", "sample_number"),
)
