"""What the machine, its container and its batch system let a run use."""

import logging
import math
import os
import re
import resource
from collections.abc import Iterator, Mapping
from contextlib import suppress
from numbers import Integral
from pathlib import Path

from ooc.engine.errors import OocError, UsageError
from ooc.engine.system.budget import MIB, SMALLEST_CAP, Budget

FILES_PER_TASK = 12
FILES_RESERVED = 24
# Address space beyond what is resident: the libraries' code, and for each thread its stack and DuckDB's.
MAPPED_BYTES, MAPPED_BYTES_A_THREAD = 576 * MIB, 16 * MIB
# Where the system does not say how much it has.
ASSUMED_MEMORY = 4 << 30
_UNITS = {"K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}
log = logging.getLogger("ooc")


def parse_memory(text: str | float) -> int:
    """Bytes from `512M` or `4G`. A bare number is GiB."""
    if not (found := re.fullmatch(r"(\d{1,15}(?:\.\d*)?|\.\d+) ?(?:([KMGT])(?:I?B)?)?", str(text).strip().upper())):
        raise UsageError(f"--memory: {text!r} is not a size; write it as 512M or 4G")
    size = int(float(found[1]) * _UNITS[found[2] or "G"])
    if size < SMALLEST_CAP:
        raise UsageError(f"--memory: {text} is under the smallest cap, 512M")
    return size


def size_text(size: float) -> str:
    for unit, scale in reversed(_UNITS.items()):
        if size >= scale:
            return f"{size / scale:.1f} {unit}iB"
    return f"{size:.0f} B"


def make_budget(memory: str | float | None, threads: int | None, warn: bool = True) -> Budget:
    """A run's budget: by default every processor, and 3/4 of the memory, for the file cache needs the rest."""
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise UsageError(f"--threads: must be at least 1, not {threads!r}")
    threads, limit = min(int(threads or processor_limit()), _tasks_for_open_files()), memory_limit()
    asked = max(SMALLEST_CAP, (limit or ASSUMED_MEMORY) * 3 // 4) if memory is None else parse_memory(memory)
    cap = max(SMALLEST_CAP, min(asked, limit or asked))
    if space := address_limit():
        cap, threads = _within_address_space(space, cap, threads)
    if cap < asked and memory is not None and warn:
        unit = f" (for MiB, write {memory}M)" * (str(memory).isdecimal() and asked >= 512 << 30)
        cause = f"{size_text(asked)}{unit} is more than this machine or job allows"
        log.warning("--memory %s: %s; the cap is %s", memory, cause, size_text(cap))
    return Budget(cap, threads)


def address_limit() -> int:
    """The bytes that `ulimit -v` allows, or 0 for any number."""
    return max(0, resource.getrlimit(resource.RLIMIT_AS)[0])


def _within_address_space(space: int, cap: int, threads: int) -> tuple[int, int]:
    """The cap and the threads that fit. Libraries abort, or fail in odd ways, once the address space is used up."""
    if (spare := space - MAPPED_BYTES - MAPPED_BYTES_A_THREAD - SMALLEST_CAP) < 0:
        needed = f"ooc needs {(space - spare) >> 10:,} KiB, half of it for libraries that are mapped but not resident"
        raise OocError(f"`ulimit -v` allows {space >> 10:,} KiB of address space, and {needed}; raise that limit")
    more_threads = min(threads - 1, spare // 4 // MAPPED_BYTES_A_THREAD)
    return min(cap, SMALLEST_CAP + spare // 2), 1 + more_threads


def memory_limit(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> int:
    """The bytes that the machine, the cgroup and SLURM all allow, or 0 where none of them says."""
    limits = []
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for folder in _cgroup_folders(root, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(folder / name)
    processors = _variable(environment, "SLURM_CPUS_PER_TASK") or _variable(environment, "SLURM_CPUS_ON_NODE") or 1
    limits.append(_variable(environment, "SLURM_MEM_PER_NODE") * MIB)
    limits.append(_variable(environment, "SLURM_MEM_PER_CPU") * processors * MIB)
    return min((limit for limit in limits if limit > 0), default=0)


def processor_limit(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> int:
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _cgroup_folders(root, "cpu"):
        old_style = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        if len(quota := _numbers(folder / "cpu.max") or old_style) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    limits.append(_variable(environment, "SLURM_CPUS_PER_TASK") or _variable(environment, "SLURM_CPUS_ON_NODE"))
    return min(limit for limit in limits if limit > 0)


def _tasks_for_open_files() -> int:
    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return max(1, ((1 << 16 if allowed < 0 else allowed) - FILES_RESERVED) // FILES_PER_TASK)


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """The process's group and all above it, since each of them limits it. A container sees only the top."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            path = Path(group.lstrip("/"))
            for mount in {controllers, controllers and controller}:
                yield from (root / "sys/fs/cgroup" / mount / level for level in (path, *path.parents))


def _numbers(path: Path) -> list[int]:
    """The limits in a cgroup's file, where none is written as `max` or -1."""
    return [int(word) for word in _text(path).split() if word.isdigit() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""


def _variable(environment: Mapping[str, str], name: str) -> int:
    return int(value) if (value := environment.get(name, "")).isdecimal() else 0
