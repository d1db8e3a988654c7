"""An early estimate of the disk that a run needs."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

from ooc.engine.recovery import is_stream
from ooc.engine.resources import size_text
from ooc.engine.store import Store

DISK_BYTES_PER_BASE = 3
log = logging.getLogger("ooc")


def warn_of_small_disk(store: Store) -> None:
    """Either folder may have to hold most of the peak."""
    state = store.state
    bases = sum(_bases_in(path) for path, identity in state.inputs.items() if not is_stream(identity))
    if state.finished or not bases:
        return
    log.info("expect to need about %s of disk", size_text(DISK_BYTES_PER_BASE * bases))
    needed = DISK_BYTES_PER_BASE * bases - sum(stage.bytes for stage in state.stages.values())
    for folder in dict.fromkeys([store.folder, Path(state.work).parent if state.work else store.folder]):
        if (free := shutil.disk_usage(folder).free) < needed:
            advice = "if the disk fills, free some space and run the same command again"
            log.warning(
                "%s has %s free, and the run may need %s; %s", folder, size_text(free), size_text(needed), advice
            )


def _bases_in(path: str) -> int:
    """Roughly: FASTA is nearly all bases, FASTQ under half, and compressed reads hold about two a byte."""
    with suppress(OSError), open(path, "rb") as file:
        return int(os.fstat(file.fileno()).st_size * {b">": 0.9, b"@": 0.45}.get(file.read(1), 2))
    return 0
