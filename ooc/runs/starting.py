"""The steps that come before any stage, whether a run is begun, resumed or given more reads."""

import importlib.util
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ooc import pipelines
from ooc.engine.errors import InputError, OocError, RunError, UsageError
from ooc.engine.state import ownership
from ooc.engine.state.store import State, Store
from ooc.engine.storage import files
from ooc.engine.system.budget import Budget
from ooc.engine.system.resources import make_budget
from ooc.runs.request import Options


def checked_folder(folder: str | os.PathLike[str]) -> Path:
    path = Path(os.path.realpath(folder))
    if os.path.exists(path) and not os.path.isdir(path):
        raise UsageError(f"{path}: is a file, not a folder")
    if any("\udc80" <= letter <= "\udcff" for letter in str(path)):
        raise UsageError(f"{str(path)!a}: the path of a run folder must be valid UTF-8")
    return path


def check_known(folder: Path, state: State) -> None:
    if state.pipeline not in pipelines.PIPELINES:
        raise RunError(f"{folder}: is a {state.pipeline} run, which this ooc does not know; use a newer ooc")


def checked_budget(pipeline: str, options: Options) -> Budget:
    names = pipelines.PIPELINES[pipeline]
    if options.stop_after not in (None, *names):
        raise UsageError(f"--stop-after: there is no stage {options.stop_after!r}; the stages are {', '.join(names)}")
    if options.cluster and not importlib.util.find_spec("distributed"):
        raise UsageError("--cluster: needs Dask; install it with: pip install 'ooc[cluster]'")
    return options.budget or make_budget(options.memory, options.threads)


def with_remembered(options: Options, state: State) -> Options:
    remembered = dict(state.resources)
    if not os.path.isdir(remembered.get("tmp_dir") or ""):
        remembered["tmp_dir"] = None
    return Options(**{**vars(options), **{n: value for n, value in remembered.items() if vars(options)[n] is None}})


def place(store: Store, options: Options) -> None:
    tmp_dir = Path(os.path.realpath(options.tmp_dir)) if options.tmp_dir else None
    if tmp_dir:
        with files.naming(tmp_dir):
            tmp_dir.mkdir(parents=True, exist_ok=True)
        if not os.access(tmp_dir, os.W_OK | os.X_OK):
            raise OocError(f"{tmp_dir}: cannot write: permission denied")
    ownership.place_work(store, tmp_dir)
    store.state.resources = {"threads": options.threads, "memory": options.memory, "tmp_dir": tmp_dir and str(tmp_dir)}


@contextmanager
def tidied(store: Store) -> Iterator[None]:
    """After a failure, give back the space of what was never committed. Only the saved record says what is ours."""
    try:
        yield
    except BaseException as error:
        with suppress(OSError, OocError):
            saved = Store.open(store.folder)
            ownership.remove_drafts(saved)
            if isinstance(error, InputError | UsageError) and not saved.state.stages:
                saved.state.refused = True
                saved.save()
        raise
