import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import TINY, bytes_held, stacked

from ooc.engine.storage.tables import (
    GROUPS_PER_FILE,
    Table,
    TableSpec,
    TableWriter,
    from_ragged,
    integer_spec,
    to_ragged,
    write_table,
)

PAIRS = integer_spec("key", "value")


def test_rows_20_times_the_budget_come_back_from_bounded_groups_and_runs(task):
    rows = np.random.default_rng(0).integers(-(1 << 63), (1 << 63) - 1, (20 * TINY.task_bytes // 16, 2))
    write_table(task, PAIRS, [rows[:1]])
    with bytes_held() as held:
        table = write_table(task, PAIRS, np.array_split(rows, 200))
    assert held.peak < TINY.task_bytes
    assert len(table) == len(rows)
    assert (stacked(Table.joined(table.split()).rows("value", "key"), 2) == rows[:, ::-1]).all()
    assert max(batch.nbytes for batch in table.batches()) < TINY.task_bytes // 16
    assert max(pq.read_metadata(run.path).num_row_groups for run in table.files) == GROUPS_PER_FILE


def test_an_empty_table_keeps_its_columns(task):
    table = write_table(task, PAIRS)
    assert (len(table), list(table.batches())) == (0, [])
    assert pq.read_schema(table.files[0].path).names == ["key", "value"]


def test_a_row_larger_than_a_group_is_stored_whole(task):
    writer, texts = TableWriter(task, TableSpec("", "", {"text": pa.string()})), ["a", "b" * TINY.task_bytes, ""]
    writer.add(text=texts)
    assert [text for batch in writer.finish().batches() for text in batch["text"].to_pylist()] == texts


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary()])
def test_a_sliced_column_survives_as_bytes_and_offsets(kind):
    column = pa.array([b"skipped", b"", b"abc", b"de", b"left"], kind).slice(1, 3)
    assert from_ragged(*to_ragged(column), pa.binary()).to_pylist() == [b"", b"abc", b"de"]
