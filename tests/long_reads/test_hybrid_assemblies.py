"""Whole assemblies of drawn genomes from short and long reads: a letter is a stretch of sequence, and r a repeat."""

import numpy as np
import pytest
from made_reads import interleaved, long_reads_of, noisy, pairs_of, parts, spelt
from running import assemble, outputs_of
from support import changed, lies_in, records_of, rows, task_peaks, write_fasta

from ooc.dna.bases import reverse_complement
from ooc.engine.system.budget import Budget

PIECES = parts(1, a=3000, b=2500, c=3500, d=2000, r=1200)
GENOME = spelt("arbrcrd", PIECES)


def assembled(folder, pairs, kind="nanopore", long=(), **choices):
    folder.mkdir(exist_ok=True)
    if long:
        choices[kind] = [write_fasta(folder / "long.fa", long)]
    run = assemble(folder / "run", interleaved=[interleaved(folder, pairs)], **choices)
    return run, list(records_of(folder / "run" / "contigs.fasta").values())


def assert_whole(contigs, genome):
    assert [lies_in(contig, genome) for contig in contigs] == [True]
    assert len(contigs[0]) > len(genome) - 150


@pytest.mark.parametrize(("errors", "method"), [(0.15, "debruijn"), (0.002, "debruijn"), (0.06, "overlap")])
def test_long_reads_resolve_a_repeat_that_pairs_cannot(tmp_path, errors, method):
    long = long_reads_of(GENOME, 12, errors=errors)
    run, contigs = assembled(tmp_path, pairs_of(GENOME, 40), long=long, method=method)
    assert_whole(contigs, GENOME)
    assert rows(run, "SELECT count(*), round(min(length) / 1200), min(support) > 1 FROM spanned_repeats") == [
        (3, 1, True)
    ]


@pytest.mark.parametrize(("reads", "contigs"), [(1, 4), (2, 1)])
def test_a_join_needs_two_noisy_reads(tmp_path, reads, contigs):
    rng = np.random.default_rng(0)
    long = [noisy(GENOME[2000:5200], 0.1, rng) for _ in range(reads)]
    _, found = assembled(tmp_path, pairs_of(GENOME, 40), long=long)
    assert [lies_in(contig, GENOME) for contig in found] == [True] * contigs


@pytest.mark.parametrize(
    ("divergence", "errors", "is_used"), [(0, 0.06, True), (0.005, 0.002, False), (0.01, 0.05, False)]
)
def test_the_long_reads_of_another_strain_do_not_set_the_order(tmp_path, divergence, errors, is_used):
    sites = np.flatnonzero(np.random.default_rng(0).random(len(GENOME)) < divergence)
    long = long_reads_of(changed(GENOME, *sites), 30, errors=errors)
    run, contigs = assembled(tmp_path, pairs_of(GENOME, 40), long=long)
    assert len(contigs) == (1 if is_used else 4)
    assert run.summary["stages"]["thread_long"]["long_uses"][0]["divergence"] == pytest.approx(divergence, rel=0.5)


def test_chimeras_are_split_and_join_nothing(tmp_path):
    rng = np.random.default_rng(0)
    halves = PIECES["a"][:1500], reverse_complement(PIECES["c"][500:2000])
    run, contigs = assembled(tmp_path, pairs_of(GENOME, 40), long=[noisy("".join(halves), 0.08, rng) for _ in range(5)])
    assert [lies_in(contig, GENOME) for contig in contigs] == [True] * 4
    assert rows(run, "SELECT DISTINCT splits FROM long_alignments") == [(1,)]


@pytest.mark.parametrize(("unit", "copies"), [(700, 4), (150, 9), (40, 20)])
def test_long_reads_count_the_copies_of_a_tandem_repeat(tmp_path, unit, copies):
    genome = spelt("a" + "r" * copies + "b", parts(2, a=4000, b=4000, r=unit))
    _, contigs = assembled(tmp_path, pairs_of(genome, 40), long=long_reads_of(genome, 25, length=6000, errors=0.06))
    assert_whole(contigs, genome)


def test_a_gap_that_only_long_reads_cross_gets_their_consensus_and_is_marked(tmp_path):
    genome = parts(3, a=9000)["a"]
    pairs = pairs_of(genome, 40, avoid=(4000, 4800))
    run, (contig,) = assembled(tmp_path, pairs, long=long_reads_of(genome, 25, errors=0.06))
    assert rows(run, "SELECT filled_by FROM gaps") == [("long_reads",)]
    assert sum(lies_in(genome[at : at + 50], contig) for at in range(3800, 5000, 50)) >= 22


