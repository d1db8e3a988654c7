"""A de novo short-read assembler that runs out of core. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ooc.api import assemble, open_run, resume
    from ooc.engine.errors import OocError
    from ooc.runs.opening import Run

__version__ = "0.3.0"
__all__ = ["OocError", "Run", "__version__", "assemble", "open_run", "resume"]


def __getattr__(name: str) -> Any:
    """Import the API on first use: the compiler's child and the command line need none of it."""
    if name not in __all__:
        raise AttributeError(f"module 'ooc' has no attribute {name!r}")
    return getattr(importlib.import_module("ooc.api"), name)
