"""How every command starts a pipeline: with progress on show, and a way to resume if a signal ends it."""

import logging
import shlex
import sys
from contextlib import nullcontext
from pathlib import Path

from ooc.cli import exits
from ooc.cli.display import shown_progress
from ooc.engine.execute.progress import Progress
from ooc.engine.state.store import Store
from ooc.runs.launching import launch
from ooc.runs.opening import Run
from ooc.runs.plates.running import launch_plate, resume_any
from ooc.runs.request import Options, Request

log = logging.getLogger("ooc")


def start(
    folder: Path, request: Request | None, options: Options, progress: Progress | None = None, each: bool = False
) -> Run:
    """Run a request in a folder or, without one, resume the run stored there. `progress` may be on show already."""

    def say_how_to_resume(signal: str) -> None:
        log.warning("stopped by %s; to resume, run: %s", signal, _resume_command(folder, request, options))

    exits.on_signal.append(say_how_to_resume)
    with nullcontext(progress) if progress else shown_progress() as progress:
        if not request:
            return resume_any(folder, options, progress)
        return (launch_plate if each else launch)(folder, request, options, progress)


def _resume_command(folder: Path, request: Request | None, options: Options) -> str:
    """The command that goes on: `ooc resume`, once the folder holds this request and no pipe is left to read."""
    if request:
        state = Store.open(folder).state if Store.exists(folder) else None
        is_reading = state and {"reads", "long_reads", *state.plan[:1]} & {*state.plan} - {*state.stages}
        needs_pipes = is_reading and not all(Path(path).is_file() for path in request.inputs)
        if not state or state.settings != request.settings or needs_pipes or options.force:
            return shlex.join(["ooc", *sys.argv[1:]])
    given = {"-t": options.threads, "-m": options.memory, "--tmp-dir": options.tmp_dir}
    given |= {"--stop-after": options.stop_after, "--cluster": options.cluster}
    flags = [str(word) for flag, value in given.items() if value for word in (flag, value)]
    return shlex.join(["ooc", "resume", f"./{folder}" if str(folder).startswith("-") else str(folder), *flags])
