"""The stage `write` for transcripts: apply the consensus, name and spell them, and write the outputs."""

import logging
from dataclasses import replace
from typing import Any

from ooc.consensus.polishing import explained_bases, explained_shares, pileup_tables, polish, save_polished
from ooc.consensus.tables import DRAFTS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.storage.tables import Table
from ooc.graph.spelling import save_layout, spell
from ooc.graph.tables import LINKS
from ooc.output.expression import EXPRESSION_OUTPUTS, quant_outputs, write_expression
from ooc.output.fasta import fasta_pieces
from ooc.output.gfa import graph_pieces
from ooc.output.text import deliver_pieces, write_text
from ooc.output.unexplained import unexplained_rna_because
from ooc.rna.consensus import LIMITS, name_transcripts, naming_inputs
from ooc.rna.facts import AfterRnaThread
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
    tables, values = naming_inputs(job)
    named = job.run("name", _name, tables | pileup_tables(job), values, job.facts)
    for spec, table in zip(_FROM_QUERIES, named["tables"], strict=True):
        job.publish(spec, table)
    (new_bases, layout), facts = named["stretches"], named["figures"]
    stretches = spell(job, "stretches", Table.joined([job.table(DRAFTS), new_bases]), layout, _STRETCHES)
    transcripts = job.publish(TRANSCRIPTS, spell(job, "spell", stretches, named["transcripts"], TRANSCRIPTS))
    graph = [*graph_pieces(job, tables["edges"], job.table(LINKS)), named["gfa_paths"]]
    deliver_pieces(job, {FASTA: fasta_pieces(job, "transcripts", transcripts), GRAPH: graph})
    job.deliver(named["files"])
    log.info("write: %d transcripts of %d genes, %d bases", facts["transcripts"], facts["genes"], facts["bases"])
    log.info("write: the transcripts explain %.1f%% of the reads", 100 * facts["reads_explained"])
    if facts["transcripts"] and facts["reads_explained"] < MIN_READS_EXPLAINED:
        facts["unexplained_because"] = unexplained_rna_because(job.facts, facts["reads_explained"])
    return facts | {"stranded": [library["stranded"] for library in job.facts["strands"]]}


@alone
def _name(task: Task, tables: dict[str, Table], values: dict[str, Any], facts: AfterRnaThread) -> dict[str, Any]:
    sql = name_transcripts(task, tables, values)
    polish(sql, spliced=True)
    sql.make("transcripts/gfa_paths")
    sql.attach(alleles=tables[SITES.name])
    sql.make("consensus/variants")
    saved = {spec.name: sql.save(f"transcripts/{spec.name}", spec) for spec in _FROM_QUERIES}
    sql.attach(abundances=saved[ABUNDANCES.name])
    figures = sql.one("transcripts/figures")
    return {
        "tables": list(saved.values()),
        "files": write_expression(task, sql, figures["transcripts"]),
        "gfa_paths": write_text(task.scratch("gfa"), sql.batches("write/gfa_path_lines")).close(),
        "stretches": save_polished(task, sql, "transcripts/draft_headers"),
        "transcripts": save_layout(task, sql, "transcripts/headers", "transcripts/placements"),
        "figures": figures | explained_shares(explained_bases(sql), facts),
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
