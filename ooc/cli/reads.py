"""`ooc reads`."""

import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Literal

from typer import Exit, Option

from ooc.cli import exits
from ooc.cli.display import shown_progress
from ooc.cli.options import RunFolder, RunMemory, Threads
from ooc.engine.storage.files import naming
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import make_budget
from ooc.runs.exporting import Export, export_reads
from ooc.runs.request import Options
from ooc.runs.swapping import readable_store

Contigs = Annotated[
    str | None, Option("--contigs", metavar="FILE", help="The reads of these contigs: a FASTA, or a list of names.")
]
Unexplained = Annotated[bool, Option("--unexplained", help="The reads that no contig explains.")]
Format = Annotated[Literal["fasta", "sam"], Option("--format", help="SAM has the placements, sorted by position.")]
TmpDir = Annotated[
    Path | None,
    Option("--tmp-dir", metavar="DIR", help="Where to spill. [default: the run's, or TMPDIR]", readable=False),
]


def reads(
    run: RunFolder,
    contigs: Contigs = None,
    unexplained: Unexplained = False,
    form: Format = "fasta",
    threads: Threads = None,
    memory: RunMemory = None,
    tmp_dir: TmpDir = None,
) -> None:
    """Print a run's reads: all, those of some contigs, or those that none explains. Mates stay together."""
    # The bar of progress takes over `sys.stdout`.
    store, out = readable_store(run.resolve()), sys.stdout.buffer
    options = Options(threads, memory, tmp_dir).with_remembered(store.state)
    with shown_progress() as progress, explained(run):
        budget = make_budget(options.memory, options.threads, warn=bool(memory))
        with naming(place := Path(options.tmp_dir or tempfile.gettempdir()).resolve()):
            place.mkdir(parents=True, exist_ok=True)
            scratch = Path(tempfile.mkdtemp(prefix="ooc-reads-", dir=place))
        exits.on_signal.append(lambda _: shutil.rmtree(scratch, ignore_errors=True))
        try:
            export_reads(store, Export(contigs, unexplained, form == "sam"), out, budget, scratch, progress)
        except BrokenPipeError:
            raise Exit(128 + signal.SIGPIPE) from None
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
