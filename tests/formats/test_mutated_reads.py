import os
import subprocess
import sys
from pathlib import Path


def test_a_mutated_file_parses_or_gets_a_typed_error(tmp_path):
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, Path(__file__).with_name("mutated_reads.py"), tmp_path]
    child = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert child.returncode == 0, child.stderr
