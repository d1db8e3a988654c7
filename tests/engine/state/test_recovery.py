import dataclasses
import errno
import json
import os
import shutil
import stat

import duckdb
import pytest
import toy
from running import outputs_of

import ooc
from ooc.engine.errors import InputError, OocError, RunError, UsageError
from ooc.engine.execute.stages import Stage
from ooc.engine.state.store import Store
from ooc.runs.opening import clean


@pytest.fixture
def source(tmp_path, monkeypatch):
    toy.install(monkeypatch)
    (tmp_path / "numbers").write_text("1 2 3 4 5 6 7")
    return tmp_path / "numbers"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "run"


@pytest.fixture
def halfway(folder, source, monkeypatch):
    """Starts a run that fails in `scale`, with its spills committed."""

    def fail_on_products(task, table, factor, spec):
        if spec is toy.PRODUCTS:
            raise OocError("stopped")
        return multiply(task, table, factor, spec)

    def start(**options):
        with monkeypatch.context() as patch, pytest.raises(OocError, match="stopped"):
            patch.setattr(toy, "multiply", fail_on_products)
            toy.run(folder, source, **options)

    multiply = toy.multiply
    return start


def total(folder):
    return int((folder / "total.txt").read_text())


def stages_run(caplog):
    done = [message.split(":")[0] for message in caplog.messages if ": done in " in message]
    caplog.clear()
    return done


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


DAMAGE = [flip_a_bit, lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:-1])]


def test_the_same_request_goes_on_and_a_finished_run_is_left_alone(folder, source, caplog):
    assert toy.run(folder, source, stop_after="read").summary == {}
    assert stages_run(caplog) == ["read"]
    summary = toy.run(folder, source).summary
    assert stages_run(caplog) == ["scale", "report"]
    assert (summary["total"], summary["settings"], summary["stages"]["read"]) == (56, {"factor": 2}, {"numbers": 7})
    toy.run(folder, source)
    assert stages_run(caplog) == []


def test_another_setting_is_refused_by_name_and_force_redoes_only_what_depends_on_it(folder, source, caplog):
    toy.run(folder, source)
    with pytest.raises(UsageError, match=r"factor was 2, not 3.*--force"):
        toy.run(folder, source, factor=3)
    assert (total(folder), len(stages_run(caplog))) == (56, 3)
    toy.run(folder, source, factor=3, force=True, stop_after="scale")
    assert outputs_of(folder) == {}
    ooc.resume(folder)
    assert (total(folder), stages_run(caplog)) == (84, ["scale", "report"])


def test_a_change_in_the_middle_of_an_input_is_noticed(folder, source):
    source.write_text(" " * 100_000 + "1 2 3" + " " * 100_000)
    toy.run(folder, source, stop_after="read")
    source.write_text(source.read_text().replace("2", "9"))
    for start in (lambda: toy.run(folder, source), lambda: ooc.resume(folder)):
        with pytest.raises(OocError, match=r"numbers:? has changed since the run began"):
            start()
    assert toy.run(folder, source, force=True).summary["total"] == 26


def test_a_copy_of_the_input_is_the_same_input_and_another_missing_file_is_not(folder, source, caplog):
    toy.run(folder, source, stop_after="read")
    with pytest.raises(UsageError, match="input was"):
        toy.run(folder, source.with_name("missing"))
    toy.run(folder, shutil.copy(source, source.with_name("copy")))
    assert stages_run(caplog) == ["read", "scale", "report"]


