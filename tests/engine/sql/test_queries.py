"""The files in `sql/` keep to their form, and the macros to the numbers that Python has."""

import re
import sys
from contextlib import nullcontext
from pathlib import Path

import duckdb
import numpy as np
import pytest
from made_reads import interleaved, pairs_of, parts
from running import assemble, outputs_of
from support import make_task

from ooc.engine.sql import instances, made_tables, session
from ooc.engine.sql.queries import FOLDER, in_slices, query_text, with_parts
from ooc.engine.sql.session import RangeSession, Session
from ooc.engine.storage.tables import KeyRange, integer_spec, write_table
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget
from ooc.genome import tables as walks
from ooc.graph.tables import ANCHOR

QUERIES = {path: path.read_text() for path in FOLDER.glob("*/*.sql")}


def test_a_file_is_one_statement_and_a_long_one_opens_with_its_purpose():
    code = {path: re.sub("--.*", "", text).strip() for path, text in QUERIES.items()}
    assert [path for path, text in code.items() if ";" in text or "CREATE TABLE" in text] == []
    assert [path for path, text in code.items() if text.count("\n") >= 6 and not QUERIES[path].startswith("--")] == []


def test_the_macros_have_the_numbers_of_roles_and_reasons():
    with duckdb.connect() as connection:
        connection.execute(query_text("macros"))
        roles = connection.execute("SELECT anchor_role()").fetchone()
        (reasons,) = connection.execute("SELECT reasons()").fetchone()
        strands = connection.execute("SELECT oriented(5, 1), id_of(11), flip(11), strand_sign(11)").fetchone()
    assert roles == (ANCHOR,)
    names = ("REACHED", "NO_COVERAGE", "IN_REPEAT", "TIE", "TANGLE", "CIRCLE", "CONFLICT", "UNPLACED", "TERMINUS")
    assert [reasons[getattr(walks, name)] for name in names] == [name.lower().removeprefix("in_") for name in names]
    assert strands == (11, 5, 10, "-")


def test_a_session_starts_with_none_of_the_last_one_s_tables(tmp_path):
    for _ in range(2):
        sql = Session(make_task(tmp_path, Budget()))
        assert sql._connection.sql("SHOW TABLES").fetchall() == []
        sql.attach(matches=write_table(sql._task, integer_spec("edge"), [np.array([[2], [3]])]))
        assert sql.make("pathlets/given_edges") == 1
        sql.close()


def test_sessions_of_ranges_stand_side_by_side_each_on_one_thread_and_leave_one_instance(tmp_path):
    task = make_task(tmp_path, Budget(threads=2))
    table = write_table(task, integer_spec("id"), [np.arange(10).reshape(-1, 1)])
    sessions = [RangeSession(task, edges=KeyRange(table, "id", low, low + 3)) for low in (0, 3, 9)]
    query = "SELECT list(id ORDER BY id), current_setting('threads'), current_setting('memory_limit') FROM edges"
    found = [sql._execute(query).fetchone() for sql in sessions]
    task.clean_up()
    assert found == [(ids, 1, "72.0 MiB") for ids in ([0, 1, 2], [3, 4, 5], [9])] and len(instances._idle) == 1


@pytest.mark.parametrize("fits_in_parts", [True, False])
def test_a_query_that_runs_out_of_memory_is_tried_once_more_in_parts_on_one_thread(tmp_path, fits_in_parts):
    def run(text):
        threads.append(sql._execute("SELECT current_setting('threads')").fetchone()[0])
        if "range" in text or not fits_in_parts:
            raise duckdb.OutOfMemoryException("Out of Memory Error")
        return sql._execute(text).fetchall()

    task, threads = make_task(tmp_path, Budget(threads=2)), []
    sql = Session(task, {"count": 3})
    text = (
        "-- It's (a\nWITH a AS (FROM range($count) t(n)),\nb AS MATERIALIZED (SELECT n, ')--' FROM a) FROM b ORDER BY n"
    )
    with nullcontext() if fits_in_parts else pytest.raises(duckdb.OutOfMemoryException):
        assert sql._with_fallback(text, run) == [(0, ")--"), (1, ")--"), (2, ")--")]
    assert threads == [2, 1]
    assert task.is_retry != fits_in_parts
    task.clean_up()


def test_a_query_that_takes_the_process_near_its_cap_is_stopped_and_run_in_slices(tmp_path, monkeypatch):
    def created(name, text):
        if "hash(#" in text or text.startswith('FROM "part'):
            return Session._created(sql, name, text)
        stopped.append(name)
        with monkeypatch.context() as patches:
            patches.setattr(memory, "resident_bytes", lambda: 1 << 40)
            return Session._created(sql, name, "SELECT max(hash(range)) AS n FROM range(1000000000000000)")

    sql, stopped = Session(task := make_task(tmp_path, Budget(threads=2))), []
    monkeypatch.setattr(sql, "_created", created)
    assert sql._create("t", "SELECT range AS n FROM range(100)") == 100
    assert stopped == ["t", "part_0"]
    assert sql._execute("SELECT sum(n) FROM t").fetchall() == [(4950,)]
    task.clean_up()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("threads", [1, 2])
def test_a_closed_session_gives_its_memory_back(tmp_path, threads):
    def heap():
        memory.release()
        return int(re.search(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())[1]) << 10

    sql = Session(task := make_task(tmp_path, Budget(threads=threads)))
    before = heap()
    hashed = "SELECT range, hash(range) AS x FROM range(5000000)"
    query = f"SELECT x FROM range(6000000) JOIN ({hashed}) USING (range) ORDER BY x"
    assert sum(map(len, sql._connection.sql(query).to_arrow_reader(40_000))) == 5_000_000
    task.clean_up()
    assert heap() - before < 24 << 20


