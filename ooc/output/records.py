"""The records of haplotypes.fasta: each phased stretch of a contig, spelt from its draft and its alleles."""

from collections.abc import Sequence
from typing import Any

from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.rows import row_layout
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, write_table
from ooc.output.sequences import Parts, parts_of, spell_parts
from ooc.phasing.tables import HAPLOTYPE_RECORDS

_RECORD = row_layout(
    "id", "length", "contig", "contig_length", "coverage", "contig_start", "contig_end", "species", "number"
)


def lay_out_records(task: Task, sql: Session) -> Parts:
    """The session has a span's `placed` contigs, their `edits`, and its `alleles`, `phases` and `stretches`."""
    sql.make("records/records")
    sql.make("records/changes")
    return parts_of(task, sql, "records/rows", _RECORD, "records/placements", "records/new_bases")


def spell_records(job: Job[Any], parts: Sequence[Parts | None]) -> Table:
    if not (laid := [part for part in parts if part]):
        return job.publish(HAPLOTYPE_RECORDS, job.run("no-records", write_table, HAPLOTYPE_RECORDS))
    return spell_parts(job, HAPLOTYPE_RECORDS, job.table(DRAFTS), laid, _RECORD, "records/headers")
