"""Strains and haplotypes, from reads to records."""

import functools
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from explained_runs import HOME, fasta_records
from made_assemblies import assembled, share_found
from made_reads import interleaved, long_reads_of, pairs_of, parts
from running import assemble, outputs_of
from support import changed, lies_in, rows, task_peaks, write_fasta

from ooc.engine.system.budget import Budget

SHARES = np.array([[0.7, 0.2, 0.1], [0.1, 0.7, 0.2], [0.2, 0.1, 0.7], [0.5, 0.45, 0.05]])


@functools.cache
def study():
    """Three strains in four samples. The second lacks 3 bases, and the third has 400 of its own."""
    rng, (ancestor, island) = np.random.default_rng(0), parts(1, a=16_000, b=400).values()
    first, second, third = (changed(ancestor, *np.flatnonzero(rng.random(16_000) < 0.002)) for _ in range(3))
    strains = [first, second[:5000] + second[5003:], third[:9000] + island + third[9000:]]
    files = [
        interleaved(HOME, [pair for n in range(3) for pair in pairs_of(strains[n], 36 * own[n], seed=3 * at + n)])
        for at, own in enumerate(SHARES)
    ]
    choices = {"interleaved": files, "meta": True, "haplotypes": True}
    run = assemble(HOME / "strains", Budget(threads=2), **choices)
    return SimpleNamespace(**locals())


def vcf_of(run):
    return [line.split("\t") for line in (run.path / "variants.vcf").read_text().splitlines() if line[0] != "#"]


def test_each_strain_has_its_own_records_under_one_label_with_its_shares():
    run, found = study().run, []
    for label, records in rows(run, "SELECT haplotype, list(sequence) FROM haplotype_records GROUP BY ALL"):
        records = [record for record in records if len(record) > 500]
        (number,) = [n for n, strain in enumerate(study().strains) if all(lies_in(each, strain) for each in records)]
        assert share_found(study().strains[number], records) > 0.9
        assert (share_found(study().island, records) > 0.9) == (number == 2)
        shares = rows(run, f"SELECT share FROM haplotypes WHERE haplotype = '{label}' ORDER BY sample")
        assert np.ravel(shares) == pytest.approx(SHARES[:, number], abs=0.04)
        found.append(number)
    assert sorted(found) == [0, 1, 2]
    assert "3 strains" in run.summary["flags"][0]["message"]
    assert "<h3>Strains by sample</h3><svg" in (run.path / "report.html").read_text()


def test_the_vcf_lies_on_the_contigs_and_has_the_depths_of_the_table():
    run = study().run
    contigs, records = fasta_records(run.path / "contigs.fasta"), vcf_of(run)
    assert all(contigs[name].startswith(allele, int(place) - 1) for name, place, _, allele, *_ in records)
    assert {abs(len(record[3]) - len(record[4])) for record in records} == {0, 3, 400}
    depths = [
        tuple(map(int, cell.split(":")[1].split(","))) for record in records for cell in record[9:] if cell != "."
    ]
    assert sorted(depths) == sorted(rows(run, "SELECT reads, other_reads FROM variant_depths"))


@pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
def test_bcftools_reads_the_vcf_against_the_contigs(tmp_path):
    run = study().run
    command = ["bcftools", "norm", "-c", "e", "-f", shutil.copy(run.path / "contigs.fasta", tmp_path)]
    lines = subprocess.run([*command, run.path / "variants.vcf"], capture_output=True, check=True).stdout.splitlines()
    assert sum(not line.startswith(b"#") for line in lines) == len(vcf_of(run))


def test_the_option_changes_no_contig(tmp_path):
    plain = assemble(tmp_path / "run", **study().choices | {"haplotypes": False})
    assert (plain.path / "contigs.fasta").read_bytes() == (study().run.path / "contigs.fasta").read_bytes()
    assert not (plain.path / "haplotypes.fasta").exists()
    assert rows(plain, "FROM variant_depths") == rows(study().run, "FROM variant_depths")


def test_a_tiny_budget_gives_the_same_haplotypes(tmp_path):
    budget = Budget(task_bytes=384 << 10, fan_in=32)
    assemble(tmp_path / "run", stop_after="scaffold", **study().choices)
    with task_peaks(lambda task, _: task.stage not in ("phase", "write") and task.step != "pile") as peaks:
        assemble(tmp_path / "run", budget, **study().choices)
    assert outputs_of(tmp_path / "run") == outputs_of(study().run.path)
    assert 4 * study().run.summary["stages"]["reads"]["bases"] > 20 * budget.task_bytes
    # The fit of a species and a block of sites are capped whatever the budget.
    assert {step: peak for step, peak in peaks.items() if peak > (3 << 20 if step[0] == "phase" else 1 << 20)} == {}


@pytest.mark.parametrize(("has_long_reads", "sets"), [(False, 2), (True, 1)])
def test_a_diploid_s_records_end_where_nothing_links_its_variants(tmp_path, has_long_reads, sets):
    first = parts(2, a=12_000)["a"]
    haplotypes = [first, changed(first, *range(300, 5000, 130), *range(6500, 11_700, 130))]
    pairs = [pair for seed, each in enumerate(haplotypes) for pair in pairs_of(each, 30, seed=seed)]
    long = [read for seed, each in enumerate(haplotypes) for read in long_reads_of(each, 12, errors=0.04, seed=seed)]
    guides = {"nanopore": [write_fasta(tmp_path / "long.fasta", long)]} if has_long_reads else {}
    run, _ = assembled(tmp_path, pairs, haplotypes=True, **guides)
    records = [each for each in fasta_records(run.path / "haplotypes.fasta").values() if len(each) > 500]
    assert [sum(lies_in(record, each) for record in records) for each in haplotypes] == [sets, sets]
    cells = [record[9].split(":") for record in vcf_of(run)]
    assert len(records) == 2 * sets == 2 * len({cell[-1] for cell in cells if cell[0] in ("0|1", "1|0")})
    assert not run.summary["flags"]


def test_a_haploid_with_a_plasmid_has_one_haplotype_which_is_its_contigs(tmp_path):
    chromosome, plasmid = parts(3, a=20_000, b=11_000).values()
    pairs = pairs_of(chromosome, 30, errors=0.01) + pairs_of(plasmid, 60, errors=0.01)
    run, contigs = assembled(tmp_path, pairs, haplotypes=True)
    assert rows(run, "SELECT haplotype, share FROM haplotypes") == [("1.1", 1)]
    assert sorted(fasta_records(run.path / "haplotypes.fasta").values()) == sorted(contigs)
