"""What a command asks for: a request, which decides the answer, and options, which do not."""

import importlib.util
import logging
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ooc import pipelines
from ooc.engine.errors import InputError, UsageError
from ooc.engine.state.store import State
from ooc.engine.system.budget import Budget
from ooc.engine.system.resources import make_budget
from ooc.formats.decoding import is_empty
from ooc.formats.paths import identify, path_text, shown
from ooc.reads.libraries import Library, check_libraries, has_even_lanes, lanes_of, paths_of, with_lanes
from ooc.reads.samples import samples_of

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
        return list(dict.fromkeys([*reads, *self._other_files]))

    @property
    def _other_files(self) -> list[str]:
        return [*self.settings.get("exclude", ()), *self.files]

    def check(self) -> None:
        """Refuse inputs that are sure to fail, before any work is done."""
        if "libraries" in self.settings:
            check_libraries(libraries_in(self.settings))
        for path in self._other_files:
            if os.path.isdir(path):
                raise InputError(path, "is a folder, not a file")
            if identify(path) is None and path not in self.files:
                raise UsageError(f"--exclude: takes a file, which may be compressed, and {shown(path)} is a pipe")

    def check_samples(self, together: bool) -> None:
        """Refuse to make one assembly of samples that may be different genomes, unless the user has said how."""
        if not (together or self.settings.get("meta") or self.settings.get("rna")):
            refuse_several(self.named_samples)

    @property
    def named_samples(self) -> list[str]:
        """The samples with reads that a sheet or their files name. Libraries given by option are taken as one."""
        libraries, long = self.settings.get("libraries", ()), self.settings.get("long_reads") or ()
        names, samples = samples_of(libraries)
        named = [names[at] for at, each in zip(samples, libraries, strict=True) if _is_named(each) and paths_of(each)]
        return list(dict.fromkeys([*named, *(each["sample"] for each in long if "sample" in each)]))

    def without_empty_files(self, known: Collection[str] = ()) -> "Request":
        """Leave out the empty files of a blank control, and those of single reads that trimmers write beside pairs.

        A blank sample keeps a library with no files. Files `known` to have been empty need not be there any more.
        """
        libraries = self.settings.get("libraries", ())
        has_pairs = any(library["kind"] in ("paired", "interleaved") for library in libraries)
        kept = [
            _without_empty_lanes(each, known)
            if _is_named(each) or (has_pairs and each["kind"] in ("single", "merged"))
            else each
            for each in libraries
        ]
        if not any(map(paths_of, kept)):
            return self
        long = [
            _without_empty_lanes(each, known) if _is_named(each) else each
            for each in self.settings.get("long_reads", ())
        ]
        settings = self.settings | {
            "libraries": _with_blanks(libraries, kept),
            "long_reads": list(filter(paths_of, long)),
        }
        if not settings["long_reads"]:
            del settings["long_reads"]
        request = replace(self, settings=settings)
        for path in sorted({*self.inputs} - {*request.inputs}):
            log.warning("%s: holds no reads, and is left out", shown(path))
        return request


def refuse_several(samples: Sequence[str]) -> None:
    if len(samples) > 1:
        listed = ", ".join([*samples[:3], *["..."] * (len(samples) > 3)])
        raise UsageError(
            f"there are {len(samples)} samples ({listed}), which would become one assembly; add --each to assemble "
            "each by itself, --together if they are libraries of one genome, --meta for a community, or --rna"
        )


def _is_named(library: Library) -> bool:
    return "sample" in library or "by_name" in library


def _without_empty_lanes(library: Library, known: Collection[str]) -> Library:
    def holds_nothing(path: str) -> bool:
        return is_empty(path) if os.path.exists(path) else path in known

    if not has_even_lanes(library):
        return library
    return with_lanes(library, [lane for lane in lanes_of(library) if not all(map(holds_nothing, lane))])


def _with_blanks(given: Sequence[Library], kept: Sequence[Library]) -> list[Library]:
    """The libraries that have kept files, and one for each named sample that has lost them all."""
    names, samples = samples_of(given)
    present, found = {sample for sample, library in zip(samples, kept, strict=True) if paths_of(library)}, []
    for sample, library in zip(samples, kept, strict=True):
        if paths_of(library):
            found.append(library)
        elif sample not in present and _is_named(library):
            log.warning("sample %s has no reads, so all its figures are 0", names[sample])
            present.add(sample)
            found.append(
                {name: each for name, each in library.items() if name != "by_name"} | {"sample": names[sample]}
            )
    return found


@dataclass(frozen=True)
class Options:
    """Everything that does not decide the answer. Plates and tests give a `budget`, which outranks the rest.

    `stand_ins` are run in place of the stages that they are named after, and give the same results.
    """

    threads: int | None = None
    memory: str | float | None = None
    tmp_dir: str | os.PathLike[str] | None = None
    stop_after: str | None = None
    force: bool = False
    cluster: str | None = None
    lean: bool = False
    together: bool = False
    budget: Budget | None = None
    stand_ins: Mapping[str, Callable[..., Mapping[str, Any]]] = field(default_factory=dict)

    def resources(self) -> dict[str, Any]:
        """What a record keeps for a later `resume`."""
        return {
            "threads": self.threads,
            "memory": self.memory,
            "tmp_dir": self.tmp_dir and os.path.realpath(self.tmp_dir),
        }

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
