"""`resume`: go on with whatever a folder has left unfinished, be it the run or an `add` to it."""

import os

from ooc.engine.errors import InputError
from ooc.engine.execute.progress import Progress
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged
from ooc.engine.state.store import PRIVATE, Store
from ooc.engine.system.failures import explained
from ooc.runs import launching, swapping
from ooc.runs.adding.generation import resume_add
from ooc.runs.comparing import changed_inputs, stamps_of
from ooc.runs.opening import Run
from ooc.runs.request import Options


def relaunch(folder: str | os.PathLike[str], options: Options, progress: Progress | None = None) -> Run:
    """Go on with a stored run. Resources that are not given are those that were last asked for."""
    path, progress = launching.checked_folder(folder), progress or Progress()
    with explained(path):
        run = Store.open(path)
        state = (swapping.unfinished_add(run) or run).state
        launching.check_known(path, state)
        options = options.with_remembered(state)
        budget = options.checked_budget(state)
        with locked(path / PRIVATE), logged(path):
            swapping.finish_swap(run := Store.open(path))
            if generation := swapping.unfinished_add(run):
                resume_add(run, generation, options, budget, progress)
            else:
                for changed in changed_inputs(run):
                    raise InputError(changed, "has changed since the run began; repeat the first command with --force")
                run.state.stamps = stamps_of(run.state.inputs)
                launching.execute(run, options, budget, progress, has_pipes=False)
    return Run(path)
