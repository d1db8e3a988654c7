"""Whole runs, for tests of any package."""

import inspect
import os
import subprocess
import sys
from pathlib import Path

from ooc.engine.system.budget import Budget
from ooc.runs.launching import launch
from ooc.runs.request import Options, Request
from ooc.runs.settings import chosen_method, method_settings, read_settings, sample_settings

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "ooc"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
READ_OPTIONS = inspect.signature(read_settings).parameters
SAMPLE_OPTIONS = inspect.signature(sample_settings).parameters


def assemble(folder, budget=None, stop_after=None, force=False, tmp_dir=None, lean=False, **choices):
    """`ooc.assemble` under a budget of the test's own."""
    reads = read_settings(**{name: choices.pop(name) for name in READ_OPTIONS if name in choices})
    control = {"stop_after": stop_after, "force": force, "together": choices.pop("together", False)}
    options = Options(budget=budget or Budget(), tmp_dir=tmp_dir, lean=lean, **control)
    kind = choices.pop("method", "debruijn")
    method = sample_settings(**{name: choices.pop(name) for name in SAMPLE_OPTIONS if name in choices})
    method |= method_settings(**choices)
    return launch(folder, Request(*chosen_method(reads | method, kind, None)), options)


def ooc(*arguments, env=(), **how):
    """The real command, in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env={**ENVIRONMENT, **dict(env)}, **how)


def outputs_of(folder):
    """The bytes that must not depend on resources or interruptions."""
    names = ("*.fasta", "*.gfa", "*.agp", "*.txt", "*.tsv", "*.vcf", "quant/*.sf", "summary.json")
    return {path.name: path.read_bytes() for name in names for path in Path(folder).glob(name)}
