"""The real command in a process of its own, and the Python API."""

import json
import os
import pty
import re
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import pytest
from running import COMMAND, ENVIRONMENT, ROOT, ooc, outputs_of
from typer.testing import CliRunner

import ooc as api
from ooc.cli.app import app
from ooc.cli.demo_sample import write_sample
from ooc.cli.display import Meter
from ooc.engine.errors import InputError, UsageError


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sample"), length=8000)


@pytest.fixture(scope="module")
def finished(reads, tmp_path_factory):
    return api.assemble(tmp_path_factory.mktemp("run"), paired=[reads], threads=1, memory="512M")


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def started(*arguments, **how):
    return subprocess.Popen([*COMMAND, *map(str, arguments)], env=ENVIRONMENT, **{"stderr": subprocess.PIPE, **how})


def wait_for(process, words):
    assert any(words in line for line in iter(process.stderr.readline, b""))


def test_the_api_gives_tables_a_summary_and_sql(finished):
    run = api.open_run(finished.path)
    assert {"reads", "kmers", "unitigs", "stages"} <= set(run.tables)
    assert run.sql("SELECT count(*) FROM reads").fetchall() == [(run.summary["stages"]["reads"]["reads"],)]
    stages = json.loads(invoke("status", run.path, "--json").stdout)["stages"]
    assert run.sql("SELECT name, seconds FROM stages").fetchall() == [(s["name"], s["seconds"]) for s in stages]


def test_a_latin_1_name_and_a_list_of_k_give_the_same_contigs(reads, finished, tmp_path):
    named = [shutil.copy(path, tmp_path / os.fsdecode(b"caf\xe9_%d.fq.gz" % n)) for n, path in enumerate(reads, 1)]
    run = api.assemble(tmp_path / "run", files=named, k=[21, 33])
    assert (run.path / "contigs.fasta").read_bytes() == (finished.path / "contigs.fasta").read_bytes()
    assert "caf\\xe9_1.fq.gz" in run.sql("SELECT files FROM libraries").fetchall()[0][0]
    with pytest.raises(UsageError, match="-k: must be odd"):
        api.assemble(tmp_path / "other", files=named, k=["21", 33])


