"""The account of a genome or a community."""

import math
from collections.abc import Iterator

from ooc.output.report.evidence import Evidence
from ooc.output.report.wording import UNKNOWN, Account, bases, counted
from ooc.thresholds import report
from ooc.thresholds.report import GOOD_DEPTH, MEMBER_DEPTH

_KINDS = {"no_coverage": "thin", "conflict": "conflict", "contradicted": "conflict"}
_SUMS = ("ends", "bases", "linked", "linked_bases")
_SPANNED_BY = ((800, "Pairs"), (20_000, "Mate pairs or long reads"), (math.inf, "Long reads"))


def of_contigs(run: Evidence) -> Account:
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
    figures |= {"QV": _shown(facts["qv"], ".0f"), "Completeness": _shown(facts["completeness"], ".1%")}
    notes = tuple(_long_read_notes(run))
    if run.is_community:
        figures |= {"Typical depth": f"{run.typical_depth:,.0f}x", "Circles": f"{facts['circular_contigs']:,}"}
        return Account(headline, figures, *_community_limit(run, run.depths, run.typical_depth), notes)
    depth, size, heterozygosity = facts["depth"] or run.typical_depth, facts["genome_size"], facts["heterozygosity"]
    is_rare = heterozygosity is not None and heterozygosity < report.MIN_HETEROZYGOSITY
    figures |= {
        "Read depth": f"{depth:,.0f}x",
        "Estimated genome size": bases(size) if size else UNKNOWN,
        "Heterozygosity": f"under {report.MIN_HETEROZYGOSITY:.2%}" if is_rare else _shown(heterozygosity, ".2%"),
    }
    return Account(headline, figures, *_limit(run, depth), notes)


def _shown(figure: float | None, form: str) -> str:
    return UNKNOWN if figure is None else format(figure, form)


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


def _long_read_notes(run: Evidence) -> Iterator[str]:
    if "long_alignments" in run.tables:
        (found,) = run.rows("long_use")
        yield (
            f"{found['used']:,} of {counted(found['reads'], 'long read')} match the graph. "
            f"They resolved {counted(found['repeats'], 'repeat')}."
        )
