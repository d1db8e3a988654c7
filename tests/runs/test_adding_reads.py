import functools
import gzip
import os
import shutil
import sys

import numpy as np
import pytest
from overlap_support import assembled
from running import assemble, ooc, outputs_of
from support import changed, random_bases, write_fasta

from ooc import OocError, open_run, resume
from ooc.dna.bases import reverse_complement
from ooc.engine.execute.runner import Runner
from ooc.engine.state.store import Store
from ooc.engine.system.budget import Budget
from ooc.runs import swapping
from ooc.runs.adding.generation import add_reads
from ooc.runs.opening import clean, status
from ooc.runs.request import Options
from ooc.runs.settings import read_settings

GENOME = random_bases(np.random.default_rng(1), 5000)
READS = "FROM reads ORDER BY id"


class Killed(BaseException):
    pass


def pairs(folder, name, seed, count=300):
    rng = np.random.default_rng(seed)
    starts = rng.integers(0, len(GENOME) - 300, count)
    first = [changed(GENOME[at : at + 100], rng.integers(100)) for at in starts]
    second = [reverse_complement(GENOME[at + 200 : at + 300]) for at in starts]
    return write_fasta(folder / f"{name}_1.fa", first), write_fasta(folder / f"{name}_2.fa", second)


def add(folder, together=False, **reads):
    return add_reads(folder, read_settings(**reads), Options(budget=Budget(), together=together))


def result_of(folder):
    run = open_run(folder)
    return outputs_of(folder), run.sql(READS).fetchall(), run.sql("FROM edges").fetchall()


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """A run of one batch, a second batch, and the results without and with it."""
    folder = tmp_path_factory.mktemp("both")
    old, new = pairs(folder, "old", 1), pairs(folder, "new", 2)
    before = assembled(folder / "before", "debruijn", paired=[old]).path
    after = assembled(folder / "after", "debruijn", paired=[old, new]).path
    return before, new, result_of(before), result_of(after)


@pytest.fixture
def run(both, tmp_path):
    return shutil.copytree(both[0], tmp_path / "run")


def test_the_command_gives_the_bytes_of_one_assembly_and_adds_once(both, run):
    _, (first, second), _, wanted = both
    (run / "tables" / "notes.txt").write_text("mine")
    done = ooc("add", run, "-1", first, "-2", second)
    assert done.returncode == 0, done.stderr
    assert result_of(run) == wanted
    add(run, paired=[(first, second)])
    assert result_of(run) == wanted
    assert (run / "tables" / "notes.txt").read_text() == "mine"
    assert "<title>run:" in (run / "report.html").read_text()
    assert not swapping.next_folder(run).parent.exists()
    store = Store.open(run)
    assert {*run.glob("tables/*/*/*")} == {
        file.path for table in store.table_names() for file in store.table_files(table)
    }


def test_a_stopped_overlap_run_takes_batches_of_any_kind_without_its_old_files(tmp_path):
    old, later, single = pairs(tmp_path, "old", 1), pairs(tmp_path, "later", 2), pairs(tmp_path, "single", 3)[0]
    wanted = result_of(assembled(tmp_path / "once", paired=[old, later], single=single).path)
    assembled(tmp_path / "run", stop_after="count", paired=[old])
    opened, watching = [], [True]
    sys.addaudithook(lambda event, details: watching and event == "open" and opened.append(str(details[0])))
    try:
        add(tmp_path / "run", single=single)
        single.rename(tmp_path / "away")
        add(tmp_path / "run", paired=[later])
    finally:
        watching.clear()
    assert str(later[0]) in opened and not {*map(str, old)} & {*opened}
    assert result_of(tmp_path / "run") == wanted
    times = open_run(tmp_path / "run").sql("FROM stages").fetchall()
    assert assembled(tmp_path / "run", paired=[old, later], single=single).sql("FROM stages").fetchall() == times


def state_of(folder):
    found = status(Store.open(folder))
    return found["state"], found["adding"]


@pytest.mark.parametrize("by_resume", [False, True])
def test_a_kill_leaves_the_old_result_and_an_add_to_go_on_with(both, run, tmp_path, monkeypatch, caplog, by_resume):
    _, new, before, wanted = both
    new, run_stage = [shutil.copy(path, tmp_path) for path in new] if by_resume else new, Runner._run_stage

    def dying(runner, stage, fingerprint):
        if stage.name == "clean":
            raise Killed
        run_stage(runner, stage, fingerprint)

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Runner, "_run_stage", dying)
        add(run, paired=[new])
    assert result_of(run) == before and state_of(run) == ("stopped", True)
    with pytest.raises(OocError, match="unfinished `ooc add`"):
        clean(run, force=False)
    if by_resume:
        os.remove(new[0])
        resume(run)
    else:
        add(run, paired=[new])
    assert "compact: already done" in caplog.text
    assert result_of(run)[1:] == wanted[1:] and state_of(run) == ("finished", False)
    assert (run / "contigs.fasta").read_bytes() == wanted[0]["contigs.fasta"]


