"""Long reads as tiles that the mapper of short reads can place, so that they link the variants that they hold."""

from collections.abc import Iterator

import numpy as np

from ooc.dna.bases import CODES
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints
from ooc.engine.storage.tables import Table, TableSpec, integers, to_ragged, write_table
from ooc.reads.numbering import SCRATCH_READS
from ooc.reads.table import ReadWriter
from ooc.thresholds.consensus import LONG_TILE_BASES

TILE_OWNERS = TableSpec(
    "tile_owners",
    "With --haplotypes, the first tile of each long read. The tiles are numbered on from the short reads.",
    integers("tile"),
    ("tile",),
    public=False,
)


def cut_tiles(task: Task, reads: Table, used: list[int], library: int, first: int) -> tuple[Table, Table]:
    """The tiles of the `used` libraries, stored as this library from the id `first` on; and TILE_OWNERS."""
    writer = ReadWriter(task, SCRATCH_READS)

    def owners() -> Iterator[Ints]:
        nonlocal first
        for batch in reads.batches(["library", "start", "sequence"]):
            text, offsets = to_ragged(batch["sequence"])
            counts = np.diff(offsets) // LONG_TILE_BASES * np.isin(batch["library"].to_numpy(), used)
            firsts = np.cumsum(counts) - counts
            starts = (offsets[:-1] - LONG_TILE_BASES * firsts).repeat(counts) + LONG_TILE_BASES * np.arange(
                counts.sum()
            )
            if len(starts):
                writer.add_spans(library, first, False, CODES[text], starts, starts + LONG_TILE_BASES)
            yield first + firsts[(counts > 0) & (batch["start"].to_numpy() == 0), None]
            first += len(starts)

    table = write_table(task, TILE_OWNERS, owners())
    return writer.finish(), table
