"""The child process that fills the kernel cache. It may be killed at any moment, and several may start at once."""

import fcntl
import gc
import importlib
import json
import os
import sys
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ooc.engine.errors import OocError
from ooc.engine.jit import kernel_cache, numba_private, object_files
from ooc.engine.jit.kernels import Kernel
from ooc.engine.system import memory
from ooc.engine.system.budget import MIB

# The compiler keeps all that it has seen, so at this size the child hands over to a fresh one.
CHILD_BYTES = 190 * MIB


def compile_packages(packages: Sequence[str]) -> int:
    """Compile the kernels that no other process has taken, and then wait for those that one has."""
    numba_private.stop_at_llvm_code()
    numba_private.skip_needless_work()
    kernels = {package: _kernels_of(package) for package in packages}
    # The last packages have the largest kernels, which should not be left for the end.
    wanted = [(kernel, *file) for each in kernels.values() for kernel in each for file in kernel.files.items()][::-1]
    for wait in (False, True):
        for kernel, signature, path in wanted:
            with _claim(path, wait) as claimed:
                if claimed and not object_files.load(path):
                    kernel.compile(signature)
                    memory.release()
                    if memory.resident_bytes() > CHILD_BYTES:
                        return kernel_cache.MORE_TO_COMPILE
    for package, each in kernels.items():
        names = [path.name for kernel in each for path in kernel.files.values()]
        object_files.store(kernel_cache.marker(package), json.dumps(names).encode())
    return 0


def _kernels_of(package: str) -> list[Kernel]:
    for module in kernel_cache.kernel_modules(package):
        importlib.import_module(module)
    return [each for each in Kernel.declared if each.function.__module__.startswith(f"ooc.{package}.")]


@contextmanager
def _claim(path: Path, wait: bool) -> Iterator[bool]:
    """Lock a byte that stands for a file. Without locks each process compiles all, and files still appear whole."""
    with open(kernel_cache.cache_folder() / "compiling.lock", "ab") as lock:
        claimed = True
        with suppress(OSError):
            try:
                fcntl.lockf(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB), 1, zlib.crc32(path.name.encode()))
            except (BlockingIOError, PermissionError):
                claimed = wait
        yield claimed


def _leave_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    os.umask(os.umask(0o777) | 0o777 & ~object_files.FOLDER_MODE)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    # The compiler makes millions of objects, and looking for garbage as often as usual would take a tenth of its time.
    gc.set_threshold(50_000)
    try:
        status = compile_packages(sys.argv[1:])
    except (OSError, OocError) as error:
        print(f"{error}; OOC_CACHE_DIR chooses another folder", flush=True)
        status = 1
    os._exit(status)
