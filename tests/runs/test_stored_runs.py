import tarfile

from stored_run import ARCHIVES

import ooc
from ooc.cli.demo_sample import write_sample


def test_a_run_stored_by_an_earlier_release_opens_and_resumes_without_its_reads(tmp_path):
    with tarfile.open(ARCHIVES / "format-1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    run = ooc.open_run(tmp_path / "run")
    assert run.sql("SELECT count(*) FROM reads").fetchall() == [(600,)]
    ooc.resume(run.path)
    write_sample(tmp_path, length=3000)
    circle = (tmp_path / "genome.fasta").read_text().split()[1] * 2
    longest = "".join((run.path / "contigs.fasta").read_text().split(">")[1].splitlines()[1:])
    assert len(longest) > 1000
    assert longest in circle or longest[::-1].translate(str.maketrans("ACGT", "TGCA")) in circle
