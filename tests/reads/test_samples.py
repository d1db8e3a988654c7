"""Samples are never merged or lost, and their names stay text."""

import csv

import pytest
from explained_runs import pairs_of, sample
from running import assemble
from support import write_fasta

from ooc.engine.errors import UsageError
from ooc.reads.samples import file_stems, header_line, samples_of
from ooc.runs.settings import read_settings


def test_no_two_columns_have_one_name_and_none_is_a_formula():
    names = ["a", "a-var", "b c", "b_c", "contigName", "+SUM(1,1)", "@", "-1", '"x', "#12"]
    columns = header_line(["contigName"], names, ["", "-var"]).decode().rstrip("\n").split("\t")
    assert columns[1::2] == ["a", "a-var_2", "b_c", "b_c_2", "contigName_2", "_+SUM(1,1)", "_@", "_-1", "_x", "#12"]
    assert len(set(columns)) == len(columns) == 21


def test_a_samples_file_is_neither_hidden_nor_a_path_nor_anothers():
    names = ["..", "a/b", "Gut", "gut", "x" * 300, "x" * 301]
    assert file_stems(names) == ["%2E.", "a%2Fb", "Gut", "gut_2", "x" * 200, "x" * 200 + "_2"]


def test_an_unnamed_library_takes_no_name_of_a_sheets():
    assert samples_of([{}, {"sample": "library_1"}]) == (["library_1_2", "library_1"], [0, 1])


def test_joined_files_have_one_insert_only_if_they_are_named_as_lanes():
    lanes = "x_L001_R{0}.fq,x_L002_R{0}.fq,jump_R{0}.fq"
    pairs = [(lanes.format(1), lanes.format(2)), ("y_1.fq", "y_2.fq")]
    libraries = read_settings(pairs, single=["a.fq,b.fq"], orientations={2: "rf"})["libraries"]
    assert [(len(each["files"][0]), each["orientation"]) for each in libraries] == [
        (2, None),
        (1, None),
        (1, "rf"),
        (2, None),
    ]
    assert samples_of(libraries).of_library == [0, 0, 1, 2]


@pytest.fixture
def sheet(tmp_path):
    """Three oddly named samples of one sequence. The first is blank, and the last has two libraries."""
    rows = ["sample,fastq_1,fastq_2,strandedness"]
    for name, stem, depth in [("_blank", "a", 0), ("@", "b", 30), ("#12", "c", 20), ("#12", "d", 20)]:
        pairs = pairs_of(sample().rng, sample().c[:3000], depth)
        files = [write_fasta(tmp_path / f"{stem}_{mate}.fa", (pair[mate] for pair in pairs)) for mate in (0, 1)]
        rows.append(f"{name},{files[0]},{files[1]},forward")
    (tmp_path / "samples.csv").write_text("\n".join(rows))
    return tmp_path / "samples.csv"


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_several_samples_need_a_mode_and_a_blank_has_no_depth(sheet, tmp_path, caplog):
    caplog.set_level("INFO")
    with pytest.raises(UsageError, match=r"2 samples \(@, #12\).*--each.*--together.*--meta.*--rna"):
        assemble(tmp_path / "run", samples=sheet)
    assert not (tmp_path / "run").exists()
    run = assemble(tmp_path / "run", samples=sheet, together=True)
    (row,) = table(run.path / "depths.tsv")
    assert [float(row[name]) for name in ("_blank", "_@", "#12")] == pytest.approx([0, 31, 42], rel=0.05)
    assert list(run.summary["reads_explained_by_sample"]) == ["_blank", "@", "#12"]
    assert "sample _blank has no reads" in caplog.text and "strandedness is not used without --rna" in caplog.text
    assert assemble(tmp_path / "run", samples=sheet).summary == run.summary


def test_a_sheet_gives_the_strand_of_rna_and_a_blank_has_no_fragments(sheet, tmp_path):
    run = assemble(tmp_path / "run", samples=sheet, rna=True)
    assert run.summary["stranded"] == ["fr"] * 4
    (row,) = table(run.path / "abundance.tsv")
    assert [float(row[f"{name}_fragments"]) for name in ("_blank", "_@", "#12")] == pytest.approx(
        [0, 450, 600], rel=0.02
    )
    (lengths,) = table(run.path / "gene_lengths.tsv")
    assert table(run.path / "gene_counts.tsv")[0]["_blank"] == "0" and lengths["_blank"] == lengths["#12"]
    assert {path.name for path in (run.path / "quant").iterdir()} == {"_blank.sf", "_%40.sf", "%2312.sf"}
