"""Stops a run at each of its writes, syncs and renames in turn.

The attempts form a chain: each meets its fault at the first point where none has yet, and the next goes on from there.
"""

import errno
import json
import os
import threading
import traceback
import warnings
from collections import Counter
from pathlib import Path

from ooc.engine.execute.tasks import Task
from ooc.engine.storage import files

KILLED = 137
REWRITTEN = ("run.json", "views.sql", "stages")


class Faults:
    """Stands in for `os` in the one module that writes. Its diary is a file, which outlives a killed attempt."""

    def __init__(self, folder, diary, monkeypatch, kill, wanted):
        self._folder, self._diary, self._kill, self._wanted = folder, diary, kill, wanted
        self._lock = threading.Lock()
        diary.write_text("")
        self.arm()
        monkeypatch.setattr(files, "os", self)
        call = Task.call

        def noted_call(task, *arguments):
            self._note("start", f"{task.stage}/{task.step}/{task.index}")
            return call(task, *arguments)

        monkeypatch.setattr(Task, "call", noted_call)

    def __getattr__(self, name):
        return getattr(os, name)

    def arm(self):
        self._met, self._calls, self.fired = set(self.noted("fault")), Counter(), False

    def noted(self, kind):
        return [what for noted, what in self._entries() if noted == kind]

    def redone(self):
        """The tasks that were started again after their commit."""
        committed, again = set(), []
        for kind, name in self._entries():
            if kind == "commit":
                committed.add(name)
            elif kind == "start" and name in committed:
                again.append(name)
        return again

    def write(self, descriptor, data):
        path = _path_of(descriptor)
        self._point("write", path, lambda: os.write(descriptor, data[: len(data) // 2]))
        # The thread that flushes must not meet its kill between a commit and the note of it.
        with self._lock:
            written = os.write(descriptor, data)
            if path.suffix == ".journal" and (task := json.loads(bytes(data[9:])).get("task")):
                self._note("commit", f"{path.name.partition('-')[0]}/{task}")
        return written

    def fsync(self, descriptor):
        """A real one would only cost time: the machine stays up."""
        self._point("fsync", _path_of(descriptor))

    def replace(self, source, target):
        self._point("rename", Path(target))
        os.replace(source, target)

    def _point(self, call, path, partly=lambda: None):
        if not path.is_relative_to(self._folder):
            return
        name = str(files.real_path(path).relative_to(self._folder))
        if path.suffix == ".journal":
            name += f" line {path.read_bytes().count(10)}"
        elif any(part in name for part in REWRITTEN):
            name += f" after {self._finished_stages()} stages"
        with self._lock:
            self._calls[call, name] += 1
            point = f"{call} {self._calls[call, name]} of {name}"
            if self.fired or point in self._met or not self._wanted(call, path, self._calls[call, name]):
                return
            self.fired = True
            self._note("fault", point)
            partly()
            if self._kill:
                os._exit(KILLED)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _finished_stages(self):
        record = self._folder / ".ooc/run.json"
        return len(json.loads(record.read_bytes())["stages"]) if record.exists() else 0

    def _entries(self):
        return [line.split(" ", 1) for line in self._diary.read_text().splitlines()]

    def _note(self, kind, what):
        with self._diary.open("a") as diary:
            diary.write(f"{kind} {what}\n")


def in_child(function):
    """The exit status of a forked copy of this process, which has the libraries and kernels loaded."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            function()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _path_of(descriptor):
    return Path(os.readlink(f"/proc/self/fd/{descriptor}"))
