"""A run's main figures as MultiQC's custom content, which it finds by the file's name."""

import html
import json

from ooc.engine.execute.stages import Facts

MULTIQC = "ooc_mqc.json"
# The title and the meaning of each figure that a run may have.
_COLUMNS = {
    "verdict": ("Verdict", "Whether the run's check of itself gave pass, warn or fail"),
    "flags": ("Flags", "What that check found"),
    "contigs": ("Contigs", "The number of contigs"),
    "transcripts": ("Transcripts", "The number of transcripts"),
    "genes": ("Genes", "The number of genes that they belong to"),
    "assembly_length": ("Length", "The bases in all contigs"),
    "n50": ("N50", "Half of the bases are in sequences at least this long"),
    "longest_contig": ("Longest", "The bases in the longest contig"),
    "circular_contigs": ("Circles", "The number of circular contigs"),
    "reads_explained": ("Reads explained", "The share of the reads that the assembly explains"),
    "depth": ("Depth", "The read depth of the main genome"),
    "qv": ("QV", "The accuracy of the bases on the Phred scale, by the k-mers of the reads"),
    "completeness": ("Completeness", "The share of the reads' solid k-mers that the contigs hold"),
}
_PERCENTS, _WORDS = ("reads_explained", "completeness"), ("verdict", "flags")


def custom_content(facts: Facts, sample: str) -> bytes:
    """One row of MultiQC's table of general statistics."""
    row = {name: facts[name] for name in _COLUMNS if facts.get(name) is not None}
    row["flags"] = ", ".join(flag["code"] for flag in row["flags"])
    row |= {name: round(100 * row[name], 2) for name in _PERCENTS if name in row}
    headers: dict[str, dict[str, object]] = {
        name: {"title": title, "description": meaning} | ({} if name in _WORDS else {"min": 0, "format": "{:,.0f}"})
        for name, (title, meaning) in _COLUMNS.items()
    }
    for name in _PERCENTS:
        headers[name] |= {"max": 100, "suffix": "%", "format": "{:.1f}"}
    # MultiQC writes a sample's name into its page as it is.
    content = {"id": "ooc", "plot_type": "generalstats", "headers": headers, "data": {html.escape(sample): row}}
    return (json.dumps(content, indent=2) + "\n").encode()
