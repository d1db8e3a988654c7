"""Lanes that are read side by side give what a stream gives."""

import gzip
from dataclasses import replace

import pytest
from reads_support import fastq, finish, library_of, plan, random_reads, run_stage
from support import TINY, bytes_held

from ooc.engine.errors import InputError
from ooc.engine.execute.progress import Progress
from ooc.engine.system.budget import MIB
from ooc.reads import lane_tasks

MANY = replace(TINY, threads=4)


def lanes(seed, count=3):
    return [gzip.compress(fastq(random_reads(1500, 80, 10 * seed + lane))) for lane in range(count)]


@pytest.fixture
def libraries(tmp_path):
    copied = lanes(1)
    return [library_of(tmp_path, "paired", copied, [copied[0], *lanes(2, 2)]), library_of(tmp_path, "single", lanes(3))]


def steps_of(planned):
    rows = (line.split("\t") for line in (planned.folder / "tasks.tsv").read_text().splitlines()[1:])
    return {step for _, step, kind, *_ in rows if kind != "step"}


def test_reads_ids_facts_and_warnings_are_a_streams(tmp_path, libraries, caplog):
    streamed, side_by_side = finish(plan(tmp_path, libraries)), finish(planned := plan(tmp_path, libraries), MANY)
    assert steps_of(planned) == {"lanes", "renumber"}
    assert (side_by_side.reads, side_by_side.facts) == (streamed.reads, streamed.facts)
    ids = [
        [row for rows in each.table.rows("id", "mate") for row in rows.tolist()] for each in (streamed, side_by_side)
    ]
    assert ids[0] == ids[1]
    assert caplog.text.count("is it a copy?") == 2


def test_lanes_that_workers_cannot_see_are_read_here(tmp_path, libraries, monkeypatch):
    monkeypatch.setattr(lane_tasks, "_store_if_seen", lambda *_: None)
    assert finish(planned := plan(tmp_path, libraries), MANY).reads == finish(plan(tmp_path, libraries)).reads
    assert "own-lanes" in steps_of(planned)


def test_a_resumed_stage_goes_on_by_lanes_and_notices_other_reads(tmp_path, libraries):
    class Interrupting(Progress):
        def begin(self, stage, step, total):
            if step == "renumber":
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        finish(planned := plan(tmp_path, libraries), MANY, Interrupting())
    assert finish(planned).reads == finish(plan(tmp_path, libraries)).reads
    assert steps_of(planned) == {"lanes", "renumber"}
    with open(libraries[1]["files"][0][1], "wb") as file:
        file.write(lanes(4)[0])
    with pytest.raises(InputError, match="changed"):
        finish(planned)


def test_a_bad_record_is_named_in_its_lane(tmp_path):
    library = library_of(tmp_path, "single", [*lanes(1, 5), gzip.compress(fastq(["ACGT"] * 1200) + b"@cut\nAC")])
    with pytest.raises(InputError, match="lane5: record 1201"):
        finish(plan(tmp_path, [library]), MANY)


def test_a_lane_holds_no_more_than_a_task_may(tmp_path):
    budget, lane = replace(MANY, task_bytes=2 * MIB), gzip.compress(fastq(random_reads(500, 60)), 1) * 200
    finish(plan(tmp_path, [library_of(tmp_path, "single", lanes(1, 5))]), MANY)
    planned = plan(tmp_path, [library_of(tmp_path, "single", [lane] * 4)])
    with bytes_held() as held:
        facts, _ = run_stage(planned, budget)
    assert facts["reads"] == 400_000
    assert held.peak < 4 * (budget.task_bytes + MIB)