def test_a_chromosome_and_a_plasmid_that_share_a_repeat_both_close(tmp_path):
    molecules = spelt("arbrc", PIECES), spelt("rp", PIECES | parts(4, p=4000))
    pairs = [pair for each in molecules for pair in pairs_of(each, 40, circular=True)]
    long = [read for each in molecules for read in long_reads_of(each, 15, circular=True)]
    run, contigs = assembled(tmp_path, pairs, long=long, meta=True)
    assert [len(contig) for contig in contigs] == [len(each) for each in molecules]
    assert all(lies_in(contig, 2 * each) for contig, each in zip(contigs, molecules, strict=True))
    assert run.summary["circular_contigs"] == 2


@pytest.mark.parametrize("other", ["unrelated", "relative"])
def test_long_reads_of_another_species_change_nothing_and_get_a_warning(tmp_path, other):
    # The relative has the repeat as it is, and its other genes changed and in another order.
    rng = np.random.default_rng(0)
    drifted = {name: changed(bases, *np.flatnonzero(rng.random(len(bases)) < 0.2)) for name, bases in PIECES.items()}
    foreign = spelt("arcrbrd", drifted | {"r": PIECES["r"]}) if other == "relative" else parts(5, a=15_000)["a"]
    assembled(tmp_path / "alone", pairs_of(GENOME, 40))
    run, _ = assembled(tmp_path / "mixed", pairs_of(GENOME, 40), long=long_reads_of(foreign, 15, errors=0.06))
    assert outputs_of(run.path)["contigs.fasta"] == outputs_of(tmp_path / "alone/run")["contigs.fasta"]
    assert [flag["code"] for flag in run.summary["flags"]] == ["foreign_long_reads"]


def test_one_trusted_contig_resolves_repeats_but_gives_no_base(tmp_path):
    trusted = changed(GENOME, *range(100, len(GENOME), 500))
    assert_whole(assembled(tmp_path, pairs_of(GENOME, 40), "trusted_contigs", [trusted])[1], GENOME)


def test_trusted_contigs_do_not_override_pairs(tmp_path):
    pieces = PIECES | {"r": PIECES["r"][:180]}
    genome, wrong = spelt("arbrcrd", pieces), spelt("arcrbrd", pieces)
    assert_whole(assembled(tmp_path, pairs_of(genome, 40), "trusted_contigs", [wrong] * 3)[1], genome)


def test_the_last_copy_of_a_repeat_closes_a_circle_though_no_long_read_spans_it(tmp_path):
    pieces = PIECES | {"r": PIECES["r"][:400]}
    circle, rng = spelt("arbrcr", pieces), np.random.default_rng(0)
    long = [noisy(circle[1000:8000], 0.06, rng) for _ in range(6)]
    run, (contig,) = assembled(tmp_path, pairs_of(circle, 40, circular=True), long=long)
    assert len(contig) == len(circle) and lies_in(contig, 2 * circle) and run.summary["circular_contigs"] == 1
    page = (run.path / "report.html").read_text()
    assert "6 of 6 long reads match the graph. They resolved 2 repeats." in page
    assert all(f"<h3>{title}</h3><svg" in page for title in ("Long read lengths", "Closed molecules"))


def test_long_reads_20_times_a_tiny_budget_give_the_same_answer_within_it(tmp_path):
    budget, long = Budget(task_bytes=256 << 10, fan_in=16), long_reads_of(GENOME, 12) * 34
    assert sum(map(len, long)) > 20 * budget.task_bytes
    reads = {"interleaved": [interleaved(tmp_path, pairs_of(GENOME, 40))]}
    reads["nanopore"] = [write_fasta(tmp_path / "long.fa", long)]
    assemble(tmp_path / "tiny", budget, "long_reads", **reads)
    assemble(tmp_path / "tiny", stop_after="thread", **reads)
    with task_peaks(lambda task, _: task.index > 3, 1536) as peaks:
        assemble(tmp_path / "tiny", budget, "resolve", **reads)
    assert outputs_of(assemble(tmp_path / "tiny", **reads).path) == outputs_of(
        assemble(tmp_path / "roomy", **reads).path
    )
    # The aligner's tree of edges has a fixed size.
    assert {stage for stage, _ in peaks} == {"thread_long", "resolve"} and max(peaks.values()) < 3 << 20
