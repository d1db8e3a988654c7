import subprocess
import sys

import numpy as np
import pytest
from running import ROOT
from support import random_bases

from benchmarks.costs import cost_of
from benchmarks.quality import quality_of
from ooc.dna.bases import reverse_complement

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


def test_the_command_prints_both_tables():
    command = [sys.executable, "-m", "benchmarks", "--megabases=0.03", "--only=ooc"]
    lines = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines if line}
    assert rows["ooc"][4:8] == ["1", "30000", "30000", "0"] and len(rows["reads"]) == 4
