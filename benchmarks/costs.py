"""What a command costs, and the least that handling its bytes could cost."""

import os
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from isal import igzip

SECONDS_BETWEEN_SAMPLES, BLOCK_BYTES = 0.05, 1 << 20
CHECKOUT = Path(__file__).resolve().parent.parent


@dataclass
class Cost:
    status: int = 0
    wall: float = 0
    cpu: float = 0
    memory: int = 0
    disk: int = 0


def cost_of(command: Sequence[str], folder: Path, log: Path) -> Cost:
    """Memory is the summed RSS of the process tree, and disk the bytes under `folder`. Both are sampled."""
    cost, ended = Cost(), threading.Event()
    environment = {**os.environ, "TMPDIR": str(folder), "PYTHONPATH": str(CHECKOUT)}
    with log.open("wb") as said:
        began = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=said, stderr=said)
    watcher = threading.Thread(target=_watch, args=(psutil.Process(child.pid), folder, cost, ended), daemon=True)
    watcher.start()
    _, status, usage = os.wait4(child.pid, 0)
    cost.wall, cost.cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    cost.status = child.returncode = os.waitstatus_to_exitcode(status)
    ended.set()
    watcher.join()
    cost.disk = max(cost.disk, _bytes_under(folder))
    return cost


def _watch(root: psutil.Process, folder: Path, cost: Cost, ended: threading.Event) -> None:
    while not ended.wait(SECONDS_BETWEEN_SAMPLES):
        # A process that ends meanwhile spoils only this sample.
        with suppress(psutil.Error):
            cost.memory = max(cost.memory, sum(each.memory_info().rss for each in [root, *root.children(True)]))
        cost.disk = max(cost.disk, _bytes_under(folder))


def _bytes_under(folder: Path) -> int:
    total = 0
    for place, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.lstat(os.path.join(place, name)).st_size
    return total


def seconds_to_inflate(paths: Sequence[Path]) -> float:
    """On one thread."""
    began = time.perf_counter()
    for path in paths:
        with igzip.open(path) as file:
            while file.read(BLOCK_BYTES):
                pass
    return time.perf_counter() - began


def seconds_to_store(size: int, folder: Path) -> float:
    """To write this many bytes, flush them to the disk and read them again, which the file cache may serve."""
    block, path = memoryview(os.urandom(BLOCK_BYTES)), folder / "floor"
    began = time.perf_counter()
    with path.open("w+b", buffering=0) as file:
        for done in range(0, size, BLOCK_BYTES):
            file.write(block[: size - done])
        os.fsync(file.fileno())
        file.seek(0)
        while file.read(BLOCK_BYTES):
            pass
    seconds = time.perf_counter() - began
    path.unlink()
    return seconds
