"""The genome as one text on disk: a code a byte, with an N before and after each record.

With both strands, positions from `size` on read the text backwards and complemented. An N matches
nothing, not even another N, so no repeat holds one or runs over the end of a record.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import N
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import Paged, open_paged, word, write_array
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, to_ragged


@record
@dataclass(frozen=True)
class GenomeText:
    """The files of the text. `starts` holds the position of each record."""

    codes: File
    starts: File
    size: int
    records: int
    strands: int


class TextReader(NamedTuple):
    descriptor: int
    cache: Rows
    size: int


def code_blocks(codes: Table) -> Iterator[Bytes]:
    for batch in codes.batches():
        values, offsets = to_ragged(batch.column("codes"))
        yield values[offsets[0] : offsets[-1]]


def record_starts(records: Table) -> Iterator[Ints]:
    start = 1
    for lengths in map(np.ravel, records.rows("length")):
        ends = start + np.cumsum(lengths + 1)
        yield ends - lengths - 1
        start = int(ends[-1])


def unpack_text(task: Task, codes: Table, records: Table, strands: int) -> GenomeText:
    draft = task.scratch("array")
    size = sum(draft.write(block) for block in code_blocks(codes))
    return GenomeText(draft.close(), write_array(task, record_starts(records)), size, len(records), strands)


def open_text(task: Task, text: GenomeText, share: int) -> TextReader:
    codes = open_paged(task, text.codes, share)
    return TextReader(codes.descriptor, codes.cache, text.size)


@inlined
def code_at(text: TextReader, position: int) -> int:
    forward = position < text.size
    at = position if forward else 2 * text.size - 1 - position
    code = word(Paged(text.descriptor, text.cache), at >> 3) >> 8 * (at & 7) & 7
    return code if forward or code == N else 3 - code
