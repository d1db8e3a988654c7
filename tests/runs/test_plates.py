"""`--each`: every sample's run is its own command's, whatever befalls the others."""

import csv
import gzip
import json
import logging
import lzma
import os
import shutil
import threading
from html.parser import HTMLParser
from types import SimpleNamespace
from unittest import mock
from urllib.parse import unquote

import pytest
from faults import KILLED, in_child
from made_reads import interleaved, pairs_of, parts
from running import assemble, outputs_of
from support import write_fasta
from typer.testing import CliRunner

import ooc
from ooc.cli.app import app
from ooc.engine.execute.tasks import Task
from ooc.engine.system.budget import RESERVED_BYTES, Budget
from ooc.output import qc
from ooc.runs.plates import folder as plates
from ooc.runs.plates.samples import Sample, split_by_sample
from ooc.runs.plates.scheduling import sharing
from ooc.runs.request import Request
from ooc.runs.settings import method_settings, read_settings

MADE = parts(7, a=3000, b=3200, host=4000)
ODD = "@<b>../é'"
RESOURCES = {"threads": 2, "memory": "512M"}


def write_pairs(folder, name, pairs):
    return [write_fasta(folder / f"{name}_{mate + 1}.fa", (pair[mate] for pair in pairs)) for mate in range(2)]


def write_sheet(path, *rows, header="sample,fastq_1,fastq_2"):
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


def table_of(folder):
    with (folder / "qc.tsv").open(newline="") as file:
        return {row["sample"]: row for row in csv.DictReader(file, delimiter="\t")}


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Two good samples with a host, a blank, a truncated one and a missing one; and the good ones' own runs."""
    folder = tmp_path_factory.mktemp("plate")
    for name in "ab":
        write_pairs(folder, name, pairs_of(MADE[name], 30) + pairs_of(MADE["host"], 5))
    for mate in "12":
        (folder / f"blank_{mate}.fa").write_bytes(gzip.compress(b""))
    (folder / "cut.fa").write_bytes(gzip.compress((folder / "a_1.fa").read_bytes())[:2000])
    good = {"qc.tsv": "qc.tsv,a_1.fa,a_2.fa", ODD: f"{ODD},b_1.fa,b_2.fa"}
    sheet = write_sheet(
        folder / "all.csv", *good.values(), "blank,blank_1.fa,blank_2.fa", "cut,cut.fa,", "gone,gone.fa,"
    )
    shared = {"exclude": [write_fasta(folder / "host.fa", [MADE["host"]])], "prefix": "P"}
    alone = {
        name: outputs_of(assemble(folder / f"alone-{at}", samples=write_sheet(folder / "one.csv", row), **shared).path)
        for at, (name, row) in enumerate(good.items())
    }
    return SimpleNamespace(folder=folder, alone=alone, choices={"samples": sheet, "each": True, **shared, **RESOURCES})


@pytest.fixture(scope="module")
def plate(made):
    return ooc.assemble(made.folder / "plate", **made.choices)


def assert_as_alone(plate, made):
    assert {name: outputs_of(plate.samples[name].path) for name in made.alone} == made.alone


def test_each_run_has_the_bytes_of_its_own_command_and_its_own_log(plate, made):
    assert_as_alone(plate, made)
    for name in made.alone:
        run = plate.samples[name]
        said = (run.path / "ooc.log").read_text()
        assert run.path.parent == plate.path
        assert (said.count("1 threads"), said.count("exclude: dropped"), said.count("bases give")) == (1, 1, 0)
    assert (plate.path / "ooc.log").read_text().count("bases give") == 1


def test_the_table_has_the_failures_first_and_the_figures_of_the_rest(plate):
    table = table_of(plate.path)
    assert list(table["cut"])[:3] == ["sample", "verdict", "flags"]
    assert [(name, row["verdict"], row["flags"]) for name, row in table.items()][:3] == [
        ("blank", "fail", "empty"),
        ("cut", "fail", "bad_input"),
        ("gone", "fail", "bad_input"),
    ]
    assert "truncated" in table["cut"]["messages"]
    row, summary = table[f"'{ODD}"], plate.samples[ODD].summary
    assert (int(row["n50"]), int(row["excluded_reads"])) == (summary["n50"], 200)
    assert row["verdict"] == summary.get("verdict", "")
    assert [each["sample"] for each in plate.summary["samples"]] == [name.lstrip("'") for name in table]


