"""The report as one HTML file. It is built as a tree of elements, so that no name can become markup."""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, tostring

from ooc.output.report.account import account_of
from ooc.output.report.evidence import Evidence, Row
from ooc.output.report.panels import SECTIONS, Panel
from ooc.output.report.wording import Account

_POLICY = {"http-equiv": "Content-Security-Policy", "content": "default-src 'none'; style-src 'unsafe-inline'"}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #f5f6f8; max-width: 1240px;
  margin: 0 auto; padding: 20px 16px 40px; overflow-wrap: anywhere }
h1 { font-size: 1.6em; line-height: 1.25; margin: .2em 0 .7em }
h2 { font-size: 1.2em; margin: 1.4em 0 .5em }
h3 { font-size: 1em; margin: 0 }
p { margin: .4em 0 }
dl, .panels { display: grid; gap: 12px; margin: 12px 0 }
dl { grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)) }
.panels { grid-template-columns: repeat(auto-fill, minmax(min(100%, 330px), 1fr)) }
dl div, figure, .card { background: white; border: 1px solid #dde1e6; border-radius: 8px; padding: 12px 14px;
  margin: 0; min-width: 0 }
dt, figcaption, header p, footer, summary, th { color: #556070; font-size: .85em; font-weight: normal }
dd { margin: 0; font-size: 1.35em; font-weight: 600 }
svg { display: block; width: 100%; height: auto }
summary { cursor: pointer; color: #0063a0; margin-top: 6px }
pre { font-size: .75em; background: #f5f6f8; padding: 8px; margin: 6px 0 0 }
pre, .card { overflow-x: auto }
table { border-collapse: collapse; width: 100% }
td, th { text-align: left; vertical-align: top; padding: 2px 16px 2px 0; white-space: nowrap }
td:last-child { white-space: normal; min-width: 18em; font-size: .85em }
.fail { background: #fbe0dd } .warn { background: #fdf0cc } .pass { background: #dff2e1 }
footer { margin-top: 24px }
"""


def page_of(run: Evidence, name: str) -> bytes:
    head = _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", **_POLICY),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        _tag("title", f"{name}: ooc report"),
        _tag("style", _STYLE),
    )
    body = _tag("body", _opening(account_of(run), run.facts, name))
    for title, panels in SECTIONS.items():
        shown = (panel for panel in panels if (panel.table or run.sequences) in run.tables and panel.applies(run))
        figures = (_figure(run, panel) for panel in shown)
        body.append(_tag("section", _tag("h2", title), _tag("div", *figures, **{"class": "panels"})))
    if len(shares := run.facts.get("reads_explained_by_sample", {})) > 1:
        samples = [{"reads_explained": f"{share:.1%}", "sample": name} for name, share in shares.items()]
        body.append(_tag("section", _tag("h2", "Samples"), _table(samples)))
    if "libraries" in run.tables:
        body.append(_tag("section", _tag("h2", "Libraries"), _table(run.rows("libraries"))))
    body.append(_tag("footer", "Run any query above with ooc sql RUN. To follow one sequence, use ooc find RUN BASES."))
    text = tostring(_tag("html", head, body, lang="en"), encoding="unicode", method="html")
    return f"<!DOCTYPE html>\n{text}\n".encode(errors="replace")


def _opening(account: Account, facts: Mapping[str, Any], name: str) -> Element:
    verdict = facts["verdict"]
    found = [("Verdict", verdict), *((flag["code"], flag["message"]) for flag in facts["flags"])]
    figures = (_tag("div", _tag("dt", label), _tag("dd", value)) for label, value in account.figures.items())
    said = [("What limits it", account.limit), ("What would help", account.remedy)]
    said += [("Note", note) for note in account.notes]
    heading = _tag("header", _tag("p", f"ooc report on {name}"), _tag("h1", account.headline))
    return _tag("section", heading, _card(found, f"card {verdict}"), _tag("dl", *figures), _card(said, "card"))


def _card(lines: list[tuple[str, str]], style: str) -> Element:
    return _tag("div", *(_tag("p", _tag("b", f"{lead}: "), text) for lead, text in lines if text), **{"class": style})


def _figure(run: Evidence, panel: Panel) -> Element:
    rows = run.rows(panel.query)
    shown = [panel.draw(run, rows), _tag("figcaption", panel.caption)] if rows else [_tag("p", "None in this run.")]
    query = _tag("details", _tag("summary", "SQL"), _tag("pre", run.text(panel.query)))
    return _tag("figure", _tag("h3", panel.title), *shown, query)


def _table(rows: list[Row]) -> Element:
    lines = [_tag("tr", *(_tag("th", name.replace("_", " ")) for name in row)) for row in rows[:1]]
    lines += [_tag("tr", *(_tag("td", _cell(value)) for value in row.values())) for row in rows]
    return _tag("div", _tag("table", *lines), **{"class": "card"})


def _cell(value: Any) -> str:
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def _tag(kind: str, /, *content: Element | str, **attributes: str) -> Element:
    element = Element(kind, attributes)
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif len(element):
            element[-1].tail = part
        else:
            element.text = part
    return element
