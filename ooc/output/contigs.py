"""The stage `write`: apply the consensus, name and spell the contigs and scaffolds, and write the outputs."""

import logging
from typing import Any

from ooc.check.figures import genome_figures
from ooc.consensus.polishing import explained_shares
from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.storage.files import File
from ooc.facts import AfterConsensus
from ooc.genome.contig_tables import CONTIGS, SCAFFOLDS
from ooc.genome.spans import span_tables, spans_of
from ooc.genome.tables import FILLS
from ooc.graph.depth import COST_UNITS, DEPTH_UNITS
from ooc.graph.tables import EDGES, LINKS
from ooc.output.describing import FROM_QUERIES, HEADER, LINES, Described, describe
from ooc.output.fasta import fasta_pieces
from ooc.output.gfa import graph_pieces
from ooc.output.naming import added, name_contigs
from ooc.output.records import spell_records
from ooc.output.sequences import spell_parts
from ooc.output.text import Piece, deliver_pieces, joined_text
from ooc.output.unexplained import empty_because, unexplained_because
from ooc.output.vcf import vcf_pieces
from ooc.phasing.tables import HAPLOTYPE_RECORDS, PHASES, STRETCHES
from ooc.reads.samples import header_line, samples_of
from ooc.thresholds import bound, check, genome
from ooc.thresholds.consensus import MIN_READS_EXPLAINED
from ooc.thresholds.copies import DISPERSION_BASES

_SETTINGS = ("min_contig_length", "min_contig_coverage", "min_read_depth", "prefix", "haplotypes")
HAPLOTYPES_FASTA = "haplotypes.fasta"
log = logging.getLogger("ooc")


def write(job: Job[AfterConsensus]) -> Facts:
    tables, drafts, samples = (
        span_tables(job, PHASES, STRETCHES),
        job.facts["_drafts"],
        samples_of(job.facts["libraries"]).names,
    )
    values = bound(genome, check) | {name: job.settings.get(name) for name in _SETTINGS}
    values |= {"cost_units": COST_UNITS, "depth_units": DEPTH_UNITS, "k": job.facts["k"], "samples": samples}
    values |= {"dispersion": job.facts["dispersion"], "dispersion_bases": DISPERSION_BASES}
    values["is_phased"] = bool(job.settings.get("haplotypes"))
    values["kmers_per_base"] = min(1.0, drafts["kmer_count"] / max(1, drafts["read_bases"]))

    def described(own: Job[Any]) -> Any:
        chosen, numbers, main, sums = name_contigs(own, spans_of(job), tables, values)
        parts = own.map("describe", describe, chosen, tables, numbers, main, values)
        own.drop(chosen, numbers)
        return parts, numbers, main, sums

    (parts, numbers, main, chosen_sums), graph = job.together(
        "contigs", described, lambda own: graph_pieces(own, job.table(EDGES), job.table(LINKS), job.table(FILLS))
    )
    for spec, own in zip(FROM_QUERIES, zip(*(part.tables for part in parts), strict=True), strict=True):
        job.publish(spec, *own)
    _write_outputs(job, parts, graph, samples)
    sums = chosen_sums | added(tuple(part.sums for part in parts))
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


def _write_outputs(job: Job[Any], parts: list[Described], graph: list[File], samples: list[str]) -> None:
    def spelt_scaffolds(own: Job[Any]) -> list[File]:
        laid = [part.scaffolds for part in parts]
        scaffolds = spell_parts(own, SCAFFOLDS, contigs, laid, HEADER, "write/scaffold_headers")
        return fasta_pieces(own, "scaffolds", scaffolds)

    laid, is_phased = [part.contigs for part in parts], bool(job.settings.get("haplotypes"))
    contigs = spell_parts(job, CONTIGS, job.table(DRAFTS), laid, HEADER, "write/contig_headers")
    scaffolds_text, contigs_text, records = job.together(
        "fasta",
        spelt_scaffolds,
        lambda own: fasta_pieces(own, "contigs", contigs),
        lambda own: spell_records(own, [part.records for part in parts]),
    )
    agp, depths, paths, vcf_contigs, vcf_records = (
        joined_text(job, name, [part.texts[at] for part in parts]) for at, name in enumerate(LINES)
    )
    pieces: dict[str, list[Piece]] = {
        "graph.gfa": [*graph, paths],
        "contigs.fasta": contigs_text,
        "scaffolds.fasta": scaffolds_text,
        "scaffolds.agp": [b"##agp-version\t2.1\n", agp],
        # The table that MetaBAT 2 takes with -a.
        "depths.tsv": [header_line(["contigName", "contigLen", "totalAvgDepth"], samples, ["", "-var"]), depths],
        "variants.vcf": vcf_pieces(vcf_contigs, vcf_records, samples, is_phased),
    }
    if is_phased:
        pieces[HAPLOTYPES_FASTA] = [*fasta_pieces(job, "haplotypes", records)]
    deliver_pieces(job, pieces)


STAGE = Stage(
    "write",
    write,
    (CONTIGS, SCAFFOLDS, HAPLOTYPE_RECORDS, *FROM_QUERIES),
    _SETTINGS,
    ("contigs.fasta", "scaffolds.fasta", "scaffolds.agp", "graph.gfa", "depths.tsv", "variants.vcf"),
    version=6,
    more_outputs=lambda known: [HAPLOTYPES_FASTA] * bool(known.get("haplotypes")),
)
