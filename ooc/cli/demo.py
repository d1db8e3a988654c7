"""`ooc demo`."""

import shlex
from pathlib import Path

from ooc.cli import options as shared
from ooc.cli.display import shown_progress
from ooc.cli.start import start
from ooc.engine.jit.kernel_cache import all_packages, ensure_compiled
from ooc.engine.system.resources import make_budget
from ooc.runs.request import Options, Request
from ooc.runs.settings import method_settings, read_settings


def demo(
    output: shared.Output = Path("ooc-demo"), threads: shared.Threads = None, memory: shared.Memory = None
) -> None:
    """Assemble a small made-up sample.

    This compiles the kernels of every command, so a container build can use it to fill the cache.
    """
    budget = make_budget(memory, threads, warn=False)
    with shown_progress():
        ensure_compiled(all_packages(), budget)
    from ooc.cli.demo_sample import write_sample

    reads = read_settings(paired=[write_sample(output / "sample")])
    start(output, Request("genome", reads | method_settings()), Options(threads, memory))
    folder = shlex.quote(str(output))
    print(f"The contigs are in {output / 'contigs.fasta'}, and the true genome in {output / 'sample/genome.fasta'}.")
    print(f"Next, try:\n  ooc tables {folder}\n  ooc sql {folder} 'SELECT * FROM stages'")
