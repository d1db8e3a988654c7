"""What a run's settings and inputs become with one more batch. No old input is opened."""

import json
from dataclasses import replace
from itertools import count
from typing import Any

from ooc import pipelines
from ooc.engine.errors import UsageError
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import State
from ooc.formats.paths import shown
from ooc.reads.libraries import MAX_LIBRARIES, Library, by_kind, paths_of
from ooc.reads.samples import with_sample_numbers
from ooc.runs.comparing import identity_of
from ooc.runs.request import Request, libraries_in
from ooc.runs.settings import check_together

_READ_SETTINGS = ("libraries", "long_reads", "trim", "phred_offset")


class Batch:
    """The reads of one `add`. `settings` are as `read_settings` gives them, with any of `sample_settings`."""

    def __init__(self, settings: dict[str, Any]) -> None:
        request = Request("", substituted(settings, {})).without_empty_orphans()
        request.check()
        self.settings = request.settings
        self.inputs = {path: identity_of(path) for path in request.inputs}
        self._changes = {name: value for name, value in settings.items() if name not in _READ_SETTINGS}

    def is_in(self, state: State) -> bool:
        """Whether the run holds these reads, judged by content, so that the same command twice adds them once."""
        libraries = libraries_in(self.settings)
        held = {_contents(library, state.inputs) for library in libraries_in(state.settings)}
        again = [library for library in libraries if _contents(library, self.inputs) in held]
        if 0 < len(again) < len(libraries):
            raise UsageError(f"{shown(paths_of(again[0])[0])}: is in the run already; leave its library out")
        if again and state.settings | self._changes != state.settings:
            raise UsageError("these reads are in the run already; to change its settings, use `ooc assemble --force`")
        return bool(again)

    def added_to(self, state: State) -> State:
        """The record of a run that has done nothing yet, as one `assemble` with all the reads would begin it."""
        self._check_agreement(state)
        renamed = {path: _former_name(path, state) for path in self.inputs if path in state.inputs}
        settings = substituted(state.settings, renamed) | self._changes
        settings["libraries"] = by_kind(with_sample_numbers(settings["libraries"], self.settings["libraries"]))
        if "long_reads" in self.settings:
            settings["long_reads"] = by_kind([*settings.get("long_reads", ()), *self.settings["long_reads"]])
        check_together(settings)
        known = {renamed.get(path, path): identity for path, identity in state.inputs.items()} | self.inputs
        inputs = {path: known[path] for path in Request(state.pipeline, settings).inputs}
        return State(state.pipeline, pipelines.plan_of(state.pipeline, settings), settings, inputs)

    def _check_agreement(self, state: State) -> None:
        """Refuse choices that differ from the run's, which trims and decodes all its reads alike."""
        if state.settings["trim"] and not self.settings["trim"]:
            raise UsageError("--no-trim: the run trims its reads, and added reads are treated alike")
        if self.settings["phred_offset"] not in (None, state.settings["phred_offset"]):
            raise UsageError("--phred-offset: the run was not given this offset, and added reads are treated alike")
        if len(libraries_in(state.settings)) + len(libraries_in(self.settings)) > MAX_LIBRARIES:
            raise UsageError(f"the run would have more libraries than the limit of {MAX_LIBRARIES:,}")


def origins(run: State, generation: State, setting: str) -> list[int | None]:
    """For each of a generation's libraries under a setting, its index in the run, or None if it is new."""
    old: dict[str, list[int]] = {}
    for index, library in enumerate(run.settings.get(setting, ())):
        old.setdefault(_contents(library, run.inputs), []).append(index)
    found = (old.get(_contents(library, generation.inputs)) for library in generation.settings.get(setting, ()))
    return [indexes.pop(0) if indexes else None for indexes in found]


def is_same_request(begun: State, wanted: State) -> bool:
    """Whether a generation that was begun is the one wanted now. A pipe is taken to be what it was before."""

    def request(state: State) -> State:
        inputs = {path: "pipe" if is_stream(identity) else identity for path, identity in state.inputs.items()}
        return replace(wanted, pipeline=state.pipeline, settings=state.settings, inputs=inputs)

    return request(begun) == request(wanted)


def _contents(library: Library, inputs: dict[str, Any]) -> str:
    return json.dumps(substituted(library["files"], inputs), sort_keys=True)


def _former_name(path: str, state: State) -> str:
    """A free name for an earlier input whose path a new batch has taken: inputs are recorded by path."""
    return next(name for number in count(1) if (name := f"{path} (earlier {number})") not in state.inputs)
