"""Steps of tasks: done once, committed whole, and gathered with bounded fan-in."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support import TINY, stacked

from ooc.engine.execute.jobs import Workers
from ooc.engine.execute.steps import fused
from ooc.engine.execute.tasks import TASKS_PER_FOLDER
from ooc.engine.sort.sorting import merged, sort
from ooc.engine.state import journal
from ooc.engine.system.budget import Budget


def sorted_run(task, seed):
    return sort(task, [np.random.default_rng(seed).integers(0, 1 << 40, (50, 2))], range(2), 2)


def test_a_failed_step_keeps_its_finished_tasks(new_job):
    calls = []

    def square(task, number, failing):
        calls.append(number)
        return number**2 // (number != failing)

    with pytest.raises(ZeroDivisionError):
        new_job().map("square", square, iter(range(6)), 3)
    assert new_job().map("square", square, iter(range(6)), None) == [0, 1, 4, 9, 16, 25]
    assert calls == [0, 1, 2, 3, 3, 4, 5]


def test_a_shuffle_of_many_runs_bounds_fan_in_and_files_in_a_folder(new_job, task, tmp_path):
    job = new_job()
    parts = job.map("make", sorted_run, range(TASKS_PER_FOLDER + 20))
    assert max(len(list(folder.iterdir())) for folder in tmp_path.rglob("*") if folder.is_dir()) <= TASKS_PER_FOLDER
    ranges = job.shuffle("make", parts)
    assert len(ranges) > 1
    assert all(len(part.files) <= TINY.fan_in for part in ranges)
    assert {*tmp_path.rglob("*.rows")} == {file.path for file in ranges[0].files}
    rows = stacked((rows for part in ranges for rows in part.batches(task)), 2).tolist()
    assert rows == sorted(rows)
    assert len(rows) == 50 * len(parts)


@pytest.fixture
def wide_job(new_job):
    with ThreadPoolExecutor(2) as pool:
        yield lambda: replace(new_job(), budget=replace(TINY, threads=2), workers=Workers(pool, pool, 2))


def test_a_step_does_not_wait_for_one_of_another_branch(wide_job):
    last_began = threading.Event()

    def short(job):
        return job.run("first", lambda task: 1) + job.run("last", lambda task: last_began.set() or 2)

    assert wide_job().together("both", lambda job: job.run("slow", lambda task: last_began.wait(60)), short) == [
        True,
        3,
    ]


def test_a_failed_branch_ends_the_others_and_all_resume_on_any_workers(wide_job, new_job):
    calls = []

    def note(task, number, is_sound):
        calls.append((task.step, number))
        if not is_sound and task.step == "bad":
            raise KeyError
        return number

    def run(job, is_sound):
        steps = (("long", range(10_000 if not is_sound else 3)), ("bad", [7]))
        return job.together("both", *(lambda own, s=s: own.map(s[0], note, s[1], is_sound) for s in steps))

    with pytest.raises(KeyError):
        run(wide_job(), False)
    assert len(calls) < 10_000
    assert run(new_job(), True) == [[0, 1, 2], [7]]


def doubled(steps, given):
    both = steps.gather("copies", steps.map("copy", merged, [given, given]))
    (whole,) = steps.map("merge", merged, [both])
    steps.drop(given, both)
    return whole


@pytest.mark.parametrize(("parts", "tasks"), [(1, 2), (2, 4)])
def test_fused_steps_are_one_task_that_leaves_the_same_files(new_job, tmp_path, parts, tasks):
    for job in (new_job() for _ in range(2)):
        whole = fused(job, "all", range(parts), doubled, job.run("make", sorted_run, 0))
        assert (whole.total_rows, len(job.journal), job.journal.recover()) == (100, tasks, None)
        assert [*tmp_path.rglob("*.rows*")] == [whole.files[0].path]


def test_more_memory_never_gives_duckdb_less():
    limits = [Budget(megabytes << 20).sql_bytes for megabytes in range(512, 2048)]
    assert limits == sorted(limits)


def test_a_power_cut_costs_only_the_tasks_since_the_last_flush(new_job, monkeypatch):
    monkeypatch.setattr(journal, "UNSYNCED_SECONDS", 0)
    job = new_job()
    dropped, flushed = job.map("early", sorted_run, range(2))
    job.drop(dropped)
    job.run("late", sorted_run, 2).files[0].path.write_bytes(b"")
    stored = new_job().journal
    assert (stored.recover(), len(stored)) == (None, 2)
    flushed.files[0].path.write_bytes(b"")
    assert "has 0 bytes" in new_job().journal.recover()
