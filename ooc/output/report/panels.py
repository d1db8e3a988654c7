"""The report's plots, each from one query."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ooc.check.flags import varied_species
from ooc.engine.system.budget import MIB
from ooc.genome.contig_tables import KINDS
from ooc.output.plots import COLOURS, Axis, Series, bar_plot, stacked_plot, xy_plot
from ooc.output.report.evidence import Evidence, Row

MIN_RADIUS, MAX_RADIUS = 1.5, 12
_COPIES = ("In no contig", "1 copy", "2 copies", "3 copies", "4 or more")


@dataclass(frozen=True)
class Panel:
    """It is shown if the run has its `table` and it `applies`. None stands for the contigs or the transcripts."""

    title: str
    query: str
    table: str | None
    draw: Callable[[Evidence, list[Row]], Element]
    caption: str
    applies: Callable[[Evidence], bool] = lambda run: True


def _spectrum(run: Evidence, rows: list[Row]) -> Element:
    points, least = [(row["count"], row["kmers"]) for row in rows], run.facts["min_count"]
    threshold = [(least, 1), (least, max(kmers for _, kmers in points))]
    series = [
        Series(f"{run.facts['k'] + 1}-mers", points, style="line" if len(points) > 1 else "dots"),
        Series(f"Kept from {least}", threshold, COLOURS[4], "dashed"),
    ]
    return xy_plot(series, Axis("Times seen", log=True), Axis("Distinct k-mers", log=True))


def _inserts(run: Evidence, rows: list[Row]) -> Element:
    groups = itertools.groupby(rows, lambda row: f"Library {row['library']}, {row['orientation']}")
    series = []
    for (name, group), colour in zip(groups, COLOURS, strict=False):
        points = [(row["bin"], row["percent"]) for row in group]
        series.append(Series(name, [(points[0][0], 0), *points, (points[-1][0], 0)], colour))
    # A plot of one series has no legend.
    title = series[0].name * (len(series) == 1)
    return xy_plot(series, Axis("Insert size (bases)", log=True), Axis("Pairs (%)"), title)


def _nx(run: Evidence, rows: list[Row]) -> Element:
    steps = [(x, row["length"]) for row in rows for x in (max(0, row["x"] - 1), row["x"])]
    series = [Series("Nx", steps), Series("N50", [(50, rows[50]["length"])], COLOURS[4], "dots", 5)]
    return xy_plot(series, Axis("x (% of all bases)", limits=(0, 100)), Axis("Length (bases)"))


def _copy_spectrum(run: Evidence, rows: list[Row]) -> Element:
    series = [
        Series(_COPIES[copies], points, COLOURS[(4, 0, 1, 2, 3)[copies]], "line" if len(points) > 1 else "dots")
        for copies, group in itertools.groupby(rows, lambda row: row["copies"])
        for points in [[(row["count"], row["kmers"]) for row in group]]
    ]
    return xy_plot(series, Axis("Times seen", log=True), Axis("Distinct k-mers", log=True))


def _depth_and_gc(run: Evidence, rows: list[Row]) -> Element:
    """A dot's area follows its length. The kinds of contigs have a colour each."""
    longest, series = max(row["length"] for row in rows), []
    for kind, colour in zip(KINDS, (COLOURS[at] for at in (0, 5, 2, 4)), strict=True):
        own = [row for row in rows if row.get("kind", KINDS[0]) == kind]
        radii = [round(MIN_RADIUS + (MAX_RADIUS - MIN_RADIUS) * math.sqrt(row["length"] / longest), 1) for row in own]
        name = kind * ("kind" in rows[0])
        series.append(Series(name, [(row["gc"], row["depth"]) for row in own], colour, "dots", radii=radii))
    low, high = min(row["gc"] for row in rows), max(row["gc"] for row in rows)
    limits = max(0, 10 * math.floor(low / 10 - 0.2)), min(100, 10 * math.ceil(high / 10 + 0.2))
    return xy_plot(series, Axis("GC (%)", limits=limits), Axis("k-mer depth", log=True))


