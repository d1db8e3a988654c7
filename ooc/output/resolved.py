"""The stage `write` of `ooc resolve`: what is certain as contigs, and the rest apart."""

import logging
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table, TableSpec
from ooc.facts import AfterThread
from ooc.genome import contig_tables
from ooc.graph.chains import rank_joins
from ooc.graph.spelling import Layout, lay_out_ranges, spell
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
    sql = Queries(job, bound(pathlets) | {**job.settings, "depth": job.facts["edge_depth"]})
    contigs, steps = _number_contigs(job, sql)
    by_contig = {"contigs": split(contigs, "id"), "steps": split(steps, "contig")}
    job.publish(CONTIG_PATHS, sql.table("pathlets/contig_paths", spec=CONTIG_PATHS, steps=by_contig["steps"]))
    certain = lay_out_ranges(sql, "pathlets/contig_headers", placements="pathlets/contig_placements", **by_contig)
    uncertain = _lay_out_uncertain(job, sql)
    for spec, layout in ((CONTIGS, certain), (UNCERTAIN, uncertain)):
        sequences = job.publish(spec, spell(job, f"spell-{spec.name}", job.table(EDGES), layout, spec))
        deliver_pieces(job, {f"{spec.name}.fasta": fasta_pieces(job, spec.name, sequences)})
    facts = sql.rows("beam/figures", contigs=contigs)[0] | {"uncertain": len(uncertain.targets)}
    log.info(
        "write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d; %(uncertain)d uncertain pathlets",
        facts,
    )
    return facts


def _chain_flanks(job: Job[AfterThread], sql: Queries) -> tuple[Table, Table]:
    """The `agreed` joins, and the `chained` flanks."""
    chosen, flanks = job.table(FLANK_JOINS), split(job.table(FLANKS), "id")
    returns = matching(chosen, "source", flank_joins="flip(target)")
    agreed = sql.table("pathlets/agreed", flank_joins=split(chosen, "source"), returns=returns)
    ranks = rank_joins(sql, sql.table("pathlets/joins", agreed=split(agreed, "id_of(source)"), flanks=flanks))
    return agreed, sql.table("graph/merges", "pathlets/chained", ranks=split(ranks, "id_of(node)"), flanks=flanks)


def _number_contigs(job: Job[AfterThread], sql: Queries) -> tuple[Table, Table]:
    """The contigs, and their steps."""
    (agreed, chained), roles = _chain_flanks(job, sql), job.table(EDGE_COPIES)
    solved = sql.table(
        "pathlets/solved",
        chained=split(chained, "id_of(edge)"),
        certain_steps=split(job.table(CERTAIN_STEPS), "id_of(entrance)"),
        agreed=split(agreed, "id_of(source)"),
        tangle_steps=split(job.table(TANGLE_STEPS), "tangle"),
    )
    links = split(job.table(LINKS), "id_of(source)")
    left = sql.table("pathlets/left_over", roles=split(roles, "id"), solved=split(solved, "id_of(edge)"), links=links)
    walks: dict[str, Any] = {"solved": split(solved, "walk"), "left_over": split(left, "id")}
    measured = sql.table(
        "pathlets/walked",
        "pathlets/measured",
        **walks,
        chained=split(chained, "walk"),
        agreed=matching(agreed, "source", chained="edge"),
        roles=matching(roles, "id", walked="id_of(edge)"),
        origins=matching(job.table(EDGE_ORIGINS), "id", walked="id_of(edge)"),
    )
    contigs = sql.numbered("pathlets/contigs", columns=["id"], measured=split(measured, "rank_of(length)"))
    return contigs, sql.table("pathlets/walked", "pathlets/steps", **walks, contigs=split(contigs, "walk"))


def _lay_out_uncertain(job: Job[AfterThread], sql: Queries) -> Layout:
    steps, weighed = split(job.table(TANGLE_STEPS), "tangle"), split(job.table(PATHLETS), "tangle")
    numbered = sql.numbered("pathlets/uncertain", columns=["id"], tangle_steps=steps, pathlets=weighed)
    tables = {"tangle_steps": steps, "uncertain": split(numbered, "tangle")}
    return lay_out_ranges(sql, "pathlets/uncertain_headers", placements="pathlets/uncertain_placements", **tables)


STAGE = Stage(
    "write", write, (CONTIGS, UNCERTAIN, CONTIG_PATHS), ("min_contig_length",), ("contigs.fasta", "uncertain.fasta")
)
