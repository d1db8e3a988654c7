"""`ooc sql` as a person meets it: on a terminal, and in a spreadsheet."""

import os
import pty
import signal
import subprocess
import time

import duckdb
import pytest
import toy
from running import COMMAND, ENVIRONMENT
from typer.testing import CliRunner

from ooc.cli.app import app
from ooc.runs.opening import clean


@pytest.fixture
def run(tmp_path, monkeypatch):
    toy.install(monkeypatch)
    (tmp_path / "numbers").write_text("1 2 3")
    return toy.run(tmp_path / "run", tmp_path / "numbers")


def test_the_prompt_helps_shortens_sequences_and_outlives_ctrl_c(run):
    ours, theirs = pty.openpty()

    def answer(typed):
        os.write(ours, typed.encode())
        return shown_until("ooc> ")

    def shown_until(words):
        shown = ""
        while words not in shown:
            shown += os.read(ours, 4096).decode()
            assert "Traceback" not in shown, shown
        return shown

    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen([*COMMAND, "sql", run.path, "-t", "1"], env=ENVIRONMENT, **streams) as process:
        os.close(theirs)
        try:
            answer("")
            assert "List the tables" in answer(".help\n")
            assert f"{'ACGT' * 6}...{'ACGT' * 6} (4,000 bases)" in answer("SELECT repeat('ACGT', 1000) AS s;\n")
            for endless in ("SELECT sum(range) FROM range(1e15::BIGINT)", "FROM range(1e15::BIGINT)"):
                os.write(ours, f"SELECT 1000 + 1 AS n; {endless};\n".encode())
                shown_until("1001")
                time.sleep(0.2)
                process.send_signal(signal.SIGINT)
                assert "error" not in answer("")
            assert "12" in answer("SELECT sum(n) FROM products;\n")
            os.write(ours, b".quit\n")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)


def test_csv_holds_no_formula_and_whole_sequences(run):
    query = """SELECT '=1+1' AS "@a", '-cmd|x' AS b, '-' AS strand, -5 AS n, repeat('A', 100) AS s"""
    printed = CliRunner().invoke(app, ["sql", str(run.path), query, "--format", "csv"]).stdout
    assert printed == f"'@a,b,strand,n,s\n'=1+1,'-cmd|x,-,-5,{'A' * 100}\n"


def test_a_missing_table_is_explained(run):
    with pytest.raises(duckdb.CatalogException, match=r"did you mean numbers\?"):
        run.sql("FROM number")
    clean(run.path, force=False)
    with pytest.raises(duckdb.CatalogException, match="`ooc clean` has deleted the table numbers"):
        run.sql("FROM Numbers")
