"""Numbering the transcripts that pass the user's limits, and laying their stretches between gaps on the line."""

from typing import Any, NamedTuple

from ooc.engine.execute.jobs import Job
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table
from ooc.graph.tables import EDGES
from ooc.reads.samples import samples_of
from ooc.rna.facts import AfterRnaThread
from ooc.rna.models import mean_fragment, models_of
from ooc.rna.tables import ISOFORM_COUNTS, ISOFORMS, TRANSCRIPT_PIECES

LIMITS = ("min_contig_length", "min_contig_coverage", "min_read_depth")
# What a transcript costs a task with its steps and its pile-up, and with each sample.
_TRANSCRIPT_BYTES, _SAMPLE_BYTES = 4096, 256


class Numbered(NamedTuple):
    """Transcripts are numbered longest first, and genes by their longest. `by_id` has the tables for their queries."""

    sql: Queries
    transcripts: Table
    by_id: dict[str, Any]


def number_transcripts(job: Job[AfterRnaThread]) -> Numbered:
    sql, pieces = Queries(job, _values(job)), job.table(TRANSCRIPT_PIECES)
    row_bytes = _TRANSCRIPT_BYTES + _SAMPLE_BYTES * len(sql.values["samples"])
    own: dict[str, Any] = {"row_bytes": row_bytes, "pieces": split(pieces, "transcript")}
    counts = matching(job.table(ISOFORM_COUNTS), "isoform", pieces="isoform")
    sample_counts = sql.table("transcripts/sample_counts", **own, counts=counts)
    measured = sql.table("transcripts/measured", pieces=own["pieces"], sample_counts=split(sample_counts, "transcript"))
    ranked = sql.numbered("transcripts/ranked", columns=["id"], measured=split(measured, "rank_of(length)"))
    led = sql.table("transcripts/led", ranked=split(ranked, "gene"))
    numbered = sql.numbered("transcripts/numbered", columns=["gene_number"], led=split(led, "leader"))
    own |= {"numbered": split(numbered, "id"), "pieces": matching(pieces, "transcript", numbered="transcript")}
    kept = sql.numbered("transcripts/kept", columns=["id", "low"], size="sum(length + 1)", **own)
    own |= {
        "kept": matching(kept, "transcript", numbered="id"),
        "sample_counts": matching(sample_counts, "transcript", numbered="transcript"),
        "isoforms": matching(job.table(ISOFORMS), "isoform", pieces="isoform"),
        "edges": matching(job.table(EDGES), "id", isoforms="id_of(edge)"),
    }
    return Numbered(sql, numbered, own)


def _values(job: Job[AfterRnaThread]) -> dict[str, Any]:
    libraries = zip(job.facts["libraries"], job.facts["strands"], strict=True)
    fragments = sum(library["reads"] / (2 if found["insert_sd"] else 1) for library, found in libraries)
    return {
        **{name: job.settings.get(name) for name in (*LIMITS, "prefix")},
        "samples": samples_of(job.facts["libraries"])[0],
        "kmers_per_fragment": job.facts["kmers_per_fragment"],
        "bases_per_fragment": job.facts["bases"] / max(1, fragments),
        "fragment_length": mean_fragment(models_of(job.facts)[0]),
    }
