"""A plate's folder: its record, the rows of its table, and `status` and `clean` on the whole."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ooc.check.flags import Flag
from ooc.engine.errors import OocError, RunError, UsageError
from ooc.engine.state import ownership
from ooc.engine.state.locks import is_held, locked
from ooc.engine.state.store import SUMMARY, State, Store
from ooc.engine.storage import files
from ooc.engine.system.failures import explained
from ooc.output import qc
from ooc.pipelines import PLATE
from ooc.runs import opening
from ooc.runs.plates.samples import OUTPUTS, Sample


class Plate:
    """A plate's record is a run's, with no stage. Its settings list the samples, and the flags of those that failed."""

    def __init__(self, store: Store) -> None:
        self.store, self.folder = store, store.folder
        self.index_folder = store.private / "exclude"

    @classmethod
    def open(cls, folder: Path) -> "Plate":
        """The plate in a folder, or a new one that is not yet saved."""
        store = Store.open(folder) if Store.exists(folder) else Store(folder, State(PLATE, [], {}))
        if store.state.pipeline != PLATE:
            raise UsageError(f"{folder}: holds a single run, and --each needs a folder of its own")
        return cls(store)

    @property
    def samples(self) -> list[Sample]:
        return [Sample(**each) for each in self.store.state.settings.get("samples", ())]

    @property
    def failures(self) -> dict[str, Flag]:
        return self.store.state.settings["failures"]  # type: ignore[no-any-return]

    @property
    def is_replacing(self) -> bool:
        """Whether a command with --force has not finished, so that some runs may still be the old ones."""
        return bool(self.store.state.settings.get("is_forced")) and not self.store.state.finished

    def begin(self, samples: list[Sample], force: bool, resources: dict[str, Any]) -> None:
        """Record what is asked for. The table goes until all runs are done, for any may change."""
        ownership.check_free(self.store, OUTPUTS, [])
        ownership.claim(self.store, OUTPUTS, [])
        state = self.store.state
        state.settings = {"samples": [each._asdict() for each in samples], "failures": {}, "is_forced": force}
        state.resources, state.finished = resources, False
        self.store.save()
        ownership.remove_outputs(self.store, reversed(OUTPUTS))
        ownership.remove_drafts(self.store)

    def fail(self, sample: Sample, flag: Flag) -> None:
        self.failures[sample.name] = flag
        # A full disk may be the cause, and must not stop the others.
        with suppress(OocError):
            self.store.save()

    def run_of(self, sample: Sample) -> Store | None:
        with suppress(RunError):
            return Store.open(self.folder / sample.folder)
        return None

    def row_of(self, sample: Sample) -> qc.Row:
        """The row of a sample that has finished or failed."""
        if flag := self.failures.get(sample.name):
            return qc.row_of(sample.name, None, {"verdict": "fail", "flags": [flag]}, sample.settings["rna"])
        summary = opening.Run(self.folder / sample.folder).summary
        return qc.row_of(sample.name, sample.folder, summary, sample.settings["rna"])

    def write_table(self) -> list[qc.Row]:
        rows = qc.worst_first(map(self.row_of, self.samples))
        files.write_if_changed(self.folder / qc.QC_TABLE, qc.table_of(rows))
        files.write_if_changed(self.folder / qc.QC_PAGE, qc.page_of(rows, self.folder.name))
        summary = json.dumps({"pipeline": PLATE, "samples": rows}, indent=2) + "\n"
        files.write_if_changed(self.folder / SUMMARY, summary.encode())
        return rows

    def remove_index(self) -> int:
        """Returns the bytes freed."""
        freed = ownership.bytes_in(self.index_folder)
        with suppress(RunError):
            freed += ownership.remove_scratch(index := Store.open(self.index_folder)) * bool(index.state.work)
        shutil.rmtree(self.index_folder, ignore_errors=True)
        return freed


def is_plate(folder: Path) -> bool:
    return Store.open(folder).state.pipeline == PLATE


def status(folder: Path) -> dict[str, Any]:
    plate = Plate.open(folder)
    overall = "running" if is_held(plate.store.private) else "finished" if plate.store.state.finished else "stopped"
    cleaned = {run.state.cleaned for run in map(plate.run_of, plate.samples) if run and run.state.stages} == {True}
    return {"state": overall, "pipeline": PLATE, "cleaned": cleaned, "samples": list(_sample_states(plate))}


def _sample_states(plate: Plate) -> Iterator[dict[str, Any]]:
    for sample in plate.samples:
        run = plate.run_of(sample)
        found: dict[str, Any] = opening.status(run) if run else {"state": "pending", "stages": []}
        state = "failed" if sample.name in plate.failures else found["state"]
        stage = next((stage["name"] for stage in found["stages"] if stage["state"] != "done"), None)
        row = plate.row_of(sample) if state in ("failed", "finished") else {"verdict": None, "flags": []}
        yield {"sample": sample.name, "state": state, "stage": stage, "verdict": row["verdict"], "flags": row["flags"]}


def clean(folder: Path, force: bool) -> int:
    """Clean each run, and delete the index that they shared. Returns the bytes freed."""
    with explained(folder), locked(Store.open(folder).private):
        plate = Plate.open(folder)
        if not (plate.store.state.finished or force):
            raise UsageError(
                f"{folder}: is not finished, and cleaning would make runs start over; add --force to do so"
            )
        freed = plate.remove_index()
        for sample in plate.samples:
            if run := plate.run_of(sample):
                freed += opening.clean(run.folder, force or sample.name in plate.failures)
        return freed
