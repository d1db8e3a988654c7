"""The command line: the only layer that prints or exits."""

import os
import signal
import sys
from typing import NoReturn

from ooc.cli import exits
from ooc.engine.errors import OocError
from ooc.engine.system.failures import cause_of
from ooc.engine.system.process import take_over


def main() -> NoReturn:
    take_over()
    exits.stop_on_signals()
    # Typer checks options with pydantic, which would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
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
