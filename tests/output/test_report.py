import html
import json
import re
import shutil
import subprocess

import pytest
from explained_runs import HOME, ODD_NAME, empty_run, genome_run, overlap_run, rna_run, sample
from running import assemble, ooc
from support import write_fasta

from ooc.engine.state.store import Store
from ooc.engine.system.budget import Budget
from ooc.find.fates import find
from ooc.output.plots import Axis, Series, bar_plot, xy_plot

RUNS = {"genome": genome_run, "overlap": overlap_run, "rna": rna_run, "empty": empty_run}
SHARED = ["k-mer spectrum", "Insert sizes", "What cleaning removed", "Nx curve"]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# Each report goes into a frame of each width, with its queries unfolded.
MEASURING = """<body><script>
addEventListener("load", () => document.body.textContent = JSON.stringify(Array.from(frames).map(frame => {
  const page = frame.document, all = kind => [...page.querySelectorAll(kind)];
  all("details").forEach(part => part.open = true);
  const inside = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1;
  return {
    overflow: page.documentElement.scrollWidth - frame.innerWidth,
    plots: all("svg").filter(svg => svg.getBoundingClientRect().height > 80).length,
    clipped: all("svg text").filter(text => !inside(
      text.getBoundingClientRect(), text.closest("svg").getBoundingClientRect())).map(text => text.textContent),
    foreign: all("img, script, link").length,
    text: page.body.innerText,
  };
})));
</script>"""


def page_of(run):
    return (run.path / "report.html").read_text()


def figure(page, label):
    return re.search(f"<dt>{label}</dt><dd>(.*?)</dd>", page)[1]


@pytest.mark.parametrize("kind", RUNS)
def test_every_plot_shows_a_query_that_users_can_run(kind):
    run = RUNS[kind]()
    panels = re.findall(r"<figure><h3>(.*?)</h3>(.*?)<pre>(.*?)</pre>", page_of(run), re.DOTALL)
    own = "Isoforms a gene" if kind == "rna" else "Why contigs end"
    titles = [title for title, _, _ in panels if title != "Strains by sample"]
    checked = ["k-mers by copies in the contigs"] * (kind != "rna")
    assert titles == [*SHARED, *checked, "Depth against GC", own, "Time", "Peak memory", "Disk"]
    for _, plot, query in panels:
        assert plot.startswith("<svg") == bool(run.sql(html.unescape(query)).fetchall())
    assert not re.search(r"\b(nan|inf|None)\b(?! in this run)", re.sub("<p>.*?</p>", "", page_of(run)))


def test_the_verdict_of_a_genome_matches_its_story():
    page, length = page_of(genome_run()), len(sample().chromosome + sample().plasmid)
    assert f"in {genome_run().summary['contigs']} contigs, 1 circular" in page
    assert float(figure(page, "Estimated genome size").split()[0]) * 1000 == pytest.approx(length, rel=0.15)
    assert float(figure(page, "Read depth")[:-1]) == pytest.approx(40, rel=0.15)
    assert float(figure(page, "Heterozygosity")[:-1]) == pytest.approx(100 * len(sample().sites) / length, abs=0.011)
    assert "Repeats: " in page and "long reads" in page


def test_thin_reads_are_named_as_the_limit():
    reads = [mate for pair in sample().pairs[:700] for mate in pair]
    page = page_of(assemble(HOME / "thin", single=[write_fasta(HOME / "thin.fasta", reads)], k=31))
    assert "Depth: " in page and "More reads: about" in page


def test_transcripts_and_empty_runs_have_verdicts_of_their_own():
    assert "<h1>3 transcripts of 2 genes" in page_of(rna_run())
    assert "<h1>No contigs were assembled" in page_of(empty_run()) and "too few reads" in page_of(empty_run())


def test_names_stay_text_and_nothing_is_fetched():
    page = page_of(genome_run())
    assert html.escape(ODD_NAME, quote=False) in page and ODD_NAME not in page
    assert not re.search(r"<script|<link|<img|href=|url\(|@import", page)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[0], [1], [0, 0], [3, 3.001], [1e-3, 1e12]])
def test_any_values_land_inside_the_plot(values, log):
    svg = xy_plot([Series("a", [(v, v) for v in values], style="dots")], Axis("x", log), Axis("y", log))
    dots = [(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.iter("circle")]
    assert len(dots) == len(values) and all(0 <= x < 440 and 0 <= y < 290 for x, y in dots)
    bars = bar_plot([(str(at), value) for at, value in enumerate(values)], "x")
    assert all(0 <= float(bar.get("width")) <= 440 for bar in bars.iter("rect"))


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_chromium_lays_out_every_kind_of_report_at_desktop_and_phone_width(tmp_path):
    cases = [(page_of(run()), width) for run in RUNS.values() for width in (1280, 360)]
    frames = "".join(f'<iframe width={width} srcdoc="{html.escape(page)}"></iframe>' for page, width in cases)
    (tmp_path / "all.html").write_text(f"<meta charset=utf-8>{MEASURING}{frames}")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--disable-component-update"]
    command = [CHROMIUM, *flags, f"--user-data-dir={tmp_path}/profile", "--dump-dom", (tmp_path / "all.html").as_uri()]
    dumped = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dumped, re.DOTALL)[1]))
    for (page, _), layout in zip(cases, seen, strict=True):
        assert layout["overflow"] <= 0 and not layout["clipped"] and not layout["foreign"]
        assert layout["plots"] == page.count("<svg") >= 4
    assert ODD_NAME in seen[0]["text"]


@pytest.mark.parametrize(("command", "headline"), [("extend", "1 seed grew by"), ("resolve", "resolved.</h1>")])
def test_finishing_runs_have_a_report_and_can_be_searched(command, headline, tmp_path):
    seeds = write_fasta(tmp_path / "seeds.fasta", [sample().c[2000:2600]])
    given = ["--seeds", seeds] if command == "extend" else ["--graph", genome_run().path / "graph.gfa"]
    first, second = sample().paired[0]
    done = ooc(command, *given, "-1", first, "-2", second, "-o", tmp_path / "run")
    assert done.returncode == 0, done.stderr
    assert headline in (tmp_path / "run/report.html").read_text()
    rows = list(find(Store.open(tmp_path / "run"), sample().c[3000:3300] + "N" + sample().plasmid[:300], Budget()))
    assert "contigs" in rows[0] and ("edges" if command == "extend" else "contigs") in rows[-1]
