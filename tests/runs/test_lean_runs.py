"""Lean runs: the same answer with fewer tables."""

import logging
import shutil

import duckdb
import pytest
from made_reads import interleaved, pairs_of, parts, spelt
from running import assemble, outputs_of

import ooc
from ooc.engine.system.budget import Budget

# Small enough for several buckets in each pass.
BUDGET = Budget(task_bytes=8 << 20)


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    folder, pieces = tmp_path_factory.mktemp("lean"), parts(1, a=3000, b=2500, c=2000, r=400, t=3000)
    reads = interleaved(folder, pairs_of(spelt("arbrc", pieces), 40) + pairs_of(pieces["t"], 6))
    return reads, assemble(folder / "usual", interleaved=[reads])


def test_a_lean_run_stays_lean_when_resumed_and_mends_a_damaged_result(usual, tmp_path):
    (reads, expected), folder = usual, tmp_path / "run"
    assemble(folder, BUDGET, "count", interleaved=[reads], lean=True)
    run = ooc.resume(folder)
    assert outputs_of(folder) == outputs_of(expected.path)
    assert {*expected.tables} - {*run.tables} == {"kmers", "unitigs"} and not (folder / "tables/kmers").exists()
    with pytest.raises(duckdb.CatalogException, match="a lean run does not keep the table kmers"):
        run.sql("FROM kmers")
    (folder / "contigs.fasta").write_text("")
    assert outputs_of(ooc.resume(folder).path) == outputs_of(expected.path)


def test_a_run_that_would_not_fit_goes_lean_and_says_so(usual, tmp_path, monkeypatch, caplog):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    with caplog.at_level(logging.WARNING, "ooc"):
        run = assemble(tmp_path / "run", stop_after="compact", interleaved=[usual[0]], min_count=2)
    assert "going on as with --lean" in caplog.text and "kmers" not in run.tables
