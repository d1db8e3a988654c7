"""Large made-up tables: the tables of a small run, repeated with other ids in each copy."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec, write_table
from ooc.mapping.placing import LONG_PATH

IDS = {"id", "unitig", "kept", "backbone", "chain", "scaffold", "contig"}
ORIENTED = {"source", "target", "anchor", "first", "second", "only_exit", "best", "rival", "weaker", "other_edge"}
ORIENTED |= {"edge", "edge_1", "edge_2", "left_edge", "right_edge"}
PATHS = {"path", "path_1", "path_2", "left_path", "right_path"}
# Tables that describe the libraries, and do not grow with the graph.
FIXED = {"modes", "spectrum", "insert_sizes", "libraries"}
# Tables that may have several rows an edge, and stop where the longest of them has `most_rows`.
EVIDENCE = {"places", "read_paths", "path_pairs", "clusters", "sites", "removed_edges"}
# No small run has so many reads, or bases of drafts. Paths are hashes, and keep their order in their high bits.
_FAR, _PATH_SHIFT = 1 << 26, 29
_LONGEST_SEQUENCE, _BATCH_ROWS = 200, 1 << 15


class Tiling:
    """Copies that share no edge. Every id of the small run is below `ids`."""

    def __init__(self, task: Task, copies: int, ids: int, most_rows: int, tables: dict[str, Table]) -> None:
        longest = max([1, *(len(table) for name, table in tables.items() if name in EVIDENCE)])
        self._task, self._copies, self._ids, self._evidence_copies = (
            task,
            copies,
            ids,
            min(copies, most_rows // longest),
        )

    def of(self, value: Any, name: str = "") -> Any:
        """A task's argument, with every table in it enlarged."""
        if isinstance(value, Table):
            return value if name in FIXED or not len(value) else self._table(value, name)
        if isinstance(value, dict):
            return {key: self.of(item, key) for key, item in value.items()}
        if is_dataclass(value) and not isinstance(value, type):
            tables = (field.name for field in fields(value) if isinstance(getattr(value, field.name), Table))
            return replace(value, **{name: self.of(getattr(value, name), name) for name in tables})
        return value

    def _table(self, table: Table, name: str) -> Table:
        small = pa.concat_tables(pq.read_table(file.path) for file in table.files)
        if "sequence" in small.column_names:
            small = small.filter(pc.equal(small["start"], 0))
            short = pc.utf8_slice_codeunits(small["sequence"], 0, _LONGEST_SEQUENCE)
            small = small.set_column(small.column_names.index("sequence"), "sequence", short)
        copies = self._evidence_copies if name in EVIDENCE else self._copies
        spec = TableSpec("", "", {field.name: field.type for field in small.schema})
        return write_table(self._task, spec, self._batches(small.combine_chunks().to_batches()[0], name, copies))

    def _batches(self, small: pa.RecordBatch, table: str, copies: int) -> Iterator[pa.RecordBatch]:
        for first in range(0, copies, step := max(1, _BATCH_ROWS // len(small))):
            copy, row = np.divmod(np.arange(first * len(small), min(copies, first + step) * len(small)), len(small))
            columns = {name: small[name].take(row) for name in small.schema.names}
            yield pa.record_batch({name: self._moved(column, table, name, copy) for name, column in columns.items()})

    def _moved(self, column: pa.Array, table: str, name: str, copy: np.ndarray) -> pa.Array:
        """A negative value stands for none, and stays."""
        if name in PATHS:
            path = column.to_numpy()
            hashed = LONG_PATH | copy << 34 | (path - LONG_PATH) >> _PATH_SHIFT & ~1 | path & 1
            return pa.array(np.select([path < 0, path < LONG_PATH], [path, path + 2 * self._ids * copy], hashed))
        if name in ("read", "position") or (name == "id" and table in ("pieces", "drafts")):
            stride = _FAR
        elif name in IDS or (name == "edge" and table in ("members", "removed")):
            stride = self._ids
        elif name in ORIENTED:
            stride = 2 * self._ids
        else:
            return column
        return pc.if_else(pc.less(column, 0), column, pc.add(column, copy * stride))
