"""What `ooc assemble *.fastq.gz` makes of its files."""

import gzip
import os
import zlib

import pytest
from reads_support import fastq, random_reads

from ooc.engine.errors import UsageError
from ooc.reads.pairing import libraries_from_files
from ooc.reads.samples import samples_of
from ooc.runs.request import Request
from ooc.runs.settings import read_settings

# How two mates are named, where the first field stands for the run of the instrument.
NAMES = {
    "illumina": ("M1:{run}:FC:1:1101:{{}}:7 1:N:0:ACGT", "M1:{run}:FC:1:1101:{{}}:7 2:N:0:ACGT"),
    "sra": ("SRR{run}.{{}} length=80",) * 2,
    "tagged": ("r{run}.{{}}/1:umi_AC", "r{run}.{{}}/2:umi_GT"),
    "simulated": ("r{{}}/1", "r{{}}/2"),
    "counted": ("r{{}}",) * 2,
}


def write(folder, name, run=1, mate=1, style="illumina", length=80):
    header = NAMES[style][min(mate, 2) - 1].format(run=run).replace(" 2:", f" {mate}:")
    (path := folder / name).parent.mkdir(exist_ok=True)
    path.write_bytes(fastq(random_reads(10, length, zlib.crc32(name.encode())), name=header))


def write_pairs(folder, pairs, style="illumina"):
    for run, pair in enumerate(pairs, 5):
        for mate, name in enumerate(pair.split(), 1):
            write(folder, name, run, mate, style)


def libraries_in(folder):
    return libraries_from_files([str(path) for path in folder.rglob("*.*")])


def made_of(folder):
    """Each library as its files: commas between lanes, and a space between mates."""
    found = (library["files"] for library in libraries_in(folder))
    return [" ".join(",".join(os.path.relpath(path, folder) for path in lanes) for lanes in files) for files in found]


def names_in(folder):
    names, samples = samples_of(libraries_in(folder))
    return [names[sample] for sample in samples]


@pytest.mark.parametrize("style", NAMES)
@pytest.mark.parametrize(
    ("mates", "name"),
    [
        ("SRR1_1.fastq.gz SRR1_2.fastq.gz", "SRR1"),
        ("SRR1_1.fastq SRR1_3.fastq", "SRR1"),
        ("s_1_R1.fq s_1_R2.fq", "s_1"),
        ("reads1.fa reads2.fa", "reads"),
        ("gutR1.fq gutR2.fq", "gut"),
        ("a_R1_val_1.fq.gz a_R2_val_2.fq.gz", "a"),
        ("s_val_1.fq s_val_2.fq", "s"),
        ("single_cell_R1.fq single_cell_R2.fq", "single_cell"),
        ("s_read1_trimmed.fq s_read2_trimmed.fq", "s"),
        ("s.pair1.truncated s.pair2.truncated", "s"),
        ("out_1P.fq out_2P.fq", "out"),
        ("x.left.fq x.right.fq", "x"),
        ("gut_S3_L001_R1_001.fq gut_S3_L001_R2_001.fq", "gut"),
    ],
)
def test_mates_are_paired_and_name_their_sample(tmp_path, mates, name, style):
    write_pairs(tmp_path, [mates], style)
    assert (made_of(tmp_path), names_in(tmp_path)) == ([mates], [name])


@pytest.mark.parametrize("style", ["illumina", "tagged", "simulated"])
@pytest.mark.parametrize("mates", ["zebra.fq apple.fq", "one/x.fq two/x.fq", "s_2.fq s_1.fq"])
def test_the_names_of_the_reads_are_enough(tmp_path, mates, style):
    write_pairs(tmp_path, [mates], style)
    assert made_of(tmp_path) == [mates]


@pytest.mark.parametrize("style", NAMES)
def test_replicates_named_like_mates_stay_apart(tmp_path, style):
    write_pairs(tmp_path, pairs := ["WT_R1_1.fq WT_R1_2.fq", "WT_R2_1.fq WT_R2_2.fq"], style)
    assert (made_of(tmp_path), names_in(tmp_path)) == (pairs, ["WT_R1", "WT_R2"])


@pytest.mark.parametrize(
    ("files", "style"),
    [
        *((["sample1.fq", "sample2.fq"], style) for style in NAMES),
        *((["WT_R1_1.fq", "WT_R2_1.fq"], style) for style in ("illumina", "sra", "simulated")),
        (["gut.fq", "soil.fq"], "counted"),
    ],
)
def test_single_reads_of_two_samples_are_not_paired(tmp_path, files, style):
    write_pairs(tmp_path, files, style)
    assert (made_of(tmp_path), names_in(tmp_path)) == (files, [name[:-3] for name in files])


def test_what_a_trimmer_set_apart_is_single_reads_of_the_same_sample(tmp_path, caplog):
    write_pairs(tmp_path, ["s_trimmed_1.fq s_trimmed_2.fq", "t_1P.fq t_2P.fq", "SRR7_1.fq SRR7_2.fq"])
    for run, name in enumerate(["s_unmatched_1.fq", "s_unmatched_2.fq", "t_1U.fq", "t_2U.fq"], 20):
        write(tmp_path, name, run, mate=run % 2 + 1)
    write(tmp_path, "SRR7.fq", style="sra")
    assert [" " in files for files in made_of(tmp_path)] == [False, True, True, False, False, True, False, False]
    assert names_in(tmp_path) == ["SRR7"] * 2 + ["s"] * 3 + ["t"] * 3 and "WARNING" not in caplog.text


