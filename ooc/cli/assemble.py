"""`ooc assemble` and `ooc resume`."""

import logging
from typing import Annotated

from typer import Context, Option

from ooc.cli import options as shared
from ooc.cli.display import shown_progress
from ooc.cli.start import start
from ooc.engine.state.store import Store
from ooc.runs.request import Options, Request
from ooc.runs.settings import chosen_method, method_settings, sample_settings

# Where the context keeps what to say of options of other assemblers, and the libraries that they give.
NOTES, NUMBERED = "ooc.notes", "ooc.numbered"
log = logging.getLogger("ooc")

Each = Annotated[bool, Option("--each", help="Assemble each sample by itself, in RUN/NAME, and list all in qc.tsv.")]
Exclude = Annotated[
    list[str] | None, Option("--exclude", metavar="FASTA", help="Drop the reads that match this, as a host or PhiX.")
]
K = Annotated[int | None, Option("-k", metavar="K", help="An odd k from 15 to 127. [default: from the data]")]
MinCount = Annotated[
    int | None, Option("--min-count", metavar="N", help="The threshold of the k-mer count. [default: from the data]")
]
MinLength = Annotated[int, Option("--min-contig-length", metavar="N", help="Leave out shorter contigs.")]
MinCoverage = Annotated[
    float, Option("--min-contig-coverage", metavar="X", help="Leave out contigs of lower k-mer depth.")
]
Rna = Annotated[bool, Option("--rna", help="Assemble transcripts from RNA-seq reads.")]
Stranded = Annotated[
    str | None,
    Option(
        "--stranded", metavar="rf|fr|no", help="With --rna; rf if first mates are antisense. [default: from the data]"
    ),
]
Method = Annotated[str, Option("--method", metavar="debruijn|overlap", help="Build the graph from k-mers or overlaps.")]
MinOverlap = Annotated[
    int | None, Option("--min-overlap", metavar="N", help="The shortest overlap of two reads. [default: from the data]")
]


def assemble(
    context: Context,
    output: shared.Output,
    files: shared.Files = None,
    first: shared.First = None,
    second: shared.Second = None,
    interleaved: shared.Interleaved = None,
    single: shared.Single = None,
    merged: shared.Merged = None,
    samples: shared.Samples = None,
    nanopore: shared.Nanopore = None,
    pacbio: shared.Pacbio = None,
    trusted_contigs: shared.TrustedContigs = None,
    exclude: Exclude = None,
    threads: shared.Threads = None,
    memory: shared.Memory = None,
    tmp_dir: shared.TmpDir = None,
    k: K = None,
    min_count: MinCount = None,
    method: Method = "debruijn",
    min_overlap: MinOverlap = None,
    no_trim: shared.NoTrim = False,
    phred_offset: shared.PhredOffset = None,
    orientation: shared.Orientation = None,
    min_contig_length: MinLength = 200,
    min_contig_coverage: MinCoverage = 0.0,
    cov_cutoff: shared.CovCutoff = None,
    prefix: shared.Prefix = None,
    meta: shared.Meta = False,
    ploidy: shared.Ploidy = None,
    haplotypes: shared.Haplotypes = False,
    each: Each = False,
    together: shared.Together = False,
    rna: Rna = False,
    stranded: Stranded = None,
    stop_after: shared.StopAfter = None,
    force: shared.Force = False,
    cluster: shared.Cluster = None,
    lean: shared.Lean = False,
) -> None:
    """Assemble reads. The same command again resumes."""
    with shown_progress() as progress:
        _log_notes(context)
        settings = method_settings(k, min_count, min_contig_length, min_contig_coverage, rna, stranded)
        settings |= sample_settings(meta, prefix, cov_cutoff, ploidy, haplotypes)
        reads = shared.reads_from(
            *(first, second, interleaved, single, merged, orientation, no_trim, phred_offset),
            files=files,
            samples=samples,
            nanopore=nanopore,
            pacbio=pacbio,
            trusted_contigs=trusted_contigs,
            exclude=exclude,
            numbered=context.meta.get(NUMBERED, ()),
            may_be_gone=Store.exists(output),
            each=each,
        )
        request = Request(*chosen_method(reads | settings, method, min_overlap))
        options = Options(threads, memory, tmp_dir, stop_after, force, cluster, lean, together)
        start(output, request, options, progress, each)


def resume(
    context: Context,
    run: shared.RunFolder,
    threads: shared.Threads = None,
    memory: shared.Memory = None,
    tmp_dir: shared.TmpDir = None,
    stop_after: shared.StopAfter = None,
    cluster: shared.Cluster = None,
    lean: shared.Lean = False,
) -> None:
    """Go on with a stopped run.

    Resources that are not given are those that the run was last given.
    """
    with shown_progress() as progress:
        _log_notes(context)
        start(run, None, Options(threads, memory, tmp_dir, stop_after, cluster=cluster, lean=lean), progress)


def _log_notes(context: Context) -> None:
    for note in context.meta.get(NOTES, ()):
        log.info("%s", note)
