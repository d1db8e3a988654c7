"""The tables that counting leaves, and their rows as kernels see them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ooc.dna.kmers import words_for
from ooc.engine.kernels import Bytes, ConstBytes, Rows, kernel
from ooc.engine.tables import Table, TableSpec, TableWriter, from_ragged, to_ragged

# In a kernel's row: the group that was counted together, the count, which nodes are foreign, the words.
GROUP, COUNT, FOREIGN, WORDS = range(4)
_COLUMNS = {"kmer": pa.binary(), "length": pa.int16(), "count": pa.int64(), "bucket": pa.int64(), "foreign": pa.int8()}

KMERS = TableSpec("kmers", "Each canonical (k+1)-mer kept, with its count", _COLUMNS, ("bucket",), compressed=False)
BORDER_KMERS = TableSpec(
    "border_kmers",
    "Second copies of the (k+1)-mers whose two nodes lie in different buckets",
    _COLUMNS,
    ("bucket",),
    public=False,
    compressed=False,
)
SPECTRUM = TableSpec(
    "spectrum",
    "How many distinct (k+1)-mers have each count, those under the threshold included",
    {"count": pa.int64(), "kmers": pa.int64()},
    ("count",),
)


def add_kmers(writer: TableWriter, rows: Rows, length: int) -> None:
    size = -(-length // 4)
    stored = np.empty(len(rows) * size, np.uint8)
    _to_bytes(rows, size, stored)
    writer.add(
        kmer=from_ragged(stored, np.arange(len(rows) + 1) * size, pa.binary()),
        length=np.full(len(rows), length, np.int16),
        count=rows[:, COUNT].copy(),
        bucket=rows[:, GROUP].copy(),
        foreign=rows[:, FOREIGN].astype(np.int8),
    )


def kmer_rows(table: Table, length: int) -> Iterator[Rows]:
    for batch in table.batches(["bucket", "count", "foreign", "kmer"]):
        rows = np.zeros((len(batch), WORDS + words_for(length)), np.int64)
        for column in (GROUP, COUNT, FOREIGN):
            rows[:, column] = batch.column(column).to_numpy()
        stored, offsets = to_ragged(batch.column(WORDS))
        _from_bytes(stored[offsets[0] :], -(-length // 4), rows)
        yield rows


@kernel
def _to_bytes(rows: Rows, size: int, stored: Bytes) -> None:
    """Big-endian, so that the bytes read as bases from left to right."""
    for row in range(len(rows)):
        for byte in range(size):
            stored[(row + 1) * size - 1 - byte] = rows[row, WORDS + (byte >> 3)] >> 8 * (byte & 7)


@kernel
def _from_bytes(stored: ConstBytes, size: int, rows: Rows) -> None:
    for row in range(len(rows)):
        word = 0
        for byte in range(size - 1, -1, -1):
            word = word << 8 | stored[(row + 1) * size - 1 - byte]
            if byte & 7 == 0:
                rows[row, WORDS + (byte >> 3)] = word