def test_a_run_goes_on_in_a_moved_folder_without_its_input(folder, source, halfway, caplog):
    halfway()
    source.unlink()
    moved = folder.rename(folder.with_name("moved"))
    assert toy.run(moved, source).summary["total"] == 56
    assert "scale: resuming after 3 finished tasks" in caplog.messages


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(
    ("pattern", "stage"),
    [("tables/products/*/*1-0000.parquet", "scale"), ("tables/numbers/manifest.json", "read"), ("total.txt", "report")],
)
def test_a_damaged_file_is_rebuilt_with_a_line_in_the_log(folder, source, caplog, damage, pattern, stage):
    expected = outputs_of(toy.run(folder, source).path)
    damage(path := next(folder.glob(pattern)))
    caplog.clear()
    ooc.resume(folder)
    assert (stages_run(caplog), outputs_of(folder)) == ([stage], expected)
    assert f"{stage}: {path} " in (folder / "ooc.log").read_text()


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["work/scale/*/*/1-0.parquet", "*.journal"])
def test_damage_to_a_stage_in_progress_does_not_reach_the_answer(folder, halfway, damage, pattern):
    halfway()
    damage(next((folder / ".ooc").glob(pattern)))
    assert ooc.resume(folder).summary["total"] == 56


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_query_names_the_damaged_file_and_other_tables_stay_readable(folder, source, damage):
    run = toy.run(folder, source)
    damage(path := next(folder.glob("tables/products/*/*.parquet")))
    with pytest.raises(RunError, match=f"{path.name}.*ooc resume"):
        run.sql("SELECT sum(n) FROM products")
    assert run.sql("SELECT sum(n) FROM numbers").fetchall() == [(28,)]


def test_damage_that_needs_a_lost_input_names_it_and_deletes_nothing(folder, source):
    toy.run(folder, source)
    flip_a_bit(next(folder.glob("tables/numbers/*/*.parquet")))
    source.unlink()
    with pytest.raises(InputError, match=r"numbers: no such file, and it is needed.*fails its checksum"):
        ooc.resume(folder)
    assert total(folder) == 56


def test_a_new_version_of_a_stage_redoes_it_and_all_after_it(folder, source, caplog, monkeypatch):
    toy.run(folder, source)
    caplog.clear()
    toy.install(monkeypatch, [toy.STAGES[0], dataclasses.replace(toy.STAGES[1], version=2), toy.STAGES[2]])
    ooc.resume(folder)
    assert stages_run(caplog) == ["scale", "report"]


def test_a_newer_format_is_refused_even_by_force(folder, source):
    toy.run(folder, source)
    record = folder / ".ooc/run.json"
    record.write_text(json.dumps({**json.loads(record.read_text()), "format": 7}))
    for start in (lambda: ooc.open_run(folder), lambda: toy.run(folder, source, force=True)):
        with pytest.raises(RunError, match="format version 7"):
            start()


def test_a_damaged_record_is_refused_until_force_starts_over(folder, source):
    toy.run(folder, source)
    record = folder / ".ooc/run.json"
    record.write_text(record.read_text().replace('"total": 56', '"total": 57'))
    with pytest.raises(RunError, match=r"run\.json: fails its checksum"):
        toy.run(folder, source)
    assert toy.run(folder, source, force=True).summary["total"] == 56


def test_force_and_clean_delete_only_our_files(folder, source):
    theirs = ["notes.txt", "a.0123456789ab.draft", "tables/mine.csv", "tables/numbers/00000/mine.parquet"]
    for name in theirs:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")
    toy.run(folder, source)
    toy.run(folder, source, factor=5, force=True)
    clean(folder, force=False)
    assert [(folder / name).read_text() for name in theirs] == ["mine"] * 4


@pytest.mark.parametrize("name", ["total.txt", "summary.json", "tables/products/manifest.json", "tables/views.sql"])
def test_a_users_file_is_never_overwritten(folder, source, name):
    (folder / name).parent.mkdir(parents=True)
    (folder / name).write_text("mine")
    with pytest.raises(UsageError, match=f"{name}: exists and was not written by this run"):
        toy.run(folder, source, force=True)
    assert (folder / name).read_text() == "mine"
    (folder / name).unlink()
    assert toy.run(folder, source, factor=1).summary["total"] == 28


