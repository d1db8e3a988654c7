"""The finished tasks of a stage in progress, one checksummed line each.

A task's files are renamed and its line is written as it ends, which outlasts a kill. Against a power cut, files are
flushed in groups beside the work, and a line `synced` then says how much of the journal has all its files on the disk.
"""

import json
import os
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from isal.isal_zlib import crc32

from ooc.engine.storage import files
from ooc.engine.storage.files import File
from ooc.engine.storage.records import Places, decode, encode, files_in

# A younger stage flushes no scratch file, for most are deleted before the system would write them out.
UNSYNCED_SECONDS = 30.0


class Journal:
    def __init__(self, path: Path, places: Places) -> None:
        self._path, self._places, self.folder = path, places, path.parent
        self._began = time.monotonic()
        self._flusher = ThreadPoolExecutor(1)
        self._flushing: tuple[Future[None], int] | None = None
        self._lines: dict[str, dict[int, int]] = {}
        self._unsynced: list[File] = []
        self._size = self._synced = 0
        self._load()

    def __contains__(self, task: str) -> bool:
        step, index = _parts(task)
        return index in self._lines.get(step, ())

    def __len__(self) -> int:
        return sum(map(len, self._lines.values()))

    def has_step(self, step: str) -> bool:
        return step in self._lines

    def result(self, task: str) -> Any:
        """Read from the disk: only where each line starts is held."""
        step, index = _parts(task)
        with self._path.open("rb") as lines:
            lines.seek(self._lines[step][index])
            return decode(json.loads(lines.readline()[9:])["result"], self._places)

    def commit(self, task: str, result: Any) -> None:
        """Rename the task's files, and then write its line: a line never names an unfinished file."""
        committed: dict[File, File] = {}

        def commit_once(file: File) -> File:
            if files.DRAFT.search(file.location) and file not in committed:
                committed[file] = files.rename(file)
            return committed.get(file, file)

        self._append({"task": task, "result": encode(result, self._places, commit_once)})
        self._unsynced += committed.values()
        if not self._flushing or self._flushing[0].done():
            self._end_flush()
            self._begin_flush(self._guards_scratch)

    def drop(self, used: Iterable[File]) -> None:
        """Delete scratch files that only finished tasks read."""
        used = list(filter(self._places.is_scratch, used))
        if present := [file for file in used if os.path.exists(file.location)]:
            self._append({"dropped": encode(present, self._places)})
            gone = set(present)
            self._unsynced = [file for file in self._unsynced if file not in gone]
            if self._guards_scratch:
                self._flush(scratch_too=True)
                files.sync_all([self._path])
        for file in present:
            file.path.unlink(missing_ok=True)

    def finish(self) -> None:
        """Flush what outlives the stage."""
        self._flush(scratch_too=False)

    def close(self) -> None:
        self._flusher.shutdown()

    def recover(self) -> str | None:
        """Forget the unflushed tasks if a file is damaged, as after a power cut. Returns the damage that is left."""
        if (fault := self._damage()) and self._synced:
            os.truncate(self._path, self._synced)
            self._load()
            self._append({"synced": self._size})
            return self._damage()
        return fault

    @property
    def _guards_scratch(self) -> bool:
        return self._synced > 0 or time.monotonic() - self._began >= UNSYNCED_SECONDS

    def _flush(self, scratch_too: bool) -> None:
        self._end_flush()
        self._begin_flush(scratch_too)
        self._end_flush()

    def _begin_flush(self, scratch_too: bool) -> None:
        paths, waiting = [self._path] * scratch_too, []
        for file in self._unsynced:
            if scratch_too or not self._places.is_scratch(file):
                paths.append(file.path)
            else:
                waiting.append(file)
        self._unsynced = waiting
        if paths:
            self._flushing = self._flusher.submit(files.sync_all, paths), self._size * scratch_too

    def _end_flush(self) -> None:
        if self._flushing:
            (flushed, size), self._flushing = self._flushing, None
            flushed.result()
            if size:
                self._append({"synced": size})

    def _damage(self) -> str | None:
        """The first file that a finished task left and that is no longer as it was."""
        dropped: set[File] = set()
        for _, entry in self._entries():
            dropped.update(decode(entry.get("dropped", []), self._places))
        for _, entry in self._entries():
            for file in files_in(decode(entry.get("result"), self._places)):
                if file not in dropped and (fault := file.fault()):
                    return f"{file.path} {fault}"
        return None

    def _append(self, entry: dict[str, Any]) -> None:
        text = json.dumps(entry, separators=(",", ":")).encode()
        files.append(self._path, line := b"%08x %s\n" % (crc32(text), text))
        self._note(entry, len(line))

    def _note(self, entry: dict[str, Any], size: int) -> None:
        if "task" in entry:
            step, index = _parts(entry["task"])
            self._lines.setdefault(step, {})[index] = self._size
        self._synced, self._size = entry.get("synced", self._synced), self._size + size

    def _load(self) -> None:
        self._lines, self._unsynced, self._size, self._synced = {}, [], 0, 0
        if self._path.exists():
            for size, entry in self._entries():
                self._note(entry, size)
            os.truncate(self._path, self._size)
            for _, entry in self._entries(self._synced):
                self._unsynced += files_in(decode(entry.get("result"), self._places))

    def _entries(self, start: int = 0) -> Iterator[tuple[int, dict[str, Any]]]:
        """The stored lines with their sizes, up to the first bad one, for a kill can tear the last."""
        if self._path.exists():
            with self._path.open("rb") as lines:
                lines.seek(start)
                for line in lines:
                    if not line.endswith(b"\n") or line[:8] != b"%08x" % crc32(line[9:-1]):
                        return
                    yield len(line), json.loads(line[9:])


def _parts(task: str) -> tuple[str, int]:
    step, _, index = task.rpartition("/")
    return step, int(index)
