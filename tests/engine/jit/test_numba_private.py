"""What we assume of Numba beyond its documented interface."""

import re

import numba
import numpy as np
import pytest
from running import ROOT

from ooc.engine.jit import numba_private
from ooc.engine.jit.kernels import OPTIONS, Kernel, inlined, intrinsic, types

BROKEN = f"Numba {numba.__version__} has changed a private interface; mend ooc/engine/jit/numba_private.py"


@intrinsic
def checked_sum(typing_context, pair):
    def generate(context, builder, signature, values):
        index, limit = numba_private.unpack_tuple(builder, values[0])
        numba_private.check_bounds(context, builder, index, limit)
        return builder.add(index, limit)

    return types.int64(pair), generate


@inlined
def add(index, limit):
    return checked_sum((index, limit))


def test_deferred_functions_are_compiled_once_and_intrinsics_check_bounds(monkeypatch, tmp_path):
    def twice(index: int) -> int:
        return add(index, 3) + add(index, 4)

    monkeypatch.setattr(Kernel, "declared", [])
    monkeypatch.setattr("ooc.engine.jit.kernels.cache_folder", lambda: tmp_path)
    monkeypatch.setitem(OPTIONS, "boundscheck", True)
    kernel = Kernel(twice)
    assert kernel(2) == 11, BROKEN
    assert len(add._declared.signatures) == 1, BROKEN
    with pytest.raises(IndexError):
        kernel(3)


def test_a_global_that_lives_only_in_this_process_is_noticed(monkeypatch):
    large = np.zeros(1 << 18)

    def first(index: int) -> float:
        return large[index]

    monkeypatch.setattr(Kernel, "declared", [])
    with pytest.raises(TypeError, match="cannot be stored"):
        Kernel(first)(0)


def test_without_the_runtime_nothing_can_be_allocated():
    with pytest.raises(numba.NumbaError, match="NRT"):
        numba.njit(**numba_private.BARE_CODE)(lambda: np.empty(1)).compile(())


def test_no_other_module_uses_numbas_core():
    users = [path.name for path in (ROOT / "ooc").rglob("*.py") if re.search(r"numba\.core", path.read_text())]
    assert users == ["numba_private.py"]
