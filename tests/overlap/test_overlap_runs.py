"""Whole runs: one answer under any budget, the options, and inputs with nothing to assemble."""

import numpy as np
import pytest
from overlap_support import assembled, either_strand, sampled
from running import ooc, outputs_of
from support import changed, random_bases, task_peaks, write_fasta

from ooc import OocError, assemble
from ooc.engine.system.budget import Budget

TABLES = ("distinct_reads", "overlaps", "chunks", "unitigs", "edges", "links")
SMALL = Budget(task_bytes=256 << 10, fan_in=8)


def test_a_tiny_budget_gives_the_same_tables_and_is_kept(tmp_path):
    rng = np.random.default_rng(1)
    repeat = random_bases(rng, 300)
    genome = repeat.join(random_bases(rng, 9000) for _ in range(3))
    reads = [changed(read, rng.integers(len(read))) for read in sampled(rng, genome, 6000, 90, 110)]
    path = write_fasta(tmp_path / "r.fa", reads)
    roomy = assembled(tmp_path / "roomy", stop_after="clean", budget=Budget(threads=2), single=path)
    assembled(tmp_path / "tiny", stop_after="count", budget=SMALL, single=path)
    with task_peaks() as peaks:
        assembled(tmp_path / "tiny", stop_after="chunk", budget=SMALL, single=path)
    tiny = assembled(tmp_path / "tiny", stop_after="clean", budget=SMALL, single=path)
    # Python's own objects add a little that does not shrink with the budget.
    assert {step: peak for step, peak in peaks.items() if peak > 1.5 * SMALL.task_bytes} == {}
    for table in TABLES:
        query = f'FROM "{table}" ORDER BY ALL'
        assert tiny.sql(query).fetchall() == roomy.sql(query).fetchall() != []


def test_the_command_assembles_a_genome(tmp_path):
    rng = np.random.default_rng(2)
    genome = random_bases(rng, 4000)
    path = write_fasta(tmp_path / "r.fa", [genome[:200], genome[-200:]] * 2 + sampled(rng, genome, 500, 150, 250))
    done = ooc("assemble", "-s", path, "-o", tmp_path / "run", "--method", "overlap", "--min-overlap", 40)
    assert done.returncode == 0, done.stderr
    _, *lines = outputs_of(tmp_path / "run")["contigs.fasta"].decode().splitlines()
    assert either_strand("".join(lines)) == either_strand(genome)


@pytest.mark.parametrize(
    ("reads", "min_overlap"), [(["ACGTTGCATGCCGATAGGCTAACGT"], None), (["A" * 80] * 9, None), (["ACGTC" * 9] * 3, 500)]
)
def test_reads_that_cannot_overlap_give_empty_outputs(tmp_path, reads, min_overlap):
    run = assembled(tmp_path / "run", min_overlap=min_overlap, single=write_fasta(tmp_path / "r.fa", reads))
    assert outputs_of(run.path)["contigs.fasta"] == b""


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"method": "olc"}, "debruijn or overlap"),
        ({"min_overlap": 40}, "needs --method overlap"),
        ({"method": "overlap", "min_overlap": 3}, "15 or more"),
        ({"method": "overlap", "k": 33}, "at most 31"),
    ],
)
def test_bad_choices_are_refused(tmp_path, choices, message):
    with pytest.raises(OocError, match=message):
        assemble(tmp_path / "run", single=write_fasta(tmp_path / "r.fa", ["ACGT" * 20]), **choices)
    assert not (tmp_path / "run").exists()
