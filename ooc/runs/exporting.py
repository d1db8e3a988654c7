"""`reads`: a job beside a run, which reads its tables and writes only to a scratch folder of its own."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from ooc import __version__
from ooc.engine.errors import RunError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.state.journal import Journal
from ooc.engine.state.recovery import check_tables
from ooc.engine.state.store import Store
from ooc.engine.storage.records import Places
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget

if TYPE_CHECKING:
    from ooc.engine.execute.jobs import Job

_PACKAGES = ("engine", "dna", "formats", "reads", "mapping", "consensus", "export")


class Export(NamedTuple):
    """Which reads to give, and how. `contigs` is a file that names some."""

    contigs: str | None = None
    unexplained: bool = False
    as_sam: bool = False


def export_reads(
    store: Store, export: Export, out: BinaryIO, budget: Budget, scratch: Path, progress: Progress
) -> None:
    """Write reads of a run to `out`. `scratch` is an empty folder."""
    if export.contigs is not None and export.unexplained:
        raise UsageError("--unexplained: cannot be used with --contigs")
    is_placed = export != Export()
    names = _tables_needed(store, is_placed)
    ensure_compiled(_PACKAGES, budget)
    from ooc.export.fragments import Wanted
    from ooc.export.pieces import fasta_pieces, sam_pieces

    wanted = Wanted.UNEXPLAINED if export.unexplained else Wanted.ALL if export.contigs is None else Wanted.CHOSEN
    with _job_beside(store, names, budget, scratch, progress) as job:
        asked = job, job.tables[names[-1]], wanted, export.contigs
        for piece in sam_pieces(*asked, __version__) if export.as_sam else fasta_pieces(*asked):
            with piece.path.open("rb") as text:
                shutil.copyfileobj(text, out)


def _tables_needed(store: Store, is_placed: bool) -> list[str]:
    """The reads, and what they are placed on."""
    state, present = store.state, store.manifests()
    if "reads" not in state.plan:
        raise UsageError(f"{store.folder}: is a {state.pipeline} run, which has no reads")
    if state.cleaned and "reads" not in present:
        raise RunError(f"{store.folder}: `ooc clean` has deleted its reads; the first command with --force stores them")
    names = ["reads", *["transcripts" if state.pipeline == "rna" else "contigs"] * is_placed]
    for name in names:
        if name not in present:
            raise RunError(f"{store.folder}: has no {name} so far; `ooc resume` finishes it")
    return names


@contextmanager
def _job_beside(
    store: Store, names: list[str], budget: Budget, scratch: Path, progress: Progress
) -> Iterator["Job[Any]"]:
    from ooc.engine.execute.executors import open_workers
    from ooc.engine.execute.jobs import Job
    from ooc.engine.sql.instances import close_idle
    from ooc.engine.sql.viewer import CHECKED_BYTES
    from ooc.engine.state.catalog import read_table

    check_tables(store, names, CHECKED_BYTES)
    tables, places = {name: read_table(store, name) for name in names}, Places(scratch, scratch / "work")
    stages = (store.state.stages[name] for name in store.state.plan if name in store.state.stages)
    facts = {name: value for stage in stages for name, value in stage.facts.items()}
    memory.share_one_heap(budget.task_bytes)
    with (
        memory.PeakWatch(budget.memory - budget.task_bytes),
        open_workers(budget, None, ()) as workers,
        closing(Journal(scratch / "journal", places)) as journal,
    ):
        try:
            yield Job("reads", {}, facts, tables, frozenset(), budget, places, workers, journal, progress)
        finally:
            close_idle()
