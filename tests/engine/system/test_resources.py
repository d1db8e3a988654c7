import ctypes
import os
import resource
import subprocess
import sys

import pytest
from running import ENVIRONMENT

from ooc.engine.errors import UsageError
from ooc.engine.system import resources

MIB = 1 << 20
V1 = "5:memory:/jobs/7\n3:cpu,cpuacct:/jobs/7\n1:name=systemd:/\n"


@pytest.fixture(autouse=True)
def large_machine(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)))
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 1 << 24, "SC_PAGE_SIZE": 4096}.get)


@pytest.mark.parametrize(
    ("groups", "files", "environment", "expected"),
    [
        ("", {}, {}, (65536, 16)),
        ("0::/a/b\n", {"a/b/memory.max": "max", "a/b/cpu.max": "max 100000"}, {}, (65536, 16)),
        ("0::/a/b\n", {"a/b/memory.max": 900 * MIB, "a/memory.max": 700 * MIB, "a/cpu.max": "250 100"}, {}, (700, 3)),
        ("0::/\n", {"memory.max": 900 * MIB, "memory.high": 800 * MIB, "cpu.max": "50 100"}, {}, (800, 1)),
        (V1, {"memory/jobs/7/memory.limit_in_bytes": 2**63 - 4096, "cpu/cpu.cfs_quota_us": -1}, {}, (65536, 16)),
        (V1, {"memory/jobs/memory.limit_in_bytes": 600 * MIB}, {}, (600, 16)),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": 400, "cpu,cpuacct/cpu.cfs_period_us": 100}, {}, (65536, 4)),
        ("", {}, {"SLURM_MEM_PER_NODE": "3000", "SLURM_CPUS_ON_NODE": "6"}, (3000, 6)),
        ("", {}, {"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "8"}, (2000, 4)),
        ("", {}, {"SLURM_MEM_PER_NODE": "0", "SLURM_CPUS_PER_TASK": "many"}, (65536, 16)),
    ],
)
def test_the_tightest_limit_counts(tmp_path, groups, files, environment, expected):
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text))
    found = resources.memory_limit(tmp_path, environment) // MIB, resources.processor_limit(tmp_path, environment)
    assert found == expected


@pytest.mark.parametrize(
    ("text", "mib"), [("512M", 512), ("4G", 4096), ("2", 2048), ("0.5", 512), ("1gib", 1024), (1, 1024)]
)
def test_sizes(text, mib):
    assert resources.parse_memory(text) == mib * MIB


@pytest.mark.parametrize("text", ["4X", "", "-1", "511M", "G", "1e3", "nan"])
def test_bad_sizes(text):
    with pytest.raises(UsageError, match="--memory"):
        resources.parse_memory(text)


def test_few_open_files_mean_few_workers(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (64, 64))
    assert resources.make_budget("64G", 16).workers == 3


@pytest.mark.skipif(not hasattr(ctypes.CDLL(None), "malloc_stats"), reason="needs glibc")
def test_a_run_from_python_keeps_one_malloc_arena(tmp_path):
    script = (
        "import ctypes, sys, ooc; ooc.assemble(sys.argv[1], single=[sys.argv[2]], threads=2, stop_after='compact');"
        "ctypes.CDLL(None).malloc_stats()"
    )
    (reads := tmp_path / "reads.fa").write_text(">read\n" + "ACGGTCATTG" * 10)
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "run", reads], env=ENVIRONMENT, capture_output=True)
    assert (done.returncode, done.stderr.count(b"Arena ")) == (0, 1)
