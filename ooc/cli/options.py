"""The options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ooc.engine.errors import UsageError
from ooc.runs.settings import read_settings

RunFolder = Annotated[Path, Argument(metavar="RUN", help="A run folder.", readable=False)]
Output = Annotated[Path, Option("-o", "--output", metavar="RUN", help="The run folder.", readable=False)]

First = Annotated[list[str] | None, Option("-1", metavar="FILE", help="First mates. Each -1 with its -2 is a library.")]
Second = Annotated[list[str] | None, Option("-2", metavar="FILE", help="Second mates. Commas join a library's lanes.")]
Interleaved = Annotated[list[str] | None, Option("--12", metavar="FILE", help="A library of interleaved pairs.")]
Single = Annotated[list[str] | None, Option("-s", "--single", metavar="FILE", help="A library of single reads.")]
Merged = Annotated[list[str] | None, Option("--merged", metavar="FILE", help="A library of merged pairs.")]
Files = Annotated[
    list[str] | None, Argument(metavar="[FILES]...", help="Files of reads, paired by their names.", show_default=False)
]
Samples = Annotated[str | None, Option("--samples", metavar="SHEET", help="A CSV or TSV of samples, as nf-core's.")]
Nanopore = Annotated[list[str] | None, Option("--nanopore", metavar="FILE", help="Nanopore reads, beside short ones.")]
Pacbio = Annotated[list[str] | None, Option("--pacbio", metavar="FILE", help="PacBio reads, beside short ones.")]
TrustedContigs = Annotated[
    list[str] | None, Option("--trusted-contigs", metavar="FILE", help="Contigs of the same genome, as a guide.")
]
Orientation = Annotated[
    list[str] | None,
    Option("--orientation", metavar="N:fr|rf|ff", help="How the mates of library N face. [default: from the data]"),
]
NoTrim = Annotated[bool, Option("--no-trim", help="Keep adapters and bases of low quality.")]
PhredOffset = Annotated[
    int | None, Option("--phred-offset", metavar="33|64", help="The offset of quality scores. [default: from the data]")
]

Meta = Annotated[bool, Option("--meta", help="The sample is a mixture of genomes.")]
Together = Annotated[bool, Option("--together", help="Several samples are libraries of one genome.")]
Ploidy = Annotated[
    int | None, Option("--ploidy", metavar="1|2", help="The haplotypes of each genome. [default: from the data]")
]
Haplotypes = Annotated[bool, Option("--haplotypes", help="Write the sequence of each strain or haplotype.")]
Prefix = Annotated[str | None, Option("--prefix", metavar="NAME", help="Start each sequence's name with this.")]
CovCutoff = Annotated[
    str | None, Option("--cov-cutoff", metavar="X|auto|off", help="Leave out contigs of lower read depth.")
]

Threads = Annotated[int | None, Option("-t", "--threads", metavar="N", help="[default: all that the job may use]")]
Memory = Annotated[
    str | None,
    Option(
        "-m", "--memory", metavar="SIZE", help="The hard cap, as 512M or 4G. [default: 3/4 of what the job may use]"
    ),
]
RunMemory = Annotated[str | None, Option("-m", "--memory", metavar="SIZE", help="[default: the run's cap]")]
TmpDir = Annotated[
    Path | None, Option("--tmp-dir", metavar="DIR", help="Where to spill. [default: in RUN]", readable=False)
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run the tasks on this Dask scheduler's workers.")
]
Lean = Annotated[bool, Option("--lean", help="Take the least disk, and keep fewer tables. The answer is the same.")]
StopAfter = Annotated[str | None, Option("--stop-after", metavar="STAGE", help="Stop once this stage is done.")]
Force = Annotated[bool, Option("--force", help="Replace a run of other inputs or settings in RUN.")]


def reads_from(
    first: First,
    second: Second,
    interleaved: Interleaved,
    single: Single,
    merged: Merged,
    orientation: Orientation,
    no_trim: NoTrim,
    phred_offset: PhredOffset,
    **others: Any,
) -> dict[str, Any]:
    """The settings for the options that name reads. `others` are keywords of `read_settings`."""
    first, second = first or [], second or []
    if len(first) != len(second):
        raise UsageError(f"each -1 needs its -2, but there are {len(first)} of -1 and {len(second)} of -2")
    paired, orientations = list(zip(first, second, strict=True)), dict(map(_orientation, orientation or ()))
    return read_settings(
        paired, interleaved or (), single or (), merged or (), orientations, not no_trim, phred_offset, **others
    )


def _orientation(text: str) -> tuple[int, str]:
    if not (found := re.fullmatch(r"([0-9]{1,9}):(fr|rf|ff)", text.lower())):
        raise UsageError(f"--orientation: write a library's number and fr, rf or ff, as in 2:rf, not {text!r}")
    return int(found[1]), found[2]
