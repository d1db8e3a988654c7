"""Where compiled kernels are kept, and the short-lived child that compiles them.

The compiler never gives its memory back, so it must not run in the process that assembles.
"""

import functools
import hashlib
import importlib
import logging
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ooc.engine.budget import MIB
from ooc.engine.errors import OocError
from ooc.engine.memory import resident_bytes

PACKAGE = Path(__file__).resolve().parent.parent
# The child hands over to a fresh one at this size, so that parent and child fit the smallest cap.
CHILD_BYTES = 340 * MIB
MORE_TO_COMPILE = 75
log = logging.getLogger("ooc")


@functools.cache
def cache_folder() -> Path:
    """The first usable place of OOC_CACHE_DIR, the user's cache and the temporary folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [os.environ.get("OOC_CACHE_DIR"), f"{home}/ooc"]
    for place in filter(None, places):
        folder = Path(place).absolute() / _machine_key()
        if _writable(folder) or any(folder.glob(f"ready-{_source_key()}-*")):
            return folder
    private = Path(tempfile.gettempdir()) / f"ooc-cache-{os.getuid()}"
    private.mkdir(mode=0o700, exist_ok=True)
    # Cached kernels are code, so a shared folder that someone else made will not do.
    if private.lstat().st_uid != os.getuid() or not _writable(private / _machine_key()):
        raise OocError(f"{private}: cannot keep compiled kernels here; set OOC_CACHE_DIR to a writable folder")
    return private / _machine_key()


def ensure_compiled(packages: Sequence[str]) -> None:
    """Compile whatever is missing of the kernels in these subpackages of `ooc`."""
    missing = [name for name in packages if not _marker(name).exists()]
    command = [sys.executable, "-P", "-m", __name__, *missing]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(PACKAGE.parent), *filter(None, sys.path)])}
    if missing:
        log.info("compiling kernels for this machine; this takes under a minute and happens once")
    while any(not _marker(name).exists() for name in missing):
        child = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if child.returncode not in (0, MORE_TO_COMPILE):
            raise OocError(f"{cache_folder()}: compiling the kernels failed: {child.stderr.strip()}")


def _compile(packages: Sequence[str]) -> int:
    from ooc.engine.kernels import Kernel

    parent = os.getppid()
    for name in packages:
        for source in sorted((PACKAGE / name).rglob("*.py")):
            if re.search(r"^@kernel$", source.read_text(encoding="utf-8"), re.MULTILINE):
                importlib.import_module(".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts))
        for declared in Kernel.declared:
            if declared.function.__module__.startswith(f"ooc.{name}.") and not declared.is_cached():
                declared.load()
                if resident_bytes() > CHILD_BYTES or os.getppid() != parent:
                    return MORE_TO_COMPILE if declared.is_cached() else 1
        _marker(name).touch()
    return 0


def _marker(package: str) -> Path:
    return cache_folder() / f"ready-{_source_key()}-{package}"


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _source_key() -> str:
    digest = hashlib.sha256()
    for source in sorted(PACKAGE.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _machine_key() -> str:
    """Nodes that share a home folder may differ in processor, and environments in compiler."""
    from importlib.metadata import version

    try:
        with open("/proc/cpuinfo", encoding="utf-8", errors="replace") as info:
            processor = re.findall(r"^(?:model\s|flags|Features|CPU part).*", info.read(8192), re.MULTILINE)[:3]
    except OSError:
        processor = [platform.processor()]
    options = sorted(item for item in os.environ.items() if item[0].startswith(("NUMBA_BOUNDS", "NUMBA_CPU")))
    facts = (sys.version_info[:2], version("numba"), platform.machine(), processor, options)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


if __name__ == "__main__":
    sys.exit(_compile(sys.argv[1:]))
