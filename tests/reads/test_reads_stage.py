"""One answer, bounded memory and resuming."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from reads_support import fastq, finish, library_of, plan, random_reads, run_stage, stored
from support import TINY, bytes_held

from ooc.engine.errors import InputError
from ooc.engine.execute.progress import Progress
from ooc.engine.system.budget import MIB, Budget
from ooc.reads.adapters import KNOWN
from ooc.reads.table import read_batches

RNG = np.random.default_rng(0)
FIRST = [(read[: RNG.integers(200)] + KNOWN[0])[:120] for read in random_reads(2500, 120)]
SECOND = [read[: RNG.integers(60)] for read in random_reads(2500, 60, seed=1)]


class Interrupting(Progress):
    def __init__(self, after):
        self.left = after

    def advance(self):
        self.left -= 1
        if not self.left:
            raise KeyboardInterrupt


def test_the_answer_follows_neither_budget_nor_threads(tmp_path):
    budgets = Budget(), TINY, replace(TINY, threads=3, task_bytes=50_000)
    library = library_of(tmp_path, "paired", fastq(FIRST), fastq(SECOND))
    whole, *others = (finish(plan(tmp_path, [library]), budget) for budget in budgets)
    assert len(whole.table.files) == 1
    for other in others:
        assert len(other.table.files) > 10
        assert (other.reads, other.facts) == (whole.reads, whole.facts)


def test_facts_and_ids_over_several_libraries(tmp_path):
    libraries = [
        library_of(tmp_path, "paired", fastq(["ACCA" * 5 + KNOWN[0]]), fastq(["CAT" * 10])),
        library_of(tmp_path, "merged", b">a\n" + b"ACT" * 3333 + b"\n>b\n\n"),
    ]
    result = finish(plan(tmp_path, libraries))
    batches = [(batch.library, batch.first, batch.paired) for batch in read_batches(result.table)]
    assert batches[:2] == [(0, 0, True), (1, 2, False)]
    sizes = "reads", "bases", "read_length", "longest_read"
    assert [result.facts[name] for name in sizes] == [4, 10_049, 9999, 9999]
    pairs, merged = result.facts["libraries"]
    assert [pairs[name] for name in (*sizes, "input_bases", "adapter_reads")] == [2, 50, 30, 30, 84, 1]
    assert (merged["kind"], merged["paired"], merged["phred_offset"]) == ("merged", False, None)


@pytest.mark.parametrize("threads", [1, 2])
def test_memory_stays_within_the_workers_share(tmp_path, threads):
    budget = Budget(threads=threads, task_bytes=2 * MIB)
    files = [gzip.compress(fastq(random_reads(500, 60, seed)), 1) * 280 for seed in (0, 1)]
    stored(tmp_path, fastq(FIRST[:5]), fastq(SECOND[:5]))
    planned = plan(tmp_path, [library_of(tmp_path, "paired", *files)])
    with bytes_held() as held:
        facts, _ = run_stage(planned, budget)
    assert facts["reads"] == 280_000
    # The inflaters' buffers, the adapters' seeds and the leading reads do not shrink with the budget.
    assert held.peak < threads * budget.task_bytes + 3 * MIB


def interrupted(folder):
    library = library_of(folder, "paired", fastq(FIRST), fastq(SECOND))
    planned = plan(folder, [library])
    with pytest.raises(KeyboardInterrupt):
        finish(planned, progress=Interrupting(5))
    return planned, library


def test_resuming_keeps_what_was_stored(tmp_path):
    planned, library = interrupted(tmp_path)
    before = {path: path.stat().st_ino for path in planned.folder.rglob("*.parquet")}
    assert finish(planned, replace(TINY, threads=2)).reads == finish(plan(tmp_path, [library])).reads
    assert before and before == {path: path.stat().st_ino for path in before}


@pytest.mark.parametrize("reads", [[*FIRST[:1200], "ACGT", *FIRST[1201:]], FIRST[:1100]], ids=["edited", "cut"])
def test_resuming_notices_other_reads(tmp_path, reads):
    planned, library = interrupted(tmp_path)
    for (path,), content in zip(library["files"], (reads, SECOND[: len(reads)]), strict=True):
        with open(path, "wb") as file:
            file.write(fastq(content))
    with pytest.raises(InputError, match="changed"):
        finish(planned)
