"""Runs that earlier releases stored: they open whole, and go on without their inputs."""

import functools
import io
import json
import lzma
import tarfile

import pytest
from running import ooc as ooc_command
from running import outputs_of
from stored_run import ARCHIVES, COMMANDS, described, genome
from support import lies_in, records_of

import ooc
from ooc.cli.demo_sample import write_sample
from ooc.engine.state import recovery
from ooc.engine.state.store import Store
from ooc.runs.launching import compiled_stages
from ooc.runs.opening import clean, open_viewer


@functools.cache
def plain(name):
    packed = (ARCHIVES / name).read_bytes()
    return lzma.decompress(packed) if name.endswith("xz") else packed


def unpacked(name, folder):
    with tarfile.open(fileobj=io.BytesIO(plain(name))) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(params=["0.1.0", "0.2.0"])
def stored(tmp_path, request):
    return unpacked(f"release-{request.param}.tar.xz", tmp_path)


@pytest.mark.parametrize("stored", ["0.1.0", "0.2.0", "0.3.0"], indirect=True)
@pytest.mark.parametrize("name", [*COMMANDS, "killed"])
def test_every_documented_table_is_whole(stored, name):
    run, tables = ooc.open_run(stored / name), json.loads((stored / "tables.json").read_text())[name]
    assert run.tables == list(tables)
    viewer = open_viewer(Store.open(run.path))
    for table, was in tables.items():
        assert described(viewer.query(f'FROM "{table}"').select(*was["columns"])) == was, table


@pytest.mark.parametrize("command", [["find", genome()[500:700]], ["reads"]])
def test_the_commands_that_read_a_run_need_no_update(stored, command):
    done = ooc_command(command[0], stored / "finished", *command[1:])
    assert done.returncode == 0, done.stderr
    assert ("NODE_1_" if command[0] == "find" else ">") in done.stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_no_stage_that_reads_an_input_is_redone(stored, name):
    store = Store.open(stored / name)
    stages = compiled_stages(store.state)
    reading = [stage.name for stage in stages if recovery.inputs_of(store, stage)]
    now = recovery.fingerprints(store, stages)
    assert reading
    assert [now[stage] for stage in reading] == [store.state.stages[stage].fingerprint for stage in reading]


@pytest.mark.parametrize("name", ["stopped", "killed"])
def test_an_unfinished_run_resumes_with_its_inputs_gone(stored, name):
    assert any((stored / name).glob(".ooc/*.journal")) == (name == "killed")
    run = ooc.resume(stored / name)
    longest = max(records_of(run.path / "contigs.fasta").values(), key=len)
    assert lies_in(longest, genome()) and len(longest) > 0.95 * len(genome())


@pytest.mark.parametrize("name", sorted({*COMMANDS} - {"stopped"}))
def test_a_finished_run_is_brought_up_to_date_with_its_inputs_gone(stored, name):
    before, tables = outputs_of(stored / name), ooc.open_run(stored / name).tables
    run = ooc.resume(stored / name)
    assert run.summary and {*before} <= {*outputs_of(run.path)} and {*tables} <= {*run.tables}


@pytest.mark.parametrize("name", ["finished", "rna", "extend", "resolve"])
@pytest.mark.parametrize("loss", ["cleaned", "damaged"])
def test_a_finished_run_that_cannot_be_rebuilt_keeps_its_results(stored, name, loss, caplog):
    folder = stored / name
    if loss == "cleaned":
        clean(folder, force=False)
    else:
        next(folder.glob("tables/reads/*/*.parquet")).write_bytes(b"")
    before = {path: path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}
    assert ooc.resume(folder).summary and "its results stay as they are" in caplog.text
    assert {path: path.read_bytes() for path in before} == before


def test_a_run_that_was_stopped_before_cleaning_resumes(tmp_path):
    run = ooc.resume(unpacked("format-1.tar.gz", tmp_path) / "run")
    assert run.sql("SELECT count(*) FROM reads").fetchall() == [(600,)]
    write_sample(tmp_path, length=3000)
    (circle,) = records_of(tmp_path / "genome.fasta").values()
    longest = max(records_of(run.path / "contigs.fasta").values(), key=len)
    assert lies_in(longest, circle * 2) and len(longest) > 1000
