"""Filling the gaps that only long reads cross: along a read's path where it has one, and else with their consensus."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES, LETTERS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec, integer_spec, integers, write_table
from ooc.genome.filling import FILL_STEPS, FILLED, GAP, flanks_of
from ooc.genome.tables import ANCHORS, BY_GRAPH, BY_LONG_READS, FILLS
from ooc.graph.paged_graph import PagedGraphFiles, open_paged_graph
from ooc.graph.spelling import Layout, joined_layout, save_layout, spell
from ooc.graph.tables import SEQUENCE_COLUMNS
from ooc.long_reads.consensus import consensus_between
from ooc.long_reads.tables import LONG_ALIGNMENTS, LONG_PATHS
from ooc.reads.long_reads import LONG_READS
from ooc.thresholds import bound, long_reads

# A gap's stretches of reads, as one sequence with an unknown base after each.
_STRETCHES = TableSpec(
    "", "", integers("id", "length", "left_edge", "right_edge", "replaced", "overlap") | SEQUENCE_COLUMNS
)
# What a read across a gap costs a task, with all the steps of its path.
_CROSSING_BYTES = 1 << 14


def long_spans(job: Job[Any], sql: Queries) -> Table:
    anchors = matching(job.table(ANCHORS), "id", stranded="id_of(edge)")
    return sql.table("long_reads/spans", stranded=split(job.table(LONG_PATHS), "read"), anchors=anchors)


def fill_by_long_reads(
    job: Job[Any], gaps: Sorted, filled: Table, graph: PagedGraphFiles
) -> tuple[Table, Table, Table]:
    """As `fill_gaps`, for the gaps that are not `filled`."""
    values = bound(long_reads) | {"k": job.facts["k"], "by_graph": BY_GRAPH, "by_long_reads": BY_LONG_READS}
    sql = Queries(job, values, "long-")
    crossing = sql.table(
        "long_reads/crossing_reads",
        open_gaps=split(job.run("open-gaps", _store_gaps, gaps), "source"),
        filled=split(filled, "source"),
        long_spans=split(long_spans(job, sql), "source"),
    )
    planned = sql.map(
        "crossings",
        _plan,
        row_bytes=_CROSSING_BYTES,
        crossing_reads=split(crossing, "id"),
        stranded=matching(job.table(LONG_PATHS), "path", crossing_reads="path"),
        alignments=matching(job.table(LONG_ALIGNMENTS), "read", crossing_reads="read"),
    )
    crossings, guides, layouts = zip(*planned, strict=True)
    stretches = spell(job, "stretches", job.table(LONG_READS), joined_layout(sql, layouts), _STRETCHES)
    fills = Table.joined(job.map("long-fill", _make_fills, stretches.split(), graph))
    closed, steps = sql.tables(
        "long_reads/crossed",
        saved={"long_reads/filled": FILLED, "long_reads/fill_steps": FILL_STEPS},
        crossings=split(Table.joined(crossings), "id"),
        guides=split(Table.joined(guides), "id"),
        fills=split(fills, "id"),
    )
    return closed, steps, fills


def _store_gaps(task: Task, gaps: Sorted) -> Table:
    return write_table(task, integer_spec(*GAP._fields), gaps.batches(task))


def _plan(task: Task, sql: Session) -> tuple[Table, Table, Layout]:
    sql.make("long_reads/crossing_steps")
    sql.make("long_reads/marks")
    sql.attach(crossings=(crossings := sql.save("long_reads/crossings")))
    sql.make("long_reads/stretches")
    layout = save_layout(task, sql, "long_reads/stretch_headers", "long_reads/stretch_placements")
    return crossings, sql.save("long_reads/guides"), layout


def _make_fills(task: Task, stretches: Table, files: PagedGraphFiles) -> Table:
    graph = open_paged_graph(task, files, 6)

    def fills() -> Iterator[pa.RecordBatch]:
        rows = (batch.slice(at, 1).to_pylist()[0] for batch in stretches.batches() for at in range(len(batch)))
        for _, group in groupby(rows, lambda row: row["id"]):
            gap, *more = group
            text = "".join(row["sequence"] for row in (gap, *more)).encode()
            middle, *reads = (CODES[np.frombuffer(each, np.uint8)] for each in text.split(b"N")[:-1])
            source, target, overlap = gap["left_edge"], gap["right_edge"], gap["overlap"]
            left, right = flanks_of(graph, source, target, overlap)
            codes = consensus_between(left[: overlap - gap["replaced"]], middle, right[gap["replaced"] :], reads)
            # So short a fill would leave the two edges out of order.
            if len(codes) > overlap:
                sizes = {"id": gap["id"], "length": len(codes), "kmers": len(codes) - overlap, "kmer_count": 0}
                joins = {"source": source, "target": target, "overlap": overlap}
                sequence = {"start": 0, "sequence": LETTERS[codes].tobytes().decode()}
                yield pa.RecordBatch.from_pylist([sizes | joins | sequence], FILLS.schema)

    return write_table(task, FILLS, fills())
