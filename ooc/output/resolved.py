"""The stage `write` of `ooc resolve`: what is certain as contigs, and the rest apart."""

import logging
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec
from ooc.facts import AfterThread
from ooc.genome import contig_tables
from ooc.graph.chains import chain_joins
from ooc.graph.spelling import save_layout, spell
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS, SEQUENCE_COLUMNS
from ooc.output.fasta import fasta_pieces
from ooc.output.text import deliver_pieces
from ooc.pathlets.tables import CERTAIN_STEPS, EDGE_ORIGINS, FLANK_JOINS, FLANKS, PATHLETS, TANGLE_STEPS
from ooc.thresholds import bound, pathlets

_NAMED = {"id": pa.int64(), "name": pa.string(), "length": pa.int64()}
CONTIGS = TableSpec(
    "contigs",
    "What all near-best solutions share, longest first",
    _NAMED | {"coverage": pa.float64(), "circular": pa.bool_()} | SEQUENCE_COLUMNS,
    ("id", "start"),
)
CONTIG_PATHS = replace(
    contig_tables.CONTIG_PATHS,
    columns={name: kind for name, kind in contig_tables.CONTIG_PATHS.columns.items() if name != "confidence"},
)
UNCERTAIN = TableSpec(
    "uncertain",
    "The pathlets that only some near-best solutions have, with their likelihoods",
    _NAMED | {"tangle": pa.int64(), "number": pa.int64(), "log_likelihood": pa.float64()} | SEQUENCE_COLUMNS,
    ("id", "start"),
)
log = logging.getLogger("ooc")


def write(job: Job[AfterThread]) -> Facts:
    tables = {
        spec.name: job.table(spec) for spec in (FLANKS, FLANK_JOINS, CERTAIN_STEPS, TANGLE_STEPS, PATHLETS, LINKS)
    }
    tables |= {"roles": job.table(EDGE_COPIES), "origins": job.table(EDGE_ORIGINS)}
    values = bound(pathlets) | {**job.settings, "depth": job.facts["edge_depth"]}
    laid = job.run("lay-out", _lay_out, tables, values)
    job.publish(CONTIG_PATHS, laid["paths"])
    for spec in (CONTIGS, UNCERTAIN):
        sequences = job.publish(spec, spell(job, spec.name, job.table(EDGES), laid[spec.name], spec))
        deliver_pieces(job, {f"{spec.name}.fasta": fasta_pieces(job, spec.name, sequences)})
    facts = dict(laid["figures"])
    log.info(
        "write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d; %(uncertain)d uncertain pathlets",
        facts,
    )
    return facts


@alone
def _lay_out(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> dict[str, Any]:
    sql = Session(task, values, **tables)
    sql.make("pathlets/agreed")
    sql.make("pathlets/joins")
    chain_joins(task, sql)
    for name in ("chained", "solved", "left_over", "walked", "contigs", "steps", "uncertain"):
        sql.make(f"pathlets/{name}")
    uncertain = save_layout(task, sql, "pathlets/uncertain_headers", "pathlets/uncertain_placements")
    return {
        CONTIGS.name: save_layout(task, sql, "pathlets/contig_headers", "pathlets/contig_placements"),
        UNCERTAIN.name: uncertain,
        "paths": sql.save("pathlets/contig_paths", CONTIG_PATHS),
        "figures": sql.one("beam/figures") | {"uncertain": len(uncertain.targets)},
    }


STAGE = Stage(
    "write", write, (CONTIGS, UNCERTAIN, CONTIG_PATHS), ("min_contig_length",), ("contigs.fasta", "uncertain.fasta")
)
