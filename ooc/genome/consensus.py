"""The stage `consensus`: spell the walks as drafts, and pile the reads up on them."""

import logging
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from ooc.consensus.pileup import PILEUP_TABLES, pile_up
from ooc.consensus.tables import DRAFTS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import named, row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sql.session import RangeSession
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import rows_at, write_packed
from ooc.engine.storage.paged import open_paged
from ooc.engine.storage.tables import KeyRange, Table, integer_spec, write_table
from ooc.facts import AfterThread
from ooc.genome.chains import id_ranges
from ooc.genome.tables import DRAFT_PIECES, FILLS, WALK_ENDS, WALKS
from ooc.graph.depth import DEPTH_UNITS, levels_of, relatives_of
from ooc.graph.partitions import Ids
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import ANCHOR, EDGE_COPIES, EDGE_COPY, EDGES
from ooc.thresholds.consensus import MIN_DEEP

# What a piece is judged by. `level` is the depth of one copy of the edge's molecule, in DEPTH_UNITS.
_MEASURES = row_layout("kmers", "kmer_count", "is_anchor", "is_repeat", "level", "has_relative")
_STEP = ("scaffold", "piece", "start", "edge", "length")
log = logging.getLogger("ooc")


def consensus(job: Job[AfterThread]) -> Facts:
    parts, walks = id_ranges(job), job.table(WALKS)
    values = {"min_contig_length": job.settings["min_contig_length"], "edges": job.facts["edges"]}
    measures = job.run("measures", _pack_measures, job.table(EDGE_COPIES))
    pieces, sums = zip(
        *job.map("pieces", _list_pieces, parts, walks, job.table(WALK_ENDS), measures, values), strict=True
    )
    placed = zip(parts, pieces, accumulate((own["line_bases"] for own in sums), initial=0), strict=False)
    stored, targets, placements = zip(*job.map("lay-out", _lay_out, list(placed), walks, values), strict=True)
    job.drop(measures, pieces)
    job.publish(DRAFT_PIECES, *stored)
    layout = Layout(Table.joined(targets), job.gather("placements", placements))
    pile_up(job, spell(job, "drafts", Table.joined([job.table(EDGES), job.table(FILLS)]), layout, DRAFTS))
    log.info("consensus: reads differ from the drafts at %d sites", len(job.table(SITES)))
    return {"_drafts": {name: sum(own[name] for own in sums) for name in sums[0]}}


def _pack_measures(task: Task, copies: Table) -> File:
    def measures(edge: Any) -> Rows:
        level, has_relative = np.rint(DEPTH_UNITS * levels_of(edge.molecule)), relatives_of(edge.molecule) > 0
        columns = edge.kmers, edge.kmer_count, edge.role == ANCHOR, edge.copies > 1, level.astype(int), has_relative
        return np.column_stack(columns)

    return write_packed(
        task, (measures(named(EDGE_COPY, rows)) for rows in copies.rows(*EDGE_COPY._fields)), len(_MEASURES)
    )


def _list_pieces(
    task: Task, part: Ids, walks: Table, ends: Table, measures: File, values: dict[str, Any]
) -> tuple[Table, dict[str, int]]:
    """The pieces of a range of scaffolds, and the row of `drafts/sums`. A fill is no edge, and has no measures."""

    def steps() -> Iterator[Rows]:
        paged = open_paged(task, measures, 12)
        for rows in walks.rows_between(part.low, part.high, *_STEP):
            is_edge = (ids := rows[:, _STEP.index("edge")] >> 1) < values["edges"]
            yield np.hstack([rows, rows_at(paged, ids * is_edge, len(_MEASURES)) * is_edge[:, None]])

    measured = write_table(task, integer_spec(*_STEP, *_MEASURES._fields), steps())
    values = values | {"depth_units": DEPTH_UNITS, "min_deep": MIN_DEEP}
    sql = RangeSession(task, values, steps=measured, walk_ends=KeyRange(ends, "scaffold", part.low, part.high))
    sql.make("drafts/all_pieces")
    return sql.store("all_pieces"), sql.one("drafts/sums")


def _lay_out(
    task: Task, placed: tuple[Ids, Table, int], walks: Table, values: dict[str, Any]
) -> tuple[Table, Table, Sorted]:
    """One range of DRAFT_PIECES and of the drafts' layout. It starts so far along the line."""
    part, pieces, line_start = placed
    own_walks = KeyRange(walks, "scaffold", part.low, part.high)
    sql = RangeSession(task, values | {"line_start": line_start}, all_pieces=pieces, walks=own_walks)
    sql.attach(pieces=(stored := sql.save("drafts/draft_pieces", DRAFT_PIECES)))
    layout = save_layout(task, sql, "drafts/headers", "drafts/placements")
    return stored, layout.targets, layout.placements


STAGE = Stage("consensus", consensus, (DRAFT_PIECES, *PILEUP_TABLES), ("min_contig_length",), version=3)
