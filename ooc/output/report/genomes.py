"""The verdict on a genome or a community."""

import math
from collections.abc import Iterator

import numpy as np

from ooc.output.report.evidence import Evidence
from ooc.output.report.peaks import Peaks, fit_peaks
from ooc.output.report.wording import UNKNOWN, Verdict, bases, counted, unexplained_note
from ooc.thresholds import report
from ooc.thresholds.report import GOOD_DEPTH, MEMBER_DEPTH

_KINDS = {"no_coverage": "thin", "conflict": "conflict", "contradicted": "conflict"}
_SUMS = ("ends", "bases", "linked", "linked_bases")
_SPANNED_BY = ((800, "Pairs"), (20_000, "Mate pairs or long reads"), (math.inf, "Long reads"))


def of_contigs(run: Evidence) -> Verdict:
    facts = run.facts
    length = facts["assembly_length"]
    circles = f", {facts['circular_contigs']:,} circular" if facts["circular_contigs"] else ""
    headline = f"{bases(length)} in {counted(facts['contigs'], 'contig')}{circles}."
    if facts["contigs"] > 1:
        headline += f" Half of it is in contigs of {bases(facts['n50'])} or more."
    figures = {
        "Assembly size": bases(length),
        "Contig N50": bases(facts["n50"]),
        "Scaffold N50": bases(facts["scaffold_n50"]),
        "Reads explained": f"{facts['reads_explained']:.1%}",
    }
    depths, typical = run.depths, run.typical_depth
    notes = [*unexplained_note(run), *_long_read_notes(run)]
    if run.is_community:
        figures |= {"Typical depth": f"{typical:,.0f}x", "Circles": f"{facts['circular_contigs']:,}"}
        return Verdict(headline, figures, *_community_limit(run, depths, typical), tuple(notes))
    size, heterozygosity = _size_and_heterozygosity(run)
    figures |= {
        "Read depth": f"{typical:,.0f}x",
        "Estimated genome size": bases(size) if size else UNKNOWN,
        "Heterozygosity": heterozygosity,
    }
    return Verdict(headline, figures, *_limit(run, typical), (*_size_notes(length, size), *notes))


def _size_and_heterozygosity(run: Evidence) -> tuple[float | None, str]:
    facts = run.facts
    if facts["edge_depth"] < report.MIN_PEAK_DEPTH or facts["dispersion"] > report.MAX_PEAK_DISPERSION:
        return None, UNKNOWN
    counts, kmers = np.array([(row["count"], row["kmers"]) for row in run.rows("counts")], float).T
    # The graph of overlaps has the depth of corrected reads, and the spectrum that of the reads as they were.
    peak = facts["edge_depth"] * (1 - facts["error_share"] * ("min_overlap" in facts))
    peaks = fit_peaks(counts, kmers, facts["valley"], peak)
    (extra,) = run.rows("extra_copies", depth=facts["edge_depth"])
    size = peaks.genome_size - extra["bases"]
    rate = _heterozygosity(run, peaks)
    shown = f"{rate:.2%}" if rate >= report.MIN_HETEROZYGOSITY else "under 0.01%"
    ratio = size / facts["assembly_length"]
    if ratio < 1 / report.MAX_SIZE_RATIO or (ratio > report.MAX_SIZE_RATIO and "unexplained_because" not in facts):
        return None, UNKNOWN
    return size, shown


def _heterozygosity(run: Evidence, peaks: Peaks) -> float:
    """From the share of (k+1)-mers that have a second allele: by the graph's bubbles, or if dense, by the spectrum."""
    facts = run.facts
    (found,) = run.rows("alleles", k=facts["k"], depth=facts["edge_depth"])
    # The arms of a bubble of whole reads are longer than the words that differ, so there each counts as one site.
    if "min_overlap" in facts:
        return float(found["alleles"] / facts["edge_bases"])
    seen = found["kmers"] / facts["edge_bases"]
    varied = (
        max(seen, peaks.varied) if seen >= max(report.DENSE_ALLELES, report.MIN_ALLELES_SEEN * peaks.varied) else seen
    )
    return float(1 - max(0.05, 1 - varied) ** (1 / (facts["k"] + 1)))


