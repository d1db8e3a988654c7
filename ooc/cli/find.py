"""`ooc find`."""

import itertools
from typing import Annotated, Literal

from typer import Argument, Option

from ooc.cli.display import shown_progress
from ooc.cli.options import RunFolder
from ooc.cli.printing import PRINTERS
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import make_budget
from ooc.runs.swapping import readable_store


def find(
    run: RunFolder,
    sequence: Annotated[str, Argument(metavar="SEQUENCE", help="Bases, a FASTA file, or - for standard input.")],
    form: Annotated[Literal["table", "csv", "json"], Option("--format", help="How to print the rows.")] = "table",
) -> None:
    """Say where a sequence went: into which contig, or which stage and rule dropped it."""
    store = readable_store(run.resolve())
    budget = make_budget("512M", 1)
    with shown_progress():
        ensure_compiled(["formats", "reads", "find"])
    from ooc.find import fates

    with explained(run):
        rows = fates.find(store, sequence, budget)
        # A bad query fails here, before any heading is printed.
        first = list(itertools.islice(rows, 1))
    blank = "" if form == "table" else None
    PRINTERS[form](fates.COLUMNS, ([blank if v is None else v for v in row] for row in itertools.chain(first, rows)))
