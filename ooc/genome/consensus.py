"""The stage `consensus`: spell the walks as drafts, and pile the reads up on them."""

import logging
from collections.abc import Iterator
from dataclasses import astuple
from itertools import accumulate
from typing import Any

import numpy as np

from ooc.consensus.alleles import Wanted
from ooc.consensus.line import write_line
from ooc.consensus.pileup import PILEUP_TABLES, pile_up
from ooc.consensus.tables import DEPTH_SUMS, DRAFTS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import rows_at, write_packed
from ooc.engine.storage.paged import Paged, open_paged
from ooc.engine.storage.tables import KeyRange, Table, integer_spec, write_table
from ooc.facts import AfterThread
from ooc.genome.chains import id_ranges
from ooc.genome.long_alleles import FIRST_EDGE_WAY, REPEAT_SPAN, WAY, find_long_alleles
from ooc.genome.spans import Span, cut_spans
from ooc.genome.tables import DRAFT_PIECES, FILLS, WALK_ENDS, WALKS
from ooc.graph.depth import DEPTH_UNITS, levels_of, relatives_of
from ooc.graph.partitions import Ids
from ooc.graph.spelling import PLACEMENT, Layout, save_layout, spell
from ooc.graph.tables import ANCHOR, EDGE_COPIES, EDGE_COPY, EDGES
from ooc.long_reads.tiles import TILE_OWNERS, cut_tiles
from ooc.reads.long_reads import LONG_READS
from ooc.reads.samples import samples_of
from ooc.thresholds.consensus import MIN_DEEP
from ooc.thresholds.copies import MAX_RELATIVE_SPREAD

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
    stored, targets, placements, ways, repeats = zip(
        *job.map("lay-out", _lay_out, list(placed), walks, job.table(WALK_ENDS), measures, values), strict=True
    )
    job.drop(measures, pieces)
    job.publish(DRAFT_PIECES, *stored)
    layout = Layout(Table.joined(targets), job.gather("placements", placements))
    drafts = spell(job, "drafts", Table.joined([job.table(EDGES), job.table(FILLS)]), layout, DRAFTS)
    line, samples = job.run("line", write_line, drafts), len(samples_of(job.facts["libraries"]).names)
    long_alleles, seeded = find_long_alleles(
        job, drafts, line, job.gather("ways", ways), job.gather("repeats", repeats)
    )
    job.publish(DRAFTS, drafts)
    pile_up(job, seeded, line, Wanted(samples, bool(job.settings.get("haplotypes")), long_alleles), _tiles(job))
    log.info("consensus: reads differ from the drafts at %d sites", len(job.table(SITES)))
    totals = {name: sum(own[name] for own in sums) for name in sums[0]}
    shared = job.table(DRAFT_PIECES), job.table(DEPTH_SUMS), totals["line_bases"], samples
    spans, totals["read_bases"] = job.run("spans", _measure, *shared)
    return {"_drafts": totals, "_spans": list(map(astuple, spans))}


def _tiles(job: Job[Any]) -> Table | None:
    """Publish TILE_OWNERS. Contigs, and the reads of a relative, say nothing of the sample's phase."""
    facts, used = job.facts, []
    if job.settings.get("haplotypes") and "long_libraries" in facts:
        libraries = enumerate(zip(facts["long_libraries"], facts["long_uses"], strict=True))
        used = [number for number, (own, use) in libraries if own["kind"] != "trusted" and use["used_reads"]]
    if not used:
        job.publish(TILE_OWNERS, job.run("no-tiles", write_table, TILE_OWNERS))
        return None
    tiles, owners = job.run("tiles", cut_tiles, job.table(LONG_READS), used, len(facts["libraries"]), facts["reads"])
    job.publish(TILE_OWNERS, owners)
    return tiles