def test_the_page_links_to_each_report_and_obeys_no_name(plate):
    parser, tags, text = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        text.append,
    )
    parser.feed((plate.path / "report.html").read_text())
    links = {plate.path / unquote(attributes["href"]) for tag, attributes in tags if tag == "a"}
    assert links == {plate.samples[name].path / "report.html" for name in ("qc.tsv", ODD)}
    assert ODD in text
    assert "b" not in dict(tags)


def test_verdicts_order_the_rows_and_flags_are_listed_by_code():
    flags = [{"code": "low_depth", "message": "Thin.\nAdd\treads."}, {"code": "incomplete", "message": "<i>"}]
    summaries = {
        "good": {"verdict": "pass", "flags": [], "qv": 61.25, "completeness": 0.999, "heterozygosity": None},
        "one": {"verdict": "warn", "flags": flags[:1]},
        "two": {"verdict": "warn", "flags": flags},
        "bad": {"verdict": "fail", "flags": flags[:1]},
    }
    rows = qc.worst_first(qc.row_of(name, name, summary, False) for name, summary in summaries.items())
    table = list(csv.DictReader(qc.table_of(rows).decode().splitlines(), delimiter="\t"))
    assert [row["sample"] for row in table] == ["bad", "two", "one", "good"]
    assert (table[1]["flags"], table[1]["messages"]) == ("low_depth,incomplete", "Thin. Add reads. <i>")
    assert [table[3][name] for name in ("qv", "completeness", "heterozygosity")] == ["61.25", "0.999", ""]
    page = qc.page_of(rows, "plate").decode()
    assert "4 samples: 1 fail, 2 warn, 1 pass" in page
    assert "99.90%" in page
    assert "<i>" not in page


def test_a_killed_plate_resumes_to_the_same_bytes(plate, made, tmp_path, monkeypatch):
    folder, call = tmp_path / "plate", Task.call

    def killed_in(stage, start):
        def killing(task, *arguments):
            return os._exit(KILLED) if task.stage == stage else call(task, *arguments)

        with monkeypatch.context() as patch:
            patch.setattr(Task, "call", killing)
            assert in_child(start) == KILLED

    killed_in("exclude", lambda: ooc.assemble(folder, **made.choices))
    killed_in("clean", lambda: ooc.resume(folder))
    found = json.loads(invoke("status", folder, "--json"))
    assert [found["state"], *(each["state"] for each in found["samples"][:3])] == [*["stopped"] * 3, "failed"]
    assert not (folder / "qc.tsv").exists()
    with pytest.raises(ooc.OocError, match="is not finished"):
        plates.clean(folder, force=False)
    assert_as_alone(ooc.resume(folder), made)
    assert outputs_of(folder) == outputs_of(plate.path)


def test_the_whole_is_cleaned_and_other_commands_ask_for_a_sample(plate, made, tmp_path):
    copy = shutil.copytree(plate.path, tmp_path / "plate")
    assert not invoke("clean", copy).startswith("freed 0")
    assert not [*copy.glob("*/tables/reads"), *copy.glob(".ooc/exclude")]
    assert "finished, cleaned" in invoke("status", copy)
    assert outputs_of(copy) == outputs_of(plate.path)
    for command in (["sql", copy, "SELECT 1"], ["reads", copy], ["add", copy, "-s", made.folder / "a_1.fa"]):
        with pytest.raises(ooc.OocError, match=r"name one of them, such as .*qc\.tsv_2"):
            invoke(*command)
    with pytest.raises(ooc.OocError, match="holds a single run"):
        ooc.assemble(made.folder / "alone-0", **made.choices)


def test_other_settings_are_refused_before_anything_changes_and_force_outlasts_a_stop(plate, made, tmp_path):
    copy, other = shutil.copytree(plate.path, tmp_path / "plate"), made.choices | {"prefix": "Q"}
    with pytest.raises(ooc.OocError, match="prefix was P, not Q"):
        ooc.assemble(copy, **other)
    assert outputs_of(copy) == outputs_of(plate.path)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("ooc.runs.plates.running.sharing", mock.Mock(side_effect=KeyboardInterrupt))
        ooc.assemble(copy, force=True, **other)
    assert (ooc.resume(copy).samples[ODD].path / "contigs.fasta").read_text().startswith(">Q_contig_1")


