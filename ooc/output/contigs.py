"""The stage `write`: name and spell the contigs and scaffolds, and write the outputs."""

import logging
from typing import Any

import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableSpec
from ooc.genome.tables import FILLS, WALK_ENDS, WALKS
from ooc.graph.spelling import save_layout, spell
from ooc.graph.tables import EDGES, LINKS, SEQUENCE_COLUMNS
from ooc.mapping.tables import EDGE_ROLES
from ooc.output.fasta import write_fasta, write_text
from ooc.output.gfa import write_gfa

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
    {"contig": pa.int64(), "step": pa.int64(), "edge": pa.int64(), "strand": pa.string(), "start": pa.int64()},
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
log = logging.getLogger("ooc")


def write(job: Job) -> Facts:
    specs = {"walks": WALKS, "walk_ends": WALK_ENDS, "roles": EDGE_ROLES, "fills": FILLS, "links": LINKS}
    tables = {name: job.table(spec) for name, spec in specs.items()}
    segments = Table.joined([job.table(EDGES), job.table(FILLS)])
    values = {"shortest": job.settings["min_contig_length"], "faintest": float(job.settings["min_contig_coverage"])}
    named = job.run("name", _name, tables, segments, values)
    job.publish(CONTIG_PATHS, named["paths"])
    job.publish(CONTIG_ENDS, named["ends"])
    contigs = job.publish(CONTIGS, spell(job, "contigs", segments, named["contigs"], CONTIGS))
    scaffolds = job.publish(SCAFFOLDS, spell(job, "scaffolds", contigs, named["scaffolds"], SCAFFOLDS))
    job.deliver(job.map("fasta", _write_fasta, [("contigs.fasta", contigs), ("scaffolds.fasta", scaffolds)]))
    job.deliver(named["files"])
    facts = dict(named["figures"])
    log.info(
        "write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d; %(scaffolds)d scaffolds", facts
    )
    if not facts["contigs"]:
        facts["empty_because"] = _why_empty(job)
        log.warning("no contigs: %s", facts["empty_because"])
    return facts


def _why_empty(job: Job) -> str:
    if not job.facts["kmers"]:
        return f"too few reads: no (k+1)-mer was seen {job.facts['min_count']} times at k = {job.facts['k']}"
    if not job.facts["edges"]:
        return "too few reads: cleaning left nothing but short, faint pieces"
    return "no sequence reaches --min-contig-length and --min-contig-coverage; there may be too few reads"


@alone
def _name(task: Task, tables: dict[str, Table], segments: Table, values: dict[str, Any]) -> dict[str, Any]:
    sql = Session(task, values, **tables)
    sql.run("write/named")
    agp = task.output("scaffolds.agp")
    agp.write(b"##agp-version\t2.1\n")
    write_text(agp, sql.batches("write/agp_lines", 256))
    return {
        "contigs": save_layout(task, sql, "write/contig_headers", "write/contig_placements"),
        "scaffolds": save_layout(task, sql, "write/scaffold_headers", "write/scaffold_placements"),
        "paths": sql.save("write/contig_paths", CONTIG_PATHS),
        "ends": sql.save("write/contig_ends", CONTIG_ENDS),
        "figures": sql.one("write/figures"),
        "files": [agp.close(), write_gfa(task, sql, segments)],
    }


def _write_fasta(task: Task, output: tuple[str, Table]) -> File:
    return write_fasta(task, *output)


STAGE = Stage(
    "write",
    write,
    (CONTIGS, SCAFFOLDS, CONTIG_PATHS, CONTIG_ENDS),
    ("min_contig_length", "min_contig_coverage"),
    ("contigs.fasta", "scaffolds.fasta", "scaffolds.agp", "graph.gfa"),
)
