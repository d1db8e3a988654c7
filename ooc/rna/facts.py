"""The facts that the stages of transcriptome assembly pass on."""

from typing import TypedDict

from ooc.facts import AfterClean, ThreadFacts


class Strandedness(TypedDict):
    """Whether a library is stranded `fr`, `rf` or `no`, and how that is known."""

    stranded: str
    reason: str


class RnaLibrary(Strandedness):
    """An insert of 0 says that the library's mates count as single reads."""

    insert_mean: int
    insert_sd: int


class RnaThreadFacts(ThreadFacts):
    """`start_unevenness` is the squared relative spread, beyond chance, of how many fragments start in a bin."""

    strands: list[RnaLibrary]
    kmers_per_fragment: float
    start_unevenness: float


class AfterRnaThread(AfterClean, RnaThreadFacts):
    pass
