"""Tables: folders of immutable Parquet files, each sorted by the table's key."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.storage.files import Draft, File
from ooc.engine.storage.records import record

# A row group is what a reader must hold at once, and DuckDB holds one a thread.
GROUP_SHARE = 24
GROUPS_PER_FILE = 64


@dataclass(frozen=True)
class TableSpec:
    """Declares a table. `columns` are what is stored; if `sql/views/NAME.sql` exists, SQL shows that query instead."""

    name: str
    about: str
    columns: Mapping[str, pa.DataType]
    key: tuple[str, ...] = ()
    public: bool = True
    compressed: bool = True
    # Columns that can hold no NULL are quicker to write and to read.
    nullable: bool = True

    @property
    def schema(self) -> pa.Schema:
        return pa.schema(pa.field(name, kind, self.nullable) for name, kind in self.columns.items())


@record
@dataclass(frozen=True, slots=True)
class Table:
    """Some or all files of a table. There is always one, so that an empty table has its columns."""

    files: tuple[File, ...]
    counts: tuple[int, ...]

    @staticmethod
    def joined(tables: Iterable["Table"]) -> "Table":
        tables = list(tables)
        return Table(tuple(file for t in tables for file in t.files), tuple(n for t in tables for n in t.counts))

    def __len__(self) -> int:
        return sum(self.counts)

    def __bool__(self) -> bool:
        return True

    @property
    def schema(self) -> pa.Schema:
        return pq.read_schema(self.files[0].location)

    def split(self) -> list["Table"]:
        """One table a file, to make a task of each."""
        return [Table((file,), (count,)) for file, count in zip(self.files, self.counts, strict=True)]

    def batches(self, columns: Sequence[str] | None = None) -> Iterator[pa.RecordBatch]:
        """Read the rows a row group at a time, in stored order."""
        for file, group in self.row_groups():
            if file.metadata.row_group(group).num_rows:
                yield read_group(file, group, columns)

    def row_groups(self) -> Iterator[tuple[pq.ParquetFile, int]]:
        for stored in self.files:
            with pq.ParquetFile(stored.location, pre_buffer=False) as file:
                yield from ((file, group) for group in range(file.num_row_groups))

    def rows(self, *columns: str) -> Iterator[Rows]:
        """Integer columns as matrices."""
        return (to_rows(batch.select(columns)) for batch in self.batches(columns))

    def rows_between(self, low: int, high: int, *columns: str) -> Iterator[Rows]:
        """As `rows`, where the first of these columns is in [low, high). The table is sorted by it."""
        return (to_rows(batch.select(columns)) for batch in KeyRange(self, columns[0], low, high).batches(columns))


@dataclass(frozen=True)
class KeyRange:
    """The rows of a table whose `key` is in [low, high). The keys ascend from file to file."""

    table: Table
    key: str
    low: int
    high: int

    def files(self) -> Table:
        """The files that may hold such rows, and at least one."""

        def bound(part: Table, choose: Callable[..., int], side: str) -> int:
            return choose(getattr(self._bounds(file, group), side) for file, group in part.row_groups())

        if len(parts := [part for part in self.table.split() if len(part)]) < 2:
            return parts[0] if parts else self.table.split()[0]
        first = bisect_left(parts, self.low, hi=len(parts) - 1, key=lambda part: bound(part, max, "max"))
        end = bisect_left(parts, self.high, lo=first + 1, key=lambda part: bound(part, min, "min"))
        return Table.joined(parts[first:end])

    def batches(self, columns: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """The key is among these columns, and each file is sorted by it."""
        for file, group in self.files().row_groups():
            if (keys := self._bounds(file, group)) and keys.max >= self.low and keys.min < self.high:
                batch = read_group(file, group, columns)
                first, end = np.searchsorted(batch[self.key].to_numpy(), [self.low, self.high])
                yield batch.slice(first, end - first)

    def _bounds(self, file: pq.ParquetFile, group: int) -> Any:
        return file.metadata.row_group(group).column(file.schema.names.index(self.key)).statistics


def read_group(file: pq.ParquetFile, group: int, columns: Sequence[str] | None) -> pa.RecordBatch:
    """A row group that is not empty."""
    (batch,) = file.read_row_group(group, columns, use_threads=False).combine_chunks().to_batches()
    return batch


class TableWriter:
    """Takes batches in key order and cuts them into row groups and files of bounded size."""

    def __init__(self, task: Task, spec: TableSpec, one_file: bool = False) -> None:
        self._one_file = one_file
        self._task, self._spec, self._schema = task, spec, spec.schema
        self._group_bytes = task.budget.items(1, GROUP_SHARE)
        self._pending: list[pa.RecordBatch] = []
        self._pending_bytes = 0
        self._files: list[File] = []
        self._counts: list[int] = []
        self._open: tuple[Draft, pq.ParquetWriter] | None = None
        self._groups = 0
        task.on_exit(self._abandon)

    def add(self, **columns: Any) -> None:
        self.add_batch(pa.record_batch([_column(columns[f.name], f.type) for f in self._schema], schema=self._schema))

    def add_rows(self, rows: Rows) -> None:
        self.add(**{name: rows[:, i].copy() for i, name in enumerate(self._spec.columns)})

    def add_batch(self, batch: pa.RecordBatch) -> None:
        if not batch.schema.equals(self._schema):
            batch = batch.select(self._schema.names).cast(self._schema)
        size = batch.nbytes
        if size > self._group_bytes and len(batch) > 1:
            self.add_batch(batch.slice(0, len(batch) // 2))
            self.add_batch(batch.slice(len(batch) // 2))
        elif len(batch):
            if self._pending_bytes + size > self._group_bytes:
                self._flush()
            self._pending.append(batch)
            self._pending_bytes += size

    def end_file(self) -> None:
        """Put what comes next in another file."""
        self._flush()
        self._end_file()

    def finish(self) -> Table:
        self._flush()
        if not self._files:
            self._parquet()
        self._end_file()
        return Table(tuple(self._files), tuple(self._counts))

    def _flush(self) -> None:
        if self._pending:
            group = pa.Table.from_batches(self._pending)
            self._parquet().write_table(group, row_group_size=len(group))
            self._counts[-1] += len(group)
            self._pending, self._pending_bytes = [], 0
            self._groups += 1
            if self._groups % GROUPS_PER_FILE == 0 and not self._one_file:
                self._end_file()

    def _parquet(self) -> pq.ParquetWriter:
        if self._open is None:
            draft = self._task.table_file(self._spec.name)
            integers = [f.name for f in self._schema if pa.types.is_integer(f.type)]
            others = [f.name for f in self._schema if f.name not in integers]
            writer = pq.ParquetWriter(
                draft,
                self._schema,
                compression=dict.fromkeys(others, "zstd" if self._spec.compressed else "none"),
                use_dictionary=False,
                column_encoding=dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
                write_statistics=integers,
                write_page_checksum=self._spec.name in self._task.published,
                store_schema=False,
                write_batch_size=1 << 14,
            )
            self._open = draft, writer
            self._counts.append(0)
        return self._open[1]

    def _end_file(self) -> None:
        if self._open is not None:
            draft, writer = self._open
            writer.close()
            self._open = None
            self._files.append(draft.close())

    def _abandon(self) -> None:
        if self._open is not None:
            # The draft is about to be deleted, so pyarrow must not try to finish it when collected.
            self._open[1].is_open = False


def write_table(task: Task, spec: TableSpec, batches: Iterable[pa.RecordBatch | Rows] = ()) -> Table:
    writer = TableWriter(task, spec)
    for batch in batches:
        if isinstance(batch, np.ndarray):
            writer.add_rows(batch)
        else:
            writer.add_batch(batch)
    return writer.finish()


def integer_spec(*columns: str) -> TableSpec:
    """A scratch table of int64 columns."""
    return TableSpec("", "", integers(*columns))


def integers(*names: str) -> dict[str, pa.DataType]:
    """Columns of int64, for a `TableSpec`."""
    return dict.fromkeys(names, pa.int64())


def to_rows(batch: pa.RecordBatch) -> Rows:
    rows = np.empty((batch.num_rows, batch.num_columns), np.int64)
    for index, column in enumerate(batch.columns):
        rows[:, index] = column.to_numpy(zero_copy_only=False)
    return rows


def to_ragged(column: pa.Array) -> tuple[Any, Any]:
    """A text or binary column as read-only bytes and int64 offsets into them."""
    _, offsets, values = column.buffers()
    wide = pa.types.is_large_string(column.type) or pa.types.is_large_binary(column.type)
    bounds = np.frombuffer(offsets, np.int64 if wide else np.int32)[column.offset : column.offset + len(column) + 1]
    return np.frombuffer(values or b"", np.uint8), bounds.astype(np.int64)


def from_ragged(values: Any, offsets: Any, kind: pa.DataType) -> pa.Array:
    """The reverse of `to_ragged`. The column shares `values`, which must not be written again."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(values)]
    return pa.Array.from_buffers(kind, len(offsets) - 1, buffers)


def _column(values: Any, kind: pa.DataType) -> pa.Array:
    return values.cast(kind) if isinstance(values, pa.Array) else pa.array(values, kind)
