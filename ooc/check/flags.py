"""The verdict on a run, as flags that each say what was seen and what to do. Imports stay light."""

from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from ooc.thresholds import check as limits
from ooc.thresholds.consensus import MIN_READS_EXPLAINED
from ooc.thresholds.long_reads import MAX_OWN_DIVERGENCE, MIN_USED_SHARE
from ooc.thresholds.report import GOOD_DEPTH

EMPTY = "empty"
# The figures that every summary has, as null where they are unknown.
FIGURES = ("qv", "completeness", "depth", "gc", "genome_size", "heterozygosity")
_Known = Mapping[str, Any]


class Flag(TypedDict):
    code: str
    message: str


def verdict_on(facts: _Known, settings: _Known) -> dict[str, Any]:
    """What the summary says of a finished run. One that has no result fails, and any other flag warns."""
    is_genome = "_genome" in facts
    if not facts.get("transcripts", facts.get("contigs")):
        verdict, flags = "fail", [_empty(facts)]
    else:
        flags = [*(_of_genome(facts, settings) if is_genome else ()), *_incomplete(facts), *_of_long_reads(facts)]
        verdict = "warn" if flags else "pass"
    return {"verdict": verdict, "flags": flags} | {name: facts[name] if is_genome else None for name in FIGURES}


def _empty(facts: _Known) -> Flag:
    cause = facts.get("empty_because", "the reads are too few, or every result is too short or too thin")
    return Flag(code=EMPTY, message=f"Nothing was assembled: {cause}.")


def _of_genome(facts: _Known, settings: _Known) -> Iterator[Flag]:
    depth, bases, genome = facts["depth"], facts["bases_by_kind"], facts["_genome"]
    if depth is not None and depth < limits.MIN_DEPTH:
        more = f"About {GOOD_DEPTH / max(depth, 0.1):.0f} times the reads would give {GOOD_DEPTH}x."
        yield Flag(code="low_depth", message=f"At {depth:.1f}x, gaps and wrong bases come by chance. {more}")
    has_relative = genome["related_share"] > limits.MAX_RELATED_SHARE
    is_much = bases["foreign"] > limits.MAX_FOREIGN_BASES * (bases["main"] + bases["repeat"])
    if (is_much or genome["foreign_reads"] > limits.MAX_FOREIGN_READS) and not (settings.get("meta") or has_relative):
        yield Flag(
            code="contaminated",
            message=f"{bases['foreign']:,} bases of contigs, with {genome['foreign_reads']:.1%} of the reads, differ "
            "from the main genome in depth or composition. Their kind is foreign: leave them out with ooc sql, "
            "or give --meta if the sample is a community.",
        )
    yield from _of_strains(facts, settings, has_relative)


def varied_species(facts: _Known, is_community: bool) -> list[_Known]:
    """Those of a community, or else only the main genome. Beside it, the copies of a repeat look like strains."""
    ratio, depth = limits.MAX_SPECIES_RATIO, facts["depth"] or 0
    if is_community:
        return list(facts["strains"])
    return [each for each in facts["strains"] if depth / ratio <= each["depth"] <= depth * ratio][:1]


def _of_strains(facts: _Known, settings: _Known, has_relative: bool) -> Iterator[Flag]:
    """Two strains in equal shares look like a diploid, but no diploid is a circle or a community."""
    ploidy, is_meta, genome = settings.get("ploidy"), settings.get("meta"), facts["_genome"]
    may_be_diploid = ploidy == 2 or not (ploidy or is_meta or genome["is_circular"])
    mixed = [each for each in varied_species(facts, bool(is_meta)) if not (each["is_diploid"] and may_be_diploid)]
    if mixed:
        shares = [f"{share:.0%}" for share in mixed[0]["shares"]]
        count = f"{'' if mixed[0]['are_parted'] else 'more than '}{len(shares)} strains"
        seen = f"Species {mixed[0]['species']}" if is_meta else "The main genome"
        seen += (
            f" holds {count}, with {', '.join(shares[:-1])} and {shares[-1]} of its reads, and its contigs mix them."
        )
        seen += f" Of all species, {facts['varied_species']} have several." * (bool(is_meta) and len(mixed) > 1)
    elif has_relative and not is_meta:
        seen = f"A close relative runs beside {genome['related_share']:.0%} of the main genome, and breaks its contigs."
    else:
        return
    if settings.get("haplotypes") and ploidy != 1:
        remedy = "haplotypes.fasta has each strain's sequence, as far as the reads part them."
    else:
        remedy = f"--haplotypes{', without --ploidy 1,' * (ploidy == 1)} gives each strain's sequence."
    yield Flag(code="mixed_strains", message=f"{seen} {remedy}")


def _incomplete(facts: _Known) -> Iterator[Flag]:
    result = "transcripts" if "transcripts" in facts else "contigs"
    if facts.get("reads_explained", 1) < MIN_READS_EXPLAINED:
        seen = f"The {result} explain only {facts['reads_explained']:.0%} of the reads"
        yield Flag(code="incomplete", message=f"{seen}: {facts['unexplained_because']}.")
    elif (facts.get("completeness") or 1) < limits.MIN_COMPLETENESS:
        yield Flag(
            code="incomplete",
            message=f"The contigs hold only {facts['completeness']:.0%} of the k-mers that the reads bear out. "
            "The rest lies in pieces under --min-contig-length or --min-contig-coverage, which graph.gfa has.",
        )


def _of_long_reads(facts: _Known) -> Iterator[Flag]:
    for library, use in zip(facts.get("long_libraries", ()), facts.get("long_uses", ()), strict=True):
        share = use["used_bases"] / library["bases"]
        if use["divergence"] > MAX_OWN_DIVERGENCE:
            seen = f"not used, for about {use['divergence']:.1%} of its bases differ from the short reads'"
        elif share < MIN_USED_SHARE:
            seen = f"only {share:.0%} of its bases match the short reads, and the rest is not used"
        else:
            continue
        message = f"{', '.join(library['files'])}: {seen}. Check that it comes from this sample."
        yield Flag(code="foreign_long_reads", message=message)
