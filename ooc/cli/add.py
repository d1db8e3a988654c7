"""`ooc add`."""

import logging
import shlex
import sys

from ooc.cli import exits
from ooc.cli import options as shared
from ooc.cli.display import shown_progress
from ooc.runs.adding.generation import add_reads
from ooc.runs.request import Options
from ooc.runs.settings import sample_settings

log = logging.getLogger("ooc")


def add(
    run: shared.RunFolder,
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
    threads: shared.Threads = None,
    memory: shared.Memory = None,
    tmp_dir: shared.TmpDir = None,
    no_trim: shared.NoTrim = False,
    phred_offset: shared.PhredOffset = None,
    orientation: shared.Orientation = None,
    cov_cutoff: shared.CovCutoff = None,
    prefix: shared.Prefix = None,
    meta: shared.Meta = False,
    ploidy: shared.Ploidy = None,
    haplotypes: shared.Haplotypes = False,
    together: shared.Together = False,
) -> None:
    """Take more reads into a run. The same command again resumes.

    The result is that of one `assemble` with all the reads. The old result stays until the new one is whole.
    """
    command = shlex.join(["ooc", *sys.argv[1:]])
    exits.on_signal.append(lambda signal: log.warning("stopped by %s; to resume, run: %s", signal, command))
    with shown_progress() as progress:
        reads = shared.reads_from(
            *(first, second, interleaved, single, merged, orientation, no_trim, phred_offset),
            files=files,
            samples=samples,
            nanopore=nanopore,
            pacbio=pacbio,
            trusted_contigs=trusted_contigs,
        )
        options = Options(threads, memory, tmp_dir, together=together)
        add_reads(run, reads | sample_settings(meta, prefix, cov_cutoff, ploidy, haplotypes), options, progress)