def test_a_swap_that_is_cut_short_anywhere_shows_one_result_and_resumes_to_the_new(both, run, monkeypatch):
    (_, new, before, wanted), rename = both, os.replace
    with monkeypatch.context() as patch:
        patch.setattr(swapping, "swap", lambda run, generation: None)
        add(run, paired=[new])

    def dying(fatal, source, target):
        rename(source, target)
        if target == fatal:
            raise Killed

    for number, fatal in enumerate([".ooc/run.json", "tables/reads/manifest.json", "contigs.fasta", "summary.json"]):
        copy = shutil.copytree(run, run.parent / str(number) / run.name)
        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(os, "replace", functools.partial(dying, copy / fatal))
            resume(copy)
        outputs, *tables = result_of(copy)
        shown = wanted if Store.open(copy).state.swapping else before
        assert tables == [*shown[1:]] and state_of(copy) == ("stopped", True)
        assert outputs.items() <= wanted[0].items() or outputs == before[0]
        resume(copy)
        assert result_of(copy) == wanted and not [*copy.rglob("*.draft")]


def test_samples_are_added_and_more_reads_join_their_sample(tmp_path):
    def sheet(name, *samples):
        rows = (f"{sample},{batch}_1.fa,{batch}_2.fa\n" for sample, batch in samples)
        (tmp_path / name).write_text("sample,fastq_1,fastq_2\n" + "".join(rows))
        return tmp_path / name

    for seed, (batch, count) in enumerate({"first": 300, "second": 200, "third": 600}.items()):
        pairs(tmp_path, batch, seed, count)
    assemble(tmp_path / "run", stop_after="reads", samples=sheet("old.csv", ("soil", "first")))
    with pytest.raises(OocError, match=r"2 samples \(soil, gut\)"):
        add(tmp_path / "run", samples=sheet("new.csv", ("gut", "second")))
    run = add(tmp_path / "run", together=True, samples=sheet("new.csv", ("gut", "second"), ("soil", "third")))
    header, longest = (line.split("\t") for line in (run.path / "depths.tsv").read_text().splitlines()[:2])
    assert header[3:] == ["soil", "soil-var", "gut", "gut-var"]
    assert [float(depth) for depth in longest[3::2]] == pytest.approx([37, 8.2], rel=0.05)


def test_the_same_reads_in_another_form_are_not_added_again(both, run, tmp_path, caplog):
    old, copies = (
        [(both[0].parent / f"old_{mate}.fa").read_bytes() for mate in (1, 2)],
        [tmp_path / "1", tmp_path / "2"],
    )
    for path, text in zip(copies, old, strict=True):
        path.write_bytes(gzip.compress(text.lower()))
    add(run, paired=[copies])
    assert "these reads are in the run already" in caplog.text
    with pytest.raises(OocError, match="1: is in the run already"):
        add(run, paired=[both[1], copies])
    for path, text in zip(copies, old, strict=True):
        path.write_bytes(b">".join(text.split(b">")[:100]))
    with pytest.raises(OocError, match="1: has reads that are in the run already"):
        add(run, paired=[copies])
    assert result_of(run) == both[2] and not swapping.next_folder(run).exists()


def test_a_bad_batch_changes_nothing(both, run, tmp_path):
    (tmp_path / "bad.fq").write_text("@r\nACGT\n+\nII\n")
    with pytest.raises(OocError, match=r"bad\.fq: record 1"):
        add(run, single=tmp_path / "bad.fq")
    assert result_of(run) == both[2]
    assert not swapping.next_folder(run).exists()


def test_a_new_batch_may_come_under_an_old_path_and_without_hard_links(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError

    assembled(tmp_path / "run", "debruijn", "reads", paired=[pairs(tmp_path, "batch", 1)])
    monkeypatch.setattr(os, "link", refuse)
    run = add(tmp_path / "run", paired=[pairs(tmp_path, "batch", 2, 100)])
    assert run.sql("SELECT library, count(*) FROM reads GROUP BY ALL ORDER BY ALL").fetchall() == [(1, 600), (2, 200)]


def test_what_cannot_be_added_is_refused(both, run):
    old, new = [tuple(both[0].parent / f"old_{mate}.fa" for mate in (1, 2)), both[1]]
    with pytest.raises(OocError, match=r"old_1\.fa: is in the run already"):
        add(run, paired=[old, new])
    with pytest.raises(OocError, match="--phred-offset"):
        add(run, paired=[new], phred_offset=64)
    clean(run, force=False)
    with pytest.raises(OocError, match="has deleted its packed reads"):
        add(run, paired=[new])
