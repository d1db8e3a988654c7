"""The whole pipeline on inputs, a graph and read paths 20 times a tiny budget."""

import numpy as np
from made_reads import interleaved, pairs_of
from running import assemble, outputs_of
from support import random_bases, rows, task_peaks

from ooc.debruijn import survey
from ooc.engine.system.budget import Budget

BUDGET = Budget(task_bytes=128 << 10, fan_in=32)
# The graph is some forty times that before it is cleaned.
CLEANING = Budget(task_bytes=256 << 10, fan_in=64)
# Python's own objects and Parquet's metadata do not shrink with the budget.
OVERHEAD = 300 << 10
# A task remembers each file that it writes. With the real budget a file is some megabytes, and here a few kilobytes.
FILE_RECORD = 1536
# These hold what is capped whatever the budget: the reads of one gap, the counts at one fork, and the report's page.
CAPPED = {("scaffold", "balance"): 1 << 20, **{("resolve", f"round-{n}-walk"): 1 << 20 for n in range(1, 7)}}
CAPPED |= {("scaffold", "fill"): 20 << 20, ("report", "page"): 2 << 20}


def test_every_stage_gives_the_same_answer_within_a_tiny_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(survey, "CHECKED_KMERS", 25_000)
    rng = np.random.default_rng(0)
    repeats = [random_bases(rng, 26) for _ in range(500)]
    genome = "".join(random_bases(rng, 300 if at % 6 == 0 else 12) + repeats[rng.integers(500)] for at in range(1000))
    pairs = pairs_of(genome, 37, errors=0.007, avoid=(40_000, 40_030))
    choices = {"interleaved": [interleaved(tmp_path, pairs)], "k": 21, "min_count": 1}
    roomy = assemble(tmp_path / "roomy", Budget(threads=2), **choices)
    assemble(tmp_path / "tiny", BUDGET, stop_after="reads", **choices)
    # Counting and compaction have tests of their own, and would take most of the time here.
    assemble(tmp_path / "tiny", Budget(task_bytes=1 << 20), stop_after="compact", **choices)
    # Tracing is slow, so of a step's many like tasks it watches the first three and then every sixteenth.
    with task_peaks(lambda task, _: task.index > 2 and task.index % 16, FILE_RECORD) as peaks:
        assemble(tmp_path / "tiny", CLEANING, stop_after="clean", **choices)
        assemble(tmp_path / "tiny", BUDGET, **choices)

    assert outputs_of(tmp_path / "tiny") == outputs_of(tmp_path / "roomy")
    assert roomy.summary["n50"] > 10_000
    assert 200 * len(pairs) > 20 * BUDGET.task_bytes
    graph = "SELECT sum(length + 8 * 11) + (SELECT 8 * 3 * count(*) FROM unitig_links) FROM unitigs"
    assert rows(roomy, graph)[0][0] > 20 * CLEANING.task_bytes
    assert rows(roomy, "SELECT 32 * sum(reads) FROM read_paths")[0][0] > 20 * BUDGET.task_bytes
    assert rows(roomy, "SELECT 40 * count(*) FROM kmer_sample")[0][0] > 20 * BUDGET.task_bytes
    assert {stage for stage, _ in peaks} >= {"clean", "thread", "resolve", "scaffold", "consensus", "write"}
    most = {step: (CLEANING if step[0] == "clean" else BUDGET).task_bytes + OVERHEAD for step in peaks} | CAPPED
    assert {step: peak for step, peak in peaks.items() if peak > most[step]} == {}
