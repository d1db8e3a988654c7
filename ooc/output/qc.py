"""The table of a plate's samples, worst first, as TSV and as a page. Imports stay light."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

from ooc.formats.paths import printable
from ooc.formats.sheets import as_cell

QC_TABLE, QC_PAGE = "qc.tsv", "report.html"
Row = dict[str, Any]
# The figures of a run's summary that its row repeats, and how the page writes each.
_OF_GENOMES = {
    **dict.fromkeys(("contigs", "assembly_length", "n50", "circular_contigs", "genome_size"), ",.0f"),
    **{"depth": ",.1f", "gc": ".1%", "heterozygosity": ".3%", "qv": ".1f", "completeness": ".2%"},
}
_OF_TRANSCRIPTOMES = dict.fromkeys(("transcripts", "genes", "n50"), ",.0f")
_OF_READS = {"reads_explained": ".1%", "reads": ",.0f", "excluded_reads": ",.0f"}
_FORMS = _OF_GENOMES | _OF_TRANSCRIPTOMES | _OF_READS
_WORST_FIRST = ("fail", "warn", None, "pass")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}: ooc report</title>
<style>
body {{ font: 14px/1.5 system-ui, sans-serif; color: #1c2430; margin: 20px }}
table {{ border-collapse: collapse }}
tbody {{ border-top: 1px solid #dde1e6 }}
th {{ position: sticky; top: 0; background: white; color: #556070; font-weight: normal; vertical-align: bottom }}
td, th {{ padding: 3px 8px; text-align: right }}
tr > :nth-child(-n + 3) {{ text-align: left }}
td[colspan] {{ color: #556070; padding-top: 0 }}
.fail {{ background: #fbe0dd }} .warn {{ background: #fdf0cc }} .pass {{ background: #dff2e1 }}
</style></head>
<body><p>ooc report on {name}</p><h1>{headline}</h1>
<table><thead><tr>{titles}</tr></thead>
{rows}
</table></body></html>
"""


def row_of(sample: str, folder: str | None, summary: Mapping[str, Any], is_rna: bool) -> Row:
    """From a run's summary. What that lacks is None, as the `folder` of a sample with no result is."""
    known = {**summary.get("stages", {}).get("reads", {}), **summary}
    figures = {name: known.get(name) for name in (*(_OF_TRANSCRIPTOMES if is_rna else _OF_GENOMES), *_OF_READS)}
    return {
        "sample": sample,
        "verdict": known.get("verdict"),
        "flags": known.get("flags") or [],
        **figures,
        "folder": folder,
    }


def worst_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (_WORST_FIRST.index(row["verdict"]), -len(row["flags"])))


def table_of(rows: Sequence[Row]) -> bytes:
    writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    writer.writerow([*rows[0], "messages"])
    for row in rows:
        messages = " ".join(word for flag in row["flags"] for word in flag["message"].split())
        writer.writerow(map(as_cell, [*(row | {"flags": _codes(row, ",")}).values(), messages]))
    return printable(text.getvalue()).encode()


def page_of(rows: Sequence[Row], name: str) -> bytes:
    shown = [figure for figure in rows[0] if figure in _FORMS and any(row[figure] is not None for row in rows)]
    verdicts = [row["verdict"] for row in rows]
    counts = ", ".join(f"{verdicts.count(each)} {each}" for each in _WORST_FIRST if each and each in verdicts)
    text = _PAGE.format(
        name=escape(name),
        headline=f"{len(rows)} sample{'s' * (len(rows) > 1)}{': ' * bool(counts)}{counts}",
        titles="".join(f"<th>{title.replace('_', ' ')}</th>" for title in ("sample", "verdict", "flags", *shown)),
        rows="\n".join(_lines_of(row, shown) for row in rows),
    )
    return printable(text).encode()


def _lines_of(row: Row, shown: Sequence[str]) -> str:
    sample, verdict = escape(row["sample"]), row["verdict"] or ""
    if row["folder"]:
        sample = f'<a href="./{quote(row["folder"])}/{QC_PAGE}">{sample}</a>'
    cells = [
        escape(_codes(row, ", ")),
        *("" if row[name] is None else format(row[name], _FORMS[name]) for name in shown),
    ]
    line = f'<td>{sample}</td><td class="{verdict}">{verdict}</td>' + "".join(f"<td>{cell}</td>" for cell in cells)
    notes = (
        f'<tr><td></td><td colspan="{len(cells) + 1}">{escape(flag["message"])}</td></tr>' for flag in row["flags"]
    )
    return f"<tbody><tr>{line}</tr>{''.join(notes)}</tbody>"


def _codes(row: Row, between: str) -> str:
    return between.join(flag["code"] for flag in row["flags"])
