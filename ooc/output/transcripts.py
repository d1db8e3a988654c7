"""The stage `write` for transcripts: apply the consensus, name and spell them, and write the outputs."""

import logging
from collections import Counter
from dataclasses import replace
from typing import Any

from ooc.consensus.polishing import explained_bases, explained_shares, pileup_tables, polish, save_polished
from ooc.consensus.tables import DRAFTS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import KeyRange, Table
from ooc.graph.spelling import joined_layout, save_layout, spell
from ooc.graph.tables import EDGES, LINKS
from ooc.output.expression import EXPRESSION_OUTPUTS, expression_pieces, list_abundances, quant_outputs
from ooc.output.fasta import fasta_pieces
from ooc.output.gfa import graph_pieces
from ooc.output.text import deliver_pieces, write_text
from ooc.output.unexplained import unexplained_rna_because
from ooc.rna.facts import AfterRnaThread
from ooc.rna.naming import LIMITS, Numbered, number_transcripts
from ooc.rna.tables import (
    ABUNDANCES,
    TRANSCRIPT_JOINS,
    TRANSCRIPT_PATHS,
    TRANSCRIPT_VARIANTS,
    TRANSCRIPTS,
)
from ooc.thresholds.consensus import MIN_READS_EXPLAINED

FASTA, GRAPH = "transcripts.fasta", "graph.gfa"
_FROM_QUERIES = (TRANSCRIPT_PATHS, TRANSCRIPT_JOINS, ABUNDANCES, TRANSCRIPT_VARIANTS)
_STRETCHES = replace(DRAFTS, name="")
log = logging.getLogger("ooc")


def write(job: Job[AfterRnaThread]) -> Facts:
    sql, table, tables = numbered = number_transcripts(job)
    sql.values |= _weights(numbered)
    parts = sql.map("describe", _describe, pileup_tables(job), **tables)
    for spec, own in zip(_FROM_QUERIES, zip(*(part["tables"] for part in parts), strict=True), strict=True):
        job.publish(spec, *own)
    new_bases, layouts = zip(*(part["stretches"] for part in parts), strict=True)
    sources = Table.joined([job.table(DRAFTS), *new_bases])
    stretches = spell(job, "stretches", sources, joined_layout(sql, layouts), _STRETCHES)
    layout = joined_layout(sql, [part["transcripts"] for part in parts])
    transcripts = job.publish(TRANSCRIPTS, spell(job, "spell", stretches, layout, TRANSCRIPTS))
    graph = [*graph_pieces(job, job.table(EDGES), job.table(LINKS)), *(part["gfa_paths"] for part in parts)]
    expression = expression_pieces(numbered, [part["lines"] for part in parts])
    deliver_pieces(job, {FASTA: [*fasta_pieces(job, "transcripts", transcripts)], GRAPH: graph, **expression})
    explained = sum((Counter(dict(part["explained"])) for part in parts), Counter[int]())
    facts = sql.rows("transcripts/figures", numbered=table)[0] | explained_shares(explained, job.facts)
    log.info("write: %d transcripts of %d genes, %d bases", facts["transcripts"], facts["genes"], facts["bases"])
    log.info("write: the transcripts explain %.1f%% of the reads", 100 * facts["reads_explained"])
    if facts["transcripts"] and facts["reads_explained"] < MIN_READS_EXPLAINED:
        facts["unexplained_because"] = unexplained_rna_because(job.facts, facts["reads_explained"])
    return facts | {"stranded": [library["stranded"] for library in job.facts["strands"]]}


def _weights(numbered: Numbered) -> dict[str, Any]:
    """What the transcripts' abundances add up to, in all and in each sample."""
    (sql, table, tables), by_sample = numbered, [0] * len(numbered.sql.values["samples"])
    for row in sql.rows("transcripts/sample_weights", **tables):
        by_sample[row["sample"]] += row["weight"]
    return sql.rows("transcripts/total_weight", numbered=table)[0] | {"sample_weights": by_sample}


def _describe(task: Task, sql: Session, piled: dict[str, Table]) -> dict[str, Any]:
    """All that is said of a range of transcripts."""
    line = sql.one("transcripts/line")
    own = {name: KeyRange(table, "id" if name == DRAFTS.name else "position", **line) for name, table in piled.items()}
    sql.attach(**own, alleles=own[SITES.name])
    polish(sql, spliced=True)
    for query in ("transcripts/named", "transcripts/steps", "transcripts/gfa_paths", "consensus/variants"):
        sql.make(query)
    saved = {spec.name: sql.save(f"transcripts/{spec.name}", spec) for spec in _FROM_QUERIES}
    sql.attach(abundances=saved[ABUNDANCES.name])
    return {
        "tables": list(saved.values()),
        "lines": list_abundances(task, sql),
        "gfa_paths": write_text(task.scratch("gfa"), sql.batches("write/gfa_path_lines")).close(),
        "stretches": save_polished(task, sql, "transcripts/draft_headers"),
        "transcripts": save_layout(task, sql, "transcripts/headers", "transcripts/placements"),
        "explained": list(explained_bases(sql).items()),
    }


STAGE = Stage(
    "write",
    write,
    (TRANSCRIPTS, *_FROM_QUERIES),
    (*LIMITS, "prefix"),
    (FASTA, GRAPH, *EXPRESSION_OUTPUTS),
    version=3,
    more_outputs=quant_outputs,
)
