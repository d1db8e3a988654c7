import itertools
import zlib

import pytest
import toy
from faults import KILLED, Faults, in_child
from running import assemble, outputs_of

from ooc import OocError, Run
from ooc.cli.demo_sample import write_sample
from ooc.engine.system.budget import Budget

BUDGETS = [Budget(), Budget(4 << 30, 2), Budget(threads=2)]


def is_sampled(path, place=0):
    """One point in ten, by the file's step and name."""
    return zlib.crc32(f"{path.parent.parent.name}/{path.name.partition('.')[0]}/{place}".encode()) % 10 == 0


def at_commits(call, path, nth):
    """Before a file gets its name, and halfway through a journal's line."""
    return (call == "rename" and is_sampled(path)) or (
        path.suffix == ".journal" and is_sampled(path, path.stat().st_size)
    )


def at_changes(call, path, nth):
    """A kill before a draft is synced leaves what a kill before its rename does."""
    return call != "fsync" or path.is_dir() or path.suffix == ".journal"


def always(call, path, nth):
    return True


def once_a_file(call, path, nth):
    return nth == 1 and not path.is_dir() and is_sampled(path)


@pytest.fixture(params=["toy", "genome"])
def pipeline(request, tmp_path, monkeypatch):
    """The toy meets a fault at every call; the genome, which makes thousands, at a sample of its files."""
    if request.param == "toy":
        toy.install(monkeypatch)
        (source := tmp_path / "numbers").write_text("1 2 3 4 5 6 7")
        return lambda folder, budget: toy.run(folder, source, budget=budget), True
    reads = [write_sample(tmp_path / "sample", length=3000, depth=30)]
    return lambda folder, budget: assemble(folder, budget, paired=reads), False


def check_whole_or_absent(folder, expected):
    assert outputs_of(folder).items() <= expected.items()


def check_finished(folder, reference, faults):
    assert outputs_of(folder) == outputs_of(reference)
    assert faults.redone() == []
    assert sorted(faults.noted("commit")) == sorted(set(faults.noted("start")))
    assert 12 * len(faults.noted("fault")) > len(set(faults.noted("start"))) > 0
    assert file_names(folder) == file_names(reference)
    assert (
        Run(folder).sql("SELECT name FROM stages").fetchall()
        == Run(reference).sql("SELECT name FROM stages").fetchall()
    )


def file_names(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def test_a_kill_at_each_point_in_turn_costs_no_finished_task(pipeline, tmp_path, monkeypatch):
    (start, everywhere), folder, reference = pipeline, tmp_path / "run", tmp_path / "reference"
    expected = outputs_of(start(reference, Budget()).path)
    faults = Faults(folder, tmp_path / "diary", monkeypatch, True, at_changes if everywhere else at_commits)
    for budget in itertools.cycle(BUDGETS):
        faults.arm()
        status = in_child(lambda budget=budget: start(folder, budget))
        check_whole_or_absent(folder, expected)
        if status != KILLED:
            break
    assert status == 0, faults.noted("fault")[-1:]
    check_finished(folder, reference, faults)


def test_each_write_sync_and_rename_fails_in_turn_and_nothing_is_lost(pipeline, tmp_path, monkeypatch):
    (start, everywhere), folder, reference = pipeline, tmp_path / "run", tmp_path / "reference"
    expected = outputs_of(start(reference, Budget()).path)
    faults = Faults(folder, tmp_path / "diary", monkeypatch, False, always if everywhere else once_a_file)
    for budget in itertools.cycle(BUDGETS):
        faults.arm()
        try:
            start(folder, budget)
        except OocError as error:
            assert error.exit_status == 1
            assert str(folder) in str(error) and "the disk is full" in str(error)
            check_whole_or_absent(folder, expected)
        else:
            assert not faults.fired, f"the failure of {faults.noted('fault')[-1]} went unnoticed"
            break
    check_finished(folder, reference, faults)
