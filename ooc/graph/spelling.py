"""Spelling new sequences from placed stretches of old ones, by cutting, sorting and pasting."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES, LETTERS, N
from ooc.dna.rows import row_bases_of
from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, ConstInts, Ints, Rows, kernel
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import Cursor
from ooc.engine.sql.ranges import Queries, after_making
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, from_ragged, to_ragged

# Base j of the oriented source, for low <= j < high, becomes base start + j of the target. `length` is the source's.
PLACEMENT = row_layout("source", "target", "start", "reversed", "length", "low", "high")
# A piece's `place` is its position in the target << COUNT_BITS | its number of bases, which follow packed.
PIECE = row_layout("target", "place", "bases", "more_bases")
PIECE_BASES, COUNT_BITS = 64, 7
# A task spells as many bases as this share of its memory has bytes. Each sequence counts as so many bases more.
_FILE_SHARE, _ROW_WEIGHT = 8, 32
# Later steps have a task for each file, so even a bacterium gets more than one.
_MAX_FILE_BASES = 3_000_000


@record
@dataclass(frozen=True)
class Layout:
    """What new sequences are made of. `placements` has rows of PLACEMENT, and what none of them covers is N.

    `targets` has the columns of the new table but for its sequence, among them `id` and `length`, by id.
    """

    targets: Table
    placements: Sorted


def save_layout(task: Task, sql: Session, targets: str, placements: str) -> Layout:
    headers = write_targets(task, *sql.stream(targets))
    return Layout(headers, sort(task, sql.rows(placements), PLACEMENT, keys=1, share=6))


def lay_out_ranges(sql: Queries, *queries: str, placements: str, **tables: Any) -> Layout:
    """The last of these queries gives the targets."""
    return joined_layout(sql, sql.map(queries[-1], _save_after_making, queries, placements, **tables))


def joined_layout(sql: Queries, parts: Sequence[Layout]) -> Layout:
    placements = sql.steps.gather(sql.step_for("placements"), [part.placements for part in parts])
    return Layout(Table.joined(part.targets for part in parts), placements)


def _save_after_making(task: Task, sql: Session, queries: Sequence[str], placements: str) -> Layout:
    return save_layout(task, sql, after_making(sql, queries), placements)


def write_targets(task: Task, spec: TableSpec, batches: Iterable[pa.RecordBatch]) -> Table:
    """Store a layout's targets, a task's worth of bases in each file."""
    writer, most, before = TableWriter(task, spec), min(_MAX_FILE_BASES, task.budget.items(1, _FILE_SHARE)), 0
    for batch in batches:
        ends = before + np.cumsum(batch["length"].to_numpy() + _ROW_WEIGHT)
        first = 0
        for last in np.flatnonzero(np.diff(ends // most, prepend=before // most)).tolist():
            writer.add_batch(batch.slice(first, last + 1 - first))
            writer.end_file()
            first = last + 1
        writer.add_batch(batch.slice(first))
        before = int(ends[-1]) if len(ends) else before
    return writer.finish()


def spell(job: Steps, step: str, sources: Table, layout: Layout, spec: TableSpec) -> Table:
    """Make the table of a layout's sequences. `sources` has the columns id, start and sequence, by id and start."""
    pieces = job.gather(f"{step}-pieces", job.map(f"{step}-cut", _cut_table, sources.split(), layout.placements))
    spelt = job.map(step, write_sequences, layout.targets.split(), pieces, spec)
    job.drop(pieces, layout)
    return Table.joined(spelt)


def cut_into_pieces(task: Task, sources: Iterable[pa.RecordBatch], placements: Sorted) -> Sorted:
    sorter, row_bases = Sorter(task, PIECE, keys=2), row_bases_of(task.budget)
    for batch in sources:
        ids, starts = batch["id"].to_numpy(), batch["start"].to_numpy()
        text, offsets = to_ragged(batch["sequence"])
        for placed in placements.between(int(ids[0]), int(ids[-1]) + 1).batches(task, 8):
            done = base = 0
            while done < len(placed):
                done, base, count = _cut(ids, starts, text, offsets, placed, done, base, row_bases, sorter.room(1))
                sorter.advance(count)
    return sorter.finish()


