import duckdb
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from reads_support import random_reads, spelled
from support import TINY, make_task

from ooc.dna.bases import CODES
from ooc.engine.sql.queries import view_text
from ooc.reads.table import ReadBatch, ReadWriter, read_batches


def batch_of(reads, library=0, first=0, paired=False):
    codes = CODES[np.frombuffer("".join(reads).encode(), np.uint8)]
    return ReadBatch(library, first, paired, codes, np.cumsum([0, *map(len, reads)]))


def written(task, *batches):
    writer = ReadWriter(task)
    for batch in batches:
        writer.add_reads(batch)
    return writer.finish()


def shown(table):
    connection = duckdb.connect()
    connection.read_parquet([str(run.path) for run in table.files]).create_view("stored")
    return connection.sql(view_text("reads")).order("id").fetchall()


@given(st.lists(st.text("ACGTN", max_size=70), max_size=40))
def test_reads_come_back_as_written(tmp_path, reads):
    assert spelled(read_batches(written(make_task(tmp_path, TINY), batch_of(reads)))) == reads


def test_sql_spells_the_reads(task):
    reads = ["", "N", "ACGTA", "NNNNNNNNN", "T" * 300 + "N" + "G" * 9698 + "N", *random_reads(5, 33)]
    rows = shown(written(task, batch_of(reads, library=2, paired=True)))
    assert rows == [(i, 3, i % 2 + 1, len(read), read) for i, read in enumerate(reads)]


def test_a_run_holds_one_library_and_a_batch_whole_pairs(task):
    pairs, singles = random_reads(1000, 101), random_reads(7, 50)
    table = written(task, batch_of(pairs, paired=True), batch_of(singles, library=1, first=1000))
    runs = [list(read_batches(run)) for run in table.split()]
    assert [{batch.library for batch in run} for run in runs] == [{0}] * 5 + [{1}]
    batches = [batch for run in runs for batch in run]
    assert [batch.first for batch in batches] == np.cumsum([0] + [len(b.offsets) - 1 for b in batches[:-1]]).tolist()
    assert all(batch.paired and batch.first % 2 == 0 for batch in batches[:-1])
    assert max(len(batch.codes) for batch in batches) < 1.5 * TINY.task_bytes / 48


def test_ids_pass_a_hundred_thousand_million(task):
    table = written(task, batch_of(["ACGT", "GG"], first=10**11))
    assert next(read_batches(table)).first == 10**11
    assert [row[0] for row in shown(table)] == [10**11, 10**11 + 1]
