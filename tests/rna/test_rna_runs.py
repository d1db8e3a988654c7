"""Whole runs with --rna."""

import csv
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from rna_support import is_most_of, write_pairs
from running import assemble, ooc, outputs_of
from support import bytes_held, random_bases

from ooc.dna.bases import reverse_complement
from ooc.engine.errors import UsageError
from ooc.engine.system.budget import Budget
from ooc.thresholds import rna

TAIL = "A" * 40
SMALL = Budget(task_bytes=1 << 20, fan_in=4)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A gene with a skipped exon, two genes that share a domain, and four plain ones; first mates are sense."""
    rng, folder = np.random.default_rng(11), tmp_path_factory.mktemp("rna")
    a, b, c, d, e, f, g = (random_bases(rng, size) for size in (400, 150, 400, 400, 350, 450, 300))
    domain = random_bases(rng, 70)
    depths = {a + b + c: 120, a + c: 30, d + domain + e: 40, f + domain + g: 40}
    depths |= {random_bases(rng, 700): depth for depth in (30, 40, 60, 400)}
    paired = write_pairs(folder, rng, {bases + TAIL: depth for bases, depth in depths.items()}, "fr")
    run = assemble(folder / "run", paired=paired, rna=True)
    return SimpleNamespace(depths=depths, paired=paired, run=run, folder=folder / "run")


def test_each_transcript_comes_out_once_in_sense_with_its_abundance(sample):
    found = sample.run.sql("SELECT sequence, gene, tpm FROM transcripts").fetchall()
    assert sample.run.summary["stranded"] == ["fr"]
    assert len(found) == len(sample.depths)
    genes = []
    for transcript, depth in sample.depths.items():
        [(bases, gene, tpm)] = [row for row in found if is_most_of(row[0], transcript)]
        assert not bases.endswith("A" * 20)
        assert tpm == pytest.approx(1e6 * depth / sum(sample.depths.values()), rel=0.3)
        genes.append(gene)
    assert genes[0] == genes[1]
    assert len(set(genes)) == len(genes) - 1


def test_the_outputs_and_tables_agree(sample):
    rows = sample.run.sql("SELECT name, gene, isoform, sequence, tpm FROM transcripts ORDER BY id").fetchall()
    records = [record.split() for record in (sample.folder / "transcripts.fasta").read_text().split(">")[1:]]
    assert [(name, "".join(lines)) for name, *lines in records] == [(row[0], row[3]) for row in rows]
    assert (sample.folder / "tx2gene.tsv").read_text() == "".join(f"{row[0]}\t{row[1]}\n" for row in rows)
    assert all(name.endswith(f"_{gene}_i{isoform}") for name, gene, isoform, *_ in rows)
    assert sum(row[4] for row in rows) == pytest.approx(1e6)
    assert (sample.folder / "graph.gfa").read_text().count("\nP\t") == len(rows)
    assert ("y_to_v",) in sample.run.sql("SELECT DISTINCT rule FROM reductions").fetchall()


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_a_genes_count_and_length_are_what_tximport_makes_of_its_transcripts(sample):
    gene_of = dict(map(str.split, (sample.folder / "tx2gene.tsv").read_text().splitlines()))
    quant = table(sample.folder / "quant/library_1.sf")
    counts, lengths = (table(sample.folder / f"gene_{name}.tsv") for name in ("counts", "lengths"))
    assert [row["Name"] for row in quant] == list(gene_of)
    assert all(int(row["Length"]) - float(row["EffectiveLength"]) == pytest.approx(249, abs=8) for row in quant)
    assert [row["gene"] for row in counts] == [row["gene"] for row in lengths] == [*dict.fromkeys(gene_of.values())]
    for count, length in zip(counts, lengths, strict=True):
        own = [row for row in quant if gene_of[row["Name"]] == count["gene"]]
        reads, effective, tpm = ([float(row[name]) for row in own] for name in ("NumReads", "EffectiveLength", "TPM"))
        assert int(count["library_1"]) == pytest.approx(sum(reads), abs=0.6)
        assert float(length["library_1"]) == pytest.approx(np.average(effective, weights=tpm), abs=0.1)
    pairs = sample.paired[0][0].read_text().count("\n") // 4
    assert sum(int(row["library_1"]) for row in counts) == pytest.approx(pairs, rel=0.02)


def test_an_added_sample_gets_its_own_column_and_file(sample, tmp_path):
    transcript = list(sample.depths)[-1]
    [(first, second)] = write_pairs(tmp_path, np.random.default_rng(2), {transcript: 40}, "fr")
    folder = shutil.copytree(sample.folder, tmp_path / "run")
    assert ooc("add", folder, "-1", first, "-2", second).returncode == 0
    assert sorted(int(row["library_2"]) for row in table(folder / "gene_counts.tsv"))[-2:] == [0, 140]
    assert sum(float(row["NumReads"]) for row in table(folder / "quant/library_2.sf")) == pytest.approx(140, abs=1)
    assert sorted(path.name for path in (folder / "quant").iterdir()) == ["library_1.sf", "library_2.sf"]


def test_opposed_genes_stay_apart_and_no_tandem_array_loses_copies(tmp_path):
    rng, depths = np.random.default_rng(4), {}
    for _ in range(4):
        one, shared, other = (random_bases(rng, size) for size in (900, 300, 1100))
        depths |= {one + shared: 40, other + reverse_complement(shared): 50}
    left, unit, right = (random_bases(rng, size) for size in (600, 180, 600))
    tandem = left + unit * 3 + right
    run = assemble(tmp_path / "run", paired=write_pairs(tmp_path, rng, depths | {tandem: 60}, "rf"), rna=True)
    found = [bases for (bases,) in run.sql("SELECT sequence FROM transcripts").fetchall()]
    assert run.summary["stranded"] == ["rf"] and run.summary["stages"]["isoforms"]["open_arrays"] == 1
    assert all(any(bases[64:-64] in transcript for transcript in (*depths, tandem)) for bases in found)
    assert all(any(part[64:-64] in bases for bases in found) for part in (*depths, left, right))


def test_a_small_budget_and_a_stop_give_the_same_bytes(sample, tmp_path):
    assemble(tmp_path, SMALL, "reduce", paired=sample.paired, rna=True)
    with bytes_held() as held:
        assemble(tmp_path, SMALL, paired=sample.paired, rna=True)
    assert outputs_of(tmp_path) == outputs_of(sample.folder)
    assert held.peak < 4 * SMALL.task_bytes


def test_the_given_strand_wins_with_a_warning(sample, tmp_path):
    [(first, second)] = sample.paired
    done = ooc("assemble", "-1", first, "-2", second, "-o", tmp_path, "--rna", "--stranded", "rf")
    assert done.returncode == 0
    assert "looks like --stranded fr" in done.stderr
    records = (tmp_path / "transcripts.fasta").read_text().split(">")[1:]
    found = [reverse_complement("".join(record.split()[1:])) for record in records]
    assert all(any(is_most_of(bases, transcript) for bases in found) for transcript in sample.depths)


def test_a_component_over_the_bound_is_cut_and_still_spelt_truly(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(rna, "MAX_COMPONENT_WEIGHT", 400)
    run = assemble(tmp_path, single=sample.paired[0], rna=True, stranded="no")
    found = [bases[40:-40] for (bases,) in run.sql("SELECT sequence FROM transcripts").fetchall()]
    assert run.summary["stages"]["isoforms"]["cut_links"] > 0
    assert len(found) >= len(sample.depths)
    assert all(any(bases in text or reverse_complement(bases) in text for text in sample.depths) for bases in found)


def test_too_few_reads_give_empty_outputs(tmp_path):
    (tmp_path / "one.fa").write_text(f">r\n{random_bases(np.random.default_rng(1), 100)}\n")
    assert assemble(tmp_path / "run", single=[tmp_path / "one.fa"], rna=True).summary["transcripts"] == 0
    assert (tmp_path / "run/transcripts.fasta").read_bytes() == (tmp_path / "run/tx2gene.tsv").read_bytes() == b""


@pytest.mark.parametrize("choices", [{"stranded": "rf"}, {"rna": True, "stranded": "yes"}])
def test_a_wrong_strand_option_is_refused(tmp_path, choices):
    with pytest.raises(UsageError, match="--stranded"):
        assemble(tmp_path, single=["reads.fq"], **choices)
