"""The finished tasks of a stage in progress, one checksummed line each."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from isal.isal_zlib import crc32

from ooc.engine.storage import files
from ooc.engine.storage.files import File
from ooc.engine.storage.records import Places, decode, encode, files_in


class Journal:
    def __init__(self, path: Path, places: Places) -> None:
        self._path, self._places = path, places
        self._results: dict[str, str] = {}
        self._dropped: set[Path] = set()
        if path.exists():
            self._load()

    def __contains__(self, task: str) -> bool:
        return task in self._results

    def __len__(self) -> int:
        return len(self._results)

    def result(self, task: str) -> Any:
        return decode(json.loads(self._results[task]), self._places)

    def commit(self, task: str, result: Any) -> None:
        """Make the task's files durable, then its line: a line never names an unfinished file."""
        committed: dict[Path, File] = {}

        def commit_once(file: File) -> File:
            if files.DRAFT.search(file.path.name) and file.path not in committed:
                committed[file.path] = files.commit(file)
            return committed.get(file.path, file)

        self._append({"task": task, "result": encode(result, self._places, commit_once)})

    def drop(self, used: Iterable[File]) -> None:
        """Delete scratch files that only finished tasks read."""
        used = [file for file in used if file.path.is_relative_to(self._places.work)]
        if fresh := [file for file in used if file.path not in self._dropped]:
            self._append({"dropped": encode(fresh, self._places)})
        for file in used:
            file.path.unlink(missing_ok=True)

    def damage(self) -> str | None:
        """The first file that a finished task left and that is no longer as it was."""
        for task in self._results:
            for file in files_in(self.result(task)):
                if file.path not in self._dropped and (fault := file.fault()):
                    return f"{file.path} {fault}"
        return None

    def _append(self, entry: dict[str, Any]) -> None:
        text = json.dumps(entry, separators=(",", ":")).encode()
        files.append(self._path, b"%08x %s\n" % (crc32(text), text))
        self._note(entry)

    def _note(self, entry: dict[str, Any]) -> None:
        if "task" in entry:
            self._results[entry["task"]] = json.dumps(entry["result"], separators=(",", ":"))
        else:
            self._dropped.update(file.path for file in decode(entry["dropped"], self._places))

    def _load(self) -> None:
        """Read the stored lines up to the first bad one, for a kill can tear the last."""
        good = 0
        with self._path.open("rb") as lines:
            for line in lines:
                if not line.endswith(b"\n") or line[:8] != b"%08x" % crc32(line[9:-1]):
                    break
                self._note(json.loads(line[9:]))
                good += len(line)
        os.truncate(self._path, good)
