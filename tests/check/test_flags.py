"""Each run's verdict on itself, for samples whose faults are known."""

import json
import re

import numpy as np
import pytest
from made_assemblies import assembled
from made_reads import interleaved, pairs_of, parts
from running import assemble
from support import changed, lies_in, random_bases, rows

from ooc.engine.system.budget import Budget

GENOME = parts(1, a=24_000)["a"]


def codes(run):
    return [flag["code"] for flag in run.summary["flags"]]


def test_a_plasmid_and_a_repeat_raise_no_flag_and_each_contig_has_its_kind(tmp_path):
    plasmid, repeat = parts(2, a=3000, b=1500).values()
    chromosome = repeat.join([GENOME[:8000], GENOME[8000:16_000], GENOME[16_000:]])
    pairs = pairs_of(chromosome, 40) + pairs_of(plasmid, 200, circular=True)
    run, _ = assembled(tmp_path, pairs, ploidy=1, lean=True)
    summary = run.summary
    assert (summary["verdict"], summary["flags"]) == ("pass", [])
    assert summary["qv"] > 50 and summary["completeness"] > 0.99
    assert summary["genome_size"] == pytest.approx(len(chromosome), rel=0.04)
    assert summary["depth"] == pytest.approx(40, rel=0.08)
    for sequence, kind, copies, gc in rows(run, "SELECT sequence, kind, copies, gc FROM contigs"):
        is_plasmid = lies_in(sequence, 2 * plasmid)
        assert kind == ("element" if is_plasmid else "repeat" if lies_in(sequence[99:-99], repeat) else "main")
        assert copies == pytest.approx({"element": 5, "repeat": 2, "main": 1}[kind], rel=0.2)
        assert gc == pytest.approx(len(re.findall("[GC]", sequence)) / len(sequence), abs=1e-3)


def test_a_contig_of_several_stored_rows_shows_as_one_with_the_same_columns(tmp_path):
    reads = {"interleaved": [interleaved(tmp_path, pairs_of(GENOME, 30))]}
    whole = rows(assemble(tmp_path / "run", **reads), "FROM contigs")
    assemble(tmp_path / "cut", stop_after="consensus", **reads)
    assert rows(assemble(tmp_path / "cut", Budget(task_bytes=512 << 10), **reads), "FROM contigs") == whole
    assert [type(value) for value in whole[0][-4:]] == [str, float, float, str]


def test_a_contaminant_is_foreign_and_every_output_says_the_same(tmp_path):
    other = parts(3, a=15_000)["a"]
    run, _ = assembled(tmp_path, pairs_of(GENOME, 60) + pairs_of(other, 7))
    assert (run.summary["verdict"], codes(run)) == ("warn", ["contaminated"])
    assert run.summary["genome_size"] == pytest.approx(len(GENOME), rel=0.03)
    for sequence, kind in rows(run, "SELECT sequence, kind FROM contigs"):
        assert (kind == "foreign") != lies_in(sequence[90:150], GENOME)
    for name in ("ooc.log", "report.html"):
        assert run.summary["flags"][0]["message"] in (run.path / name).read_text()
    (row,) = json.loads((run.path / "ooc_mqc.json").read_text())["data"].values()
    assert "warn" in row.values()


def test_a_thin_sample_is_flagged(tmp_path):
    assert codes(assembled(tmp_path, pairs_of(GENOME, 7))[0]) == ["low_depth"]


@pytest.mark.parametrize(("ploidy", "flagged"), [(1, ["mixed_strains"]), (None, [])])
def test_two_even_strains_are_a_mixture_only_where_they_can_be_no_diploid(tmp_path, ploidy, flagged):
    strain = changed(GENOME, *np.flatnonzero(np.random.default_rng(0).random(len(GENOME)) < 0.003))
    run, _ = assembled(tmp_path, pairs_of(GENOME, 30) + pairs_of(strain, 30, seed=1), ploidy=ploidy)
    assert codes(run) == flagged
    # The other alleles are in no contig, and are not missing.
    assert run.summary["completeness"] > 0.99
    assert run.summary["heterozygosity"] == pytest.approx(0.003, rel=0.3)
    assert all("2 strains, with 50% and 50%" in flag["message"] for flag in run.summary["flags"])


