"""`--exclude`: which reads go, and that the rest are as if they had been given alone."""

import gzip
import math
import os
from collections import Counter

import numpy as np
import pytest
from made_reads import interleaved, pairs_of, parts
from running import assemble, outputs_of
from support import TINY, changed, random_bases, rows, stacked, task_peaks, write_fasta

from ooc import OocError
from ooc.dna.bases import CODES, reverse_complement
from ooc.engine.execute.tasks import Task
from ooc.engine.system.budget import Budget
from ooc.exclusion import index
from ooc.mapping.seeds import Seeding
from ooc.runs.adding.generation import add_reads
from ooc.runs.request import Options
from ooc.runs.settings import read_settings
from ooc.thresholds.exclusion import MAX_TRIPLET_PAIRS

MADE = parts(5, own=4000, host=20_000, spike=3000)
READS = "FROM reads ORDER BY id"


def stored(folder, budget=None, **choices):
    return assemble(folder, budget, stop_after="reads", trim=False, **choices)


def sequences(run):
    return [bases for (bases,) in rows(run, "SELECT sequence FROM reads ORDER BY id")]


@pytest.fixture
def references(tmp_path):
    (tmp_path / "spike.fa.gz").write_bytes(gzip.compress(f">spike\r\n{MADE['spike'].lower()}\r\n".encode()))
    return [write_fasta(tmp_path / "host.fa", [MADE["host"]]), tmp_path / "spike.fa.gz"]


def test_complexity_is_that_of_a_slow_count(task):
    rng = np.random.default_rng(0)
    text = "".join(random_bases(rng, 30) + random_bases(rng, period) * 12 for period in range(1, 12))
    found = stacked(index.reference_seeds(task, CODES[list(text.encode())], Seeding(31, 1, 8)), 2)
    triplets = (Counter(text[at : at + 3] for at in range(start, start + 29)) for start in range(len(text) - 30))
    expected = [sum(math.comb(n, 2) for n in own.values()) <= MAX_TRIPLET_PAIRS for own in triplets]
    assert found[:, index.EXCLUDED_SEED.is_complex].tolist() == expected
    assert 50 < sum(expected) < len(expected) - 50


def test_the_result_is_that_of_the_other_reads_alone(tmp_path, references):
    own, foreign = pairs_of(MADE["own"], 30), pairs_of(MADE["host"], 3) + pairs_of(MADE["spike"], 50)
    mixed = interleaved(tmp_path, [*foreign[:200], *own[:300], *foreign[200:], *own[300:]])
    run = assemble(tmp_path / "run", interleaved=[mixed], exclude=references, trim=False)
    alone = assemble(tmp_path / "alone", interleaved=[interleaved(tmp_path, own)], trim=False)
    assert rows(run, READS) == rows(alone, READS)
    assert outputs_of(run.path) | {"summary.json": b""} == outputs_of(alone.path) | {"summary.json": b""}
    counted = run.summary["stages"]["reads"]
    assert (counted["reads"], counted["excluded_reads"]) == (2 * len(own), 2 * len(foreign))
    assert counted["excluded_bases"] == counted["libraries"][0]["excluded_bases"] == 200 * len(foreign)
    with pytest.raises(OocError, match=r"exclude was .*host\.fa, .*spike\.fa\.gz, not unset"):
        assemble(run.path, interleaved=[mixed], trim=False)


def test_a_read_goes_only_if_much_of_it_matches_and_not_only_in_low_complexity(tmp_path):
    own, host = MADE["own"], MADE["host"]
    simple = ["A" * 150, "CA" * 75, "TTAGGG" * 25]
    reference = write_fasta(tmp_path / "host.fa", [host + "".join(simple)])
    stays = [*simple, own[:50] + host[:50] + own[50:100], own[:20] + "CA" * 65, host[:30], "N" * 80]
    goes = [
        reverse_complement(host[:150]),
        changed(host[:150], 20, 140),
        host[:40],
        host[:3000],
        host[-45:] + "A" * 105,
    ]
    pairs = [(own[:150], host[500:650]), (own[200:350], own[400:550])]
    reads = {"interleaved": [interleaved(tmp_path, pairs)], "single": [write_fasta(tmp_path / "s.fa", goes + stays)]}
    assert sequences(stored(tmp_path / "run", exclude=reference, **reads)) == [*pairs[1], *stays]


