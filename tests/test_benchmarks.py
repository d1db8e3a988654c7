import gzip
import subprocess
import sys

import numpy as np
import pytest
import typer
from running import ROOT
from support import random_bases

from benchmarks import projection
from benchmarks.costs import cost_of
from benchmarks.projection import Model, makespan, projected
from benchmarks.quality import quality_of
from benchmarks.references import read_genome
from ooc.dna.bases import reverse_complement
from ooc.engine.execute.timing import SHARED, STAGE, STEP, TaskTime

GENOME = random_bases(np.random.default_rng(5), 20_000)


def scored(*contigs):
    return quality_of([contig.encode() for contig in contigs], GENOME.encode())


def test_a_turned_and_rotated_genome_is_perfect():
    score = scored(reverse_complement(GENOME[7000:] + GENOME[:7000]))
    assert (score.nga50, score.misjoins, score.false) == (20_000, 0, 0) and score.found > 0.99


def test_misjoins_missing_parts_and_false_words_are_seen():
    score = scored(GENOME[:6000] + GENOME[9000:12_000] + reverse_complement(GENOME[12_000:17_000]))
    assert (score.ng50, score.misjoins) == (14_000, 2) and score.nga50 == pytest.approx(5000, abs=100)
    assert score.found == pytest.approx(0.7, abs=0.03) and score.false > 0
    assert scored().found == 0


def test_costs_cover_child_processes_and_deleted_files(tmp_path):
    (tmp_path / "in").mkdir()
    child = "import os, time; b = b'x' * (60 << 20); open('f', 'wb').write(b[:1 << 20]); time.sleep(1); os.remove('f')"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}]); sys.exit(3)"
    cost = cost_of([sys.executable, "-c", parent], tmp_path / "in", tmp_path / "log")
    assert (cost.status, cost.disk) == (3, 1 << 20) and cost.memory > 60 << 20


def test_a_public_genome_is_read_without_its_unknown_bases(tmp_path):
    (tmp_path / "genome.fa.gz").write_bytes(gzip.compress(b">one a>b\r\nACnn\r\ngt\r\n>gap\r\nNN\r\n>two\r\nTRT\r\n"))
    assert [codes.tolist() for codes in read_genome(tmp_path / "genome.fa.gz")] == [[0, 1, 2, 3], [3, 3]]


def test_a_projection_shares_out_tasks_and_keeps_the_rest():
    assert (makespan([1, 1, 4], 2), makespan([4, 1, 1], 2)) == (5, 4)
    times = [*step("a", 2, 3), *step("b", 1), TaskTime("count", "", STAGE, 10, 10)]
    assert [projected(times, workers, Model()) for workers in (1, 2, 512)] == [10, 8, 8]


def step(name, *seconds, driver=0, branch=""):
    tasks = [TaskTime("count", name, SHARED, each, each, branch) for each in seconds]
    return [*tasks, TaskTime("count", name, STEP, sum(seconds), driver, branch)]


def test_a_projection_counts_the_gil_the_driver_and_branches():
    whole = TaskTime("count", "", STAGE, 64, 64)
    assert projected([*step("a", *[1] * 64), whole], 64, Model(0.25, threads=64)) == pytest.approx(16)
    assert projected([*step("a", *[1] * 64), whole], 64, Model(0.25)) == pytest.approx(1 + 0.25**2)
    assert projected([*step("a", *[1] * 64, driver=5), whole], 64, Model()) == 6
    branches = [
        *step("a", 30, branch="both/0"),
        *step("b", 10, branch="both/0"),
        *step("c", 24, branch="both/1"),
        whole,
    ]
    assert [projected(branches, workers, Model()) for workers in (1, 2)] == [64, 40]


def test_a_projection_refuses_a_run_whose_gil_it_has_not_measured(tmp_path):
    with pytest.raises(typer.BadParameter, match="give it the reads"):
        projection.main(tmp_path)


def printed_by(*words):
    done = subprocess.run([sys.executable, "-m", *words], cwd=ROOT, capture_output=True, text=True, check=True)
    return {line.split()[0]: line.split()[1:] for line in reversed(done.stdout.splitlines()) if line}


def test_the_command_prints_both_tables(tmp_path):
    (tmp_path / "genome.fa").write_text(f">one\n{GENOME[:8000]}\n>two\n{GENOME[8000:]}\n")
    rows = printed_by("benchmarks", f"--genome={tmp_path / 'genome.fa'}", "--heterozygosity=0.001", "--only=ooc")
    assert rows["ooc"][4:8] == ["1", "20000", "20000", "0"] and len(rows["reads"]) == 4
