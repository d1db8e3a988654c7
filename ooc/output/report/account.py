"""The report's opening: what was assembled, what limits it and what data would help, in plain words."""

from ooc.output.report.evidence import Evidence
from ooc.output.report.genomes import of_contigs
from ooc.output.report.wording import Account, bases, counted
from ooc.thresholds.report import GOOD_DEPTH, MIN_TRANSCRIPT_DEPTH

LONGER_INSERTS = "A library with longer inserts, or long reads."
SEED_REMEDIES = {
    "circle": "None: a circle is complete.",
    "dead end": "More reads, unless the molecule ends there.",
    "max extension": "No new data: raise --max-extension.",
    "not in the reads": "Seeds that come from this sample.",
}


def account_of(run: Evidence) -> Account:
    if not run.facts[run.sequences]:
        return _of_nothing(run)
    return next(judge(run) for table, judge in _BY_TABLE.items() if table in run.tables)


def _of_nothing(run: Evidence) -> Account:
    facts = run.facts
    trimmed = sum(library["bases"] for library in facts["libraries"])
    figures = {"Reads": f"{facts['reads']:,}", "After trimming": bases(trimmed), "k": str(facts["k"])}
    if facts["edges"]:
        remedy = "More reads, or a lower --min-contig-length or --min-contig-coverage. graph.gfa has the pieces."
    else:
        aim = "" if run.is_rna else f": aim for {GOOD_DEPTH} times the genome's size"
        remedy = f"More reads{aim}. If the reads are short, try a lower -k."
    return Account(f"No {run.sequences} were assembled.", figures, "", remedy)


def _of_transcripts(run: Evidence) -> Account:
    facts = run.facts
    (found,) = run.rows("thin_transcripts", thin=MIN_TRANSCRIPT_DEPTH)
    count = facts["transcripts"]
    figures = {
        "Transcripts": f"{count:,}",
        "Genes": f"{facts['genes']:,}",
        "Total length": bases(facts["bases"]),
        "N50": bases(facts["n50"]),
        "Median k-mer depth": f"{found['depth']:,.1f}",
        "Reads explained": f"{facts['reads_explained']:.1%}",
    }
    thin = f"{found['thin']:,} of {count:,} transcripts have a k-mer depth under {MIN_TRANSCRIPT_DEPTH}"
    if found["thin"] > count / 5:
        limit = f"Depth: {thin}, and such transcripts are often fragments."
        remedy = "More reads, which lengthen the thin transcripts and reveal others."
    else:
        limit = f"Fragment length: splice choices further apart than one fragment are paired by depth alone. {thin}."
        remedy = "Longer inserts or long reads, to confirm which isoforms exist."
    headline = f"{counted(count, 'transcript')} of {counted(facts['genes'], 'gene')}, N50 {bases(facts['n50'])}."
    return Account(headline, figures, limit, remedy)


def _of_seeds(run: Evidence) -> Account:
    facts, ends = run.facts, run.rows("seed_ends")
    headline = f"{counted(facts['contigs'], 'seed')} grew by {bases(facts['added_bases'])}."
    figures = _sizes(run) | {"Added": bases(facts["added_bases"]), "Seeds not found": f"{facts['seeds_not_found']:,}"}
    total, reason = sum(row["ends"] for row in ends), ends[0]["reason"]
    limit = f'The commonest reason to stop is "{reason}", at {ends[0]["ends"]:,} of {total:,} seed ends.'
    return Account(headline, figures, limit, SEED_REMEDIES.get(reason, LONGER_INSERTS))


def _of_tangles(run: Evidence) -> Account:
    facts = run.facts
    headline = f"{facts['resolved_tangles']:,} of {counted(facts['tangles'], 'tangle')} resolved."
    figures = _sizes(run) | {"Uncertain pathlets": f"{facts['uncertain']:,}"}
    if left := facts["tangles"] - facts["resolved_tangles"]:
        limit = f"In {counted(left, 'tangle')} the reads fit several solutions, or the search was cut short."
        return Account(headline, figures, limit, LONGER_INSERTS)
    return Account(headline, figures, "No tangle is left open.", "No more data are needed for the tangles.")


def _sizes(run: Evidence) -> dict[str, str]:
    facts = run.facts
    return {"Contigs": f"{facts['contigs']:,}", "Size": bases(facts["assembly_length"]), "N50": bases(facts["n50"])}


# Each pipeline is known by a table that only it has.
_BY_TABLE = {"contig_ends": of_contigs, "transcripts": _of_transcripts, "seed_ends": _of_seeds, "tangles": _of_tangles}
