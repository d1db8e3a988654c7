"""The headline promise: the summed RSS of a real command's process tree stays under the cap, on a first run too."""

import shutil
import subprocess
import time
from contextlib import suppress

import psutil
import pytest
from running import COMMAND, ENVIRONMENT
from support import records_of

from ooc.cli.demo_sample import write_sample
from ooc.engine.jit.kernel_cache import cache_folder
from ooc.engine.system.budget import SMALLEST_CAP

# Enough reads for two tasks of full size at once.
GENOME_BASES = 1_000_000


def tree_rss(process):
    """The summed RSS of a process and its descendants, and their number."""
    sizes = []
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                sizes.append(member.memory_info().rss)
    return sum(sizes), len(sizes)


@pytest.mark.cold
def test_a_first_run_stays_under_the_smallest_cap(tmp_path):
    first, second = write_sample(tmp_path / "sample", length=GENOME_BASES)
    command = [*COMMAND, "assemble", "-1", first, "-2", second, "-o", tmp_path / "run", "-t", "2", "-m", "512M"]
    environment, samples = ENVIRONMENT | {"OOC_CACHE_DIR": str(tmp_path / "cache")}, []
    with psutil.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            samples.append(tree_rss(process))
            time.sleep(0.01)
        assert process.returncode == 0, process.stderr.read()
    assert max(processes for _, processes in samples) > 1, "the compiler never ran"
    assert max(size for size, _ in samples) < SMALLEST_CAP
    assert sum(map(len, records_of(tmp_path / "run/contigs.fasta").values())) > 0.99 * GENOME_BASES
    # `make test` runs this first, so the other tests need not compile these kernels again.
    shutil.copytree(tmp_path / "cache" / cache_folder().name, cache_folder(), dirs_exist_ok=True)
