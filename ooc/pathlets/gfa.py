"""The stage `graph`: read and check a graph in GFA 1, whatever the length of its lines."""

import logging
import re
import threading
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

import pyarrow as pa

from ooc.engine.errors import InputError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.formats.compression import inflated
from ooc.formats.fasta import DECODER_BYTES, LETTERS
from ooc.formats.sources import Source
from ooc.pathlets.tables import SEGMENT_LINKS, SEGMENT_TILES, SEGMENTS

# Tiles start this far apart, and run on by the largest k. Ends are long enough for any junction.
TILE_BASES, TILE_OVERLAP, END_BASES = 1000, 127, 256
# Of a longer line, other than a segment's, only the start is looked at.
LONGEST_LINE = 1 << 16
_LINK = re.compile(rb"L\t([^\t]+)\t([+-])\t([^\t]+)\t([+-])\t([^\t]+)(?:\t|$)")
_OVERLAP = re.compile(rb"([0-9]{1,9})[M=]")
_AMBIGUOUS_AS_N = bytes.maketrans(LETTERS[4:], b"N" * len(LETTERS[4:]))
log = logging.getLogger("ooc")


def read_graph(job: Job) -> Facts:
    tables = job.run("parse", _parse, job.settings["graph"])
    segments, _, links = (job.publish(spec, table) for spec, table in zip(STAGE.writes, tables, strict=True))
    job.run("check", check_graph, job.settings["graph"], segments, links)
    log.info("graph: %d segments and %d links", len(segments), len(links))
    return {"segments": len(segments), "segment_links": len(links)}


def _parse(task: Task, path: str) -> tuple[Table, ...]:
    source, size = Source(path, threading.Event()), task.budget.items(1, 64)
    task.on_exit(source.close)
    return parse_gfa(task, inflated(source.name, source.blocks(size), size, DECODER_BYTES)[0], path)


def parse_gfa(task: Task, blocks: Iterable[bytes], file: str) -> tuple[Table, ...]:
    parser, pieces = _Parser(task, file), _line_pieces(blocks)
    for text, ended in pieces:
        parser.take(text, rest := iter(()) if ended else _rest_of_line(pieces))
        for _ in rest:
            pass
    if not parser.is_gfa:
        raise InputError(file, "holds no GFA header and no segment")
    return tuple(rows.finish() for rows in (parser.segments, parser.tiles, parser.links))


@alone
def check_graph(task: Task, file: str, segments: Table, links: Table) -> None:
    sql = Session(task, segments=segments, links=links)
    sql.run("pathlets/linked_ends")
    if fault := sql.one("pathlets/first_fault")["fault"]:
        raise InputError(file, fault)


def _line_pieces(blocks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Lines, and long ones in pieces, each with whether it ends its line."""
    pending = b""
    for block in blocks:
        *lines, pending = (pending + block.replace(b"\r", b"")).split(b"\n")
        yield from ((line, True) for line in lines)
        if len(pending) > LONGEST_LINE:
            yield pending, False
            pending = b""
    yield pending, True


def _rest_of_line(pieces: Iterator[tuple[bytes, bool]]) -> Iterator[bytes]:
    for text, ended in pieces:
        yield text
        if ended:
            return


class _Rows:
    """Writes a table a row at a time."""

    def __init__(self, task: Task, spec: TableSpec) -> None:
        self._writer, self._schema, self._most = TableWriter(task, spec), spec.schema, task.budget.items(2048, 32)
        self._rows: list[dict[str, Any]] = []

    def add(self, **row: Any) -> None:
        self._rows.append(row)
        if len(self._rows) >= self._most:
            self._flush()

    def finish(self) -> Table:
        self._flush()
        return self._writer.finish()

    def _flush(self) -> None:
        self._writer.add_batch(pa.RecordBatch.from_pylist(self._rows, self._schema))
        self._rows = []


class _Parser:
    def __init__(self, task: Task, file: str) -> None:
        self.segments, self.tiles, self.links = (_Rows(task, spec) for spec in STAGE.writes)
        self._file, self._line, self.is_gfa = file, 0, False

    def take(self, text: bytes, rest: Iterator[bytes]) -> None:
        """Paths, walks, jumps and comments are passed over."""
        self._line += 1
        kind = text[:2]
        self.is_gfa |= kind in (b"H", b"H\t", b"S\t")
        if kind == b"S\t":
            self._segment(text, rest)
        elif kind == b"L\t":
            self._link(text)
        elif kind == b"H\t" and b"\tVN:Z:2" in text:
            self._fail("this is GFA 2; convert it to GFA 1")
        elif text.strip() and not re.match(rb"#|[A-Z](\t|$)", text):
            hint = "; give the assembler's .gfa file, not FASTA or FASTG" if text.startswith(b">") else ""
            self._fail(f"is not GFA, whose lines start with a letter and a tab{hint}")

    def _segment(self, text: bytes, rest: Iterator[bytes]) -> None:
        name, _, text = text[2:].partition(b"\t")
        head = tail = pending = b""
        length = 0
        while True:
            bases, tab, _ = text.partition(b"\t")
            bases = self._checked(bases, length)
            head, tail = head + bases[: END_BASES - len(head)], (tail + bases)[-END_BASES:]
            length, pending = length + len(bases), self._tile(pending + bases, TILE_BASES + TILE_OVERLAP)
            if tab or (more := next(rest, None)) is None:
                break
            text = more
        if not (name and length):
            self._fail("a segment needs a name and a sequence")
        self._tile(pending, 1)
        self.segments.add(line=self._line, length=length, name=_text(name), head=head, tail=tail)

    def _checked(self, bases: bytes, before: int) -> bytes:
        if bases == b"*" and not before:
            self._fail("the segment has * in place of its sequence, which is needed")
        if wrong := (bases := bases.upper()).translate(None, LETTERS):
            self._fail(f"base {before + bases.index(wrong[0]) + 1} is {chr(wrong[0])!r}, which is no DNA letter")
        return bases.translate(_AMBIGUOUS_AS_N)

    def _tile(self, bases: bytes, least: int) -> bytes:
        """Store the tiles of at least `least` bases, and return the bases from the next tile on."""
        starts = range(0, len(bases) - least + 1, TILE_BASES)
        for start in starts:
            self.tiles.add(sequence=bases[start : start + TILE_BASES + TILE_OVERLAP])
        return bases[len(starts) * TILE_BASES :]

    def _link(self, text: bytes) -> None:
        if not (found := _LINK.match(text)):
            self._fail("a link needs a segment, + or -, a segment, + or -, and an overlap")
        *ends, cigar = found.groups()
        if not (overlap := _OVERLAP.fullmatch(cigar)) and cigar != b"*":
            self._fail(f"the overlap is {_text(cigar)[:40]!r}, and only those without gaps, such as 55M, can be used")
        named = dict(zip(("source", "source_strand", "target", "target_strand"), map(_text, ends), strict=True))
        self.links.add(line=self._line, overlap=int(overlap[1]) if overlap else None, **named)

    def _fail(self, cause: str) -> NoReturn:
        raise InputError(self._file, f"line {self._line}: {cause}")


def _text(name: bytes) -> str:
    return name.decode(errors="backslashreplace")


STAGE = Stage("graph", read_graph, (SEGMENTS, SEGMENT_TILES, SEGMENT_LINKS), ("graph",))
