"""The facts that stages return, and that later stages read as `job.facts`. They are stored, and shown in the summary.

Each `...Facts` is what one stage returns. Each `After...` is all that is known once that stage is done.
"""

from typing import NotRequired, TypedDict


class ReadSizes(TypedDict):
    """After trimming. Half of the bases are in reads of at least `read_length`."""

    reads: int
    bases: int
    read_length: int
    longest_read: int


class LibraryFacts(ReadSizes):
    """One library. The summary also shows what each trimming rule cut from it. See `samples_of` for its sample."""

    kind: str
    files: list[list[str]]
    orientation: str | None
    paired: bool
    sample: NotRequired[str]
    sample_number: NotRequired[int]
    by_name: NotRequired[bool]
    stranded: NotRequired[str]


class ReadFacts(ReadSizes):
    libraries: list[LibraryFacts]


class Choices(TypedDict):
    """One (k+1)-mer in `sample_spacing` is kept for checking the contigs; 0 is none."""

    k: int
    min_count: int
    sample_spacing: int


class SurveyFacts(Choices):
    """`_disk` is the disk that the run will need, as usual and if it is lean."""

    thin_reads: int
    _disk: tuple[int, int]


class AfterSurvey(ReadFacts, SurveyFacts):
    pass


class LongLibraryFacts(TypedDict):
    """One library of long reads. Its `kind` is nanopore, pacbio or trusted."""

    kind: str
    files: list[str]
    reads: int
    bases: int
    n50: int
    longest_read: int


class LongReadFacts(TypedDict):
    """Only a run that was given long reads has this stage."""

    long_libraries: list[LongLibraryFacts]


class SpectrumFacts(TypedDict):
    """`valley` is the count where errors give way to the genome, and `depth` the genome's typical count.

    `unevenness` is the variance of the counts beyond that of chance, as a multiple of it.
    """

    valley: int
    depth: float
    unevenness: float
    error_share: float
    genome_size: int
    weighted_depth: float


class CountFacts(Choices, SpectrumFacts):
    kmers: int


class CleanFacts(TypedDict):
    """`edge_depth` and `dispersion` are those of a typical base, and `removed` counts edges by rule."""

    edges: int
    edge_bases: int
    edge_depth: float
    dispersion: float
    removed: dict[str, int]
    rounds: int
    merged_ends: int


class PairMode(TypedDict):
    """The pairs of a library that have one orientation: their `share` of it, and their insert sizes."""

    mode: int
    library: int
    orientation: int
    mean: int
    sd: int
    low: int
    high: int
    share: float


class ThreadFacts(TypedDict):
    placed_reads: int
    pair_modes: list[PairMode]


class LongUseFacts(TypedDict):
    """The reads of a long library that match the graph, and how many of those were split.

    `divergence` is the share of the bases at which all its reads differ from the graph.
    """

    divergence: float
    used_reads: int
    used_bases: int
    split_reads: int


class LongThreadFacts(TypedDict, total=False):
    """`long_uses` goes with `long_libraries`. `long_reach` is how far behind a fork a long read can know about it."""

    long_uses: list[LongUseFacts]
    long_reach: int


class AfterCount(ReadFacts, CountFacts):
    pass


class AfterClean(AfterCount, CleanFacts):
    pass


class BeforeLongThread(AfterClean, LongReadFacts):
    pass


class AfterPlacing(AfterClean, ThreadFacts):
    pass


class AfterThread(AfterPlacing, LongThreadFacts):
    pass


class AfterConsensus(AfterThread):
    """`_drafts` is the row of the query `drafts/sums`."""

    _drafts: dict[str, int]
