"""Worker processes: the same answer, the cap, and no process left behind."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from running import ENVIRONMENT, assemble, outputs_of

from ooc import OocError
from ooc.cli.demo_sample import write_sample
from ooc.engine.execute import processes
from ooc.engine.execute.processes import Processes
from ooc.engine.system import memory
from ooc.engine.system.budget import MIB, RESERVED_BYTES, Budget

ROOMY = Budget(4 << 30, 3)


@pytest.fixture
def eager(monkeypatch):
    """Processes start with the first task, and take every task once they are ready."""
    monkeypatch.setattr(processes, "START_SECONDS", 0)
    monkeypatch.setattr(Budget, "process_workers", property(lambda budget: [budget.workers]))


def worker_of(pool):
    while (worker := pool.submit(os.getpid).result()) == os.getpid():
        time.sleep(0.02)
    return worker


@pytest.fixture
def ready(eager):
    with ThreadPoolExecutor(3) as threads, Processes(threads, ROOMY) as pool:
        yield pool, (worker := worker_of(pool))
    assert not psutil.pid_exists(worker) and not memory.children


def test_a_run_in_a_worker_process_gives_the_same_bytes(tmp_path, request, monkeypatch):
    reads = [write_sample(tmp_path / "sample", length=5000)]
    expected, sent, send = outputs_of(assemble(tmp_path / "threads", paired=reads).path), set(), Processes._send
    request.getfixturevalue("eager")
    monkeypatch.setattr(Processes, "__enter__", lambda pool: (worker_of(pool), pool)[1])
    monkeypatch.setattr(
        Processes, "_send", lambda *call: sent.add(getattr(call[3].__self__, "stage", "")) or send(*call)
    )
    assert outputs_of(assemble(tmp_path / "processes", ROOMY, paired=reads).path) == expected
    assert sent >= {"count", "clean", "consensus", "write", "report"}


def test_an_error_comes_back_as_itself_with_its_trace(ready):
    with pytest.raises(ValueError, match="invalid literal") as caught:
        ready[0].submit(int, "x").result()
    assert "In a worker process" in caught.value.__notes__[0]
    assert ready[0].submit(os.getpid).result() == ready[1]


def test_a_killed_worker_stops_the_run_with_a_message(ready):
    with pytest.raises(OocError, match="ended with status -9; run the same command again"):
        ready[0].submit(os.kill, ready[1], signal.SIGKILL).result()


def test_the_peak_counts_the_workers(ready):
    with memory.PeakWatch(1 << 40) as watch:
        while watch.peak <= memory.resident_bytes() + 50 * MIB:
            time.sleep(0.02)
    assert watch.peak > memory.resident_bytes(ready[1]) > 50 * MIB


def test_a_worker_that_cannot_start_leaves_its_tasks_to_the_threads(eager, monkeypatch):
    monkeypatch.setattr(processes, "module_command", lambda *_: ([sys.executable, "-c", "exit(1)"], {}))
    with ThreadPoolExecutor(3) as threads, Processes(threads, ROOMY) as pool:
        pool.submit(os.getpid).result()
        pool._children[0].wait()
        assert pool.submit(os.getpid).result() == os.getpid()


def test_a_worker_in_the_middle_of_a_task_leaves_with_a_killed_driver():
    driver = """
import os, time
from concurrent.futures import ThreadPoolExecutor
from ooc.engine.execute.processes import Budget, Processes
pool = Processes(ThreadPoolExecutor(4), Budget(4 << 30, 4))
while not (others := {f.result() for f in [pool.submit(eval, NAP) for _ in range(4)]} - {os.getpid()}):
    pass
[pool.submit(time.sleep, 600) for _ in range(4)]
print(*others, flush=True)
""".replace("NAP", repr("__import__('time').sleep(0.2) or __import__('os').getpid()"))
    with psutil.Popen([sys.executable, "-c", driver], stdout=subprocess.PIPE, env=ENVIRONMENT) as process:
        worker = psutil.Process(int(process.stdout.readline()))
        process.kill()
    while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.02)


@pytest.mark.parametrize("runs", [1, 2, 5])
def test_the_processes_and_their_tasks_fit_any_cap(runs):
    for megabytes in range(512, 20_000, 97):
        for threads in (1, 2, 3, 16, 64):
            if (whole := Budget(megabytes * MIB, threads)).workers >= runs:
                budget = whole.shared_by(runs) if runs > 1 else whole
                own = budget.process_bytes(budget.workers - sum(budget.process_workers)) - RESERVED_BYTES
                held = RESERVED_BYTES + runs * (own + sum(map(budget.process_bytes, budget.process_workers)))
                assert held <= budget.memory and sum(budget.process_workers) <= budget.workers - (runs == 1)


def test_processes_come_only_where_threads_would_crowd_and_the_cap_has_room():
    counts = [Budget(cap << 20, threads).process_workers for cap, threads in ((512, 16), (4096, 2), (4096, 16))]
    assert counts == [[], [], [2] * 7]
