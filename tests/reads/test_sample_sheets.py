"""Sample sheets, as people type them and as spreadsheets save them."""

import os
import subprocess
import sys

import pytest
from reads_support import fastq

from ooc.engine.errors import InputError
from ooc.reads.sample_sheets import read_sample_sheet
from ooc.reads.samples import samples_of
from ooc.runs.settings import read_settings

HEADER = "sample,group,short_reads_1,short_reads_2\n"
SHEET = HEADER + "soil,0,reads/e.fq,\ngüt,1,reads/a.fq,reads/b.fq\ngüt,1,reads/c.fq,reads/d.fq\n"
FORMS = {
    "plain": SHEET.encode(),
    "rnaseq's columns": SHEET.replace("short_reads", "fastq").encode(),
    "tabs in utf-16": SHEET.replace(",", "\t").encode("utf-16"),
    "semicolons and a mark": SHEET.replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in SHEET.splitlines()).encode(),
    "title and empty rows": ("My study,,,\n,,,\n" + SHEET.replace("\n", "\n,,,\n# a note\n")).encode(),
    "typed": SHEET.replace(",", ", ").replace("sample", "Sample").replace("short_reads_", "Short reads ").encode(),
    "bacass's columns": SHEET.replace("sample", "ID").replace("short_reads_", "R").replace(",", "\t").encode(),
    "unseen differences": SHEET.replace("güt", "gu\u0308\u200bt\xa0", 1).encode(),
    "a row commented out": (SHEET + "# x,0,reads/a.fq,\n#y,0,see above,,,more\n#1 note,,\n").encode(),
    "windows paths and NA": SHEET.replace("/", "\\").replace(",\n", ",NA\n").encode(),
}


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "reads").mkdir()
    for name in "abcde":
        (tmp_path / f"reads/{name}.fq").write_bytes(fastq(["ACGT"]))
    (tmp_path / "reads/empty.fq").touch()
    return tmp_path / "samples.csv"


@pytest.mark.parametrize("form", FORMS)
def test_rows_of_a_sample_are_its_lanes_and_paths_start_at_the_sheet(sheet, form):
    sheet.write_bytes(FORMS[form])
    libraries, _ = read_sample_sheet(str(sheet))
    found = [
        (each["sample"], [[os.path.relpath(path, sheet.parent / "reads") for path in mate] for mate in each["files"]])
        for each in libraries
    ]
    assert found == [("soil", [["e.fq"]]), ("güt", [["a.fq", "c.fq"], ["b.fq", "d.fq"]])]


def test_samples_keep_the_order_of_the_sheet_though_pairs_are_stored_first(sheet):
    sheet.write_text(SHEET)
    assert samples_of(read_settings(samples=sheet)["libraries"]) == (["soil", "güt"], [1, 1, 0])
    plain = read_settings(single=[sheet.parent / "reads/a.fq", sheet.parent / "reads/b.fq"])
    assert samples_of(plain["libraries"]) == (["library_1", "library_2"], [0, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SHEET + "x,0,reads/gone.fq,\n", r"line 5: .*gone\.fq: no such file"),
        (SHEET + "x,0,reads/a.fq,\n", r"line 5: .*a\.fq is given on line 3 already"),
        (HEADER + "x,0,reads/a.fq,reads/empty.fq\n", r"line 2: .*empty\.fq: is empty"),
        (HEADER + "x,0,,reads/b.fq\n", "line 2: there is a file in short_reads_2 but none in short_reads_1"),
        (HEADER + ",0,reads/a.fq,\n", "line 2: the sample has no name"),
        (HEADER + "x,0,,\n", "line 2: sample x has no file"),
        (HEADER + "=1+1,0,reads/a.fq,\n", "line 2: .*formula"),
        (HEADER + "#N/A,0,reads/a.fq,\n", "line 2: .*formula"),
        (HEADER + "#gut,0,reads/a.fq,\n", "line 2: #gut may be a sample or a comment"),
        ("sample,fastq_1,strandedness\nx,reads/a.fq,yes\n", "line 2: the strandedness is 'yes'"),
        (HEADER + "x,0,s3://bucket/a.fq,\n", "line 2: .*not a local file"),
        (HEADER + "x,y,0,reads/a.fq,reads/b.fq\n", "line 2: has 5 cells"),
        (HEADER + '"x,0,reads/a.fq,\ny,0,reads/b.fq,\n', "line 2: a quotation mark is never closed"),
        (HEADER, "lists no sample"),
        ("name,file\nx,reads/a.fq\n", "is no sample sheet"),
        ("PK\x03\x04", "is a workbook"),
    ],
)
def test_a_fault_is_named_with_its_line(sheet, text, cause):
    sheet.write_text(text)
    with pytest.raises(InputError, match=rf"samples\.csv: {cause}"):
        read_sample_sheet(str(sheet))


def test_names_are_kept_as_they_look(sheet):
    rows = zip(["#12", '"#gut"', "day\xa07", "day 7", "+SUM(1;1)"], "abcde", strict=True)
    sheet.write_text("sample,fastq_1\n" + "".join(f"{name},reads/{file}.fq\n" for name, file in rows))
    assert [each["sample"] for each in read_sample_sheet(str(sheet))[0]] == ["#12", "#gut", "day 7", "+SUM(1;1)"]


def test_long_reads_and_strands_are_taken_and_other_columns_are_logged(sheet, caplog):
    caplog.set_level("INFO")
    rows = "x,reads/a.fq,NA,reads/b.fq,2.8m,Reverse,\ny,reads/c.fq,NA,NA,NA,auto,reads/d.fq\n"
    sheet.write_text("ID,R1,R2,LongFastQ,GenomeSize,strandedness,fastq2\n" + rows)
    short, (long,) = read_sample_sheet(str(sheet))
    assert [each.get("stranded") for each in short] == ["rf", None]
    assert (long["sample"], long["kind"], os.path.basename(*long["files"])) == ("x", "nanopore", "b.fq")
    assert [(each.levelname, each.args[1]) for each in caplog.records] == [
        ("INFO", "genomesize"),
        ("WARNING", "fastq2"),
    ]


def test_accents_in_names_and_paths_under_an_ascii_locale(tmp_path):
    (tmp_path / "é.fq").write_bytes(fastq(["ACGT"]))
    (tmp_path / "s.csv").write_text("sample,fastq_1\ngüt,é.fq\n", "utf-8")
    script = "from ooc.reads.sample_sheets import *; print(ascii(read_sample_sheet(sys.argv[1])[0][0]['sample']))"
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", f"import sys; {script}", tmp_path / "s.csv"]
    assert subprocess.check_output(command, env=environment, text=True).strip() == ascii("güt")
