"""Makes the archive that stands for the runs which users hold: `python tests/runs/stored_run.py`.

Make it for a new format version only. Once a release is out, its archive stays as it is.
"""

import tarfile
import tempfile
from pathlib import Path

import ooc
from ooc.cli.demo_sample import write_sample
from ooc.engine.state.store import FORMAT_VERSION

ARCHIVES = Path(__file__).parent / "stored"


def make():
    with tempfile.TemporaryDirectory(prefix="ooc-") as scratch:
        folder = Path(scratch)
        reads = write_sample(folder / "sample", length=3000, depth=30)
        ooc.assemble(folder / "run", paired=[reads], stop_after="compact")
        (folder / "run/ooc.log").unlink()
        ARCHIVES.mkdir(exist_ok=True)
        with tarfile.open(ARCHIVES / f"format-{FORMAT_VERSION}.tar.gz", "w:gz") as archive:
            archive.add(folder / "run", "run")


if __name__ == "__main__":
    make()
