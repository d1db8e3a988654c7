"""The stage `write`: apply the consensus, name and spell the contigs and scaffolds, and write the outputs."""

import logging
from typing import Any

from ooc.check.figures import genome_figures
from ooc.consensus.polishing import explained_shares
from ooc.consensus.tables import DEPTH_SUMS, DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec
from ooc.facts import AfterConsensus
from ooc.genome.contig_tables import CONTIGS, SCAFFOLDS
from ooc.genome.spans import Span, cut_spans, span_tables
from ooc.genome.tables import DRAFT_PIECES, FILLS
from ooc.graph.depth import COST_UNITS, DEPTH_UNITS
from ooc.graph.spelling import Layout, spell
from ooc.graph.tables import EDGES, LINKS
from ooc.output.describing import FROM_QUERIES, Described, describe, write_headers
from ooc.output.fasta import fasta_pieces
from ooc.output.gfa import graph_pieces
from ooc.output.naming import added, name_contigs
from ooc.output.text import Piece, deliver_pieces, joined_text
from ooc.output.unexplained import empty_because, unexplained_because
from ooc.reads.samples import header_line, samples_of
from ooc.thresholds import bound, check, genome
from ooc.thresholds.consensus import MIN_READS_EXPLAINED
from ooc.thresholds.copies import DISPERSION_BASES

_SETTINGS = ("min_contig_length", "min_contig_coverage", "min_read_depth", "prefix")
log = logging.getLogger("ooc")


def write(job: Job[AfterConsensus]) -> Facts:
    tables, drafts, samples = span_tables(job), job.facts["_drafts"], samples_of(job.facts["libraries"]).names
    spans, aligned = job.run(
        "spans", _measure, job.table(DRAFT_PIECES), job.table(DEPTH_SUMS), drafts["line_bases"], samples
    )
    values = bound(genome, check) | {name: job.settings.get(name) for name in _SETTINGS}
    values |= {"cost_units": COST_UNITS, "depth_units": DEPTH_UNITS, "k": job.facts["k"], "samples": samples}
    values |= {"dispersion": job.facts["dispersion"], "dispersion_bases": DISPERSION_BASES}
    values["kmers_per_base"] = min(1.0, drafts["kmer_count"] / max(1, aligned))
    chosen, numbers, main, sums = name_contigs(job, spans, tables, values)
    parts = job.map("describe", describe, chosen, tables, numbers, main, values)
    job.drop(chosen, numbers)
    for spec, own in zip(FROM_QUERIES, zip(*(part.tables for part in parts), strict=True), strict=True):
        job.publish(spec, *own)
    _write_outputs(job, parts, samples)
    sums |= added(tuple(part.sums for part in parts))
    facts: Facts = numbers.figures | {name: sums[name] for name in ("corrections", "broken_joins")}
    facts |= explained_shares(dict(enumerate(sums["explained"])), job.facts) | genome_figures(main, sums)
    log.info(
        "write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d; %(scaffolds)d scaffolds", facts
    )
    log.info("write: the contigs explain %.1f%% of the reads", 100 * facts["reads_explained"])
    if not facts["contigs"]:
        facts["empty_because"] = empty_because(job.facts)
    elif facts["reads_explained"] < MIN_READS_EXPLAINED:
        facts["unexplained_because"] = unexplained_because(sums, job.facts, facts["reads_explained"])
    return facts


def _measure(task: Task, pieces: Table, depth_sums: Table, bases: int, samples: list[str]) -> tuple[list[Span], int]:
    """The spans, and the bases of the reads on all drafts."""
    return cut_spans(task, pieces, bases, len(samples)), sum(int(rows.sum()) for rows in depth_sums.rows("aligned"))


def _write_outputs(job: Job[Any], parts: list[Described], samples: list[str]) -> None:
    def spelt(spec: TableSpec, at: int, kind: str, sources: Table) -> Table:
        ranges = job.shuffle(f"{kind}-rows", [part.headers[at] for part in parts])
        targets = Table.joined(job.map(f"{kind}-headers", write_headers, ranges, kind, job.settings.get("prefix")))
        layout = Layout(targets, job.gather(f"{kind}-placements", [part.placements[at] for part in parts]))
        return job.publish(spec, spell(job, spec.name, sources, layout, spec))

    contigs = spelt(CONTIGS, 0, "contig", Table.joined([job.table(DRAFTS), *(part.new_bases for part in parts)]))
    scaffolds = spelt(SCAFFOLDS, 1, "scaffold", contigs)
    agp, depths, paths = (joined_text(job, f"text-{at}", [part.texts[at] for part in parts]) for at in range(3))
    pieces: dict[str, list[Piece]] = {
        "graph.gfa": [*graph_pieces(job, job.table(EDGES), job.table(LINKS), job.table(FILLS)), paths],
        "contigs.fasta": [*fasta_pieces(job, "contigs", contigs)],
        "scaffolds.fasta": [*fasta_pieces(job, "scaffolds", scaffolds)],
        "scaffolds.agp": [b"##agp-version\t2.1\n", agp],
        # The table that MetaBAT 2 takes with -a.
        "depths.tsv": [header_line(["contigName", "contigLen", "totalAvgDepth"], samples, ["", "-var"]), depths],
    }
    deliver_pieces(job, pieces)


STAGE = Stage(
    "write",
    write,
    (CONTIGS, SCAFFOLDS, *FROM_QUERIES),
    _SETTINGS,
    ("contigs.fasta", "scaffolds.fasta", "scaffolds.agp", "graph.gfa", "depths.tsv"),
    version=6,
)
