"""The facts that the stages of the overlap method pass on."""

from typing import TypedDict

from ooc.facts import AfterCount


class OverlapFacts(TypedDict):
    """The counts take a dovetail's two strands as one."""

    min_overlap: int
    short_reads: int
    crowded_read_ends: int
    contained_reads: int
    dovetails: int
    transitive_overlaps: int
    bridges: int


class AfterOverlap(AfterCount, OverlapFacts):
    pass
