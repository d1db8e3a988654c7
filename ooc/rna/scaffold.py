"""The stage `scaffold` for transcripts: join the pieces of a thin transcript where pairs cross between them."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table
from ooc.graph.chains import rank_joins
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import READ_PATHS
from ooc.rna.facts import AfterRnaThread
from ooc.rna.isoforms import NUMBER_BITS
from ooc.rna.models import is_stranded, models_of
from ooc.rna.tables import FRAGMENTS, ISOFORMS, TRANSCRIPT_PIECES
from ooc.thresholds import bound, rna

# What a pair of termini costs a task, with the bases of their edges.
_END_BYTES = 4096
log = logging.getLogger("ooc")


def scaffold(job: Job[AfterRnaThread]) -> Facts:
    values = bound(rna) | {
        "k": job.facts["k"],
        "stranded": is_stranded(models_of(job.facts)[0]),
        "insert_means": [library["insert_mean"] for library in job.facts["strands"]],
        "insert_sds": [library["insert_sd"] for library in job.facts["strands"]],
    }
    sql = Queries(job, values)
    pieces = job.publish(TRANSCRIPT_PIECES, _place(sql, job.table(ISOFORMS), _agree(sql, *_cross(job, sql))))
    (facts,) = sql.rows("rna_scaffold/figures", pieces=pieces)
    log.info("scaffold: %(overlap_joins)d joins by pairs where pieces overlap, and %(gaps)d across a gap", facts)
    return facts


def _cross(job: Job[AfterRnaThread], sql: Queries) -> tuple[Table, Table, Table]:
    """The `termini`, the `crossing_pairs` between them, and their `end_bases`."""
    isoforms, edges = job.table(ISOFORMS), job.table(EDGES)
    # The isoforms that share an edge lie in one component.
    of_component = split(isoforms, f"gene >> {NUMBER_BITS}")
    own: dict[str, Any] = {"isoforms": of_component, "edges": matching(edges, "id", isoforms="id_of(edge)")}
    links = matching(job.table(LINKS), "id_of(source)", isoforms="id_of(edge)")
    termini = sql.table("rna_scaffold/termini", **own, links=links)
    near = sql.table("rna_scaffold/near", **own, termini=split(termini, f"id_of(terminus) >> {NUMBER_BITS}"))
    paths = matching(job.table(READ_PATHS), "path", fragments=("forward(left_path)", "forward(right_path)"))
    crossings = sql.table(
        "rna_scaffold/mates",
        "rna_scaffold/crossings",
        fragments=split(job.table(FRAGMENTS), "left_path"),
        paths=paths,
        near=matching(near, "edge", mates=("one", "other")),
        isoforms=matching(isoforms, "id_of(edge)", mates=("id_of(one)", "id_of(other)")),
    )
    pairs = sql.table("rna_scaffold/crossing_pairs", crossings=split(crossings, "source"))
    bases = sql.table(
        "rna_scaffold/end_bases",
        row_bytes=_END_BYTES,
        crossing_pairs=split(pairs, "source"),
        termini=matching(termini, "terminus", crossing_pairs="source"),
        edges=matching(edges, "id", has_bases=True, termini="id_of(edge)"),
    )
    return termini, pairs, bases


def _agree(sql: Queries, termini: Table, pairs: Table, bases: Table) -> Table:
    both = "source", "target"
    chosen = sql.table(
        "rna_scaffold/candidates",
        "rna_scaffold/chosen",
        row_bytes=_END_BYTES,
        crossing_pairs=split(pairs, "source"),
        end_bases=matching(bases, "terminus", crossing_pairs=both),
        termini=matching(termini, "terminus", crossing_pairs=both),
    )
    returns, joined = matching(chosen, "source", chosen="target"), matching(termini, "terminus", chosen=both)
    return sql.table("rna_scaffold/agreed", chosen=split(chosen, "source"), returns=returns, termini=joined)


def _place(sql: Queries, isoforms: Table, agreed: Table) -> Table:
    saved = dict.fromkeys(["rna_scaffold/gene_joins", "rna_scaffold/isoform_joins"])
    genes, ranks = (rank_joins(sql, joins) for joins in sql.tables(saved=saved, agreed=split(agreed, "source")))
    placed = sql.table(
        "rna_scaffold/placed",
        isoforms=split(isoforms, "isoform"),
        merges=matching(sql.table("graph/merges", ranks=split(genes, "id_of(node)")), "id", isoforms="gene"),
        ranks=split(ranks, "id_of(node)"),
        agreed=split(agreed, "id_of(piece)"),
    )
    return sql.table("rna_scaffold/transcript_pieces", spec=TRANSCRIPT_PIECES, placed=split(placed, "transcript"))


STAGE = Stage("scaffold", scaffold, (TRANSCRIPT_PIECES,))
