"""The files in `sql/` keep to their form, and the macros to the numbers that Python has."""

import re
import sys
from pathlib import Path

import duckdb
import numpy as np
import pytest
from support import make_task

from ooc.engine.sql import instances
from ooc.engine.sql.queries import FOLDER, query_text
from ooc.engine.sql.session import Session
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
    sessions = [Session(task, edges=KeyRange(table, "id", low, low + 3)) for low in (0, 3, 9)]
    query = "SELECT list(id ORDER BY id), current_setting('threads'), current_setting('memory_limit') FROM edges"
    found = [sql._execute(query).fetchone() for sql in sessions]
    task.clean_up()
    assert found == [(ids, 1, "72.0 MiB") for ids in ([0, 1, 2], [3, 4, 5], [9])] and len(instances._idle) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_closed_session_gives_its_memory_back(tmp_path):
    def heap():
        memory.release()
        return int(re.search(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())[1]) << 10

    sql = Session(task := make_task(tmp_path, Budget()))
    before = heap()
    hashed = "SELECT range, hash(range) AS x FROM range(1000000)"
    query = f"SELECT x FROM range(1200000) JOIN ({hashed}) USING (range) ORDER BY x"
    assert sum(map(len, sql._connection.sql(query).to_arrow_reader(40_000))) == 1_000_000
    task.clean_up()
    assert heap() - before < 16 << 20
