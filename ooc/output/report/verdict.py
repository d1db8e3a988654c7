"""The report's opening: what was assembled, what limits it and what data would help, in plain words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ooc.output.report.evidence import Evidence

REPEAT_REASONS = ("repeat", "tie", "tangle", "unplaced")
# Read depths: below the first, gaps come by chance; the second is what to aim for.
THIN_DEPTH, GOOD_DEPTH = 30, 50
SPANNED_BY = ((800, "Pairs"), (20_000, "Mate pairs or long reads"), (math.inf, "Long reads"))
LONGER_INSERTS = "A library with longer inserts, or long reads."
SEED_REMEDIES = {
    "circle": "None: a circle is complete.",
    "dead end": "More reads, unless the molecule ends there.",
    "max extension": "No new data: raise --max-extension.",
    "not in the reads": "Seeds that come from this sample.",
}
FAINT_TRANSCRIPT, MIN_HETEROZYGOSITY, FEW_PLACED = 5, 1e-4, 0.8


@dataclass(frozen=True)
class Verdict:
    headline: str
    figures: dict[str, str]
    limit: str
    remedy: str
    notes: tuple[str, ...] = ()


def verdict_of(run: Evidence) -> Verdict:
    if not run.facts[run.sequences]:
        return _of_nothing(run)
    return next(judge(run) for table, judge in _BY_TABLE.items() if table in run.tables)


def _bases(count: float) -> str:
    for name, unit in (("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if count >= 0.9995 * unit:
            return f"{count / unit:.3g} {name}"
    return f"{count:.0f} bases"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _of_nothing(run: Evidence) -> Verdict:
    facts = run.facts
    bases = sum(library["bases"] for library in facts["libraries"])
    figures = {"Reads": f"{facts['reads']:,}", "After trimming": _bases(bases), "k": str(facts["k"])}
    cause = facts.get("empty_because", "the reads are too few, or every result is too short or too faint")
    if facts["edges"]:
        remedy = "More reads, or a lower --min-contig-length or --min-contig-coverage. graph.gfa has the pieces."
    else:
        aim = "" if run.is_rna else f": aim for {GOOD_DEPTH} times the genome's size"
        remedy = f"More reads{aim}. If the reads are short, try a lower -k."
    return Verdict(f"No {run.sequences} were assembled.", figures, f"{cause[0].upper()}{cause[1:]}.", remedy)


def _of_genome(run: Evidence) -> Verdict:
    facts = run.facts
    length, size = facts["assembly_length"], facts["genome_size"] or facts["assembly_length"]
    depth, heterozygosity = facts["bases"] / size, _heterozygosity(run)
    circles = f", {facts['circular_contigs']:,} circular" if facts["circular_contigs"] else ""
    headline = f"{_bases(length)} in {_counted(facts['contigs'], 'contig')}{circles}."
    if facts["contigs"] > 1:
        headline += f" Half of it is in contigs of {_bases(facts['n50'])} or more."
    figures = {
        "Assembly size": _bases(length),
        "Contig N50": _bases(facts["n50"]),
        "Scaffold N50": _bases(facts["scaffold_n50"]),
        "Read depth": f"{depth:,.0f}x",
        "Estimated genome size": _bases(size),
        "Heterozygosity": f"{heterozygosity:.2%}" if heterozygosity >= MIN_HETEROZYGOSITY else "under 0.01%",
    }
    return Verdict(headline, figures, *_genome_limit(run, depth), tuple(_genome_notes(run, length / size)))


def _heterozygosity(run: Evidence) -> float:
    """From the share of (k+1)-mers that have a second allele. Alleles too far apart to be merged are missed."""
    facts = run.facts
    (found,) = run.rows("alleles", k=facts["k"], depth=facts["edge_depth"])
    # The arms of a bubble of whole reads are longer than the words that differ, so there each counts as one site.
    if "min_overlap" in facts:
        return float(found["alleles"] / facts["edge_bases"])
    return float(1 - max(0.05, 1 - found["kmers"] / facts["edge_bases"]) ** (1 / (facts["k"] + 1)))


def _genome_limit(run: Evidence, depth: float) -> tuple[str, str]:
    ends = {row["reason"]: row["ends"] for row in run.rows("ends") if row["reason"] != "circle"}
    total, thin = sum(ends.values()), ends.get("no_coverage", 0)
    repeats = sum(ends.get(reason, 0) for reason in REPEAT_REASONS)
    if not total:
        return "Nothing: every contig closes into a circle.", "No more data are needed to join contigs."
    if total == thin == 2:
        limit = "Only one contig has open ends, and the reads stop at both, as they do on a linear molecule."
        return limit, "None, if the genome is linear. If it is a circle, more reads may close it."
    if repeats >= max(thin, total - thin - repeats):
        return _repeat_limit(run, f"{repeats:,} of {total:,} open contig ends stop at a repeat")
    if thin < total - thin - repeats:
        limit = f"Conflicts: at {total - thin - repeats:,} of {total:,} open contig ends the evidence disagrees."
        return limit, "Longer inserts or long reads; and check that the sample holds one strain."
    gaps = f"{thin:,} of {total:,} open contig ends stop where the reads run out"
    if depth < THIN_DEPTH:
        return f"Depth: {gaps}.", f"More reads: about {GOOD_DEPTH / depth:.1f} times as many would give {GOOD_DEPTH}x."
    remedy = "A library made without PCR, or by another method: at this depth, more of the same fills few gaps."
    return f"Uneven coverage: {gaps}, although the depth is {depth:,.0f}x.", remedy


def _repeat_limit(run: Evidence, count: str) -> tuple[str, str]:
    (lengths,) = run.rows("repeat_lengths")
    reach = max([run.facts["read_length"], *(mode["mean"] for mode in run.facts["pair_modes"])])
    spanning = "pairs" if run.facts["pair_modes"] else "reads"
    limit = f"Repeats: {count} that {spanning} spanning about {_bases(reach)} cannot resolve."
    if lengths["median"]:
        limit += f" Half of these repeats are {_bases(lengths['median'])} or longer."
    wanted = float(f"{2 * max(lengths['most'] or 0, reach):.1g}")
    kind = next(name for longest, name in SPANNED_BY if wanted <= longest)
    return limit, f"{kind} that span {_bases(wanted)} or more. More of the same reads would change little."


def _genome_notes(run: Evidence, share_assembled: float) -> Iterator[str]:
    if run.facts["mixture"]:
        yield "The k-mer spectrum looks like a mixture of genomes, so the estimates of size and depth are rough."
    if share_assembled < 0.85:
        yield f"The contigs hold {share_assembled:.0%} of the estimated size: repeats are collapsed or pieces dropped."
    elif share_assembled > 1.15:
        yield "The contigs exceed the estimated size: they may hold both haplotypes, or a fainter second organism."
    yield from _unplaced_note(run)


def _unplaced_note(run: Evidence) -> Iterator[str]:
    if (share := run.facts["placed_reads"] / run.facts["reads"]) < FEW_PLACED:
        yield f"Only {share:.0%} of the reads lie in the graph. The rest are short, poor, or from something faint."


def _of_transcripts(run: Evidence) -> Verdict:
    facts = run.facts
    (found,) = run.rows("faint_transcripts", faint=FAINT_TRANSCRIPT)
    count = facts["transcripts"]
    figures = {
        "Transcripts": f"{count:,}",
        "Genes": f"{facts['genes']:,}",
        "Total length": _bases(facts["bases"]),
        "N50": _bases(facts["n50"]),
        "Median k-mer depth": f"{found['depth']:,.1f}",
        "Reads in the graph": f"{facts['placed_reads'] / facts['reads']:.0%}",
    }
    faint = f"{found['faint']:,} of {count:,} transcripts have a k-mer depth under {FAINT_TRANSCRIPT}"
    if found["faint"] > count / 5:
        limit = f"Depth: {faint}, and such transcripts are often fragments."
        remedy = "More reads, which lengthen the faint transcripts and reveal others."
    else:
        limit = f"Fragment length: splice choices further apart than one fragment are paired by depth alone. {faint}."
        remedy = "Longer inserts or long reads, to confirm which isoforms exist."
    headline = f"{_counted(count, 'transcript')} of {_counted(facts['genes'], 'gene')}, N50 {_bases(facts['n50'])}."
    return Verdict(headline, figures, limit, remedy, tuple(_unplaced_note(run)))


def _of_seeds(run: Evidence) -> Verdict:
    facts, ends = run.facts, run.rows("seed_ends")
    headline = f"{_counted(facts['contigs'], 'seed')} grew by {_bases(facts['added_bases'])}."
    figures = _sizes(run) | {"Added": _bases(facts["added_bases"]), "Seeds not found": f"{facts['seeds_not_found']:,}"}
    total, reason = sum(row["ends"] for row in ends), ends[0]["reason"]
    limit = f'The commonest reason to stop is "{reason}", at {ends[0]["ends"]:,} of {total:,} seed ends.'
    return Verdict(headline, figures, limit, SEED_REMEDIES.get(reason, LONGER_INSERTS), tuple(_unplaced_note(run)))


def _of_tangles(run: Evidence) -> Verdict:
    facts = run.facts
    headline = f"{facts['resolved_tangles']:,} of {_counted(facts['tangles'], 'tangle')} resolved."
    figures = _sizes(run) | {"Uncertain pathlets": f"{facts['uncertain']:,}"}
    if left := facts["tangles"] - facts["resolved_tangles"]:
        limit = f"In {_counted(left, 'tangle')} the reads fit several solutions, or the search was cut short."
        return Verdict(headline, figures, limit, LONGER_INSERTS)
    return Verdict(headline, figures, "No tangle is left open.", "No more data are needed for the tangles.")


def _sizes(run: Evidence) -> dict[str, str]:
    facts = run.facts
    return {"Contigs": f"{facts['contigs']:,}", "Size": _bases(facts["assembly_length"]), "N50": _bases(facts["n50"])}


# Each pipeline is known by a table that only it has.
_BY_TABLE = {"contig_ends": _of_genome, "transcripts": _of_transcripts, "seed_ends": _of_seeds, "tangles": _of_tangles}
