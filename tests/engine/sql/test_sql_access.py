import contextlib
import csv
import io
import json
import os

import duckdb
import pytest
import toy
from typer.testing import CliRunner

from ooc import OocError
from ooc.cli.app import app
from ooc.engine.state.locks import locked


@pytest.fixture
def run(tmp_path, monkeypatch):
    toy.install(monkeypatch)
    (tmp_path / "numbers").write_text("1 2 3 4 5 6 7")
    return toy.run(tmp_path / 'it\'s [a] "run" *$,é=1', tmp_path / "numbers")


def printed(*arguments, typed=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=typed, catch_exceptions=False)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_each_format_holds_the_same_rows(run):
    query = "SELECT sum(n) AS total, 'a,\"b\"' AS text, NULL AS nothing FROM numbers"
    table, values, objects = (printed("sql", run.path, query, "--format", f).stdout for f in ("table", "csv", "json"))
    assert table.splitlines()[::2] == ["total  text   nothing", '   28  a,"b"  NULL']
    assert list(csv.reader(io.StringIO(values))) == [["total", "text", "nothing"], ["28", 'a,"b"', ""]]
    assert json.loads(objects) == [{"total": 28, "text": 'a,"b"', "nothing": None}]
    assert json.loads(printed("sql", run.path, "FROM numbers LIMIT 0", "--format", "json").stdout) == []


def test_overlaps_needs_no_quotes_and_stays_as_it_is_in_text(run):
    query = """WITH Overlaps AS (SELECT 'é overlaps' AS text) -- overlaps
        SELECT overlaps.text FROM OVERLAPS JOIN "overlaps" AS again USING (text)"""
    assert run.sql(query).fetchall() == [("é overlaps",)]
    assert printed("sql", run.path, query, "--format", "csv").stdout == "text\né overlaps\n"


def test_the_prompt_takes_entries_over_several_lines_and_outlives_an_error(run):
    typed = "SELECT 'a;\nb' AS x;\nFROM nowhere;\n.tables\nSELECT max(n) AS m\nFROM products"
    result = printed("sql", run.path, "--format", "csv", typed=typed)
    assert result.stdout == 'x\n"a;\nb"\nname\nnumbers\nproducts\nstages\ntotals\nm\n14\n'
    assert "nowhere" in result.stderr and result.exit_code == 1


@pytest.mark.parametrize(
    "query", ["DESCRIBE numbers", "SUMMARIZE numbers", "PIVOT numbers ON n", "EXPLAIN FROM numbers"]
)
def test_queries_of_every_kind_run(run, query):
    assert len(printed("sql", run.path, query).stdout.splitlines()) >= 3


@pytest.mark.parametrize(
    "statement",
    [
        "DROP VIEW numbers",
        "DELETE FROM numbers",
        "COPY numbers TO {new}",
        "SELECT 1; COPY numbers TO {old} (USE_TMP_FILE false)",
        "EXPLAIN ANALYZE COPY numbers TO {old} (USE_TMP_FILE false)",
        "WITH done AS (COPY numbers TO {old} (USE_TMP_FILE false)) SELECT 1",
        "COPY (PIVOT numbers ON n) TO {old} (USE_TMP_FILE false)",
        "ATTACH {new}",
        "EXPORT DATABASE {new}",
        "SET memory_limit = '1TB'",
    ],
)
def test_nothing_is_written(run, statement):
    before = snapshot(run.path)
    paths = {"new": run.path / "new", "old": next(run.path.glob("tables/totals/*/*.parquet"))}
    with pytest.raises((OocError, duckdb.Error)):
        run.sql(statement.format(**{n: "'" + str(p).replace("'", "''") + "'" for n, p in paths.items()})).fetchall()
    assert snapshot(run.path) == before


def test_a_result_is_streamed(run):
    endless = run.sql("SELECT n, range FROM numbers, range(1000000000000)")
    assert len(endless.to_arrow_reader(100).read_next_batch()) == 100


def test_a_query_larger_than_the_cap_spills_and_leaves_nothing(run):
    before = snapshot(run.path)
    query = "SELECT count(*) FROM (SELECT DISTINCT range, range + 1, range + 2, range + 3 FROM range(4000000))"
    assert printed("sql", run.path, query, "-m", "512M", "--format", "csv").stdout.split()[1] == "4000000"
    assert snapshot(run.path) == before


def test_a_running_job_and_a_read_only_folder_can_be_queried(run, monkeypatch):
    with locked(run.path / ".ooc"):
        assert json.loads(printed("status", run.path, "--json").stdout)["state"] == "running"
        assert run.sql("SELECT count(*) FROM stages").fetchall() == [(3,)]
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    [(spills,)] = run.sql("SELECT current_setting('temp_directory')").fetchall()
    assert not spills.startswith(str(run.path))


def test_the_plain_client_gets_the_same_views(run):
    with contextlib.chdir(run.path), duckdb.connect() as client:
        client.execute((run.path / "tables/views.sql").read_text())
        for table in run.tables:
            assert client.sql(f"FROM {table}").fetchall() == run.sql(f"FROM {table}").fetchall()


def test_tables_and_status_list_what_is_there(run):
    assert [line.split()[:2] for line in printed("tables", run.path).stdout.splitlines()[2:]] == [
        ["numbers", "7"],
        ["products", "7"],
        ["totals", "1"],
        ["stages", "3"],
    ]
    assert "toy run, finished" in printed("status", run.path).stdout
    assert printed("clean", run.path).stdout.startswith("freed ")
