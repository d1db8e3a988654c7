"""On a copy of the engine with one small package of kernels, so that a cold cache costs little."""

import fcntl
import os
import shutil
import subprocess
import sys
import time

import pytest
from running import ENVIRONMENT, ROOT

from ooc.engine.jit import kernel_cache, object_files

KERNELS = """from ooc.engine.jit.kernels import kernel

@kernel
def twice(number: int) -> int:
    return 2 * number
"""
JOB = """import os, sys
from ooc.engine.jit import kernel_cache
from ooc.engine.jit.kernel_cache import cache_folder, ensure_compiled, is_ready
if "OTHER_HOST" in os.environ:
    kernel_cache._host_processor = lambda: ["another processor"]
print(is_ready("small"), cache_folder(), flush=True)
ensure_compiled(["small"])
assert "numba" not in sys.modules
from ooc.small.doubling import twice
print(twice(21), int("numba" in sys.modules))
"""


@pytest.fixture
def job(tmp_path):
    shutil.copytree(ROOT / "ooc/engine", tmp_path / "ooc/engine")
    (tmp_path / "ooc/small").mkdir()
    (tmp_path / "ooc/__init__.py").touch()
    (tmp_path / "ooc/small/doubling.py").write_text(KERNELS)
    # Not even root can make a folder inside a file.
    (home := tmp_path / "home").touch()
    places = {"HOME": home, "XDG_CACHE_HOME": "", "OOC_CACHE_DIR": "", "TMPDIR": tmp_path, "PYTHONPATH": tmp_path}
    command = [sys.executable, "-c", JOB]
    how = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    return lambda **variables: subprocess.Popen(command, env=ENVIRONMENT | places | variables, **how)


def answer(process):
    """Whether the cache was ready, the kernel's result, and whether the job itself had to import the compiler."""
    words = process.communicate()[0].split()
    return words[0] == "True", *map(int, words[-2:])


def test_jobs_with_no_home_share_a_cold_cache_and_mend_a_damaged_one(job, tmp_path):
    assert [answer(process)[1:] for process in [job(), job()]] == [(42, 0)] * 2
    [compiled] = tmp_path.glob("ooc-cache-*/*/twice-*.o")
    compiled.write_bytes(bytes(compiled.stat().st_size))
    assert answer(job()) == (False, 42, 0)


def test_a_cache_for_the_generic_processor_serves_other_hosts(job, tmp_path):
    cache = {"OOC_CACHE_DIR": tmp_path / "cache"}
    assert answer(job(**cache, NUMBA_CPU_NAME="generic")) == (False, 42, 0)
    assert answer(job(**cache, NUMBA_CPU_NAME="generic", OTHER_HOST="1")) == (True, 42, 0)
    assert answer(job(**cache, OTHER_HOST="1")) == (True, 42, 0)


def test_the_compiler_dies_with_its_parent_and_the_next_job_goes_on(job, tmp_path):
    with job() as process:
        process.stdout.readline()
        while not (locks := list(tmp_path.glob("ooc-cache-*/*/compiling.lock"))):
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
    with locks[0].open("ab") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
    assert answer(job()) == (False, 42, 0)


@pytest.mark.parametrize("damage", [b"", bytes(16), b"machine code", b"machine cod3\0\0\0\0"])
def test_a_file_is_loaded_only_whole_and_under_its_own_name(tmp_path, damage):
    object_files.store(path := tmp_path / "one.o", b"machine code")
    assert object_files.load(path) == b"machine code"
    assert object_files.load(shutil.copy(path, tmp_path / "other.o")) is None
    path.write_bytes(damage)
    assert object_files.load(path) is None


@pytest.fixture
def chosen(tmp_path, monkeypatch):
    """Chooses the cache's folder anew, under a umask that would let anyone write."""
    monkeypatch.setenv("OOC_CACHE_DIR", str(tmp_path / "given"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    before = os.umask(0)
    yield kernel_cache.cache_folder.__wrapped__
    os.umask(before)


@pytest.mark.parametrize("exposed", ["place", "folder", "file", "owner"])
def test_a_cache_that_others_can_write_is_passed_over(chosen, tmp_path, caplog, exposed):
    object_files.store(file := chosen() / "one.o", b"machine code")
    assert chosen().parent == tmp_path / "given" and not caplog.text
    if exposed != "owner":
        {"place": file.parent.parent, "folder": file.parent, "file": file}[exposed].chmod(0o777)
    elif os.getuid():
        pytest.skip("only root can give a file away")
    else:
        os.chown(file, 12345, -1)
    assert chosen().parent == tmp_path / "home/ooc" and "kept elsewhere" in caplog.text
    assert (object_files.load(file) is None) == (exposed in ("file", "owner"))
