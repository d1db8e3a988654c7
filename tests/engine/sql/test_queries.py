"""The files in `sql/` keep to their form, and the macros to the numbers that Python has."""

import re
from contextlib import nullcontext

import duckdb
import pytest
from support import make_task

from ooc.engine.sql.queries import FOLDER, query_text, with_parts
from ooc.engine.sql.session import Session
from ooc.engine.system.budget import Budget
from ooc.genome import tables as walks
from ooc.mapping import tables as mapping

QUERIES = {path: path.read_text() for path in FOLDER.glob("*/*.sql")}


def test_a_file_is_one_statement_and_a_long_one_opens_with_its_purpose():
    code = {path: re.sub("--.*", "", text).strip() for path, text in QUERIES.items()}
    assert [path for path, text in code.items() if ";" in text or "CREATE TABLE" in text] == []
    assert [path for path, text in code.items() if text.count("\n") >= 6 and not QUERIES[path].startswith("--")] == []


def test_the_macros_have_the_numbers_of_roles_and_reasons():
    with duckdb.connect() as connection:
        connection.execute(query_text("macros"))
        roles = connection.execute("SELECT repeat_role(), likely_role(), sure_role(), anchor_role()").fetchone()
        (reasons,) = connection.execute("SELECT reasons()").fetchone()
        strands = connection.execute("SELECT oriented(5, 1), id_of(11), flip(11), strand_sign(11)").fetchone()
    assert roles == (mapping.REPEAT, mapping.LIKELY, mapping.SURE, mapping.ANCHOR)
    names = ("REACHED", "NO_COVERAGE", "IN_REPEAT", "TIE", "TANGLE", "CIRCLE", "CONFLICT")
    assert [reasons[getattr(walks, name)] for name in names] == [name.lower().removeprefix("in_") for name in names]
    assert strands == (11, 5, 10, "-")


def test_a_session_starts_with_none_of_the_last_one_s_tables(tmp_path):
    for _ in range(2):
        sql = Session(make_task(tmp_path, Budget()))
        assert sql._connection.sql("SHOW TABLES").fetchall() == []
        assert sql.make("resolve/no_repeats") == 0
        sql.close()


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
    assert task.budget.sql_threads == (2 if fits_in_parts else 1)
    task.clean_up()


def test_every_with_clause_can_be_cut_into_its_parts():
    cut = {path: with_parts(text) for path, text in QUERIES.items()}
    assert [path for path, (_, rest) in cut.items() if re.match(r",|WITH (?!RECURSIVE)", rest)] == []
