"""The account of the reads: what those look like that the contigs do not explain."""

from collections.abc import Mapping
from typing import Any

from ooc.facts import AfterPlacing
from ooc.thresholds import consensus


def unexplained_because(found: Mapping[str, Any], facts: AfterPlacing, explained: float) -> str:
    """`found` is the row of the query `write/unexplained`."""
    rest, in_graph = 1 - explained, facts["placed_reads"] / max(1, facts["reads"])
    if found["filtered_bases"] > rest * facts["bases"] / 2:
        return "the rest lies in contigs under --min-contig-coverage or --cov-cutoff"
    if (
        found["deep_contigs"] >= consensus.MIN_TRANSCRIPTS
        and found["deep_length"] <= consensus.MAX_TRANSCRIPT_BASES
        and found["deep_range"] >= consensus.MIN_EXPRESSION_RANGE
    ):
        return "the rest looks like RNA: even the deep contigs are short, and their depths differ widely; try --rna"
    if found["unused_share"] * found["deep_unused_share"] * in_graph > rest / 3:
        return (
            "the rest looks too diverse or repetitive: it is deep, but in pieces under --min-contig-length, "
            "which graph.gfa has"
        )
    if found["deep_share"] >= 0.5:
        return "the contigs are deep, so the rest looks like another organism, such as a host, too thin to assemble"
    return "the rest looks too thin to assemble; more reads would help"


def unexplained_rna_because(facts: AfterPlacing, explained: float) -> str:
    if facts["placed_reads"] / max(1, facts["reads"]) - explained > (1 - explained) / 2:
        return "the rest is in the graph, but in pieces that are too short or too diverse to be transcripts"
    return "the rest looks too thin to assemble, as rare transcripts, introns and genomic DNA are"
