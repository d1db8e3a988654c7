"""Cutting the line of drafts into spans of whole scaffolds, each the work of one task."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ooc.consensus.tables import BREAKS, DEPTH_SUMS, DRAFTS, JUNCTIONS, SITE_BITS, SITE_DEPTHS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import KeyRange, Table, TableSpec
from ooc.genome.tables import DRAFT_PIECES, WALK_ENDS, WALK_GAPS, WALKS

# What a task holds for each base, and how many bases a draft counts for: by itself, and for each sample.
_BASE_BYTES, _DRAFT_BASES, _SAMPLE_BASES = 4, 200, 20
# Each span plans some fifty queries.
_OVERHEAD = 5
_TABLES = (DRAFT_PIECES, DRAFTS, SITES, BREAKS, DEPTH_SUMS, JUNCTIONS, SITE_DEPTHS, WALKS, WALK_ENDS, WALK_GAPS)
# Tables by name, each with the column that says where a row lies.
Tables = dict[str, tuple[Table, str]]


@record
@dataclass(frozen=True)
class Span:
    """The line from `low` up to `high`, on which lie the scaffolds from `first` up to `end`."""

    low: int
    high: int
    first: int
    end: int

    def of(self, table: Table, key: str) -> KeyRange:
        if key == "scaffold":
            return KeyRange(table, key, self.first, self.end)
        shift = SITE_BITS * (key == "site")
        return KeyRange(table, key, self.low << shift, self.high << shift)

    def own(self, tables: Tables) -> dict[str, KeyRange]:
        """Its part of each of the `span_tables`."""
        return {name: self.of(*keyed) for name, keyed in tables.items()}


def spans_of(job: Job[Any]) -> list[Span]:
    return [Span(*bounds) for bounds in job.facts["_spans"]]


def span_tables(job: Job[Any], *more: TableSpec) -> Tables:
    return {spec.name: (job.table(spec), next(iter(spec.columns))) for spec in (*_TABLES, *more)}


def cut_spans(task: Task, pieces: Table, bases: int, samples: int) -> list[Span]:
    """`pieces` is DRAFT_PIECES, whose drafts take so many bases of the line."""
    extra = _DRAFT_BASES + _SAMPLE_BASES * samples
    total = bases + extra * len(pieces)
    size = total // task.budget.ranges(total, _BASE_BYTES, _OVERHEAD) + 1
    starts, done, last_scaffold, last_part = [(0, 0)], 0, -1, 0
    for position, scaffold in (rows.T for rows in pieces.rows("id", "scaffold")):
        at = np.flatnonzero(np.diff(scaffold, prepend=last_scaffold))
        part = (position[at] + extra * (done + at)) // size
        at = at[np.diff(part, prepend=last_part) > 0]
        starts += zip(position[at].tolist(), scaffold[at].tolist(), strict=True)
        done, last_scaffold, last_part = done + len(position), scaffold[-1], part.max(initial=last_part)
    return [
        Span(low, high, first, end)
        for (low, first), (high, end) in pairwise([*starts, (LARGEST >> SITE_BITS, LARGEST)])
    ]
