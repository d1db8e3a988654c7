"""A stage: a function from tables and settings to tables and facts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.storage.tables import TableSpec

Facts = dict[str, Any]


@dataclass(frozen=True)
class Stage:
    """One stage of a pipeline. `run` publishes every table in `writes`, and returns facts for later stages.

    It sees only the `settings` that it names. Raise `version` when its method or its tables change, so
    that a stored run redoes it. `more_outputs` names those that depend on the run, from its settings and facts.
    """

    name: str
    run: Callable[[Job], Mapping[str, Any]]
    writes: tuple[TableSpec, ...] = ()
    settings: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    version: int = 1
    more_outputs: Callable[[Mapping[str, Any]], Sequence[str]] | None = None
