"""The tables of strains and haplotypes. Species count from 1, and a species' haplotypes from 0, commonest first."""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers
from ooc.graph.tables import SEQUENCE_COLUMNS

HAPLOTYPES = TableSpec(
    "haplotypes",
    "Each haplotype of each species, with its share of that species' reads in each sample",
    {"haplotype": pa.string(), "species": pa.int64(), "sample": pa.string(), "share": pa.float64()},
    ("species",),
)
# `alleles` and `unsure` have a bit for each of so many `haplotypes`. A phase set is known by its first position.
PHASE = row_layout("site", "species", "haplotypes", "alleles", "unsure", "phase_set")
PHASES = TableSpec(
    "phases", "Which haplotypes have the other allele of each site", integers(*PHASE._fields), ("site",), public=False
)
# One that `is_labelled` is that haplotype of its species on all drafts. One that is not `is_phased` is its contig.
STRETCH = row_layout("position", "number", "high", "species", "is_labelled", "is_phased")
STRETCHES = TableSpec(
    "stretches",
    "Each stretch of the line along which the alleles of one haplotype are known",
    integers(*STRETCH._fields),
    ("position", "number"),
    public=False,
)
HAPLOTYPE_RECORDS = TableSpec(
    "haplotype_records",
    "With --haplotypes, the sequence of each haplotype over each phased stretch of a contig",
    {"id": pa.int64(), "name": pa.string(), "haplotype": pa.string()}
    | integers("contig", "contig_start", "contig_end", "length")
    | SEQUENCE_COLUMNS,
    ("id", "start"),
)
