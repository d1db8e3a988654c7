"""The stage `graph`: store and check the graph that a user gives in GFA 1."""

import logging
from collections.abc import Iterable
from typing import Any

import pyarrow as pa

from ooc.engine.errors import InputError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.formats.decoding import inflated_file
from ooc.formats.gfa import Segment, gfa_records
from ooc.pathlets.tables import SEGMENT_LINKS, SEGMENT_TILES, SEGMENTS

# Tiles start this far apart, and run on by the largest k. Ends are long enough for any junction.
TILE_BASES, TILE_OVERLAP, END_BASES = 1000, 127, 256
log = logging.getLogger("ooc")


def read_graph(job: Job) -> Facts:
    tables = job.run("parse", _parse, job.settings["graph"])
    segments, _, links = (job.publish(spec, table) for spec, table in zip(STAGE.writes, tables, strict=True))
    check_graph(job, job.settings["graph"], segments, links)
    log.info("graph: %d segments and %d links", len(segments), len(links))
    return {"segments": len(segments), "segment_links": len(links)}


def _parse(task: Task, path: str) -> tuple[Table, ...]:
    with inflated_file(path, task.budget.items(1, 64)) as (_, blocks):
        return parse_gfa(task, blocks, path)


def parse_gfa(task: Task, blocks: Iterable[bytes], file: str) -> tuple[Table, ...]:
    """The tables of segments, of their tiles and of links."""
    segments, tiles, links = (_RowWriter(task, spec) for spec in STAGE.writes)
    for record in gfa_records(blocks, file):
        if isinstance(record, Segment):
            _store_segment(record, segments, tiles)
        else:
            links.add(**record._asdict())
    return segments.finish(), tiles.finish(), links.finish()


def _store_segment(segment: Segment, segments: "_RowWriter", tiles: "_RowWriter") -> None:
    head = tail = pending = b""
    length = 0
    for bases in segment.bases:
        head, tail = head + bases[: END_BASES - len(head)], (tail + bases)[-END_BASES:]
        length, pending = length + len(bases), _store_tiles(pending + bases, TILE_BASES + TILE_OVERLAP, tiles)
    _store_tiles(pending, 1, tiles)
    segments.add(line=segment.line, length=length, name=segment.name, head=head, tail=tail)


def _store_tiles(bases: bytes, min_length: int, tiles: "_RowWriter") -> bytes:
    """Store the tiles of at least `min_length` bases, and return the bases from the next tile on."""
    starts = range(0, len(bases) - min_length + 1, TILE_BASES)
    for start in starts:
        tiles.add(sequence=bases[start : start + TILE_BASES + TILE_OVERLAP])
    return bases[len(starts) * TILE_BASES :]


def link_ends(steps: Steps, segments: Table, links: Table) -> Table:
    named = matching(segments, "name", links=("source", "target"))
    return Queries(steps).table(
        "pathlets/linked_ends", row_bytes=8 * END_BASES, links=split(links, "line"), segments=named
    )


def check_graph(steps: Steps, file: str, segments: Table, links: Table) -> None:
    ends, by_name = split(link_ends(steps, segments, links), "line"), split(segments, "(hash(name) >> 1)::BIGINT")
    if faults := Queries(steps).rows(
        "pathlets/first_fault", row_bytes=4 * END_BASES, segments=by_name, linked_ends=ends
    ):
        raise InputError(file, "line {line}: {cause}".format(**min(faults, key=lambda fault: (*fault.values(),))))


class _RowWriter:
    """Writes a table a row at a time."""

    def __init__(self, task: Task, spec: TableSpec) -> None:
        self._writer, self._schema, self._max_rows = TableWriter(task, spec), spec.schema, task.budget.items(2048, 32)
        self._rows: list[dict[str, Any]] = []

    def add(self, **row: Any) -> None:
        self._rows.append(row)
        if len(self._rows) >= self._max_rows:
            self._flush()

    def finish(self) -> Table:
        self._flush()
        return self._writer.finish()

    def _flush(self) -> None:
        self._writer.add_batch(pa.RecordBatch.from_pylist(self._rows, self._schema))
        self._rows = []


STAGE = Stage("graph", read_graph, (SEGMENTS, SEGMENT_TILES, SEGMENT_LINKS), ("graph",))