def test_a_cleaned_run_keeps_its_outputs_and_is_rebuilt_only_when_needed(folder, source, caplog):
    run = toy.run(folder, source)
    doomed = [path for table in ("numbers", "products") for path in (folder / "tables" / table).rglob("*.*")]
    assert sum(path.stat().st_size for path in doomed) == clean(folder, force=False)
    assert (run.tables, total(folder), len(stages_run(caplog))) == (["totals", "stages"], 56, 3)
    toy.run(folder, source)
    assert stages_run(caplog) == []
    (folder / "total.txt").unlink()
    toy.run(folder, source)
    assert (total(folder), stages_run(caplog)) == (56, ["read", "scale", "report"])


def test_a_full_disk_is_cleaned(folder, source, monkeypatch):
    def write_if_room(descriptor, data, *place):
        if any(folder.glob("tables/products/*/*")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(descriptor, data)

    run, write = toy.run(folder, source), os.write
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", write_if_room)
        patch.setattr(os, "pwrite", write_if_room)
        assert clean(folder, force=False) > 0
    assert (run.tables, total(folder)) == (["totals", "stages"], 56)


@pytest.mark.parametrize("refusal", [errno.EINVAL, errno.EIO])
def test_a_folder_may_refuse_fsync_but_not_fail_it(folder, source, monkeypatch, refusal):
    def sync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(refusal, os.strerror(refusal))

    monkeypatch.setattr(os, "fsync", sync)
    if refusal == errno.EINVAL:
        assert toy.run(folder, source).summary["total"] == 56
    else:
        with pytest.raises(OocError, match="Input/output error"):
            toy.run(folder, source)


def test_an_unfinished_run_is_cleaned_only_by_force(folder, halfway):
    halfway()
    with pytest.raises(UsageError, match="not finished"):
        clean(folder, force=False)
    assert clean(folder, force=True) > 0
    assert ooc.resume(folder).summary["total"] == 56


@pytest.mark.parametrize("lost", [False, True])
def test_spills_go_to_the_tmp_dir_and_may_be_lost_with_it(folder, halfway, tmp_path, lost, caplog):
    halfway(tmp_dir=(scratch := tmp_path / "scratch"))
    assert len(list(scratch.rglob("*.parquet"))) == 3
    assert not list((folder / ".ooc").rglob("*.parquet"))
    if lost:
        shutil.rmtree(scratch)
    assert ooc.resume(folder).summary["total"] == 56
    assert ("scale: resuming after 3 finished tasks" in caplog.messages) != lost
    assert not list(scratch.glob("*"))


def test_a_copy_of_a_run_leaves_the_spills_of_the_original(folder, halfway, tmp_path):
    halfway(tmp_dir=tmp_path / "scratch")
    assert ooc.resume(shutil.copytree(folder, tmp_path / "copy")).summary["total"] == 56
    assert len(list(Store.open(folder).places.work.rglob("*.parquet"))) == 3


def test_a_small_disk_is_warned_of(folder, source, monkeypatch, caplog):
    usage = shutil.disk_usage(source)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=10))
    toy.run(folder, source)
    assert any("has 10 B free, and the run may need" in message for message in caplog.messages)


@pytest.mark.parametrize(
    ("setting", "advice"),
    [("temp_directory = ''", "larger --memory"), ("max_temp_directory_size = '1MB'", "the disk is full")],
)
def test_what_duckdb_lacks_is_said_plainly(folder, source, monkeypatch, setting, advice):
    def overflow(job):
        config = {"memory_limit": "20MB", "threads": 1, "temp_directory": str(folder / "spill")}
        duckdb.connect(config=config).execute(f"SET {setting}").execute(
            "CREATE TABLE big AS SELECT hash(range) FROM range(20000000)"
        )

    toy.install(monkeypatch, [Stage("overflow", overflow)])
    with pytest.raises(OocError, match=f"overflow: .*{advice}"):
        toy.run(folder, source)
