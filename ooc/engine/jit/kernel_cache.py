"""Where compiled kernels are kept, and how the short-lived child that compiles them is started.

The compiler never gives its memory back, so it must not run in the process that assembles.
"""

import functools
import hashlib
import json
import logging
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ooc.engine.errors import OocError
from ooc.engine.system.budget import SMALLEST_CAP, Budget

PACKAGE = Path(__file__).resolve().parents[2]
MORE_TO_COMPILE = 75
log = logging.getLogger("ooc")


@functools.cache
def cache_folder() -> Path:
    """The first usable place of OOC_CACHE_DIR, the user's cache and the temporary folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [os.environ.get("OOC_CACHE_DIR"), f"{home}/ooc" if os.path.isabs(home) else None]
    for place in filter(None, places):
        folder = Path(place).absolute() / _machine_key()
        if _writable(folder) or any(folder.glob(f"ready-{source_key()}-*")):
            return folder
    private = Path(tempfile.gettempdir()) / f"ooc-cache-{os.getuid()}"
    private.mkdir(mode=0o700, exist_ok=True)
    # Cached kernels are code, so a shared folder that someone else made will not do.
    if private.lstat().st_uid != os.getuid() or not _writable(private / _machine_key()):
        raise OocError(f"{private}: cannot keep compiled kernels here; set OOC_CACHE_DIR to a writable folder")
    return private / _machine_key()


def all_packages() -> list[str]:
    return sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def kernel_modules(package: str) -> list[str]:
    sources = sorted((PACKAGE / package).rglob("*.py"))
    declaring = (path for path in sources if re.search(rb"^@kernel$", path.read_bytes(), re.MULTILINE))
    return [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in declaring]


def ensure_compiled(packages: Sequence[str], budget: Budget | None = None) -> None:
    """Compile whatever is missing of the kernels in these subpackages of `ooc`."""
    if missing := [name for name in packages if not is_ready(name)]:
        log.info("compiling kernels for this machine; this takes under a minute and happens once")
        # Where there is room, a second child starts from the other end of the list.
        has_room = budget is not None and budget.threads > 1 and budget.memory >= 2 * SMALLEST_CAP
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(_compile_in_children, [missing, missing[::-1]][: 1 + has_room]))


def is_ready(package: str) -> bool:
    return marker(package).exists() and not damaged_files(package)


def marker(package: str) -> Path:
    """The file that is written once a package is compiled. It lists the cached files with their sizes."""
    return cache_folder() / f"ready-{source_key()}-{package}"


def damaged_files(package: str) -> list[Path]:
    """The cached files that are missing or cut short, as a cleaner of old files or a power cut leaves them."""
    try:
        sizes = {cache_folder() / name: size for name, size in json.loads(marker(package).read_bytes()).items()}
    except (OSError, ValueError):
        return [marker(package)]
    return [path for path, size in sizes.items() if not path.exists() or path.stat().st_size != size]


def _compile_in_children(packages: Sequence[str]) -> None:
    while _run_compiler(packages) == MORE_TO_COMPILE:
        continue


def _run_compiler(packages: Sequence[str]) -> int:
    """Run one compiling child. It leaves when its standard input closes, so it never outlives this process."""
    command = [sys.executable, "-P", "-m", "ooc.engine.jit.compiler", *packages]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(PACKAGE.parent), *filter(None, sys.path)])}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment, **pipes) as child:
        said = child.stdout.read().decode(errors="replace").strip() if child.stdout else ""
        status = child.wait()
    if status not in (0, MORE_TO_COMPILE):
        raise OocError(f"{cache_folder()}: compiling the kernels failed: {said or f'exit status {status}'}")
    return status


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def source_key() -> str:
    digest = hashlib.sha256()
    for source in sorted(PACKAGE.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _machine_key() -> str:
    """A name for this processor and compiler, for nodes that share a home folder may differ in both."""
    from importlib.metadata import version

    try:
        with open("/proc/cpuinfo", encoding="utf-8", errors="replace") as info:
            processor = re.findall(r"^(?:model\s|flags|Features|CPU part).*", info.read(8192), re.MULTILINE)[:3]
    except OSError:
        processor = [platform.processor()]
    options = sorted(item for item in os.environ.items() if item[0].startswith(("NUMBA_BOUNDS", "NUMBA_CPU")))
    facts = (sys.version_info[:2], version("numba"), platform.machine(), processor, options)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
