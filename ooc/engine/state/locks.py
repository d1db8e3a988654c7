"""One writer a run folder.

The kernel's lock ends with its process, however that dies. Some shared file systems keep such locks on
one host or have none, so the holder also names itself in the lock file and touches it while it lives.
A holder that stalls there can lose the folder, so it checks that the name is still its own before each commit.
"""

import fcntl
import json
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ooc.engine.errors import RunError
from ooc.engine.storage import files

HEARTBEAT_SECONDS = 2.0
# A holder on another host is dead if it is silent for this long.
SILENCE_SECONDS = 10.0
CLOCK_SKEW_SECONDS = 300.0
_SIGNATURE_BYTES = 1024
log = logging.getLogger("ooc")


@contextmanager
def locked(private: Path) -> Iterator[None]:
    path = private / "lock"
    with files.naming(path):
        private.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if _is_taken(path, descriptor):
            holder = _holder(path)
            who = f"process {holder.get('pid', '?')} on {holder.get('host', 'this host')}"
            raise RunError(f"{private.parent}: is locked: another ooc is running there ({who})")
        with _held_with_heartbeat(path, descriptor):
            yield
    finally:
        os.close(descriptor)


def is_held(private: Path) -> bool:
    """Whether a process works in the folder now. This neither waits nor writes."""
    path = private / "lock"
    if not (holder := _holder(path)):
        return False
    with path.open("rb") as stream:
        granted = try_lock(stream.fileno(), fcntl.LOCK_SH)
    if granted is None or (granted and _is_remote(holder)):
        return time.time() - path.stat().st_mtime < SILENCE_SECONDS
    return not granted


def try_lock(descriptor: int, mode: int) -> bool | None:
    """Whether the kernel granted the lock; None where the file system has no locks."""
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _is_taken(path: Path, descriptor: int) -> bool:
    # `is_held` takes the lock for an instant, and a killed holder needs one to die.
    for _ in range(10):
        if (granted := try_lock(descriptor, fcntl.LOCK_EX)) is not False:
            holder = _holder(path)
            return bool(holder) and (granted is None or _is_remote(holder)) and _has_heartbeat(path)
        time.sleep(0.03)
    return True


def _has_heartbeat(path: Path) -> bool:
    first = _touched(path)
    if time.time() - first > CLOCK_SKEW_SECONDS:
        return False
    log.info("waiting up to %d s to see whether %s still works here", SILENCE_SECONDS, _holder(path).get("host"))
    deadline = time.monotonic() + SILENCE_SECONDS
    while time.monotonic() < deadline and _touched(path) == first:
        time.sleep(HEARTBEAT_SECONDS / 8)
    return _touched(path) != first and bool(_holder(path))


def _touched(path: Path) -> float:
    # Opening makes NFS ask its server instead of its cache.
    with path.open("rb") as stream:
        return os.fstat(stream.fileno()).st_mtime


@contextmanager
def _held_with_heartbeat(path: Path, descriptor: int) -> Iterator[None]:
    done, is_signed = threading.Event(), False
    signature = {"host": os.uname().nodename, "pid": os.getpid(), "token": os.urandom(8).hex()}
    # A full disk must not keep `ooc clean` out.
    with suppress(OSError):
        os.ftruncate(descriptor, 0)
        os.pwrite(descriptor, json.dumps(signature).encode(), 0)
        is_signed = _holder(path) == signature
        # Other hosts see only what has reached the server.
        os.fsync(descriptor)

    def is_ours() -> bool:
        return not is_signed or _holder(path) == signature

    def check() -> None:
        if not is_ours():
            cause = f"this one was silent for over {SILENCE_SECONDS:.0f} s, or its lock was deleted"
            raise RunError(f"{path.parents[1]}: another ooc may have taken over, for {cause}; nothing more was written")

    def beat() -> None:
        while not done.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                if is_ours():
                    os.utime(descriptor)

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    before = files.lock_check.set(check)
    try:
        yield
    finally:
        files.lock_check.reset(before)
        done.set()
        heart.join()
        with suppress(OSError):
            if is_ours():
                os.ftruncate(descriptor, 0)


def _holder(path: Path) -> dict[str, Any]:
    try:
        # In three calls of the system, for this is read before every commit.
        descriptor = os.open(path, os.O_RDONLY)
        try:
            return dict(json.loads(os.read(descriptor, _SIGNATURE_BYTES)))
        finally:
            os.close(descriptor)
    except (OSError, ValueError, TypeError):
        return {}


def _is_remote(holder: dict[str, Any]) -> bool:
    return holder.get("host") != os.uname().nodename
