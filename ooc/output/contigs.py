"""The stage `write`: apply the consensus, name and spell the contigs and scaffolds, and write the outputs."""

import logging
from typing import Any

import pyarrow as pa

from ooc.consensus.polishing import explained_shares, pileup_tables, polish, save_polished
from ooc.consensus.tables import ALLELE_COLUMNS, DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableSpec, integers
from ooc.facts import AfterThread
from ooc.genome.tables import DRAFT_PIECES, FILLS, WALK_ENDS, WALK_GAPS, WALKS
from ooc.graph.depth import COST_UNITS
from ooc.graph.spelling import save_layout, spell
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS, SEQUENCE_COLUMNS
from ooc.output.fasta import fasta_pieces
from ooc.output.gfa import save_gfa_lines, segment_pieces
from ooc.output.text import deliver_pieces, write_text
from ooc.output.unexplained import unexplained_because
from ooc.reads.samples import header_line, samples_of
from ooc.thresholds import bound, genome
from ooc.thresholds.consensus import MIN_READS_EXPLAINED

_NAMED = {"id": pa.int64(), "name": pa.string(), "length": pa.int64(), "coverage": pa.float64(), "circular": pa.bool_()}
CONTIGS = TableSpec(
    "contigs",
    "The contigs, longest first, and where each lies in its scaffold",
    _NAMED | {"scaffold": pa.int64(), "scaffold_start": pa.int64()} | SEQUENCE_COLUMNS,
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
_FROM_QUERIES = (CONTIG_PATHS, CONTIG_ENDS, VARIANTS, CONTIG_DEPTHS)
_SETTINGS = ("min_contig_length", "min_contig_coverage", "min_read_depth", "prefix")
log = logging.getLogger("ooc")


def write(job: Job[AfterThread]) -> Facts:
    specs = {"walks": WALKS, "walk_ends": WALK_ENDS, "walk_gaps": WALK_GAPS, "pieces": DRAFT_PIECES}
    specs |= {"roles": EDGE_COPIES, "fills": FILLS, "links": LINKS}
    tables = {name: job.table(spec) for name, spec in specs.items()} | pileup_tables(job)
    segments = Table.joined([job.table(EDGES), job.table(FILLS)])
    values = bound(genome) | {"cost_units": COST_UNITS} | {name: job.settings.get(name) for name in _SETTINGS}
    values["min_read_depth"] = values["min_read_depth"] or 0
    named = job.run("name", _name, tables, values, job.facts)
    for spec, table in zip(_FROM_QUERIES, named["tables"], strict=True):
        job.publish(spec, table)
    new_bases, layout = named["contigs"]
    contigs = job.publish(CONTIGS, spell(job, "contigs", Table.joined([job.table(DRAFTS), new_bases]), layout, CONTIGS))
    scaffolds = job.publish(SCAFFOLDS, spell(job, "scaffolds", contigs, named["scaffolds"], SCAFFOLDS))
    pieces = {
        "graph.gfa": [*segment_pieces(job, segments), *named["gfa_lines"]],
        "contigs.fasta": fasta_pieces(job, "contigs", contigs),
        "scaffolds.fasta": fasta_pieces(job, "scaffolds", scaffolds),
    }
    deliver_pieces(job, pieces)
    job.deliver(named["files"])
    facts = dict(named["figures"])
    log.info(
        "write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d; %(scaffolds)d scaffolds", facts
    )
    log.info("write: the contigs explain %.1f%% of the reads", 100 * facts["reads_explained"])
    if not facts["contigs"]:
        facts["empty_because"] = _why_empty(job)
        log.warning("no contigs: %s", facts["empty_because"])
    elif cause := facts.get("unexplained_because"):
        log.warning("the contigs explain only %.0f%% of the reads: %s", 100 * facts["reads_explained"], cause)
    return facts


def _why_empty(job: Job[AfterThread]) -> str:
    if not job.facts["kmers"]:
        return f"too few reads: no (k+1)-mer was seen {job.facts['min_count']} times at k = {job.facts['k']}"
    if not job.facts["edges"]:
        return "too few reads: cleaning left nothing but short, thin pieces"
    return "no sequence reaches --min-contig-length and --min-contig-coverage; there may be too few reads"


@alone
def _name(task: Task, tables: dict[str, Table], values: dict[str, Any], facts: AfterThread) -> dict[str, Any]:
    samples, _ = samples_of(facts["libraries"])
    sql = Session(task, values | {"samples": samples}, **tables)
    polish(sql)
    for query in ("kept", "scaffolds", "placed", "steps", "gfa_paths", "gfa_links"):
        sql.make(f"write/{query}")
    sql.make("consensus/variants")
    figures = sql.one("write/figures") | explained_shares(sql, facts)
    if (explained := figures["reads_explained"]) < MIN_READS_EXPLAINED:
        figures["unexplained_because"] = unexplained_because(sql.one("write/unexplained"), facts, explained)
    saved = {spec.name: sql.save(f"write/{spec.name}", spec) for spec in _FROM_QUERIES}
    sql.attach(contig_depths=saved["contig_depths"])
    return {
        "contigs": save_polished(task, sql, "write/contig_headers"),
        "scaffolds": save_layout(task, sql, "write/scaffold_headers", "write/scaffold_placements"),
        "tables": list(saved.values()),
        "figures": figures,
        "files": [_write_agp(task, sql), _write_depths(task, sql, samples)],
        "gfa_lines": save_gfa_lines(task, sql),
    }


def _write_agp(task: Task, sql: Session) -> File:
    draft = task.output("scaffolds.agp")
    draft.write(b"##agp-version\t2.1\n")
    return write_text(draft, sql.batches("write/agp_lines", 256))


def _write_depths(task: Task, sql: Session, samples: list[str]) -> File:
    """The table that MetaBAT 2 takes with -a."""
    draft = task.output("depths.tsv")
    draft.write(header_line(["contigName", "contigLen", "totalAvgDepth"], samples, ["", "-var"]))
    return write_text(draft, sql.batches("write/depth_lines"))


STAGE = Stage(
    "write",
    write,
    (CONTIGS, SCAFFOLDS, *_FROM_QUERIES),
    _SETTINGS,
    ("contigs.fasta", "scaffolds.fasta", "scaffolds.agp", "graph.gfa", "depths.tsv"),
    version=5,
)