def write_sequences(task: Task, targets: Table, pieces: Sorted, spec: TableSpec) -> Table:
    writer, row_bases = TableWriter(task, spec), row_bases_of(task.budget)
    for batch in targets.batches():
        ids, lengths = batch["id"].to_numpy(), batch["length"].to_numpy()
        # Targets are laid end to end on one line, and the line is cut into rows.
        origins = np.concatenate([[0], np.cumsum(lengths)])
        rows_each = np.maximum(1, -(-lengths // row_bases))
        owner = np.repeat(np.arange(len(ids)), rows_each)
        starts = (np.arange(len(owner)) - (np.cumsum(rows_each) - rows_each)[owner]) * row_bases
        bounds = np.append(origins[owner] + starts, origins[-1])
        cursor = Cursor(_on_line(pieces.between(int(ids[0]), int(ids[-1]) + 1).batches(task), ids, origins), PIECE)
        first = 0
        while first < len(owner):
            last = int(np.searchsorted(bounds, bounds[first] + row_bases, "right")) - 1
            text = np.full(bounds[last] - bounds[first], LETTERS[N])
            for rows in cursor.before(bounds[last]):
                _paste(rows, bounds[first], text)
            sequences = from_ragged(text, bounds[first : last + 1] - bounds[first], pa.string())
            described = {name: batch[name].take(owner[first:last]) for name in batch.schema.names}
            writer.add(**described, start=starts[first:last], sequence=sequences)
            first = last
    return writer.finish()


def _cut_table(task: Task, sources: Table, placements: Sorted) -> Sorted:
    return cut_into_pieces(task, sources.batches(["id", "start", "sequence"]), placements)


def _on_line(batches: Iterable[Rows], ids: Ints, origins: Ints) -> Iterator[Rows]:
    """Replace each piece's target by the piece's position on the line of all targets."""
    for rows in batches:
        rows[:, PIECE.target] = origins[np.searchsorted(ids, rows[:, PIECE.target])] + (
            rows[:, PIECE.place] >> COUNT_BITS
        )
        yield rows


@kernel
def _cut(
    ids: ConstInts,
    starts: ConstInts,
    text: ConstBytes,
    offsets: Ints,
    placed: Rows,
    done: int,
    resume_at: int,
    row_bases: int,
    pieces: Rows,
) -> tuple[int, int, int]:
    """Fill `pieces` from placement `done` and base `resume_at` of its source on. Returns those two, and the count."""
    count, row = 0, 0
    while done < len(placed):
        place = placed[done]
        flip, length = place[PLACEMENT.reversed], place[PLACEMENT.length]
        low, high = (
            (length - place[PLACEMENT.high], length - place[PLACEMENT.low])
            if flip
            else (place[PLACEMENT.low], place[PLACEMENT.high])
        )
        while row < len(ids) and ids[row] < place[PLACEMENT.source]:
            row += 1
        part = row
        while part < len(ids) and ids[part] == place[PLACEMENT.source]:
            at = max(low, starts[part], resume_at)
            end = min(high, starts[part] + offsets[part + 1] - offsets[part])
            while at < end:
                if count == len(pieces):
                    return done, at, count
                # No piece crosses from one stored row of its target into the next.
                position = place[PLACEMENT.start] + (length - 1 - at if flip else at)
                room = position % row_bases + 1 if flip else row_bases - position % row_bases
                size = min(PIECE_BASES, end - at, room)
                first = offsets[part] + at - starts[part] + (size - 1) * flip
                for half in range(2):
                    word = 0
                    for base in range(32 * half, min(size, 32 * half + 32)):
                        code = CODES[text[unsigned(first + base * (1 - 2 * flip))]] & 3
                        word |= (code ^ 3 * flip) << 2 * (base & 31)
                    pieces[count, PIECE.bases + half] = word
                pieces[count, PIECE.target] = place[PLACEMENT.target]
                pieces[count, PIECE.place] = (position - (size - 1) * flip) << COUNT_BITS | size
                at, count = at + size, count + 1
            part += 1
        done, resume_at = done + 1, 0
    return done, 0, count


@kernel
def _paste(pieces: Rows, origin: int, text: Bytes) -> None:
    for row in range(len(pieces)):
        at = pieces[row, PIECE.target] - origin
        for base in range(pieces[row, PIECE.place] & ((1 << COUNT_BITS) - 1)):
            text[unsigned(at + base)] = LETTERS[pieces[row, PIECE.bases + (base >> 5)] >> 2 * (base & 31) & 3]