def test_runs_share_the_threads_and_an_error_stops_no_other(made, tmp_path, monkeypatch):
    call, seen = Task.call, set()

    def failing(task, *arguments):
        seen.add((task.stage, task.budget.runs, task.budget.threads, threading.current_thread().name))
        if task.stage == "count" and task.places.run.name == "a":
            raise MemoryError
        return call(task, *arguments)

    with monkeypatch.context() as patch, pytest.raises(ooc.OocError, match=r"1 of the runs .* a: count: the system"):
        patch.setattr(Task, "call", failing)
        ooc.assemble(tmp_path, files=[*made.folder.glob("[ab]_?.fa")], each=True, **RESOURCES)
    assert len({each for each in seen if each[:3] == ("survey", 2, 1)}) == 2
    assert {each[1:3] for each in seen if each[0] == "count"} == {(2, 1), (1, 2)}
    assert (table_of(tmp_path)["a"]["flags"], table_of(tmp_path)["b"]["folder"]) == ("error", "b")
    assert plates.status(tmp_path)["state"] == "stopped"
    ooc.resume(tmp_path, stop_after="count")
    assert [each["stage"] for each in plates.status(tmp_path)["samples"]] == ["compact", None]


def test_a_plate_of_nothing_but_faulty_samples_is_an_error(tmp_path):
    with pytest.raises(ooc.OocError, match=r"no sample could be assembled.*x\.fq: no such file"):
        ooc.assemble(tmp_path / "plate", samples=write_sheet(tmp_path / "s.csv", "x,x.fq,"), each=True)


def split(**reads):
    return split_by_sample(Request("genome", read_settings(each=True, **reads) | method_settings()))


def test_a_group_is_one_run_with_the_settings_of_its_own_rows(tmp_path, caplog):
    header = "sample,group,fastq_1,fastq_2,long_reads"
    rows = ["s,g,s.fq,,", "t,NA,t1.fq,t2.fq,t.long", "u,g,u1.fq,u2.fq,u.long", "s,,s2.fq,,", "v,,,,v.long"]
    with caplog.at_level(logging.WARNING):
        samples = split(samples=write_sheet(tmp_path / "all.csv", *rows, header=header))
    assert [sample.name for sample in samples] == ["g", "t", "v"]
    assert caplog.messages == ["group g: its 2 samples are assembled together, as one genome"]
    for sample, own in zip(samples, ([0, 2, 3], [1], [4]), strict=True):
        sheet = write_sheet(tmp_path / "own.csv", *(rows[at] for at in own), header=header)
        assert sample.settings == read_settings(samples=sheet, may_be_gone=True) | method_settings()
    with pytest.raises(ooc.OocError, match="line 3: sample s is in the group g already"):
        split(samples=write_sheet(tmp_path / "two.csv", rows[0], "s,h,s2.fq,,", header=header))
    with pytest.raises(ooc.OocError, match="cannot tell whose long reads"):
        split(single=["a.fq", "b.fq"], nanopore=["long.fq"])


def test_only_plain_files_of_like_sizes_run_side_by_side(tmp_path):
    def sample(name, depth, compress=bytes):
        reads = interleaved(tmp_path, pairs_of(MADE["a"], depth))
        reads.write_bytes(compress(reads.read_bytes()))
        return Sample(name, name, "genome", read_settings(interleaved=[reads]))

    samples = [sample("small", 2), sample("huge", 40), sample("xz", 3, lzma.compress), sample("larger", 3)]
    assert [each.name for each in sharing(samples, 8)] == ["larger", "small"]
    assert sharing(samples, 1) == sharing(samples[:3], 8) == []


@pytest.mark.parametrize("whole", [Budget(512 << 20, 2), Budget(1 << 30, 64), Budget(64 << 30, 32)])
def test_the_shares_of_a_budget_add_up_to_no_more_than_the_cap(whole):
    for runs in range(2, whole.workers + 1):
        own = whole.shared_by(runs)
        assert runs * own.workers <= whole.workers
        assert (
            runs * max(own.workers * own.session_bytes, own.workers * own.task_bytes + own.spare_bytes)
            <= whole.memory - RESERVED_BYTES
        )
