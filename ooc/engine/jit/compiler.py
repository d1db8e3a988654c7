"""The child process that fills the kernel cache. It may be killed at any moment, and several may start at once."""

import fcntl
import importlib
import json
import os
import shutil
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ooc.engine.errors import OocError
from ooc.engine.jit import kernel_cache
from ooc.engine.jit.kernels import Kernel
from ooc.engine.storage import files
from ooc.engine.system.budget import MIB
from ooc.engine.system.memory import resident_bytes

# The child hands over to a fresh one at this size, so that parent and child fit the smallest cap.
CHILD_BYTES = 340 * MIB


def compile_packages(packages: Sequence[str]) -> int:
    for package in packages:
        with _one_at_a_time(package):
            if not kernel_cache.is_ready(package) and not _compile(package):
                return kernel_cache.MORE_TO_COMPILE
    return 0


def _compile(package: str) -> bool:
    """Compile a package's kernels. Returns False if there is more to do than this process has room for."""
    for path in kernel_cache.damaged_files(package):
        if path.parent != kernel_cache.cache_folder():
            shutil.rmtree(path.parent, ignore_errors=True)
    kernel_cache.marker(package).unlink(missing_ok=True)
    for module in kernel_cache.kernel_modules(package):
        importlib.import_module(module)
    kernels = [each for each in Kernel.declared if each.function.__module__.startswith(f"ooc.{package}.")]
    for kernel in kernels:
        if not kernel.is_cached():
            kernel.load()
            if not kernel.is_cached():
                raise OocError(f"{kernel.function.__name__} was compiled but not kept")
            if resident_bytes() > CHILD_BYTES:
                return False
    cached = (path for kernel in kernels for path in kernel.folder.glob("*.nb[ci]"))
    sizes = {f"{path.parent.name}/{path.name}": path.stat().st_size for path in cached}
    files.write_whole(kernel_cache.marker(package), json.dumps(sizes).encode())
    return True


@contextmanager
def _one_at_a_time(package: str) -> Iterator[None]:
    """Lock a package. Without locks each job compiles for itself, which is safe: cached files appear by rename."""
    with open(kernel_cache.cache_folder() / f"{package}.lock", "ab") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _leave_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    try:
        status = compile_packages(sys.argv[1:])
    except (OSError, OocError) as error:
        print(f"{error}; OOC_CACHE_DIR chooses another folder", flush=True)
        status = 1
    os._exit(status)
