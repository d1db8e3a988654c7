"""The table of reads: a file holds one library, and a row group is one batch.

`packed` is the bases, four a byte with the first highest, and then each N's position in two bytes, high byte first.
`mate` is 1 or 2, or 0 in an unpaired library. `library` counts from 0, and from 1 where SQL shows it.
"""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ooc.dna.bases import N
from ooc.dna.codes import squeeze
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, ConstInts, Ints, Rows, kernel
from ooc.engine.jit.words import load_word, store_word
from ooc.engine.sort.streams import Cursor
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, from_ragged, read_group, to_ragged
from ooc.engine.system.budget import Budget

READS = TableSpec(
    "reads",
    "Every read after trimming, in the order given, with mates next to each other",
    {"id": pa.int64(), "library": pa.int32(), "mate": pa.int32(), "length": pa.int32(), "packed": pa.binary()},
    key=("id",),
    compressed=False,
    nullable=False,
)
BATCH_SHARE = 48
FILE_SHARE = 6
# A shorter read weighs this many bases, which bounds the number of reads in a batch.
MIN_WEIGHT = 32
_BASES = ["length", "packed"]
_WORD_BYTES = 8
_N_BITS = 0x0404040404040404
_SPREAD = np.array([sum((byte >> 6 - 2 * i & 3) << 8 * i for i in range(4)) for byte in range(256)], np.int64)


class ReadBatch(NamedTuple):
    """Reads of one library. Read `i` has the id `first + i` and the bases `codes[offsets[i] : offsets[i + 1]]`.

    First mates have even `i`.
    """

    library: int
    first: int
    paired: bool
    codes: Bytes
    offsets: Ints


