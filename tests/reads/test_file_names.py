"""What `ooc assemble *.fastq.gz` makes of its files."""

import gzip
import os

import pytest
from reads_support import fastq, random_reads

from ooc.reads.file_names import libraries_from_names
from ooc.runs.request import Request
from ooc.runs.settings import read_settings

READS = fastq(random_reads(10, 30))


def made_of(folder, names):
    """Each library as its kind and its files: commas between lanes, and a space between mates."""
    for name in names:
        if not (folder / name).exists():
            (folder / name).write_bytes(READS)
    return [
        (library["kind"], " ".join(",".join(map(os.path.basename, lanes)) for lanes in library["files"]))
        for library in libraries_from_names([str(folder / name) for name in names])
    ]


@pytest.mark.parametrize(
    "mates",
    [
        "SRR1_1.fastq.gz SRR1_2.fastq.gz",
        "s_1_R1.fq s_1_R2.fq",
        "reads1.fa reads2.fa",
        "a_R1_val_1.fq.gz a_R2_val_2.fq.gz",
        "out_1P.fq out_2P.fq",
        "x.left.fq x.right.fq",
    ],
)
def test_mates_are_paired_in_any_order(tmp_path, mates):
    assert made_of(tmp_path, mates.split()[::-1]) == [("paired", mates)]


def test_illumina_lanes_are_joined_and_samples_kept_apart(tmp_path, caplog):
    caplog.set_level("INFO")
    names = [f"{sample}_L00{lane}_{read}_001.fq" for sample in "ab" for lane in "12" for read in ("R1", "R2", "I1")]
    assert made_of(tmp_path, names) == [
        ("paired", f"{s}_L001_R1_001.fq,{s}_L002_R1_001.fq {s}_L001_R2_001.fq,{s}_L002_R2_001.fq") for s in "ab"
    ]
    assert "leaving out the index reads" in caplog.text and "a_L002_R1_001.fq with a_L001_R2_001.fq" in caplog.text


def test_orphans_a_lone_mate_and_interleaved_pairs(tmp_path, caplog):
    (tmp_path / "both.fq").write_text("".join(f"@r{n}/{mate}\nACGT\n+\nIIII\n" for n in range(5) for mate in "12"))
    found = made_of(tmp_path, ["a_1P.fq", "a_2P.fq", "a_1U.fq", "a_2U.fq", "b_R1.fq", "both.fq"])
    assert [kind for kind, _ in found] == ["paired", "single", "single", "single", "interleaved"]
    assert "b_R1.fq: no file is named as its mate" in caplog.text and "1U.fq: no file" not in caplog.text


def test_an_empty_file_of_orphans_is_left_out_only_beside_pairs(tmp_path, caplog):
    made_of(tmp_path, ["a_1.fq", "a_2.fq"])
    (empty := tmp_path / "a_unpaired.fq.gz").write_bytes(gzip.compress(b""))
    request = Request("genome", read_settings(files=list(tmp_path.iterdir()))).without_empty_orphans()
    assert list(map(os.path.basename, request.inputs)) == ["a_1.fq", "a_2.fq"] and "holds no reads" in caplog.text
    assert Request("genome", read_settings(files=[empty])).without_empty_orphans().inputs == [str(empty)]
