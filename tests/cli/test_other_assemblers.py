"""Command lines of SPAdes and MEGAHIT, with only the program's name changed."""

import pytest
from typer.testing import CliRunner

from ooc.cli import assemble, other_assemblers
from ooc.cli.app import app
from ooc.engine.errors import UsageError
from ooc.reads.samples import samples_of


@pytest.fixture
def asked(monkeypatch, tmp_path):
    """What a command line asks for, which is not carried out."""
    calls = []
    monkeypatch.setattr(assemble, "start", lambda *arguments: calls.append(arguments[:3]))
    monkeypatch.setattr(other_assemblers, "memory_limit", lambda: 16 << 30)
    monkeypatch.chdir(tmp_path)

    def ask(line):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return calls.pop()

    return ask


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("--isolate --careful --only-assembler --sc -1 a -2 b --cov-cutoff auto", "-1 a -2 b"),
        ("-k 21,33,55 -s a --cov-cutoff off --checkpoints last", "-s a"),
        ("-k 21 33 55 -s a -t8 --memory=2", "-s a -t 8 -m 2"),
        ("--k-list 27 -r a,b --read c --min-contig-len 500", "-k 27 -s a,b -s c --min-contig-length 500"),
        ("--presets meta-large --12 a --k-min 27 --num-cpu-threads 3", "--meta --12 a -t 3"),
        ("-r a -m 0.25", "-s a -m 4096M"),
        ("-r a -m 2147483648 -f", "-s a -m 2048M --force"),
        ("--pe1-1 a --pe1-2 b --pe1-1 c --pe1-2 d --pe2-s e --pe3-m f", "-1 a,c -2 b,d -s e --merged f"),
        ("-1 a -2 b --pe1-rf --phred-offset auto", "-1 a -2 b --orientation 1:rf"),
        ("--pe-1 1 a --pe-2 1 b --s 1 c --s2 d", "-1 a -2 b -s c -s d"),
        ("--mp1-rf --mp1-1 c --mp1-2 d -1 a -2 b", "-1 a -2 b -1 c -2 d --orientation 2:rf"),
        ("--hqmp-12 1 c --hqmp-or 1 ff --pe1-1 a --pe1-2 b", "-1 a -2 b --12 c --orientation 2:ff"),
        ("--rna --ss-rf -s --careful --continue", "--rna --stranded rf --single=--careful"),
    ],
)
def test_their_options_ask_for_what_ours_do(asked, theirs, ours):
    assert asked(f"{theirs} --out-dir run") == asked(f"assemble {theirs} -o run") == asked(f"assemble {ours} -o run")


@pytest.mark.parametrize("option", ["--continue", "--restart-from last"])
def test_continuing_needs_only_the_folder(asked, option):
    assert asked(f"{option} -o run -t 4") == asked("resume run -t 4")


@pytest.mark.parametrize("pairs", ["--pe1-1 a --pe1-2 b", "-1 a -2 b"])
def test_the_parts_of_a_numbered_library_are_one_sample(asked, pairs):
    libraries = asked(f"{pairs} --pe1-s c --pe1-m d --pe2-1 e --pe2-2 f -o run")[1].settings["libraries"]
    assert samples_of(libraries) == (["library_1", "library_2"], [0, 1, 0, 0])


@pytest.mark.parametrize(
    ("size", "said"), [("0.9", "0.9 GiB, and not as a share"), ("0.25", "a share"), ("1e9", "bytes")]
)
def test_the_log_says_how_a_bare_size_was_read(asked, caplog, size, said):
    asked(f"-r a -m {size} -o run")
    assert f"taken as {said}" in caplog.text


def test_the_log_says_why_an_option_is_not_needed(asked, caplog):
    asked("--careful -k 21,33 --prune-level 3 -s a -o run")
    assert [each.partition(": not needed, for ")[0] for each in caplog.messages] == [
        "--careful",
        "-k 21,33",
        "--prune-level 3",
    ]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--ram 8", "the memory cap is --memory"),
        ("--rnaa", "^--rnaa: there is no such option; see `ooc assemble --help`$"),
        ("--plasmid", "does not pick out plasmids"),
        ("--restart-from k55", "--force"),
        ("--pe1-1 b", "needs its --pe1-2"),
        ("--pe2-rf", "there are no pairs for it"),
        ("--pe-1 b", "number first"),
        ("--careful=yes", "takes no value"),
        ("--presets", "needs a value"),
    ],
)
def test_what_cannot_be_done_is_said(asked, options, said):
    with pytest.raises(UsageError, match=said):
        asked(f"-s a -o run {options}")


def test_their_options_are_in_no_help():
    shown = CliRunner().invoke(app, ["assemble", "--help"]).stdout
    assert "--samples" in shown and "--careful" not in shown
