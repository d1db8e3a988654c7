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
from ooc.runs.comparing import identity_of, stamps_of
from ooc.runs.request import Request, libraries_in, refuse_several
from ooc.runs.settings import check_compatible, with_strands_used

_READ_SETTINGS = ("libraries", "long_reads", "trim", "phred_offset")


class Batch:
    """The reads of one `add`. `settings` are as `read_settings` gives them, with any of `sample_settings`."""

    def __init__(self, settings: dict[str, Any]) -> None:
        request = Request("", substituted(settings, {})).without_empty_files()
        request.check()
        self.settings = request.settings
        self._samples, self._stamps = request.named_samples, stamps_of(request.inputs)
        self.inputs = {path: identity_of(path) for path in request.inputs}
        self._changes = {name: value for name, value in settings.items() if name not in _READ_SETTINGS}

    def is_in(self, state: State) -> bool:
        """Whether the run has read these very files. The same reads in another form show only once they are parsed."""
        libraries = list(filter(paths_of, libraries_in(self.settings)))
        held = {_contents(library, state.inputs) for library in libraries_in(state.settings)}
        again = [library for library in libraries if _contents(library, self.inputs) in held]
        if 0 < len(again) < len(libraries):
            raise HeldAlready(again[0])
        return bool(again)

    def check_no_change(self, state: State) -> None:
        """Refuse new settings with reads that the run has."""
        if state.settings | self._changes != state.settings:
            raise UsageError("these reads are in the run already; to change its settings, use `ooc assemble --force`")

    def check_samples(self, state: State, together: bool) -> None:
        """To add reads is to say that they belong with the run's, unless a sheet names them as another sample's."""
        settings = state.settings | self._changes
        if not (together or settings.get("meta") or settings["rna"]):
            refuse_several(self._samples)
            held, new = (
                [each["sample"] for each in libraries_in(own) if "sample" in each and paths_of(each)]
                for own in (state.settings, self.settings)
            )
            if held and {*new} - {*held}:
                refuse_several(list(dict.fromkeys([*held, *new])))

    def added_to(self, state: State) -> State:
        """The record of a run that has done nothing yet, as one `assemble` with all the reads would begin it."""
        self._check_agreement(state)
        renamed = {path: _former_name(path, state) for path in self.inputs if path in state.inputs}
        settings = substituted(state.settings, renamed) | self._changes
        settings["libraries"] = by_kind(with_sample_numbers(settings["libraries"], self.settings["libraries"]))
        if "long_reads" in self.settings:
            settings["long_reads"] = by_kind([*settings.get("long_reads", ()), *self.settings["long_reads"]])
        check_compatible(settings)
        settings = with_strands_used(settings)
        known = {renamed.get(path, path): identity for path, identity in state.inputs.items()} | self.inputs
        inputs = {path: known[path] for path in Request(state.pipeline, settings).inputs}
        plan = pipelines.plan_of(state.pipeline, settings)
        return State(state.pipeline, plan, settings, inputs, stamps=state.stamps | self._stamps)

    def _check_agreement(self, state: State) -> None:
        """Refuse choices that differ from the run's, which trims and decodes all its reads alike."""
        if state.settings["trim"] and not self.settings["trim"]:
            raise UsageError("--no-trim: the run trims its reads, and added reads are treated alike")
        if self.settings["phred_offset"] not in (None, state.settings["phred_offset"]):
            raise UsageError("--phred-offset: the run was not given this offset, and added reads are treated alike")
        if len(libraries_in(state.settings)) + len(libraries_in(self.settings)) > MAX_LIBRARIES:
            raise UsageError(f"the run would have more libraries than the limit of {MAX_LIBRARIES:,}")


class HeldAlready(UsageError):
    """A batch has some new reads, and a library that the run holds in whole or in part."""

    def __init__(self, library: Library, is_whole: bool = True) -> None:
        cause = "is in the run already" if is_whole else "has reads that are in the run already, and would count twice"
        super().__init__(f"{shown(paths_of(library)[0])}: {cause}; leave its library out")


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
