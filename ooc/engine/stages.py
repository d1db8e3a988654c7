"""A stage: a function from tables and settings to tables and facts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ooc.engine.jobs import Job
from ooc.engine.tables import TableSpec

Facts = dict[str, Any]


@dataclass(frozen=True)
class Stage:
    """`run` publishes every table in `writes`, and returns facts for later stages and the summary.

    It sees only the `settings` that it names. Raise `version` when its method or its steps change, so
    that a stored run redoes it instead of resuming it.
    """

    name: str
    run: Callable[[Job], Facts]
    writes: tuple[TableSpec, ...] = ()
    settings: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    version: int = 1
