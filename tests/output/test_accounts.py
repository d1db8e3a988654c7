"""The report's account against the truth, for each kind of sample."""

import re

import numpy as np
import pytest
from made_assemblies import assembled
from made_reads import pairs_of, parts
from support import changed


def verdict(tmp_path, pairs, **choices):
    page = (assembled(tmp_path, pairs, **choices)[0].path / "report.html").read_text()
    return page, dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", page))


def number(figure):
    return float(re.match(r"[\d.]+", figure)[0])


def test_two_whole_regions_of_a_very_heterozygous_diploid_need_no_new_library(tmp_path):
    rng, regions = np.random.default_rng(0), parts(1, a=7000, b=6000).values()
    others = [changed(region, *np.flatnonzero(rng.random(len(region)) < 0.01)) for region in regions]
    scraps = [pair for scrap in parts(2, a=400, b=400, c=400).values() for pair in pairs_of(scrap, 12, insert=200)]
    haplotypes = [pair for seed, each in enumerate([*regions, *others]) for pair in pairs_of(each, 32, seed=seed)]
    page, figures = verdict(tmp_path, haplotypes + scraps)
    assert number(figures["Estimated genome size"]) == pytest.approx(13, rel=0.07)
    assert number(figures["Read depth"]) == pytest.approx(64, rel=0.07)
    assert number(figures["Heterozygosity"]) == pytest.approx(1, rel=0.25)
    assert "may be the molecules' own" in page


def test_a_deep_plasmid_is_no_part_of_the_size(tmp_path):
    chromosome, plasmid = parts(3, a=15_000, b=2000).values()
    page, figures = verdict(tmp_path, pairs_of(chromosome, 40, circular=True) + pairs_of(plasmid, 300, circular=True))
    assert number(figures["Estimated genome size"]) == pytest.approx(15, rel=0.03)
    assert figures["Heterozygosity"] == "under 0.01%" and "close into circles" in page


def test_a_thin_sample_has_no_known_size_and_needs_more_reads(tmp_path):
    page, figures = verdict(tmp_path, pairs_of(parts(4, a=20_000)["a"], 4))
    assert (figures["Estimated genome size"], figures["Heterozygosity"]) == ("unknown", "unknown")
    assert "Depth: " in page


def test_gaps_that_pairs_cross_at_good_depth_are_uneven_coverage(tmp_path):
    page, _ = verdict(tmp_path, pairs_of(parts(8, a=8000)["a"], 50, insert=500, avoid=(4000, 4100)))
    assert "Uneven coverage: 2 of the 4" in page


def test_a_community_has_plots_of_its_own_and_no_genome_size(tmp_path):
    deep, thin, phage = parts(5, a=6000, b=12_000, c=3000).values()
    pairs = pairs_of(deep, 50) + pairs_of(thin, 7) + pairs_of(phage, 90, circular=True)
    page, figures = verdict(tmp_path, pairs, meta=True)
    assert not {"Estimated genome size", "Heterozygosity"} & set(figures) and figures["Circles"] == "1"
    assert {"Bases by contig length", "Bases by depth", "Closed molecules"} <= set(
        re.findall("<h3>(.*?)</h3><svg", page)
    )
    assert float(re.search(r"Twice the reads would lift ([\d.]+) kb", page)[1]) == pytest.approx(12, rel=0.15)
