"""The tables that counting leaves, and their rows as kernels see them."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ooc.dna.kmers import words_for
from ooc.engine.jit.bits import byte_swapped, shift_right
from ooc.engine.jit.kernels import Bytes, ConstBytes, ConstInts, Rows, kernel
from ooc.engine.jit.words import load_word, store_word
from ooc.engine.sort.rows import Layout, empty_rows, numbered, row_layout
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, from_ragged, integers, to_ragged
from ooc.reads.table import READS

# A counted k-mer in a kernel: the group that was counted together, the count, and which of its two nodes belong to
# another bucket. Its words start at `kmer`, and take the rest of the row.
COUNTED = row_layout("group", "count", "foreign", "kmer")
_WORD_BYTES = 8
_COLUMNS = {"kmer": pa.binary(), "length": pa.int16(), "count": pa.int64(), "bucket": pa.int64(), "foreign": pa.int8()}

KMERS = TableSpec(
    "kmers", "Each canonical (k+1)-mer kept, with its count", _COLUMNS, ("bucket",), compressed=False, nullable=False
)
BORDER_KMERS = TableSpec(
    "border_kmers",
    "Second copies of the (k+1)-mers whose two nodes lie in different buckets",
    _COLUMNS,
    ("bucket",),
    public=False,
    compressed=False,
    nullable=False,
)
SPECTRUM = TableSpec(
    "spectrum",
    "How many distinct (k+1)-mers have each count, those under the threshold included",
    {"count": pa.int64(), "kmers": pa.int64()},
    ("count",),
)
SAMPLED_KMER = row_layout("hash", "count")
KMER_SAMPLE = TableSpec(
    "kmer_sample",
    "The counts of a sample of all (k+1)-mers, chosen by content, against which the contigs are checked",
    integers(*SAMPLED_KMER._fields),
    ("hash",),
    public=False,
)
THIN_READS = replace(
    READS, name="thin_reads", about="The reads whose k-mers are too rare for the graph's k", public=False
)
THIN_CONTIGS = replace(
    THIN_READS,
    name="thin_contigs",
    about="What the thin reads spell at a short k, in pieces that are stored as reads are",
)


@functools.cache
def counted_layout(length: int) -> Layout:
    """COUNTED with all the words of a k-mer of this length."""
    return row_layout(*COUNTED._fields[: COUNTED.kmer], *numbered("kmer", words_for(length)))


def add_kmers(writer: TableWriter, rows: Rows, length: int) -> None:
    size = -(-length // 4)
    stored = np.empty(len(rows) * size + _WORD_BYTES, np.uint8)
    _to_bytes(rows, size, stored)
    writer.add(
        kmer=from_ragged(stored, np.arange(len(rows) + 1) * size, pa.binary()),
        length=np.full(len(rows), length, np.int16),
        count=rows[:, COUNTED.count].copy(),
        bucket=rows[:, COUNTED.group].copy(),
        foreign=rows[:, COUNTED.foreign].astype(np.int8),
    )


def kmer_rows(table: Table, length: int) -> Iterator[Rows]:
    for batch in table.batches(["bucket", "count", "foreign", "kmer"]):
        rows = empty_rows(counted_layout(length), len(batch))
        groups, counts, foreign = (batch[name].to_numpy() for name in ("bucket", "count", "foreign"))
        stored, offsets = to_ragged(batch["kmer"])
        padded = np.concatenate([stored[offsets[0] :], np.zeros(_WORD_BYTES, np.uint8)])
        _to_rows(groups, counts, foreign.view(np.uint8), padded, -(-length // 4), rows)
        yield rows


@kernel
def _to_bytes(rows: Rows, size: int, stored: Bytes) -> None:
    """Store k-mers big-endian, so that they read as bases from left to right. A store may run over into the next."""
    top, unused = (size - 1) >> 3, -size % 8
    for row in range(len(rows)):
        store_word(stored, row * size, byte_swapped(rows[row, COUNTED.kmer + top] << 8 * unused))
        for word in range(top):
            store_word(stored, (row + 1) * size - 8 * (word + 1), byte_swapped(rows[row, COUNTED.kmer + word]))


@kernel
def _to_rows(groups: ConstInts, counts: ConstInts, foreign: ConstBytes, stored: Bytes, size: int, rows: Rows) -> None:
    top, unused = (size - 1) >> 3, -size % 8
    for row in range(len(rows)):
        rows[row, COUNTED.group], rows[row, COUNTED.count], rows[row, COUNTED.foreign] = (
            groups[row],
            counts[row],
            foreign[row],
        )
        rows[row, -1] = 0
        rows[row, COUNTED.kmer + top] = shift_right(byte_swapped(load_word(stored, row * size)), 8 * unused)
        for word in range(top):
            rows[row, COUNTED.kmer + word] = byte_swapped(load_word(stored, (row + 1) * size - 8 * (word + 1)))
