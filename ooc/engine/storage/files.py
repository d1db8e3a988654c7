"""Checksummed files that appear whole or not at all. Every durable write goes through here."""

import errno
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from isal.isal_zlib import crc32

from ooc.engine.errors import OocError

DRAFT = re.compile(r"\.[0-9a-f]{12}\.draft$")
FREE_SPACE = "the disk is full: free some space and run the same command again"
# What a file system answers where it has no fsync. A folder may also refuse to be opened for it.
_NO_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)
_NO_FOLDER_SYNC = (*_NO_SYNC, errno.EBADF, errno.EACCES, errno.EPERM, errno.EROFS, errno.EISDIR)
# Set by whoever locks a run folder: raises once another process has taken the folder over.
lock_check: ContextVar[Callable[[], None]] = ContextVar("lock_check")


@dataclass(frozen=True, slots=True, init=False)
class File:
    """A large run holds some hundred thousand of these, so the path is kept as text, which takes less than a `Path`."""

    location: str
    size: int
    crc32: int

    def __init__(self, path: Path, size: int, crc32: int) -> None:
        for name, value in (("location", os.fspath(path)), ("size", size), ("crc32", crc32)):
            object.__setattr__(self, name, value)

    @property
    def path(self) -> Path:
        return Path(self.location)

    def fault(self, size_only: bool = False) -> str | None:
        """Why the file on disk is not the one that was written, or None if it is."""
        try:
            if (size := self.path.stat().st_size) != self.size:
                return f"has {size} bytes instead of {self.size}"
            return None if size_only or checksum(self.path) == self.crc32 else "fails its checksum"
        except (FileNotFoundError, NotADirectoryError):
            return "is missing"


def checksum(path: Path) -> int:
    value = 0
    with path.open("rb", buffering=0) as stream:
        while block := stream.read(1 << 20):
            value = crc32(block, value)
    return value


class Draft:
    """A file being written under a name of its own, so that two writers of one path never meet."""

    def __init__(self, path: Path, mode: int = 0o666) -> None:
        self.path = path.with_name(f"{path.name}.{os.urandom(6).hex()}.draft")
        self._size = self._crc32 = 0
        create = partial(open, self.path, "xb", 0, opener=lambda name, flags: os.open(name, flags, mode))
        with naming(self.path):
            try:
                self._stream = create()
            except FileNotFoundError:
                path.parent.mkdir(parents=True, exist_ok=True)
                self._stream = create()

    @property
    def closed(self) -> bool:
        return self._stream.closed

    def write(self, data: Any) -> int:
        view = memoryview(data)
        if view.nbytes:
            with naming(self.path):
                write_all(self._stream.fileno(), view.cast("B"))
            self._crc32 = crc32(view.cast("B"), self._crc32)
            self._size += view.nbytes
        return view.nbytes

    def close(self) -> File:
        with naming(self.path):
            self._stream.close()
        return File(self.path, self._size, self._crc32)

    def discard(self) -> None:
        self._stream.close()
        self.path.unlink(missing_ok=True)


def commit(draft: File) -> File:
    """Flush a closed draft to the disk and give it its real name."""
    with naming(draft.path):
        sync(draft.path)
        file = rename(draft)
        sync_folder(file.path.parent)
    return file


def rename(draft: File) -> File:
    """Give a closed draft its real name. That outlasts a kill, but a power cut only after `sync_all`."""
    path = Path(DRAFT.sub("", draft.location))
    with naming(path):
        check_still_ours()
        os.replace(draft.location, path)
    return File(path, draft.size, draft.crc32)


def sync_all(paths: Sequence[Path]) -> None:
    """Flush those of these files that still exist, and then their folders."""
    for flush, each in ((sync, paths), (sync_folder, dict.fromkeys(path.parent for path in paths))):
        for path in each:
            with naming(path), suppress(FileNotFoundError):
                flush(path)


def write_whole(path: Path, data: bytes, durable: bool = True, mode: int = 0o666) -> File:
    draft = Draft(path, mode)
    try:
        draft.write(data)
        return (commit if durable else rename)(draft.close())
    finally:
        draft.discard()


def write_if_changed(path: Path, data: bytes, durable: bool = True) -> File:
    file = File(path, len(data), crc32(data))
    return write_whole(path, data, durable) if file.fault() else file


def append(path: Path, data: bytes) -> None:
    check_still_ours()
    with naming(path), path.open("ab", buffering=0) as stream:
        write_all(stream.fileno(), memoryview(data))


def check_still_ours() -> None:
    """Call before anything in a run folder is committed or deleted."""
    if check := lock_check.get(None):
        check()


def write_all(descriptor: int, data: memoryview) -> None:
    while data:
        data = data[os.write(descriptor, data) :]


def real_path(path: Path) -> Path:
    return path.with_name(DRAFT.sub("", path.name))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turn a failed write into an error that names the file."""
    try:
        yield
    except OSError as error:
        advice = f"; {FREE_SPACE}" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
        raise OocError(f"{real_path(path)}: cannot write: {error.strerror or error}{advice}") from error


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        with _unless_refused(_NO_SYNC):
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(path: Path) -> None:
    """Make renames durable, where the file system can. Elsewhere, checksums find what a power cut has lost."""
    with _unless_refused(_NO_FOLDER_SYNC):
        sync(path)


@contextmanager
def _unless_refused(refusals: tuple[int, ...]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in refusals:
            raise
