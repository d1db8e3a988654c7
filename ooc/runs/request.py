"""What a command asks for: a request, which decides the answer, and options, which do not."""

import importlib.util
import os
from dataclasses import dataclass, replace
from typing import Any

from ooc import pipelines
from ooc.engine.errors import InputError, UsageError
from ooc.engine.state.store import State
from ooc.engine.system.budget import Budget
from ooc.engine.system.resources import make_budget
from ooc.formats.paths import identify
from ooc.reads.libraries import check_libraries


@dataclass(frozen=True)
class Request:
    """Everything that decides the answer. `files` are absolute paths of inputs in `settings` other than reads."""

    pipeline: str
    settings: dict[str, Any]
    files: tuple[str, ...] = ()

    @property
    def inputs(self) -> list[str]:
        libraries = self.settings.get("libraries", ())
        reads = (path for library in libraries for lanes in library["files"] for path in lanes)
        return list(dict.fromkeys([*reads, *self.files]))

    def check(self) -> None:
        """Refuse inputs that are sure to fail, before any work is done."""
        if "libraries" in self.settings:
            check_libraries(self.settings["libraries"])
        for path in self.files:
            if os.path.isdir(path):
                raise InputError(path, "is a folder, not a file")
            identify(path)


@dataclass(frozen=True)
class Options:
    """Everything that does not decide the answer. Tests give a `budget` in place of `threads` and `memory`."""

    threads: int | None = None
    memory: str | float | None = None
    tmp_dir: str | os.PathLike[str] | None = None
    stop_after: str | None = None
    force: bool = False
    cluster: str | None = None
    budget: Budget | None = None

    def with_remembered(self, state: State) -> "Options":
        """Fill in the resources that were not given with those that the run was last given."""
        remembered = dict(state.resources)
        if not os.path.isdir(remembered.get("tmp_dir") or ""):
            remembered["tmp_dir"] = None
        return replace(self, **{name: value for name, value in remembered.items() if getattr(self, name) is None})

    def checked_budget(self, pipeline: str) -> Budget:
        """The budget that these options give, once they are known to suit the pipeline."""
        names = pipelines.PIPELINES[pipeline]
        if self.stop_after not in (None, *names):
            raise UsageError(f"--stop-after: there is no stage {self.stop_after!r}; the stages are {', '.join(names)}")
        if self.cluster and not importlib.util.find_spec("distributed"):
            raise UsageError("--cluster: needs Dask; install it with: pip install 'ooc[cluster]'")
        return self.budget or make_budget(self.memory, self.threads)