def _limit(run: Evidence, depth: float) -> tuple[str, str]:
    """By the open ends of the longer contigs, each weighed by its contig's length."""
    rows = run.rows("main_ends", share=report.MAIN_SHARE)
    if not rows:
        return "Nothing: the contigs close into circles.", "No more data are needed to join contigs."
    kinds = {
        kind: {name: sum(row[name] for row in rows if _KINDS.get(row["reason"], "repeat") == kind) for name in _SUMS}
        for kind in ("repeat", "thin", "conflict")
    }
    total, thin = sum(row["ends"] for row in rows), kinds["thin"]
    own = thin["ends"] - thin["linked"]
    # An end that no pair goes on from, where reads are plenty, may well be the molecule's.
    if depth >= report.THIN_DEPTH and own <= report.MAX_OWN_ENDS:
        if own == total:
            limit = f"Nothing that can be seen: no read or pair goes on from the {total} ends of the longer contigs."
            return f"{limit} They may be the molecules' own.", "None, unless you expect fewer molecules, or circles."
        thin |= {"ends": thin["linked"], "bases": thin["linked_bases"]}
    kind = max(kinds, key=lambda name: kinds[name]["bases"])
    count = f"{kinds[kind]['ends']:,} of the {total:,} open ends of the longer contigs"
    if kind == "repeat":
        return _repeat_limit(run, count)
    if kind == "conflict":
        remedy = "Longer inserts or long reads; and check that the sample holds one strain."
        return f"Conflicts: at {count} the evidence disagrees.", remedy
    gaps = f"{count} lie where the reads run out"
    if depth < report.THIN_DEPTH:
        return f"Depth: {gaps}.", f"More reads: about {GOOD_DEPTH / depth:.1f} times as many would give {GOOD_DEPTH}x."
    remedy = "A library made without PCR, or by another method: at this depth, more of the same fills few gaps."
    return f"Uneven coverage: {gaps}, although the depth is {depth:,.0f}x.", remedy


def _repeat_limit(run: Evidence, count: str) -> tuple[str, str]:
    (lengths,) = run.rows("repeat_lengths")
    spans = [("reads", run.facts["read_length"]), *(("pairs", mode["mean"]) for mode in run.facts["pair_modes"])]
    spans += [("long reads", library["n50"]) for library in run.facts.get("long_libraries", ())]
    spanning, reach = max(spans, key=lambda span: span[1])
    limit = f"Repeats: {count} stop at a repeat that {spanning} spanning about {bases(reach)} cannot resolve."
    if lengths["median"]:
        limit += f" Half of these repeats are {bases(lengths['median'])} or longer."
    wanted = float(f"{2 * max(lengths['most'] or 0, reach):.1g}")
    kind = next(name for longest, name in _SPANNED_BY if wanted <= longest)
    return limit, f"{kind} that span {bases(wanted)} or more. More of the same reads would change little."


def _community_limit(run: Evidence, depths: list[tuple[float, int]], typical: float) -> tuple[str, str]:
    """By Good and Turing, the share of reads outside the contigs is that of further reads that would be new."""
    thin = sum(size for depth, size in depths if depth < MEMBER_DEPTH)
    gained = sum(size for depth, size in depths if MEMBER_DEPTH / 2 <= depth < MEMBER_DEPTH)
    length, new = run.facts["assembly_length"], 1 - run.facts["reads_explained"]
    more = (
        f"Twice the reads would lift {bases(gained)} of the contigs to {MEMBER_DEPTH}x, from where members assemble "
        f"well, and about {new:.0%} of the new reads would be of sequence that no contig has."
    )
    if thin < length / 4:
        limit, remedy = _limit(run, typical)
        return limit, f"{remedy} {more}"
    return f"Depth: {bases(thin)} of the contigs, or {thin / length:.0%}, lie under {MEMBER_DEPTH}x.", more


def _size_notes(length: int, size: float | None) -> Iterator[str]:
    if size is None:
        yield "Depth is too low or too uneven for the k-mer spectrum to give a genome size or a heterozygosity."
    elif length < 0.85 * size:
        yield f"The contigs hold {length / size:.0%} of the estimated size: repeats are collapsed or pieces dropped."
    elif length > 1.15 * size:
        yield "The contigs exceed the estimated size: they may hold both haplotypes, or a thinner second organism."


def _long_read_notes(run: Evidence) -> Iterator[str]:
    if "long_alignments" in run.tables:
        (found,) = run.rows("long_use")
        yield (
            f"{found['used']:,} of {counted(found['reads'], 'long read')} match the graph. "
            f"They resolved {counted(found['repeats'], 'repeat')}."
        )