def test_the_plain_client_shows_every_table_as_we_do(finished, monkeypatch):
    import duckdb

    monkeypatch.chdir(finished.path)
    with duckdb.connect() as client:
        client.execute((finished.path / "tables/views.sql").read_text())
        for table in finished.tables:
            query = f"FROM {table} ORDER BY ALL LIMIT 20"
            assert client.sql(query).fetchall() == finished.sql(query).fetchall()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("-k 32", "odd"),
        ("-k 13", "from 15 to 127"),
        ("-m 511M", "512M"),
        ("-m 4X", "4X"),
        ("-t 0", "--threads"),
        ("--min-count 0", "--min-count"),
        ("--min-contig-length -1", "--min-contig-length"),
        ("--min-contig-coverage nan", "--min-contig-coverage"),
        ("--cov-cutoff nan", "--cov-cutoff: must be a read depth"),
        ("--prefix a|b", "--prefix: must hold only"),
        (f"--prefix {'a' * 25}", "at most 24"),
        ("--meta --rna", "--meta: cannot"),
        ("--rna --pacbio long.fastq", "takes no long reads"),
        ("--stop-after long_reads", "no stage"),
        ("--phred-offset 40", "33 or 64"),
        ("--orientation 2:rf", "number 2"),
        ("--orientation outward", "as in 2:rf"),
        ("--stop-after lunch", "reads, survey"),
        ("-1 more.fastq", "needs its -2"),
    ],
)
def test_options_are_checked_before_any_work(reads, tmp_path, options, named):
    with pytest.raises(UsageError, match=named):
        invoke("assemble", "-1", reads[0], "-2", reads[1], "-o", tmp_path / "run", *options.split())
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("assemble -s missing.fastq -o run", 1, "missing.fastq: no such file"),
        ("assemble -o run", 2, "no reads were given"),
        ("resume .", 1, "is not a run folder"),
    ],
)
def test_an_error_is_one_line_and_an_exit_status(tmp_path, arguments, status, said):
    result = ooc(*arguments.split(), cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (status, "", 1)
    assert said in result.stderr


def test_other_libraries_are_refused_by_name(finished, reads):
    with pytest.raises(UsageError, match=r"k was unset, not 21; libraries were \[paired .*not \[single "):
        api.assemble(finished.path, single=reads[0], k=21)


def test_a_corrected_input_needs_no_force(reads, tmp_path):
    (path := tmp_path / "reads.fastq").write_text("<html>Not found</html>\n")
    with pytest.raises(InputError):
        api.assemble(tmp_path / "run", single=[path])
    path.write_bytes(reads[0].read_bytes())
    assert "reads" in api.assemble(tmp_path / "run", single=[path], stop_after="reads").tables


def test_help_and_status_import_nothing_heavy(finished):
    for arguments in (["--help"], ["--version"], ["status", finished.path], ["tables", finished.path]):
        result = ooc(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
        assert result.returncode == 0 and result.stdout
        assert not re.findall(r"\| +(numpy|numba|pyarrow|duckdb|rich)$", result.stderr, re.MULTILINE)


def test_the_shell_completes_commands():
    result = ooc(env={"_OOC_COMPLETE": "complete_bash", "COMP_WORDS": "ooc ass", "COMP_CWORD": "1"})
    assert result.stdout.split() == ["assemble"]


def test_signals_stop_a_run_and_the_printed_command_finishes_it(finished, reads, tmp_path):
    folder = tmp_path / "a run"
    command = ["assemble", "-1", reads[0], "-2", reads[1], "-o", folder, "-t", "2", "-m", "1G"]
    for number, words in [
        (signal.SIGKILL, b"reads: done"),
        (signal.SIGINT, b"count: done"),
        (signal.SIGTERM, b"count: "),
    ]:
        with started(*command) as process:
            wait_for(process, words)
            process.send_signal(number)
            said = process.stderr.read().decode()
        assert process.returncode == (-number if number == signal.SIGKILL else 128 + number)
        assert json.loads(invoke("status", folder, "--json").stdout)["state"] == "stopped"
    advised = shlex.split(said.rpartition("to resume, run: ")[2].splitlines()[0])
    assert advised == ["ooc", "resume", str(folder), "-t", "2", "-m", "1G"]
    assert ooc(*advised[1:]).returncode == 0
    assert outputs_of(folder) == outputs_of(finished.path)


def test_a_signal_stops_a_long_query(finished):
    query = "SELECT 1 AS first; SELECT sum(range) FROM range(1000000000000000)"
    with started("sql", finished.path, query, "-t", "1", stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline().strip() == b"first"
            time.sleep(0.2)
            process.terminate()
            assert process.wait(60) == 128 + signal.SIGTERM
        finally:
            process.kill()


def test_a_piped_run_locks_its_folder_and_later_needs_no_pipe(reads, tmp_path):
    command = ["assemble", "-s", "-", "-o", tmp_path, "--stop-after", "reads"]
    with started(*command, stdin=subprocess.PIPE) as process:
        wait_for(process, b"memory cap")
        with pytest.raises(api.OocError, match=f"another ooc is running there \\(process {process.pid}"):
            api.resume(tmp_path)
        process.kill()
    with pytest.raises(api.OocError, match="standard input: was a pipe"):
        api.resume(tmp_path)
    assert ooc(*command, input=reads[0].read_text()).returncode == 0
    assert "kmers" in api.resume(tmp_path, stop_after="count").tables


def test_odd_paths_few_open_files_and_a_terminal(finished, reads, tmp_path):
    (folder := tmp_path / 'it\'s [a] "run" *$,é').mkdir()
    (folder / "notes.txt").write_text("mine")
    ours, theirs = pty.openpty()
    arguments = ["assemble", "-1", reads[0], "-2", reads[1], "-o", ".", "-t", "8", "--tmp-dir", "sp[i]ll's ?"]
    limited = ["sh", "-c", 'ulimit -n 64 && exec "$@"', "sh", *COMMAND, *arguments]
    shown = b""
    with subprocess.Popen(limited, cwd=folder, stderr=theirs, env={**ENVIRONMENT, "TERM": "xterm"}) as process:
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while block := terminal.read(4096):
                shown += block
    assert process.returncode == 0, shown
    assert "━".encode() in shown and b"3 threads" in shown
    assert outputs_of(folder) == {**outputs_of(finished.path), "notes.txt": b"mine"}


def test_a_real_failed_write_is_reported(reads, tmp_path):
    limited = ["sh", "-c", 'ulimit -f 40 && exec "$@"', "sh", *COMMAND, "assemble", "-s", reads[0], "-o", tmp_path]
    result = subprocess.run(limited, env=ENVIRONMENT, capture_output=True, text=True)
    assert result.returncode == 1
    assert re.fullmatch(r"ooc: error: .*: cannot write: File too large", result.stderr.splitlines()[-1])
    assert not list(tmp_path.rglob("*.draft"))


def test_the_meter_gives_rate_and_time_left(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    meter = Meter()
    meter.begin("count", "split", 12)
    meter.advance()
    clock[0] = 4.0
    meter.advance()
    assert meter.figures() == "2 of 12 tasks, 0.25/s, 0:00:40 left"


def test_the_manual_names_every_option():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for command in re.findall(r"^  (\w+)  ", invoke("--help").stdout.partition("Commands:")[2], re.MULTILINE):
        assert f"ooc {command}" in manual
        assert [
            flag for flag in re.findall(r" (--[\w-]+)", invoke(command, "--help").stdout) if flag not in manual
        ] == []


def test_the_slurm_script_requeues_itself_and_resumes(finished, reads, tmp_path):
    for name, body in {"ooc": f'exec {shlex.join(COMMAND)} "$@"', "scontrol": 'echo "$@" > called'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    slurm = {"SLURM_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "1", "SLURM_MEM_PER_NODE": "1024"}
    how = {"cwd": tmp_path, "env": {**ENVIRONMENT, **slurm, "PATH": f"{tmp_path}:{os.environ['PATH']}"}}
    job = ["bash", ROOT / "samples/slurm.sh", *reads, "run"]
    with subprocess.Popen(job, stderr=subprocess.PIPE, **how) as process:
        wait_for(process, b"1 threads, memory cap 768.0 MiB")
        process.send_signal(signal.SIGUSR1)
        wait_for(process, b"stopped by SIGTERM")
    assert (tmp_path / "called").read_text() == "requeue 7\n"
    subprocess.run(job, check=True, **how)
    assert outputs_of(tmp_path / "run") == outputs_of(finished.path)
