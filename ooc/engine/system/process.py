"""The settings of the process, which a run changes and puts back for a program that calls it, and of its children."""

import gc
import os
import resource
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ooc.engine.system import memory
from ooc.engine.system.resources import address_limit

# The second is the most that macOS grants, whatever its hard limit says.
_WANTED_OPEN_FILES = (1 << 16, 10_240)
_lock, _undo, _callers = threading.Lock(), ExitStack(), 0


def module_command(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and the environment of a child that runs a module of this very copy of the package."""
    path = os.pathsep.join([str(Path(__file__).resolve().parents[3]), *filter(None, sys.path)])
    environment = {**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    return [sys.executable, "-P", "-m", module, *arguments], environment


def tune(undo: ExitStack) -> None:
    """Prepare the process for runs. This must come before any library is loaded or starts a thread."""
    memory.keep_one_arena()
    undo.callback(memory.stop_sharing)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in _WANTED_OPEN_FILES:
        if 0 <= soft < (wanted := wanted if hard < 0 else min(hard, wanted)):
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
                undo.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
                break
    # Arrow's allocator would reserve 1 GiB of address space, and OpenBLAS a buffer for each processor.
    for name, value in {"MIMALLOC_ARENA_RESERVE": "32M", "OPENBLAS_NUM_THREADS": "1"}.items():
        if address_limit() and name not in os.environ:
            os.environ[name] = value
            undo.callback(os.environ.pop, name, None)


def take_over() -> None:
    """Tune for good a process that runs nothing but `ooc`."""
    tune(ExitStack())
    # No kernel uses BLAS, and its idle threads cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage; arrays are freed by their reference counts anyway.
    gc.set_threshold(20_000)
    sys.meta_path.insert(0, _WithoutPandas())


class _WithoutPandas:
    """Hides pandas. Arrow imports it if it is installed, which would take 44 MiB of the cap for nothing."""

    def find_spec(self, name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name, name=name)


@contextmanager
def tuned() -> Iterator[None]:
    """Tune the process for the block. Of several threads that run at once, the last to finish puts it back."""
    global _callers
    with _lock:
        if not _callers:
            tune(_undo)
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _undo.close()
