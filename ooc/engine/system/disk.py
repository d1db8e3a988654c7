"""An early estimate of the disk that a run needs."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ooc.engine.state.recovery import is_stream
from ooc.engine.state.store import Store
from ooc.engine.system.resources import size_text

log = logging.getLogger("ooc")


class DiskRates(NamedTuple):
    bytes_per_base: int
    bases_per_compressed_byte: float


def warn_of_small_disk(store: Store, rates: DiskRates) -> None:
    """Log the disk that a run needs, and warn if the run folder or the scratch folder has less free."""
    state = store.state
    bases = sum(_bases_in(path, rates) for path, identity in state.inputs.items() if not is_stream(identity))
    if state.finished or not bases:
        return
    log.info("expect to need about %s of disk", size_text(rates.bytes_per_base * bases))
    needed = rates.bytes_per_base * bases - sum(stage.bytes for stage in state.stages.values())
    for folder in dict.fromkeys([store.folder, Path(state.work).parent if state.work else store.folder]):
        if (free := shutil.disk_usage(folder).free) < needed:
            advice = "if the disk fills, free some space and run the same command again"
            log.warning(
                "%s has %s free, and the run may need %s; %s", folder, size_text(free), size_text(needed), advice
            )


def _bases_in(path: str, rates: DiskRates) -> int:
    """Estimate a file's bases from its size: FASTA is nearly all bases, and FASTQ under half."""
    with suppress(OSError), open(path, "rb") as file:
        per_byte = {b">": 0.9, b"@": 0.45}.get(file.read(1), rates.bases_per_compressed_byte)
        return int(os.fstat(file.fileno()).st_size * per_byte)
    return 0
