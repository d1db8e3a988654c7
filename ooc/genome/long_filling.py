"""Filling the gaps that only long reads cross: along a read's path where it has one, and else with their consensus."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES, LETTERS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec, integer_spec, integers, write_table
from ooc.genome.filling import FILL_STEPS, FILLED, GAP, flanks_of
from ooc.genome.tables import ANCHORS, BY_GRAPH, BY_LONG_READS, FILLS
from ooc.graph.paged_graph import PagedGraphFiles, open_paged_graph
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import SEQUENCE_COLUMNS
from ooc.long_reads.consensus import consensus_between
from ooc.long_reads.tables import LONG_ALIGNMENTS, LONG_PATHS
from ooc.reads.long_reads import LONG_READS
from ooc.thresholds import bound, long_reads

# A gap's stretches of reads, as one sequence with an unknown base after each.
_STRETCHES = TableSpec(
    "", "", integers("id", "length", "left_edge", "right_edge", "replaced", "overlap") | SEQUENCE_COLUMNS
)


def fill_by_long_reads(
    job: Job[Any], gaps: Sorted, filled: Table, graph: PagedGraphFiles
) -> tuple[Table, Table, Table]:
    """As `fill_gaps`, for the gaps that are not `filled`."""
    specs = {"alignments": LONG_ALIGNMENTS, "long_paths": LONG_PATHS, "anchors": ANCHORS}
    tables = {name: job.table(spec) for name, spec in specs.items()} | {"filled": filled}
    planned, layout = job.run("crossings", _plan, gaps, tables, bound(long_reads) | {"k": job.facts["k"]})
    stretches = spell(job, "stretches", job.table(LONG_READS), layout, _STRETCHES)
    fills = job.run("long-fill", _make_fills, stretches, graph)
    return *job.run("crossed", _lay_steps, planned | {"fills": fills}), fills


@alone
def _plan(
    task: Task, gaps: Sorted, tables: dict[str, Table], values: dict[str, Any]
) -> tuple[dict[str, Table], Layout]:
    sql = Session(task, values, open_gaps=write_table(task, integer_spec(*GAP._fields), gaps.batches(task)), **tables)
    sql.make("long_reads/stranded")
    sql.make("long_reads/spans", "long_spans")
    for query in ("crossing_reads", "crossing_steps", "marks"):
        sql.make(f"long_reads/{query}")
    planned = {"crossings": sql.save("long_reads/crossings"), "guides": sql.save("long_reads/guides")}
    sql.attach(crossings=planned["crossings"])
    sql.make("long_reads/stretches")
    return planned, save_layout(task, sql, "long_reads/stretch_headers", "long_reads/stretch_placements")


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


@alone
def _lay_steps(task: Task, tables: dict[str, Table]) -> tuple[Table, Table]:
    sql = Session(task, {"by_graph": BY_GRAPH, "by_long_reads": BY_LONG_READS}, **tables)
    sql.make("long_reads/crossed")
    return sql.save("long_reads/filled", FILLED), sql.save("long_reads/fill_steps", FILL_STEPS)