def test_what_a_calling_program_holds_stops_no_query(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "resident_bytes", lambda: 1 << 40)
    monkeypatch.setattr(session, "log_retry", lambda task: pytest.fail("the query was stopped"))
    sql = Session(task := make_task(tmp_path, Budget()))
    assert sql._create("t", "SELECT max(hash(range)) AS n FROM range(100000000)") == 1
    task.clean_up()


def test_a_slice_of_a_join_builds_only_its_share_of_the_smaller_table():
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE a AS SELECT range // 2 AS id, range AS x FROM range(1000)")
        connection.execute("CREATE TABLE b AS SELECT range AS id, -range AS y FROM range(500)")
        slices = in_slices(text := "SELECT x, y FROM a JOIN b USING (id)", 5, 2)
        rows = [connection.sql(each).fetchall() for each in slices]
        assert sorted(row for each in rows for row in each) == sorted(connection.sql(text).fetchall())
        assert max(map(len, rows)) < 300
        ((_, plan),) = connection.sql(f"EXPLAIN {slices[1]}").fetchall()
    assert plan.index("hash(y)") > plan.lower().replace("_", " ").index("hash join")


def test_a_sort_reads_the_slices_of_a_part_as_one_table(tmp_path):
    sql = Session(task := make_task(tmp_path, Budget()))
    rows = sql._stored_each(in_slices("FROM range(100)", 5, 1))
    assert "UNION" not in rows
    assert sql._execute(f"{rows} ORDER BY 1").fetchall() == [(number,) for number in range(100)]
    task.clean_up()


def test_a_union_is_stored_before_it_is_sorted(tmp_path):
    sql = Session(task := make_task(tmp_path, Budget()))
    rest = sql._in_parts("WITH a AS (FROM range(2) t(n)) FROM a UNION ALL SELECT 5 -- ORDER BY (\nORDER BY n DESC")
    assert "UNION" not in rest
    assert sql._execute(rest).fetchall() == [(5,), (1,), (0,)]
    task.clean_up()


def test_a_table_that_moves_to_a_file_keeps_its_values_and_can_be_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(made_tables, "_VALUES_PER_BYTE", 0)
    sql = Session(task := make_task(tmp_path, Budget()))
    sql._create("t", "SELECT (1::HUGEINT << 80) + range AS n FROM range(100000)")
    sql._create("t", "SELECT n + 1 AS n FROM t")
    assert len(list(tmp_path.rglob("*.parquet"))) == 1
    assert sql._execute("SELECT min(n), typeof(min(n)) FROM t").fetchall() == [((1 << 80) + 1, "HUGEINT")]
    task.clean_up()
    assert not list(tmp_path.rglob("*.parquet"))


def test_what_is_made_of_a_large_table_goes_straight_to_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(made_tables, "_VALUES_PER_BYTE", 150_000 / Budget().sql_bytes)
    sql = Session(make_task(tmp_path / "it's here", Budget()), {"few": 3})
    sql._create("small", "FROM range(10)")
    sql._create("large", "FROM range(200000)")
    monkeypatch.setattr(made_tables.MadeTables, "_move", None)
    assert sql._create("copy", "FROM large UNION ALL FROM small -- the end") == 200_010
    assert sql._create("small", "FROM small SEMI JOIN copy USING (range) WHERE range < $few") == 3
    assert sql._create("none", "FROM large WHERE range < 0") == 0
    assert sql._create("kept", "FROM small UNION ALL FROM none") == 3
    assert sql._execute("SELECT table_name FROM duckdb_tables()").fetchall() == [("kept",)]


def test_an_assembly_is_the_same_with_every_query_in_slices_and_its_tables_in_files(tmp_path, monkeypatch):
    def sliced_only(sql, name, text):
        if sql._task.is_retry and name.startswith("part") and not re.search(r'hash\(#|^FROM "part', text):
            raise duckdb.OutOfMemoryException("Out of Memory Error")
        return created(sql, name, text)

    def retried(sql, task, *arguments, **tables):
        task.is_retry = True
        stages.add(task.stage)
        opened(sql, task, *arguments, **tables)

    stages = set()
    part, created, opened = parts(1, a=2000, r=300, b=2000, c=2000), Session._created, Session.__init__
    pairs = pairs_of("".join(part[name] for name in "arbrc"), 30, errors=0.007, avoid=(1000, 1030))
    reads = {"interleaved": [interleaved(tmp_path, pairs)]}
    assemble(tmp_path / "whole", Budget(), **reads)
    monkeypatch.setattr(Session, "_created", sliced_only)
    monkeypatch.setattr(Session, "__init__", retried)
    monkeypatch.setattr(session, "_SLICES", (2,))
    monkeypatch.setattr(made_tables, "_VALUES_PER_BYTE", 0)
    monkeypatch.setattr(made_tables, "_FEW_ROWS", 4)
    assemble(tmp_path / "sliced", Budget(), **reads)
    assert outputs_of(tmp_path / "sliced") == outputs_of(tmp_path / "whole")
    # The report's last section shows times and memory.
    pages = [(tmp_path / run / "report.html").read_text().split("<h1>")[1] for run in ("sliced", "whole")]
    assert len({page.split("<h2>The run")[0] for page in pages}) == 1 and "report" in stages


def test_every_with_clause_can_be_cut_into_its_parts():
    cut = {path: with_parts(text) for path, text in QUERIES.items()}
    assert [path for path, (_, rest) in cut.items() if re.match(r",|WITH (?!RECURSIVE)", rest)] == []
