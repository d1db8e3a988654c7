"""Makes an archive of the runs that users hold: `python tests/runs/stored_run.py`, with a release installed.

It uses only what releases keep: the command line and `ooc.open_run`. Once a release is out, its archive stays as it is.
"""

import hashlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import ooc

ARCHIVES = Path(__file__).parent / "stored"
# A run records where it and its inputs were, so they are made in a place that says nothing of its owner.
PLACE = Path("/tmp/ooc-stored")
READS = ["-1", "reads_1.fa", "-2", "reads_2.fa"]
COMMANDS = {
    "finished": ["assemble", *READS],
    "stopped": ["assemble", *READS, "--stop-after", "thread"],
    "rna": ["assemble", *READS, "--rna"],
    "overlap": ["assemble", *READS, "--method", "overlap"],
    "extend": ["extend", *READS, "--seeds", "seeds.fa"],
    "resolve": ["resolve", *READS, "--graph", "graph.gfa"],
    "limits": ["limits", "genome.fa", "--trials", "1"],
}


def genome():
    """Linear, with a repeat that only the pairs span."""
    rng = random.Random(1)
    first, middle, last, repeat = ("".join(rng.choices("ACGT", k=length)) for length in (1200, 1200, 1200, 130))
    return first + repeat + middle + repeat + last


def described(relation):
    """A query's columns and a digest of its rows."""
    rows = sorted(map(repr, relation.fetchall()))
    return {"columns": relation.columns, "rows": len(rows), "sha256": hashlib.sha256(repr(rows).encode()).hexdigest()}


def write_inputs():
    rng, text, mates = random.Random(2), genome(), ([], [])
    for _ in range(600):
        size = round(rng.gauss(350, 20))
        fragment = text[(start := rng.randrange(len(text) - size)) : start + size]
        ends = [fragment[:100], fragment[-100:][::-1].translate(str.maketrans("ACGT", "TGCA"))]
        for mate, read in zip(mates, ends[:: rng.choice([1, -1])], strict=True):
            mate.append("".join(rng.choice("ACGT") if rng.random() < 0.004 else base for base in read))
    files = {"reads_1.fa": mates[0], "reads_2.fa": mates[1], "genome.fa": [text], "seeds.fa": [text[300:900]]}
    for name, records in files.items():
        Path(name).write_text("".join(f">r{number}\n{bases}\n" for number, bases in enumerate(records)))


def die_inside(stage):
    """Assemble, and be killed once the stage has committed two tasks."""
    sync = os.fsync

    def syncing(descriptor):
        sync(descriptor)
        if any(journal.read_bytes().count(b"\n") >= 2 for journal in Path("killed/.ooc").glob(f"{stage}-*.journal")):
            os.kill(os.getpid(), signal.SIGKILL)

    os.fsync = syncing
    ooc.assemble("killed", paired=[("reads_1.fa", "reads_2.fa")], memory="512M")


def anonymous(entry):
    entry.uid = entry.gid = entry.mtime = 0
    entry.uname = entry.gname = ""
    return None if entry.name.endswith("ooc.log") else entry


def make(archive):
    PLACE.mkdir()
    os.chdir(PLACE)
    write_inputs()
    for name, command in COMMANDS.items():
        subprocess.run([sys.executable, "-m", "ooc", *command, "-o", name, "-m", "512M"], check=True)
        shutil.copy("finished/graph.gfa", ".")
    assert subprocess.run([sys.executable, __file__, "thread"]).returncode == -signal.SIGKILL
    Path("killed/.ooc/lock").write_text(json.dumps({"host": "another-host", "pid": 1}))
    runs = {name: ooc.open_run(name) for name in [*COMMANDS, "killed"]}
    tables = {
        name: {table: described(run.sql(f'FROM "{table}"')) for table in run.tables} for name, run in runs.items()
    }
    Path("tables.json").write_text(json.dumps(tables))
    with tarfile.open(archive, "w:xz") as packed:
        for name in [*runs, "tables.json"]:
            packed.add(name, filter=anonymous)
    shutil.rmtree(PLACE)


if __name__ == "__main__":
    if sys.argv[1:]:
        die_inside(sys.argv[1])
    else:
        make(ARCHIVES.resolve() / f"release-{ooc.__version__}.tar.xz")
