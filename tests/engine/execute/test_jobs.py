"""Steps of tasks: done once, committed whole, and gathered with bounded fan-in."""

import numpy as np
import pytest
from support import TINY, stacked

from ooc.engine.execute.tasks import TASKS_PER_FOLDER
from ooc.engine.sort.sorting import sort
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
