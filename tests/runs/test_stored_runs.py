import tarfile

from running import assemble, outputs_of
from stored_run import ARCHIVES

import ooc
from ooc.sample import write_sample


def test_a_run_stored_by_an_earlier_release_opens_and_resumes_without_its_reads(tmp_path):
    fresh = assemble(tmp_path / "fresh", paired=[write_sample(tmp_path / "sample", length=3000, depth=30)])
    with tarfile.open(ARCHIVES / "format-1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    run = ooc.open_run(tmp_path / "run")
    assert run.sql("SELECT count(*) FROM reads").fetchall() == [(600,)]
    assert ooc.resume(run.path).summary["stages"].keys() == fresh.summary["stages"].keys()
    # The summaries name their input files.
    assert outputs_of(run.path) | {"summary.json": None} == outputs_of(fresh.path) | {"summary.json": None}