def test_a_diploid_is_one_species_whatever_its_gc_and_a_third_copy_of_a_part_is_no_strain(tmp_path):
    rng, pairs = np.random.default_rng(6), []
    rich = "".join(rng.choice(list("ACGT"), 12_000, p=[0.15, 0.35, 0.35, 0.15]))
    for chromosome, depths in ((GENOME, (20, 20)), (rich, (20, 20, 9))):
        for seed, depth in enumerate(depths):
            haplotype = changed(chromosome, *np.flatnonzero(rng.random(len(chromosome)) < 0.001))
            pairs += pairs_of(haplotype, depth, seed=seed)
    run, _ = assembled(tmp_path, pairs)
    assert "mixed_strains" not in codes(run)
    assert rows(run, "SELECT DISTINCT species FROM haplotypes") == [(1,)]


def test_libraries_that_carry_different_strains_are_a_mixture(tmp_path):
    strain = changed(GENOME, *range(200, len(GENOME), 600))
    run, _ = assembled(tmp_path, pairs_of(GENOME, 25), pairs_of(strain, 25, seed=1))
    assert codes(run) == ["mixed_strains"] and "--haplotypes" in run.summary["flags"][0]["message"]


def test_completeness_falls_by_the_share_of_the_contigs_that_is_taken_out(tmp_path):
    rng = np.random.default_rng(4)
    pairs = [pair for size in (19_000, 1000) for pair in pairs_of(random_bases(rng, size), 40, circular=True)]
    reads = {"interleaved": [interleaved(tmp_path, pairs)]}
    whole = assemble(tmp_path / "run", **reads).summary["completeness"]
    part = assemble(tmp_path / "run", **reads, min_contig_length=2000, force=True).summary["completeness"]
    assert (whole, whole - part) == pytest.approx((1, 0.05), abs=0.007)


def test_the_stretches_between_the_copies_of_a_repeat_are_no_alleles_of_each_other(tmp_path):
    repeat = parts(5, a=2400)["a"]
    copies = [repeat, repeat, changed(repeat, 1200), ""]
    genome = "".join(GENOME[6000 * at :][:6000] + copy for at, copy in enumerate(copies))
    run, _ = assembled(tmp_path, pairs_of(genome, 40))
    assert run.summary["broken_joins"] == 0 and not rows(run, "FROM variants WHERE length(other_allele) > 1")
    assert rows(run, "SELECT min(copies) FROM contigs")[0][0] > 0.8


def test_a_variant_among_the_copies_of_an_array_is_listed_as_doubtful(tmp_path):
    unit = parts(5, a=900)["a"]
    array = "".join(changed(unit, 450) if copy % 4 == 1 else unit for copy in range(24))
    run, _ = assembled(tmp_path, pairs_of(GENOME[:12_000] + array + GENOME[12_000:], 30))
    query = "SELECT substr(sequence, position - 19, 20), reason FROM doubtful_bases JOIN contigs ON id = contig"
    assert [(lies_in(flank, unit[430:471]), reason) for flank, reason in rows(run, query)] == [(True, "majority")]


@pytest.mark.parametrize(("base", "expected"), [("T", []), ("C", ["mixed_strains"])])
def test_an_instrument_s_recurring_errors_are_no_strain(tmp_path, base, expected):
    misread = "".join("G" if at % 60 == 0 and own == base else own for at, own in enumerate(GENOME))
    run, _ = assembled(tmp_path, pairs_of(GENOME, 60) + pairs_of(misread, 11, seed=1), ploidy=1)
    assert codes(run) == expected
