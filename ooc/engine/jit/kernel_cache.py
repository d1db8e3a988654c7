"""Where compiled kernels are kept, and how the short-lived children that compile them are started.

The compiler never gives its memory back, so it must not run in the process that assembles.
"""

import functools
import hashlib
import importlib.util
import json
import logging
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from ooc.engine.errors import OocError
from ooc.engine.jit import object_files
from ooc.engine.system.budget import MIB, Budget
from ooc.engine.system.memory import resident_bytes
from ooc.engine.system.process import module_command

PACKAGE = Path(__file__).resolve().parents[2]
MORE_TO_COMPILE = 75
# Each further child compiles the shared helpers again, and none can split the largest kernel.
MAX_COMPILERS = 4
COMPILER_BYTES = 256 * MIB
# More than the children can grow by between two looks at their memory.
CAP_MARGIN, WATCH_SECONDS = 32 * MIB, 0.01
# The name that makes LLVM use only what every processor of a family has.
_PORTABLE = "generic"
log = logging.getLogger("ooc")


@functools.cache
def cache_folder() -> Path:
    """The first usable place of OOC_CACHE_DIR, the user's cache and the temporary folder."""
    given, home = os.environ.get("OOC_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [given, f"{home}/ooc" if os.path.isabs(home) else None, f"{tempfile.gettempdir()}/ooc-cache-{os.getuid()}"]
    for place in (Path(each).absolute() for each in places if each):
        folder = _folder_in(place)
        cause = object_files.distrust(place, folder)
        is_usable = not cause and (_writable(folder) or _is_filled(folder))
        # Another user may have made the folder meanwhile.
        if cause := cause or object_files.distrust(place, folder):
            log.warning("compiled kernels are kept elsewhere than in %s, for %s", place, cause)
        elif is_usable:
            return folder
    raise OocError(f"{place}: cannot keep compiled kernels here; set OOC_CACHE_DIR to a folder that only you can write")


def _folder_in(place: Path) -> Path:
    """This processor's folder, unless the place was filled only for any processor, as in a container's build."""
    own, portable = place / _machine_key(), place / _machine_key(_PORTABLE)
    return portable if _is_filled(portable) and not _is_filled(own) else own


def _is_filled(folder: Path) -> bool:
    markers = list(folder.glob(f"ready-{source_key()}-*"))
    return bool(markers) and all(map(_is_sound, markers))


def all_packages() -> list[str]:
    return sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def kernel_modules(package: str) -> list[str]:
    sources = sorted((PACKAGE / package).rglob("*.py"))
    declaring = (path for path in sources if re.search(rb"^@kernel$", path.read_bytes(), re.MULTILINE))
    return [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in declaring]


def ensure_compiled(packages: Sequence[str], budget: Budget | None = None) -> None:
    """Compile whatever is missing of the kernels in these subpackages of `ooc`."""
    if missing := [name for name in packages if not is_ready(name)]:
        log.info("compiling kernels for this machine; this takes about half a minute and happens once")
        budget = budget or Budget()
        count = min(
            budget.threads, MAX_COMPILERS, budget.memory // COMPILER_BYTES if os.path.isdir("/proc/self") else 1
        )
        _Compilers(missing, budget.memory).run(count)


def is_ready(package: str) -> bool:
    return _is_sound(marker(package))


def marker(package: str) -> Path:
    """The file that is written once a package is compiled. It lists the cached files."""
    return cache_folder() / f"ready-{source_key()}-{package}"


def _is_sound(marker: Path) -> bool:
    """Whether no file of a package is missing or damaged, as a cleaner of old files or a power cut leaves them."""
    names = object_files.load(marker)
    return names is not None and all(object_files.load(marker.with_name(name)) for name in json.loads(names))


class _Compilers:
    """Children that share out the kernels. Each leaves when its standard input closes, so none outlives this process.

    Should they come near the cap together, the youngest is killed: it loses one kernel, which another compiles.
    It is replaced once there is room again.
    """

    def __init__(self, packages: Sequence[str], cap: int) -> None:
        self._packages, self._cap = packages, cap
        self._running: list[tuple[subprocess.Popen[bytes], IO[bytes]]] = []

    def run(self, count: int) -> None:
        try:
            for _ in range(count):
                self._start()
            while not self._finished():
                held = resident_bytes() + sum(resident_bytes(child.pid) for child, _ in self._running)
                if held > self._cap - CAP_MARGIN and len(self._running) > 1:
                    self._end(-1)
                elif len(self._running) < count and held + COMPILER_BYTES + CAP_MARGIN < self._cap:
                    self._start()
                time.sleep(WATCH_SECONDS)
        finally:
            while self._running:
                self._end(-1)

    def _start(self) -> None:
        command, environment = module_command("ooc.engine.jit.compiler", *self._packages)
        if cache_folder().name == _machine_key(_PORTABLE):
            environment |= {"NUMBA_CPU_NAME": _PORTABLE, "NUMBA_CPU_FEATURES": ""}
        said = tempfile.TemporaryFile()  # noqa: SIM115
        child = subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=said, stderr=said)
        self._running.append((child, said))

    def _finished(self) -> bool:
        """Whether a child has seen every kernel compiled. One that has grown too large is replaced."""
        for place, (child, _) in enumerate(self._running):
            if (status := child.poll()) is not None:
                said = self._end(place) or f"exit status {status}"
                if status == MORE_TO_COMPILE:
                    self._start()
                elif status:
                    raise OocError(f"{cache_folder()}: compiling the kernels failed: {said}")
                return status == 0
        return False

    def _end(self, place: int) -> str:
        """Returns what the child printed."""
        child, said = self._running.pop(place)
        with child, said:
            child.kill()
            said.seek(0)
            return said.read().decode(errors="replace").strip()


def _writable(folder: Path) -> bool:
    try:
        for each in (folder.parent, folder):
            each.mkdir(object_files.FOLDER_MODE, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def source_key() -> str:
    """A hash of the package's source."""
    return _hash_of_sources(PACKAGE)


def compiler_key() -> str:
    """A hash of the source that decides how kernels are compiled."""
    return _hash_of_sources(Path(__file__).parent)


@functools.cache
def _hash_of_sources(folder: Path) -> str:
    digest = hashlib.sha256()
    for source in sorted(folder.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _machine_key(target: str | None = None) -> str:
    """A name for the target processor and the compiler, for nodes that share a home folder may differ in both."""
    name, features = (target, "") if target else map(os.environ.get, ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"))
    features = features or "" if name == _PORTABLE else features
    host = _host_processor() if name is None or features is None else None
    checks = os.environ.get("NUMBA_BOUNDSCHECK")
    facts = (sys.version_info[:2], _compiler_versions(), sys.platform, platform.machine(), host, name, features, checks)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _host_processor() -> list[str]:
    try:
        with open("/proc/cpuinfo", encoding="utf-8", errors="replace") as info:
            return re.findall(r"^(?:model\s|flags|Features|CPU part).*", info.read(8192), re.MULTILINE)[:3]
    except OSError:
        import llvmlite.binding as llvm

        return [llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()]


def _compiler_versions() -> list[bytes]:
    """The files in which Numba and llvmlite state their versions. Importing either to ask would take far longer."""
    specs = (importlib.util.find_spec(name) for name in ("numba", "llvmlite"))
    return [Path(spec.origin).with_name("_version.py").read_bytes() for spec in specs if spec and spec.origin]
