"""A run's main figures as MultiQC's custom content, which it finds by the file's name."""

import html
import json

from ooc.engine.execute.stages import Facts

MULTIQC = "ooc_mqc.json"
# The title and the meaning of each figure that a run may have.
_COLUMNS = {
    "contigs": ("Contigs", "The number of contigs"),
    "transcripts": ("Transcripts", "The number of transcripts"),
    "genes": ("Genes", "The number of genes that they belong to"),
    "assembly_length": ("Length", "The bases in all contigs"),
    "n50": ("N50", "Half of the bases are in sequences at least this long"),
    "longest_contig": ("Longest", "The bases in the longest contig"),
    "circular_contigs": ("Circles", "The number of circular contigs"),
    "reads_explained": ("Reads explained", "The share of the reads that the assembly explains"),
}


def custom_content(facts: Facts, sample: str) -> bytes:
    """One row of MultiQC's table of general statistics."""
    row = {name: facts[name] for name in _COLUMNS if facts.get(name) is not None}
    headers: dict[str, dict[str, object]] = {
        name: {"title": title, "description": meaning, "min": 0, "format": "{:,.0f}"}
        for name, (title, meaning) in _COLUMNS.items()
    }
    headers["reads_explained"] |= {"max": 100, "suffix": "%", "format": "{:.1f}"}
    if "reads_explained" in row:
        row["reads_explained"] = round(100 * row["reads_explained"], 2)
    # MultiQC writes a sample's name into its page as it is.
    content = {"id": "ooc", "plot_type": "generalstats", "headers": headers, "data": {html.escape(sample): row}}
    return (json.dumps(content, indent=2) + "\n").encode()