def _measure(task: Task, pieces: Table, depth_sums: Table, bases: int, samples: int) -> tuple[list[Span], int]:
    """The spans, and the bases of the reads on all drafts."""
    return cut_spans(task, pieces, bases, samples), sum(int(rows.sum()) for rows in depth_sums.rows("aligned"))


def _pack_measures(task: Task, copies: Table) -> File:
    def measures(edge: Any) -> Rows:
        # A far thinner molecule that only leads into this one may be a dip in its own depth.
        has_relative = relatives_of(edge.molecule) * MAX_RELATIVE_SPREAD > levels_of(edge.molecule)
        level = np.rint(DEPTH_UNITS * levels_of(edge.molecule))
        columns = edge.kmers, edge.kmer_count, edge.role == ANCHOR, edge.copies > 1, level.astype(int), has_relative
        return np.column_stack(columns)

    return write_packed(
        task, (measures(named(EDGE_COPY, rows)) for rows in copies.rows(*EDGE_COPY._fields)), len(_MEASURES)
    )


def _measures_of(measures: Paged, ids: Ints, edges: int) -> Rows:
    """A fill is no edge, and has no measures."""
    return rows_at(measures, ids * (ids < edges), len(_MEASURES)) * (ids < edges)[:, None]


def _list_pieces(
    task: Task, part: Ids, walks: Table, ends: Table, measures: File, values: dict[str, Any]
) -> tuple[Table, dict[str, int]]:
    """The pieces of a range of scaffolds, and the row of `drafts/sums`."""

    def steps() -> Iterator[Rows]:
        paged = open_paged(task, measures, 12)
        for rows in walks.rows_between(part.low, part.high, *_STEP):
            yield np.hstack([rows, _measures_of(paged, rows[:, _STEP.index("edge")] >> 1, values["edges"])])

    measured = write_table(task, integer_spec(*_STEP, *_MEASURES._fields), steps())
    values = values | {"depth_units": DEPTH_UNITS, "min_deep": MIN_DEEP}
    sql = Session(task, values, steps=measured, walk_ends=KeyRange(ends, "scaffold", part.low, part.high))
    sql.make("drafts/all_pieces")
    return sql.store("all_pieces"), sql.one("drafts/sums")


def _lay_out(
    task: Task, placed: tuple[Ids, Table, int], walks: Table, ends: Table, measures: File, values: dict[str, Any]
) -> tuple[Table, Table, Sorted, Sorted, Sorted]:
    """One range of DRAFT_PIECES, of the drafts' layout, and of WAY and REPEAT_SPAN. It starts so far along the line."""
    part, pieces, line_start = placed
    own = {
        name: KeyRange(table, "scaffold", part.low, part.high)
        for name, table in (("walks", walks), ("walk_ends", ends))
    }
    sql = Session(task, values | {"line_start": line_start, "first_edge_way": FIRST_EDGE_WAY}, all_pieces=pieces, **own)
    sql.attach(pieces=(stored := sql.save("drafts/draft_pieces", DRAFT_PIECES)))
    layout = save_layout(task, sql, "drafts/headers", "drafts/placements")
    ways, paged = sort(task, sql.rows("drafts/side_ways"), WAY, keys=1, share=12), open_paged(task, measures, 24)

    def repeat_spans(step: Any) -> Rows:
        is_repeat = _measures_of(paged, step.source, values["edges"])[:, _MEASURES.is_repeat] > 0
        return make_rows(REPEAT_SPAN, low=step.target + step.start, high=step.target + step.start + step.length)[
            is_repeat
        ]

    spans = (repeat_spans(named(PLACEMENT, rows)) for rows in layout.placements.batches(task, 24))
    return stored, layout.targets, layout.placements, ways, sort(task, spans, REPEAT_SPAN, keys=1, share=12)


STAGE = Stage(
    "consensus", consensus, (DRAFT_PIECES, TILE_OWNERS, *PILEUP_TABLES), ("min_contig_length", "haplotypes"), version=3
)
