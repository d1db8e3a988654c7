"""What a command asks for: a request, which decides the answer, and options, which do not."""

import importlib.util
import logging
import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from ooc import pipelines
from ooc.engine.errors import InputError, UsageError
from ooc.engine.state.store import State
from ooc.engine.system.budget import Budget
from ooc.engine.system.resources import make_budget
from ooc.formats.decoding import is_empty
from ooc.formats.paths import identify, path_text, shown
from ooc.reads.libraries import Library, check_libraries, paths_of

log = logging.getLogger("ooc")


def libraries_in(settings: dict[str, Any]) -> list[Library]:
    """Those of short reads, and then those of long ones."""
    return [*settings.get("libraries", ()), *(settings.get("long_reads") or ())]


@dataclass(frozen=True)
class Request:
    """Everything that decides the answer. `files` are absolute paths of inputs in `settings` other than reads."""

    pipeline: str
    settings: dict[str, Any]
    files: tuple[str, ...] = ()

    @property
    def inputs(self) -> list[str]:
        reads = (path for library in libraries_in(self.settings) for path in paths_of(library))
        return list(dict.fromkeys([*reads, *self.files]))

    def check(self) -> None:
        """Refuse inputs that are sure to fail, before any work is done."""
        if "libraries" in self.settings:
            check_libraries(libraries_in(self.settings))
        for path in self.files:
            if os.path.isdir(path):
                raise InputError(path, "is a folder, not a file")
            identify(path)

    def without_empty_orphans(self, known: Collection[str] = ()) -> "Request":
        """Leave out empty files of single reads that stand beside their sample's pairs, as trimmers write them.

        Those `known` to have been empty need not be there any more.
        """
        libraries = self.settings.get("libraries", ())
        with_pairs = {library.get("sample") for library in libraries if library["kind"] in ("paired", "interleaved")}
        kept = []
        for library in libraries:
            if library["kind"] in ("single", "merged") and library.get("sample") in with_pairs:
                (lanes,) = library["files"]
                empty = [path for path in lanes if (is_empty(path) if os.path.exists(path) else path in known)]
                for path in empty:
                    log.warning("%s: holds no reads, and is left out", shown(path))
                library = library | {"files": [[path for path in lanes if path not in empty]]}
            kept += [library] if paths_of(library) else []
        return replace(self, settings=self.settings | {"libraries": kept}) if libraries else self


@dataclass(frozen=True)
class Options:
    """Everything that does not decide the answer. Tests give a `budget` in place of `threads` and `memory`."""

    threads: int | None = None
    memory: str | float | None = None
    tmp_dir: str | os.PathLike[str] | None = None
    stop_after: str | None = None
    force: bool = False
    cluster: str | None = None
    lean: bool = False
    budget: Budget | None = None

    def with_remembered(self, state: State) -> "Options":
        """Fill in the resources that were not given with those that the run was last given."""
        remembered = dict(state.resources)
        if not os.path.isdir(remembered.get("tmp_dir") or ""):
            remembered["tmp_dir"] = None
        return replace(self, **{name: value for name, value in remembered.items() if getattr(self, name) is None})

    def checked_budget(self, request: Request | State) -> Budget:
        """The budget that these options give, once they are known to suit the run."""
        names = pipelines.plan_of(request.pipeline, request.settings)
        if self.stop_after not in (None, *names):
            raise UsageError(f"--stop-after: there is no stage {self.stop_after!r}; the stages are {', '.join(names)}")
        if self.tmp_dir is not None:
            path_text(self.tmp_dir)
        if self.cluster and not importlib.util.find_spec("distributed"):
            raise UsageError("--cluster: needs Dask; install it with: pip install 'ooc[cluster]'")
        return self.budget or make_budget(self.memory, self.threads)
