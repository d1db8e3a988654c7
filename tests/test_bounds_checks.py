"""Kernels check no index, so a wrong one reads or writes other memory in silence. Here they are compiled to check."""

import pytest
from running import ooc
from support import lies_in, records_of

from ooc.cli.demo_sample import write_sample


@pytest.mark.cold
def test_an_assembly_with_bounds_checks_stays_inside_its_arrays(tmp_path):
    first, second = write_sample(tmp_path / "sample", length=20_000)
    command = ["assemble", "-1", first, "-2", second, "-o", tmp_path / "checked", "-t", "1"]
    done = ooc(*command, env={"NUMBA_BOUNDSCHECK": "1"})
    assert done.returncode == 0, done.stderr
    [genome] = records_of(tmp_path / "sample/genome.fasta").values()
    [contig] = records_of(tmp_path / "checked/contigs.fasta").values()
    assert len(contig) == len(genome) and lies_in(contig, 2 * genome)
