"""The command line: the only layer that prints or exits."""

import gc
import os
import signal
import sys
from contextlib import ExitStack
from typing import Any, NoReturn

from ooc.cli import exits
from ooc.engine.errors import OocError
from ooc.engine.system.failures import cause_of
from ooc.engine.system.process import tune


class _WithoutPandas:
    """Hides pandas. Arrow imports it if it is installed, which would take 44 MiB of the cap for nothing."""

    def find_spec(self, name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name, name=name)


def main() -> NoReturn:
    tune(ExitStack())
    exits.stop_on_signals()
    # No kernel uses BLAS, and its idle threads cost start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Typer checks options with pydantic, which would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Importing makes many objects and no garbage; arrays are freed by their reference counts anyway.
    gc.set_threshold(20_000)
    sys.meta_path.insert(0, _WithoutPandas())
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    exits.leave(_status_of_command())


def _status_of_command() -> int:
    from ooc.cli.app import app

    try:
        try:
            app(prog_name="ooc")
        finally:
            sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except OocError as error:
        exits.complain(error)
        return error.exit_status
    except (OSError, MemoryError) as error:
        exits.complain(cause_of(error))
        return 1
    return 0
