"""What a run does to the process that it is in, and how it fares on a poorer system."""

import ctypes
import subprocess
import sys

import pytest
from running import COMMAND, ENVIRONMENT, assemble, outputs_of

from ooc.cli.demo_sample import write_sample
from ooc.engine.jit.kernel_cache import cache_folder

needs_glibc = pytest.mark.skipif(not hasattr(ctypes.CDLL(None), "malloc_stats"), reason="needs glibc")
HOST = """
import ctypes, os, resource, sys
import pyarrow as pa
resource.setrlimit(resource.RLIMIT_NOFILE, (200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))

def settings():
    huge_pages = ctypes.CDLL(None).prctl(42, *map(ctypes.c_ulong, (0, 0, 0, 0)))
    return huge_pages, pa.default_memory_pool().backend_name, resource.getrlimit(resource.RLIMIT_NOFILE), {**os.environ}

before = settings()
import ooc
ooc.assemble(sys.argv[1], single=[sys.argv[2]], stop_after="reads").sql("FROM reads").fetchall()
assert settings() == before, (before[:3], settings()[:3])
"""
# As on macOS: no /proc, no cgroups, none of glibc's calls, and less in `os`.
WITHOUT_LINUX = """
import builtins, ctypes, io, os, select

def hiding(function):
    return lambda path, *more, **named: function(
        "/hidden" if str(path).startswith(("/proc", "/sys")) else path, *more, **named
    )

def find(library, name, found=ctypes.CDLL.__getitem__):
    return found(library, "hidden" if name in ("mallopt", "malloc_trim", "prctl") else name)

builtins.open = io.open = hiding(io.open)
os.stat, ctypes.CDLL.__getitem__ = hiding(os.stat), find
del os.sched_getaffinity, os.posix_fadvise, os.fdatasync, select.poll, select.epoll
from ooc.engine.jit import kernel_cache
assert kernel_cache._host_processor()
kernel_cache.cache_folder = lambda: kernel_cache.Path(os.environ["FILLED_CACHE"])
from ooc.cli import main
main()
"""


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sample"), length=3000)[0]


@pytest.fixture(scope="module")
def contigs(reads, tmp_path_factory):
    return outputs_of(assemble(tmp_path_factory.mktemp("run"), single=reads).path)["contigs.fasta"]


def python(script, *arguments, env=(), **how):
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, env={**ENVIRONMENT, **dict(env)}, capture_output=True, **how)
    assert done.returncode == 0, done.stderr.decode()
    return done.stderr


@needs_glibc
def test_importing_leaves_malloc_alone():
    in_a_thread = "thread = threading.Thread(target=bytearray, args=(9999,)); thread.start(); thread.join()"
    script = f"import ctypes, threading, ooc; ooc.assemble; {in_a_thread}; ctypes.CDLL(None).malloc_stats()"
    assert python(script, env={"MALLOC_ARENA_MAX": "8"}).count(b"Arena ") == 2


@needs_glibc
def test_a_run_from_python_keeps_one_malloc_arena(reads, tmp_path):
    call = "ooc.assemble(sys.argv[1], single=[sys.argv[2]], threads=2, stop_after='compact')"
    assert (
        python(f"import ctypes, sys, ooc; {call}; ctypes.CDLL(None).malloc_stats()", tmp_path, reads).count(b"Arena ")
        == 1
    )


@needs_glibc
def test_a_call_puts_back_what_it_changed(reads, tmp_path):
    assert python(HOST, tmp_path, reads) == b""


def test_a_system_without_the_files_and_calls_of_linux_gives_the_same_contigs(reads, contigs, tmp_path):
    arguments = ["assemble", "-s", "-", "-o", tmp_path]
    python(WITHOUT_LINUX, *arguments, env={"FILLED_CACHE": cache_folder()}, input=reads.read_bytes())
    assert outputs_of(tmp_path)["contigs.fasta"] == contigs


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_run_fits_a_limit_on_address_space(reads, contigs, tmp_path):
    command = ["sh", "-c", 'ulimit -v 1400000 && exec "$@"', "sh", *COMMAND, "assemble", "-s", reads, "-o", tmp_path]
    subprocess.run(command, env=ENVIRONMENT, check=True)
    assert outputs_of(tmp_path)["contigs.fasta"] == contigs
