"""A run goes on with the same reads under any name, and with no others."""

import os

import pytest
from reads_support import fastq, random_reads
from running import assemble

import ooc
from ooc.engine.state.store import Store
from ooc.runs import comparing

READS = random_reads(3000, 50)
MIDDLE = "SELECT sequence FROM reads WHERE id = 1500"


@pytest.fixture
def large(tmp_path, monkeypatch):
    """A stored run of a file that counts as large."""
    monkeypatch.setattr(comparing, "COMPARED_BYTES", 1000)
    (path := tmp_path / "reads.fq").write_bytes(fastq(READS))
    assemble(tmp_path / "run", stop_after="reads", single=[path])
    return path


def change_middle(path):
    before = path.stat()
    path.write_bytes(fastq([*READS[:1500], READS[0], *READS[1501:]]))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_change_in_the_middle_of_a_large_file_is_refused_or_read_again(large, tmp_path):
    change_middle(large)
    with pytest.raises(ooc.OocError, match="has changed"):
        assemble(tmp_path / "run", stop_after="reads", single=[large])
    with pytest.raises(ooc.OocError, match="has changed"):
        ooc.resume(tmp_path / "run")
    run = assemble(tmp_path / "run", stop_after="reads", single=[large], force=True)
    assert run.sql(MIDDLE).fetchall() == [(READS[0],)]


def test_force_reads_again_a_file_whose_checksum_the_run_lacks(large, tmp_path):
    store = Store.open(tmp_path / "run")
    del store.state.inputs[str(large)]["crc32"]
    assert comparing.is_unchanged(store.state, str(large), str(large))
    store.save()
    change_middle(large)
    run = assemble(tmp_path / "run", stop_after="reads", single=[large], force=True)
    assert run.sql(MIDDLE).fetchall() == [(READS[0],)]


def test_a_large_file_is_read_only_if_it_was_touched(large, tmp_path, caplog):
    for is_touched in (False, True, False):
        comparing._large_checksum.cache_clear()
        caplog.clear()
        if is_touched:
            large.touch()
        assemble(tmp_path / "run", stop_after="reads", single=[large])
        assert "reads: already done" in caplog.text and ("taking its checksum" in caplog.text) == is_touched


def test_a_run_keeps_its_libraries_when_its_files_are_renamed(tmp_path, caplog):
    def named(*stems):
        return [[tmp_path / f"{stem}_R{mate}.fq" for stem in stems] for mate in (1, 2)]

    lanes, others = named("x_L001", "x_L002"), named("y", "z")
    for seed, path in enumerate(path for mate in lanes for path in mate):
        path.write_bytes(fastq(random_reads(10, 50, seed)))
    assemble(tmp_path / "run", stop_after="reads", paired=[lanes])
    for old, new in zip(lanes, others, strict=True):
        list(map(os.rename, old, new))
    run = assemble(tmp_path / "run", stop_after="reads", paired=[others])
    assert "reads: already done" in caplog.text and run.sql("SELECT max(library) FROM reads").fetchall() == [(1,)]
