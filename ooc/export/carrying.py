"""Whole reads as the last columns of rows, so that they go through a sort. A base takes three bits, to keep each N."""

import numpy as np

from ooc.dna.bases import N
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, Ints, Rows, kernel
from ooc.engine.sort.rows import Layout, numbered, row_layout
from ooc.engine.sort.sorting import Sorter

_BASES_A_WORD = 21


def read_sorter(task: Task, layout: Layout, longest_read: int, keys: int, slack: int = 0) -> Sorter:
    """A sorter for rows of a layout, each followed by its read."""
    words = numbered("bases", -(-longest_read // _BASES_A_WORD))
    return Sorter(task, row_layout(*layout._fields, *words), keys, share=3, slack=slack)


def add_reads(sorter: Sorter, rows: Rows, codes: Bytes, offsets: Ints, reads: Ints, is_reversed: Ints) -> None:
    """Add each row with that read of a batch, on the strand that it asks for."""
    done = 0
    while done < len(rows):
        room = sorter.room(1)[: len(rows) - done]
        own = slice(done, done := done + len(room))
        room[:, : rows.shape[1]] = rows[own]
        _pack(codes, offsets, reads[own], is_reversed[own], room, rows.shape[1])
        sorter.advance(len(room))


def carried_reads(rows: Rows, layout: Layout) -> tuple[Bytes, Ints]:
    """The codes and offsets of the reads that follow rows of a layout, which has their `size`."""
    offsets = np.append(0, np.cumsum(rows[:, layout.size]))
    codes = np.empty(offsets[-1], np.uint8)
    _unpack(rows, len(layout), offsets, codes)
    return codes, offsets


@kernel
def _pack(codes: Bytes, offsets: Ints, reads: Ints, is_reversed: Ints, rows: Rows, column: int) -> None:
    for row in range(len(rows)):
        start, end = offsets[reads[row]], offsets[reads[row] + 1]
        for word in range(rows.shape[1] - column):
            bits, before = np.int64(0), word * _BASES_A_WORD
            for at in range(min(_BASES_A_WORD, end - start - before)):
                if is_reversed[row]:
                    code = np.int64(codes[unsigned(end - 1 - before - at)])
                    bits |= (code if code == N else code ^ 3) << 3 * at
                else:
                    bits |= np.int64(codes[unsigned(start + before + at)]) << 3 * at
            rows[row, column + word] = bits


@kernel
def _unpack(rows: Rows, column: int, offsets: Ints, codes: Bytes) -> None:
    for row in range(len(rows)):
        for word in range(rows.shape[1] - column):
            bits, start = rows[row, column + word], offsets[row] + word * _BASES_A_WORD
            for at in range(min(_BASES_A_WORD, offsets[row + 1] - start)):
                codes[unsigned(start + at)] = bits >> 3 * at & 7