def test_a_host_is_found_two_percent_from_its_reference(tmp_path, references):
    pairs = pairs_of(MADE["host"], 10, insert=400, length=150, errors=0.02)
    run = stored(tmp_path / "run", interleaved=[interleaved(tmp_path, pairs)], exclude=references)
    assert len(sequences(run)) < 0.05 * 2 * len(pairs)


@pytest.mark.parametrize("kind", [{}, {"rna": True}, {"method": "overlap"}], ids=str)
def test_a_run_with_no_read_left_finishes_empty(tmp_path, references, kind):
    reads = interleaved(tmp_path, pairs_of(MADE["spike"], 10, errors=0))
    summary = assemble(tmp_path / "run", interleaved=[reads], exclude=references, **kind).summary
    assert (summary["n50"], summary["stages"]["reads"]["reads"]) == (0, 0)


def test_lanes_side_by_side_and_added_reads_are_screened_alike(tmp_path, references):
    mixed = [pairs_of(MADE["own"], 8, seed=seed) + pairs_of(MADE["host"], 1, seed=seed) for seed in range(5)]
    files = [interleaved(tmp_path, pairs) for pairs in mixed]
    whole = assemble(tmp_path / "whole", Budget(1 << 30, 4), interleaved=files, exclude=references, trim=False)
    assert "reads\tlanes\t" in (whole.path / ".ooc/tasks.tsv").read_text()
    first = stored(tmp_path / "added", interleaved=files[:3], exclude=references)
    more = first.path, read_settings(interleaved=files[3:]), Options(budget=Budget())
    references[0].rename(tmp_path / "away")
    with pytest.raises(OocError, match=r"host\.fa: no such file"):
        add_reads(*more)
    (tmp_path / "away").rename(references[0])
    assert outputs_of(add_reads(*more).path) == outputs_of(whole.path)
    assert whole.summary["stages"]["reads"]["excluded_reads"] == 5 * 200


def test_a_faulty_reference_is_refused_by_name(tmp_path):
    reads = {"single": [write_fasta(tmp_path / "s.fa", [MADE["own"][:100]])]}
    (tmp_path / "reads.fq").write_text("@a\nACGT\n+\nIIII\n")
    (tmp_path / "protein.fa").write_text(">a\nACGT\n>b\nMEEPQ\n")
    (tmp_path / "empty.fa").touch()
    os.mkfifo(tmp_path / "pipe")
    causes = {"gone": "no such", "reads.fq": "not FASTA", "protein.fa": "record 2", "empty.fa": "empty", "pipe": "pipe"}
    for name, cause in causes.items():
        with pytest.raises(OocError, match=f"{name}.*{cause}"):
            stored(tmp_path / "run", exclude=[tmp_path / name], **reads)


def test_a_tiny_budget_and_a_stop_midway_give_the_same_reads(tmp_path, monkeypatch):
    rng, budget = np.random.default_rng(1), Budget(task_bytes=TINY.task_bytes, fan_in=64)
    host = random_bases(rng, 400_000)
    pairs = pairs_of(host, 1, errors=0.03) + pairs_of(MADE["own"], 50)
    choices = {"interleaved": [interleaved(tmp_path, pairs)], "exclude": write_fasta(tmp_path / "host.fa", [host])}
    roomy = stored(tmp_path / "roomy", **choices)

    def stopping(task, *arguments):
        if (task.step, task.index) == ("exclude-0", 3):
            raise KeyboardInterrupt
        return call(task, *arguments)

    with task_peaks(lambda task, _: task.index > 3, 1536) as peaks:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            call = Task.call
            patch.setattr(Task, "call", stopping)
            stored(tmp_path / "tiny", budget, **choices)
        tiny = stored(tmp_path / "tiny", budget, **choices)
    assert rows(tiny, READS) == rows(roomy, READS)
    assert 2000 < len(sequences(tiny)) < 4000
    assert 16 * len(host) // 2 > 20 * budget.task_bytes
    assert ("reads", "exclude-0-look-up") in peaks
    assert {step: peak for step, peak in peaks.items() if peak > budget.task_bytes + (300 << 10)} == {}