@pytest.mark.parametrize("style", ["illumina", "sra", "counted"])
@pytest.mark.parametrize(("lengths", "kept"), [((80, 9, 80), "s_R1.fq s_R3.fq"), ((80, 9), "s_R1.fq")])
def test_the_reads_of_a_umi_are_left_out(tmp_path, caplog, lengths, kept, style):
    for mate, length in enumerate(lengths, 1):
        write(tmp_path, f"s_R{mate}.fq", 5, mate, style, length)
    assert made_of(tmp_path) == [kept] and "leaving out the barcodes or UMIs" in caplog.text


def test_illumina_lanes_are_joined_and_undetermined_and_index_reads_left_out(tmp_path, caplog):
    caplog.set_level("INFO")
    lanes = [f"{sample}_L00{lane}_{{}}_001.fq" for sample in ("a_S1", "b_S2", "Undetermined_S0") for lane in "12"]
    write_pairs(tmp_path, [" ".join(map(lane.format, ("R1", "R2", "I1"))) for lane in lanes])
    assert made_of(tmp_path) == [
        f"{s}_L001_R1_001.fq,{s}_L002_R1_001.fq {s}_L001_R2_001.fq,{s}_L002_R2_001.fq" for s in ("a_S1", "b_S2")
    ]
    assert names_in(tmp_path) == ["a", "b"] and "a_S1_L002_R1_001.fq with a_S1_L001_R2_001.fq" in caplog.text
    assert "leaving out the index reads" in caplog.text and "leaving out the undetermined reads" in caplog.text
    assert len(libraries_from_files(list(map(str, tmp_path.glob("Undetermined*_R?_*"))))) == 1


def test_a_short_lane_number_is_one_only_if_the_reads_are_from_that_lane(tmp_path):
    write_pairs(tmp_path, ["worm_L1_1.fq worm_L1_2.fq", "worm_L2_1.fq worm_L2_2.fq"])
    assert names_in(tmp_path) == ["worm_L1", "worm_L2"]
    for path in tmp_path.glob("*_L2_*"):
        path.write_bytes(path.read_bytes().replace(b":FC:1:", b":FC:2:"))
    assert names_in(tmp_path) == ["worm"]


def test_samples_are_told_apart_by_as_much_of_their_paths_as_it_takes(tmp_path):
    write_pairs(tmp_path, [f"{stem}_R1_001.fq {stem}_R2_001.fq" for stem in ("a/x", "b/x", "p_S1", "p_S2", "q_S3")])
    assert names_in(tmp_path) == ["a_x", "b_x", "p_S1", "p_S2", "q"]


def test_a_compressed_copy_is_neither_a_lane_nor_a_mate(tmp_path):
    write(tmp_path, "x.fq", style="sra")
    (tmp_path / "x.fq.gz").write_bytes(gzip.compress((tmp_path / "x.fq").read_bytes()))
    assert made_of(tmp_path) == ["x.fq", "x.fq.gz"]
    with pytest.raises(UsageError, match="there are 2 samples"):
        Request("genome", read_settings(files=list(tmp_path.iterdir()))).check_samples(together=False)


def test_mates_that_cannot_be_told_are_refused(tmp_path):
    write_pairs(tmp_path, ["one.fq two.fq three.fq"], "sra")
    with pytest.raises(UsageError, match="the reads have the same names; say which are mates"):
        made_of(tmp_path)


@pytest.mark.parametrize("tag", ["", ":umi_ACGT"])
def test_a_lone_mate_and_interleaved_pairs_with_orphans(tmp_path, caplog, tag):
    records = [f"@r{n}/{mate}{tag}\nACGT\n+\n@III\n" for n in range(9) for mate in "12"]
    (tmp_path / "both.fq").write_text("".join(records[1:]))
    write(tmp_path, "lone_R1.fq")
    assert [library["kind"] for library in libraries_in(tmp_path)] == ["interleaved", "single"]
    assert "lone_R1.fq: no other file starts with its mates" in caplog.text


def test_an_empty_file_is_left_out_if_it_is_of_orphans_or_of_a_blank(tmp_path, caplog):
    write_pairs(tmp_path, ["a_1.fq a_2.fq", "a_unpaired_1.fq"])
    for name in ("a_unpaired_2.fq.gz", "blank_1.fq.gz", "blank_2.fq.gz"):
        (tmp_path / name).write_bytes(gzip.compress(b""))
    request = Request("genome", read_settings(files=list(tmp_path.iterdir()))).without_empty_files()
    assert list(map(os.path.basename, request.inputs)) == ["a_1.fq", "a_2.fq", "a_unpaired_1.fq"]
    assert samples_of(request.settings["libraries"]) == (["a", "blank"], [0, 1, 0]) and request.named_samples == ["a"]
    assert "holds no reads" in caplog.text and "sample blank has no reads" in caplog.text
    alone = Request("genome", read_settings(files=[tmp_path / "blank_1.fq.gz"]))
    assert alone.without_empty_files() == alone