def _strains(run: Evidence, rows: list[Row]) -> Element:
    shares = {(row["sample"], row["haplotype"]): 100 * row["share"] for row in rows}
    return stacked_plot(shares, "Share of the species' reads (%)")


def _bars(title: str) -> Callable[[Evidence, list[Row]], Element]:
    return lambda run, rows: bar_plot([(label, value) for label, value in map(dict.values, rows)], title)


def _memory(run: Evidence, rows: list[Row]) -> Element:
    return bar_plot([*((row["name"], row["mib"]) for row in rows), ("cap", run.cap / MIB)], "MiB", marked="cap")


def _is_community(run: Evidence) -> bool:
    return "contig_depths" in run.tables and run.is_community


def _has_long_reads(run: Evidence) -> bool:
    return "long_alignments" in run.tables


def _has_strains(run: Evidence) -> bool:
    return any(not each["is_diploid"] for each in varied_species(run.facts, run.is_community))


def _shows_circles(run: Evidence) -> bool:
    return _is_community(run) or _has_long_reads(run)


_ENDS = (
    "no_coverage: the reads run out. repeat, tangle: nothing spans what follows. tie: two ways on are equally likely. "
    "conflict, contradicted: the evidence disagrees. unplaced: a piece of a repeat. circle: the contig is closed."
)
_SPECTRUM = "Errors lie to the left and the sample to the right. Those left of the dashed line were dropped."
_BY_COPIES = "Those in no contig should be errors, to the left, or a diploid's other alleles, at half the depth."
_GC = "A dot for each of the 1,000 longest, sized by its length. Contaminants, plasmids and repeats stand apart."
SECTIONS = {
    "The data": (
        Panel("k-mer spectrum", "spectrum", "spectrum", _spectrum, _SPECTRUM),
        Panel("Insert sizes", "inserts", "insert_sizes", _inserts, "Of pairs inside one edge; six groups at most."),
        Panel("What cleaning removed", "removals", "removed_edges", _bars("Edges"), "By the rule that removed it."),
        Panel(
            "Long read lengths", "long_lengths", "long_alignments", _bars("Mb"), "Bases by the length of their read."
        ),
    ),
    "The assembly": (
        Panel("Nx curve", "nx", None, _nx, "x% of all bases are in sequences of this length or more."),
        Panel("k-mers by copies in the contigs", "copy_spectrum", "copy_spectrum", _copy_spectrum, _BY_COPIES),
        Panel("Depth against GC", "kinds", "contig_depths", _depth_and_gc, _GC),
        Panel(
            "Depth against GC", "depth_and_gc", None, _depth_and_gc, _GC, lambda run: "contig_depths" not in run.tables
        ),
        Panel("Bases by contig length", "by_length", None, _bars("kb"), "Binners need 1,500 or more.", _is_community),
        Panel("Bases by depth", "by_depth", None, _bars("kb"), "Thin members lie in short contigs.", _is_community),
        Panel("Closed molecules", "circles", None, _bars("kb"), "The 12 longest circles.", _shows_circles),
        Panel(
            "Repeats that long reads resolved", "spanned_repeats", None, _bars("Repeats"), "By length.", _has_long_reads
        ),
        Panel(
            "Strains by sample", "strains", "haplotypes", _strains, "Of the first species with several.", _has_strains
        ),
        Panel("Why contigs end", "ends", "contig_ends", _bars("Contig ends"), _ENDS),
        Panel("Why seeds stop", "seed_ends", "seed_ends", _bars("Seed ends"), "Each seed grows at both ends."),
        Panel("Tangles", "tangles", "tangles", _bars("Tangles"), "The pieces of the graph between unique edges."),
        Panel("Isoforms a gene", "isoforms", "transcripts", _bars("Genes"), "Genes by their number of transcripts."),
    ),
    "The run": (
        Panel("Time", "time", "stages", _bars("Seconds"), "Of the attempt that finished each stage."),
        Panel("Peak memory", "memory", "stages", _memory, "Resident in the main process, against the latest cap."),
        Panel("Disk", "disk", "stages", _bars("MiB"), "The tables that each stage left, without its spills."),
    ),
}
