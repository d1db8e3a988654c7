"""The account of the reads: what those look like that the contigs do not explain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ooc.facts import AfterConsensus, AfterPlacing
from ooc.thresholds import consensus


def empty_because(facts: AfterPlacing) -> str:
    if not facts["reads"] and facts.get("excluded_reads"):
        return "every read matches --exclude"
    if not facts["kmers"]:
        return f"too few reads: no (k+1)-mer was seen {facts['min_count']} times at k = {facts['k']}"
    if not facts["edges"]:
        return "too few reads: cleaning left nothing but short, thin pieces"
    return "no sequence reaches --min-contig-length and --min-contig-coverage; there may be too few reads"


def unexplained_because(sums: Mapping[str, Any], facts: AfterConsensus, explained: float) -> str:
    """`sums` is the row of the query `write/chosen_sums`."""
    rest, in_graph, drafts = 1 - explained, facts["placed_reads"] / max(1, facts["reads"]), facts["_drafts"]
    if sums["filtered_bases"] > rest * facts["bases"] / 2:
        return "the rest lies in contigs under --min-contig-coverage or --cov-cutoff"
    doublings = np.flatnonzero(sums["deep_contigs"])
    if (
        sum(sums["deep_contigs"]) >= consensus.MIN_TRANSCRIPTS
        and sums["deep_squares"] <= consensus.MAX_TRANSCRIPT_BASES * sums["deep_bases"]
        and 2 ** (doublings[-1] - doublings[0]) >= consensus.MIN_EXPRESSION_RANGE
    ):
        return (
            "the rest looks like RNA, or like a large genome so thin that only its repeats assemble: even the deep "
            "contigs are short, and their depths differ widely; for RNA, give --rna"
        )
    if drafts["deep_short_count"] * in_graph > rest / 3 * (drafts["kmer_count"] + drafts["short_count"]):
        return (
            "the rest looks too diverse or repetitive: it is deep, but in pieces under --min-contig-length, "
            "which graph.gfa has"
        )
    if 2 * sums["deep_bases"] >= sums["bases"]:
        return "the contigs are deep, so the rest looks like another organism, such as a host, too thin to assemble"
    return "the rest looks too thin to assemble; more reads would help"


def unexplained_rna_because(facts: AfterPlacing, explained: float) -> str:
    if facts["placed_reads"] / max(1, facts["reads"]) - explained > (1 - explained) / 2:
        return "the rest is in the graph, but in pieces that are too short or too diverse to be transcripts"
    return "the rest looks too thin to assemble, as rare transcripts, introns and genomic DNA are"
