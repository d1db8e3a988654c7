"""The stage `scaffold` for transcripts: join the pieces of a thin transcript where pairs cross between them."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.graph.chains import chain_joins, rank_joins
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import READ_PATHS
from ooc.rna.facts import AfterRnaThread
from ooc.rna.models import is_stranded, models_of
from ooc.rna.tables import FRAGMENTS, ISOFORMS, TRANSCRIPT_PIECES
from ooc.thresholds import bound, rna

log = logging.getLogger("ooc")


def scaffold(job: Job[AfterRnaThread]) -> Facts:
    specs = {"isoforms": ISOFORMS, "edges": EDGES, "links": LINKS, "paths": READ_PATHS, "fragments": FRAGMENTS}
    values = bound(rna) | {
        "k": job.facts["k"],
        "stranded": is_stranded(models_of(job.facts)[0]),
        "insert_means": [library["insert_mean"] for library in job.facts["strands"]],
        "insert_sds": [library["insert_sd"] for library in job.facts["strands"]],
    }
    pieces, facts = job.run("join", _join, {name: job.table(spec) for name, spec in specs.items()}, values)
    job.publish(TRANSCRIPT_PIECES, pieces)
    log.info("scaffold: %(overlap_joins)d joins by pairs where pieces overlap, and %(gaps)d across a gap", facts)
    return facts


@alone
def _join(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> tuple[Table, dict[str, Any]]:
    sql = Session(task, values, **tables)
    for query in ("termini", "crossing_pairs", "end_bases", "candidates", "agreed"):
        sql.make(f"rna_scaffold/{query}")
    sql.make("rna_scaffold/gene_joins", "joins")
    chain_joins(task, sql)
    sql.make("rna_scaffold/isoform_joins", "joins")
    rank_joins(task, sql)
    pieces = sql.save("rna_scaffold/transcript_pieces", TRANSCRIPT_PIECES)
    sql.attach(pieces=pieces)
    return pieces, sql.one("rna_scaffold/figures")


STAGE = Stage("scaffold", scaffold, (TRANSCRIPT_PIECES,))