def read_shares(table: Table, budget: Budget, most_files: int = 1) -> list[Table]:
    """The table cut into a task's worth of reads each. Small files go together, as those of many small samples do.

    A task that sorts few rows a read can take up to `most_files` full files. It does if that spares a merge pass.
    """
    # A file is written full at about four bases a byte.
    most, shares, size = budget.items(8, FILE_SHARE), list[list[Table]](), 0
    for part in table.split():
        if not shares or size + part.files[0].size > most:
            shares.append([])
            size = 0
        shares[-1].append(part)
        size += part.files[0].size
    together = min(most_files, -(-len(shares) // budget.fan_in))
    return [Table.joined(chain(*shares[first : first + together])) for first in range(0, len(shares), together)]


def read_batches(table: Table) -> Iterator[ReadBatch]:
    for file, group, (first, library, mate) in _row_groups(table):
        yield ReadBatch(library, first, mate > 0, *_unpacked(read_group(file, group, _BASES)))


def chosen_reads(
    table: Table, requests: Callable[[int], Cursor], with_mates: bool = False
) -> Iterator[tuple[Rows, Bytes, Ints]]:
    """Batches of requests, which are rows by read id, with the codes and offsets of their reads. No other is unpacked.

    `requests` is given the table's first id. `with_mates`, a request names a pair's first read and gets both.
    """
    cursor = None
    for file, group, (first, _, mate) in _row_groups(table):
        cursor, stored = cursor or requests(first), None
        for rows in cursor.before(first + file.metadata.row_group(group).num_rows):
            stored = stored or read_group(file, group, _BASES)
            reads = rows[:, :1] - first + np.arange(1 + (with_mates and mate > 0))
            yield rows, *_unpacked(stored.take(reads.ravel()))


def _row_groups(table: Table) -> Iterator[tuple[pq.ParquetFile, int, list[int]]]:
    """Each row group with its least id, library and mate, which its statistics hold."""
    for file, group in table.row_groups():
        described = file.metadata.row_group(group)
        if described.num_rows:
            yield file, group, [described.column(column).statistics.min for column in range(3)]


def _unpacked(rows: pa.RecordBatch) -> tuple[Bytes, Ints]:
    offsets = np.zeros(len(rows) + 1, np.int64)
    np.cumsum(rows["length"].to_numpy(), out=offsets[1:])
    codes = np.empty(offsets[-1] + _WORD_BYTES, np.uint8)
    _unpack(*to_ragged(rows["packed"]), offsets, codes)
    return codes[: offsets[-1]], offsets


class ReadWriter(TableWriter):
    """Stores reads, which come in the order of their ids. `spec` has the columns of READS."""

    def __init__(self, task: Task, spec: TableSpec = READS) -> None:
        super().__init__(task, spec)
        self._batch_weight = task.budget.items(1, BATCH_SHARE)
        self._file_weight = task.budget.items(1, FILE_SHARE)
        self._library = self._weight = 0

    def add_reads(self, batch: ReadBatch) -> None:
        self.add_spans(batch.library, batch.first, batch.paired, batch.codes, batch.offsets[:-1], batch.offsets[1:])

    def add_spans(self, library: int, first: int, paired: bool, codes: Bytes, starts: Ints, ends: Ints) -> None:
        """Store reads that lie anywhere in `codes`."""
        for low, high, weight in self._pieces(ends - starts, 1 + paired):
            if library != self._library or self._weight + weight // 2 > self._file_weight:
                self._end_file()
                self._library, self._weight = library, 0
            self._weight += weight
            columns = [
                np.arange(high - low, dtype=np.int64) + (first + low),
                np.full(high - low, library, np.int32),
                (np.arange(high - low, dtype=np.int32) & 1) + 1 if paired else np.zeros(high - low, np.int32),
                (ends[low:high] - starts[low:high]).astype(np.int32),
                _packed(codes, starts[low:high], ends[low:high]),
            ]
            self._pending.append(pa.record_batch(columns, schema=self._schema))
            self._flush()

    def _pieces(self, lengths: Ints, mates: int) -> Iterator[tuple[int, int, int]]:
        """Ranges of about equal weight that part no mates."""
        before = np.concatenate([[0], np.cumsum(np.maximum(lengths, MIN_WEIGHT))])[::mates]
        count = max(1, round(before[-1] / self._batch_weight))
        cuts = sorted(set(np.searchsorted(before, np.arange(count + 1) * before[-1] // count).tolist()))
        for low, high in pairwise(cuts):
            yield low * mates, high * mates, int(before[high] - before[low])


def _packed(codes: Bytes, starts: Ints, ends: Ints) -> pa.Array:
    # Room for reads of nothing but N; pages that are never touched cost nothing.
    packed = np.empty(int((ends - starts).sum()) * 9 // 4 + len(starts) + _WORD_BYTES, np.uint8)
    bounds = np.zeros(len(starts) + 1, np.int64)
    _pack(codes, starts, ends, packed, bounds)
    return from_ragged(packed[: bounds[-1]], bounds, pa.binary())


@kernel
def _pack(codes: ConstBytes, starts: ConstInts, ends: ConstInts, packed: Bytes, bounds: Ints) -> None:
    for read in range(len(starts)):
        start, length, out = starts[read], ends[read] - starts[read], bounds[read]
        seen = rest = 0
        for word in range(length >> 3):
            eight = load_word(codes, start + 8 * word)
            seen |= eight
            store_word(packed, out + 2 * word, squeeze(eight))
        for at in range(length & 7):
            rest |= codes[unsigned(start + (length & ~7) + at)] << 8 * at
        store_word(packed, out + 2 * (length >> 3), squeeze(rest))
        out += (length + 3) >> 2
        if (seen | rest) & _N_BITS:
            for at in range(length):
                if codes[start + at] == N:
                    packed[out], packed[out + 1] = at >> 8, at & 0xFF
                    out += 2
        bounds[read + 1] = out


@kernel
def _unpack(packed: ConstBytes, bounds: ConstInts, offsets: ConstInts, codes: Bytes) -> None:
    """Unpack reads to a code a base. Each store runs over into the next read, or into a spare word after the last."""
    for read in range(len(offsets) - 1):
        start, out = bounds[read], offsets[read]
        size = (offsets[read + 1] - out + 3) >> 2
        for at in range(size):
            store_word(codes, out + 4 * at, _SPREAD[packed[unsigned(start + at)]])
        for at in range(start + size, bounds[read + 1], 2):
            codes[out + (np.int64(packed[at]) << 8 | np.int64(packed[at + 1]))] = N
