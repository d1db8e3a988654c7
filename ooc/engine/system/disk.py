"""Estimating the disk that a run needs, and making it lean if that is not free."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ooc.engine.state.recovery import is_stream
from ooc.engine.state.store import Store
from ooc.engine.system.resources import size_text

# A stage that can tell what the run needs returns it as this fact, which the summary does not show.
DISK_FACT = "_disk"
log = logging.getLogger("ooc")


class DiskRates(NamedTuple):
    bytes_per_base: int
    bases_per_compressed_byte: float


class DiskNeeds(NamedTuple):
    """The most bytes that a run holds at once, as usual and if it is lean."""

    usual: int
    lean: int


def needs_of_inputs(store: Store, rates: DiskRates) -> DiskNeeds:
    """From the sizes of the input files alone."""
    bases = sum(_bases_in(path, rates) for path, identity in store.state.inputs.items() if not is_stream(identity))
    return DiskNeeds(rates.bytes_per_base * bases, rates.bytes_per_base * bases)


def check_disk(store: Store, needs: DiskNeeds) -> None:
    """Log the disk that a run needs. If its folder or the scratch folder has less free, go lean, or else warn."""
    state = store.state
    if state.finished or not needs.usual:
        return
    held = sum(stage.bytes for stage in state.stages.values())
    folders = [store.folder, Path(state.work).parent if state.work else store.folder]
    free, folder = min((shutil.disk_usage(folder).free, folder) for folder in folders)
    if not state.lean and needs.lean < needs.usual > free + held:
        state.lean = True
        log.warning(
            "%s has %s free, and the run would need %s: going on as with --lean",
            folder,
            size_text(free),
            size_text(needs.usual - held),
        )
    needed = needs.lean if state.lean else needs.usual
    log.info("expect to need about %s of disk", size_text(needed))
    if needed > free + held:
        advice = "if the disk fills, free some space and run the same command again"
        log.warning(
            "%s has %s free, and the run may need %s; %s", folder, size_text(free), size_text(needed - held), advice
        )


def _bases_in(path: str, rates: DiskRates) -> int:
    """Estimate a file's bases from its size: FASTA is nearly all bases, and FASTQ under half."""
    with suppress(OSError), open(path, "rb") as file:
        per_byte = {b">": 0.9, b"@": 0.45}.get(file.read(1), rates.bases_per_compressed_byte)
        return int(os.fstat(file.fileno()).st_size * per_byte)
    return 0
