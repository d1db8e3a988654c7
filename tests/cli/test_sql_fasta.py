"""`ooc sql --format fasta`, and the marks of circles."""

import pytest
from made_reads import interleaved, pairs_of, parts
from running import assemble
from support import records_of
from typer.testing import CliRunner

from ooc.cli.app import app
from ooc.engine.errors import OocError


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, made = tmp_path_factory.mktemp("fasta"), parts(1, line=4000, ring=2400)
    pairs = pairs_of(made["line"], 30) + pairs_of(made["ring"], 30, circular=True)
    return assemble(folder / "run", interleaved=[interleaved(folder, pairs)], prefix="P")


def fasta(run, query):
    return CliRunner().invoke(app, ["sql", str(run.path), query, "--format", "fasta"], catch_exceptions=False).stdout


@pytest.mark.parametrize("kind", ["contig", "scaffold"])
def test_a_whole_table_is_its_file_with_circles_marked_for_ncbi(run, kind):
    file = run.path / f"{kind}s.fasta"
    assert list(records_of(file)) == [f"P_{kind}_1", f"P_{kind}_2 circular=true [topology=circular]"]
    assert fasta(run, f"FROM {kind}s ORDER BY id") == file.read_text()


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("SELECT 'ACGT' AS sequence FROM range(70)", "".join(f">{number}\nACGT\n" for number in range(1, 71))),
        ("SELECT 'AC' AS Sequence, 0 AS id, 5 AS id", ">0\nAC\n"),
        ("SELECT 7 AS id, 'a' || chr(10) || '>b' AS name, '' AS sequence", ">a >b\n"),
        ("SELECT NULL AS name, 'N' AS sequence, NULL AS circular", ">1\nN\n"),
        ("FROM contigs WHERE length < 0", ""),
    ],
    ids=range(5),
)
def test_each_row_is_one_record_whatever_its_name(run, query, text):
    assert fasta(run, query) == text


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT name FROM contigs", "called sequence"),
        ("SELECT 1 AS sequence", "column of text"),
        ("SELECT unnest(['A', NULL]) AS sequence", "row 2"),
        ("SELECT '>x' AS sequence", "row 1"),
    ],
)
def test_rows_without_bases_are_refused(run, query, cause):
    with pytest.raises(OocError, match=cause):
        fasta(run, query)
