import gzip
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from limits_support import planted, run_limits, write_fasta
from running import ooc

from ooc.runs.opening import Run, clean

E_COLI = Path("/usr/share/doc/bowtie/examples/genomes/NC_008253.fna.gz")


def test_the_command_writes_a_summary_a_plot_and_tables(tmp_path):
    records, choices = [planted(1, "ABAb", A=200, B=150)], {"read_length": 300, "depth": 40.0, "trials": 2}
    genome = tmp_path / "genome.fa.gz"
    genome.write_bytes(gzip.compress(write_fasta(tmp_path / "genome.fa", records).read_bytes()))
    done = ooc("limits", genome, "-o", tmp_path / "out", "-m", "512M", "--read-length=300", "--depth=40", "--trials=2")
    assert done.returncode == 0, done.stderr
    assert "Reads of 300 bases at 40x are enough" in done.stdout
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["longest_repeat"], summary["longest_interleaved"], summary["critical_read_length"]) == (
        200,
        150,
        151,
    )
    labels = "".join(ElementTree.parse(tmp_path / "out" / "feasibility.svg").getroot().itertext())
    for label in ("Lander-Waterman", "Bridging bound", "Greedy: 2 of 2", "DeBruijn", "SimpleBridging", "MultiBridging"):
        assert label in labels
    query = (
        "FROM repeats JOIN interleaved_pairs ON id = repeat_id SELECT start_1, strand_2, other_repeat_id ORDER BY id"
    )
    assert Run(tmp_path / "out").sql(query).fetchall()[0] == (804, "-", None)
    run_limits(tmp_path / "again", records, **choices)
    for name in ("summary.json", "feasibility.svg"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()


def test_cleaning_keeps_the_tables_that_are_the_result(tmp_path):
    records = [planted(1, "ABAb", A=200, B=150)]
    run_limits(tmp_path / "out", records)
    run = Run(tmp_path / "out")
    tables, repeats = run.tables, run.sql("FROM repeats ORDER BY id").fetchall()
    assert clean(run.path, force=False) > 0 and not (run.path / "tables" / "genome_codes").exists()
    assert repeats and (run.tables, run.sql("FROM repeats ORDER BY id").fetchall()) == (tables, repeats)
    assert ooc("limits", run.path / "genome.fasta", "-o", run.path, "--read-length=300", "--force").returncode == 0
    assert run.summary["verdict"]["read_length"] == 300


@pytest.mark.parametrize("option", ["--depth=nan", "--read-length=0", "--trials=-1"])
def test_an_impossible_number_is_a_usage_error(tmp_path, option):
    done = ooc("limits", "genome.fa", "-o", tmp_path / "out", option)
    assert done.returncode == 2
    assert f"{option.partition('=')[0]}: must be from" in done.stderr


@pytest.mark.skipif(not E_COLI.exists(), reason="needs Debian's bowtie-examples")
def test_e_coli_536_has_the_published_repeats(tmp_path):
    done = ooc("limits", E_COLI, "-o", tmp_path, "--forward-only", "-m", "512M")
    assert done.returncode == 0, done.stderr
    assert 90 < float(re.search(r"need about ([\d.]+) MiB of disk", done.stderr)[1]) < 120
    run = Run(tmp_path)
    assert [run.summary[f"longest_{kind}"] for kind in ("repeat", "interleaved", "triple")] == [3353, 3245, 2267]
    assert run.sql("SELECT max(peak_memory) FROM stages").fetchall()[0][0] < 512 << 20
