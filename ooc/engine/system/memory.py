"""Watching the process's resident memory, and making the allocator give it back."""

import contextlib
import ctypes
import functools
import re
import resource
import sys
import threading
from collections.abc import Hashable
from types import TracebackType
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MADV_DONTNEED = 4
_PR_SET_THP_DISABLE, _PR_GET_THP_DISABLE = 41, 42
_LIBC = ctypes.CDLL(None)
# What `share_one_heap` has changed and can be put back.
_kept: dict[Hashable, dict[Any, Any]] = {}
_shared = contextlib.ExitStack()
# The worker processes, which count towards the cap.
children: set[int] = set()


def resident_bytes(process: int | None = None) -> int:
    """The RSS of this process or of another. Without /proc it is this one's peak, and 0 for another."""
    try:
        with open(f"/proc/{process or 'self'}/statm", "rb") as statm:
            return int(statm.read().split()[1]) * resource.getpagesize()
    except OSError:
        if process:
            return 0
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def keep_one_arena() -> None:
    """Limit malloc to one arena, before any library starts a thread: no trim gives back a second one's free top."""
    if hasattr(_LIBC, "mallopt"):
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def share_one_heap(task_bytes: int) -> None:
    """Let all threads, NumPy and Arrow reuse each other's freed pages: fresh pages are slow."""
    import pyarrow as pa

    _shared.callback(pa.set_memory_pool, pa.default_memory_pool())
    pa.set_memory_pool(pa.system_memory_pool())
    if hasattr(_LIBC, "mallopt"):
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, task_bytes)
    if hasattr(_LIBC, "prctl") and _prctl(_PR_GET_THP_DISABLE) == 0:
        # With huge pages, one small allocation makes 2 MiB of a trimmed heap resident again.
        _prctl(_PR_SET_THP_DISABLE, 1)
        _shared.callback(_prctl, _PR_SET_THP_DISABLE, 0)


def stop_sharing() -> None:
    """Put back Arrow's pool and huge pages. glibc offers no way back for malloc's arenas and thresholds."""
    _kept.clear()
    _shared.close()


def _prctl(option: int, value: int = 0) -> int:
    return int(_LIBC.prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0))))


def kept_for(step: Hashable) -> dict[Any, Any]:
    """A place for what the tasks of a step share. It is emptied when another step asks, and by `release`."""
    if step not in _kept:
        _kept.clear()
    return _kept.setdefault(step, {})


def release() -> None:
    """Give back what tasks share, the heap's free pages, and the compiler's code, which only loading a kernel needs."""
    _kept.clear()
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)
        for start, size in _compiler_code():
            _LIBC.madvise(ctypes.c_void_p(start), ctypes.c_size_t(size), _MADV_DONTNEED)


@functools.cache
def _compiler_code() -> list[tuple[int, int]]:
    """Where LLVM's code is mapped. Those pages are never written, so the kernel reads them in again if needed."""
    with contextlib.suppress(OSError), open("/proc/self/maps", errors="replace") as maps:
        found = re.findall(r"^(\w+)-(\w+) r-xp .*/libllvmlite\.so$", maps.read(), re.MULTILINE)
        return [(int(start, 16), int(end, 16) - int(start, 16)) for start, end in found]
    return []


class PeakWatch:
    """The most resident bytes of this process and its `children` while the block runs, sampled 20 times a second.

    Above `crowded` bytes, each sample gives back the holes in the heap.
    """

    def __init__(self, crowded: int) -> None:
        self._crowded = crowded

    def __enter__(self) -> "PeakWatch":
        self.peak = resident_bytes()
        self._done = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._done.set()

    def _watch(self) -> None:
        while not self._done.wait(0.05):
            resident = resident_bytes() + sum(map(resident_bytes, children.copy()))
            self.peak = max(self.peak, resident)
            if resident > self._crowded:
                release()
