import os
import resource

import pytest

from ooc.engine.errors import OocError, UsageError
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
    monkeypatch.setattr(resource, "getrlimit", {resource.RLIMIT_NOFILE: (64, 64), resource.RLIMIT_AS: (-1, -1)}.get)
    assert resources.make_budget("64G", 16).workers == 3


def test_a_cap_above_what_there_is_gets_a_warning_and_is_lowered(monkeypatch, caplog):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "600")
    assert resources.make_budget("600M", 1).memory == 600 * MIB and not caplog.text
    assert resources.make_budget("512", 1).memory == 600 * MIB
    assert "(for MiB, write 512M) is more than this machine or job allows; the cap is 600.0 MiB" in caplog.text


def test_a_limit_on_address_space_lowers_the_cap_or_is_refused_with_what_is_needed(monkeypatch):
    monkeypatch.setattr(resources, "address_limit", lambda: 2048 * MIB)
    budget = resources.make_budget("16G", 64)
    assert budget.memory + resources.MAPPED_BYTES + budget.threads * resources.MAPPED_BYTES_A_THREAD < 2048 * MIB
    monkeypatch.setattr(resources, "address_limit", lambda: 700 * MIB)
    with pytest.raises(OocError, match=r"`ulimit -v` allows 716,800 KiB .* needs 1,130,496 KiB"):
        resources.make_budget(None, None)
