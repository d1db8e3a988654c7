"""What a run's settings and inputs become with one more batch. No old input is opened."""

from dataclasses import replace
from itertools import count
from typing import Any

from ooc.engine.errors import UsageError
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import State
from ooc.formats.paths import shown
from ooc.reads.libraries import KINDS, MAX_LIBRARIES, Library
from ooc.runs.comparing import identity_of
from ooc.runs.request import Request


class Batch:
    """The reads of one `add`. `settings` are as `read_settings` gives them."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings: dict[str, Any] = substituted(settings, {})
        self.libraries: list[Library] = self.settings["libraries"]
        request = Request("", self.settings)
        request.check()
        self.inputs = {path: identity_of(path) for path in request.inputs}

    def is_in(self, state: State) -> bool:
        """Whether the run holds these reads, judged by content, so that the same command twice adds them once."""
        held = [_contents(library, state.inputs) for library in state.settings["libraries"]]
        again = [library for library in self.libraries if _contents(library, self.inputs) in held]
        if 0 < len(again) < len(self.libraries):
            raise UsageError(f"{shown(again[0]['files'][0][0])}: is in the run already; leave its library out")
        return bool(again)

    def added_to(self, state: State) -> State:
        """The record of a run that has done nothing yet, as one `assemble` with all the reads would begin it."""
        self._check_agreement(state)
        renamed = {path: _former_name(path, state) for path in self.inputs if path in state.inputs}
        settings = substituted(state.settings, renamed)
        libraries = settings["libraries"] + self.libraries
        settings["libraries"] = [libraries[index] for index in library_order(libraries)]
        known = {renamed.get(path, path): identity for path, identity in state.inputs.items()} | self.inputs
        inputs = {path: known[path] for path in Request(state.pipeline, settings).inputs}
        return State(state.pipeline, list(state.plan), settings, inputs)

    def _check_agreement(self, state: State) -> None:
        """Refuse choices that differ from the run's, which trims and decodes all its reads alike."""
        if state.settings["trim"] and not self.settings["trim"]:
            raise UsageError("--no-trim: the run trims its reads, and added reads are treated alike")
        if self.settings["phred_offset"] not in (None, state.settings["phred_offset"]):
            raise UsageError("--phred-offset: the run was not given this offset, and added reads are treated alike")
        if len(state.settings["libraries"]) + len(self.libraries) > MAX_LIBRARIES:
            raise UsageError(f"the run would have more libraries than the limit of {MAX_LIBRARIES}")


def library_order(libraries: list[Library]) -> list[int]:
    """The libraries' indexes in the order of `assemble`, kind by kind. That order decides the reads' ids."""
    return sorted(range(len(libraries)), key=lambda index: KINDS.index(libraries[index]["kind"]))


def is_same_request(begun: State, wanted: State) -> bool:
    """Whether a generation that was begun is the one wanted now. A pipe is taken to be what it was before."""

    def request(state: State) -> State:
        inputs = {path: "pipe" if is_stream(identity) else identity for path, identity in state.inputs.items()}
        return replace(wanted, pipeline=state.pipeline, settings=state.settings, inputs=inputs)

    return request(begun) == request(wanted)


def _contents(library: Library, inputs: dict[str, Any]) -> Any:
    return substituted(library["files"], inputs)


def _former_name(path: str, state: State) -> str:
    """A free name for an earlier input whose path a new batch has taken: inputs are recorded by path."""
    return next(name for number in count(1) if (name := f"{path} (earlier {number})") not in state.inputs)
