"""Spelling a table of sequences whose layout the tasks of the spans have made, a part each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort import rows
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableSpec, integer_spec, write_table
from ooc.graph.spelling import PLACEMENT, Layout, spell, write_targets


@record
@dataclass(frozen=True)
class Parts:
    """The headers as whole numbers by id, rows of PLACEMENT, and the sources that only these sequences have."""

    headers: Sorted
    placements: Sorted
    new_bases: Table | None


def parts_of(
    task: Task, sql: Session, headers: str, layout: rows.Layout, placements: str, new_bases: str = ""
) -> Parts:
    return Parts(
        sort(task, sql.rows(headers), layout, keys=1, share=12),
        sort(task, sql.rows(placements), PLACEMENT, keys=1, share=12),
        sql.save(new_bases) if new_bases else None,
    )


def spell_parts(
    job: Job[Any], spec: TableSpec, sources: Table, parts: Sequence[Parts], layout: rows.Layout, headers: str
) -> Table:
    """Publish the table. The query `headers` turns rows of this layout into all its columns but the sequence."""
    ranges = job.shuffle(f"{spec.name}-rows", [part.headers for part in parts])
    targets = job.map(f"{spec.name}-headers", _write_headers, ranges, layout, headers, job.settings.get("prefix"))
    placements = job.gather(f"{spec.name}-placements", [part.placements for part in parts])
    sources = Table.joined([sources, *(part.new_bases for part in parts if part.new_bases and len(part.new_bases))])
    return job.publish(spec, spell(job, spec.name, sources, Layout(Table.joined(targets), placements), spec))


def _write_headers(task: Task, headers: Sorted, layout: rows.Layout, query: str, prefix: str | None) -> Table:
    stored = write_table(task, integer_spec(*layout._fields), headers.batches(task, 12))
    return write_targets(task, *Session(task, {"prefix": prefix}, headers=stored).stream(query))
