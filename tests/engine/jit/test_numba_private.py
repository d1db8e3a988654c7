"""What we assume of Numba beyond its documented interface."""

import re

import numba
import numpy as np
import pytest
from numba import types
from numba.extending import intrinsic
from running import ROOT

from ooc.engine.jit import numba_private

BROKEN = f"Numba {numba.__version__} has changed a private interface; mend ooc/engine/jit/numba_private.py"


@intrinsic
def checked_sum(typing_context, pair):
    def generate(context, builder, signature, values):
        index, limit = numba_private.unpack_tuple(builder, values[0])
        numba_private.check_bounds(context, builder, index, limit)
        return builder.add(index, limit)

    return types.int64(pair), generate


def add(index, limit):
    return checked_sum((index, limit))


def test_code_is_cached_where_we_say_and_intrinsics_check_bounds(tmp_path):
    for hits in (0, 1):
        compiled = numba.njit(boundscheck=True, **numba_private.NO_RUNTIME)(add)
        numba_private.cache_in(compiled, tmp_path)
        assert compiled(2, 3) == 5, BROKEN
        assert len(compiled.stats.cache_hits) == hits and any(tmp_path.glob("*.nbc")), BROKEN
    with pytest.raises(IndexError):
        compiled(3, 3)


def test_the_source_of_compiled_functions_is_found():
    assert numba_private.source_function(numba.njit(add)) is add, BROKEN
    assert numba_private.source_function(checked_sum).__code__.co_varnames[1] == "pair", BROKEN


def test_without_the_runtime_nothing_can_be_allocated():
    with pytest.raises(numba.NumbaError, match="NRT"):
        numba.njit(**numba_private.NO_RUNTIME)(lambda: np.empty(1))()


def test_no_other_module_uses_numbas_core():
    users = [path.name for path in (ROOT / "ooc").rglob("*.py") if re.search(r"numba\.core", path.read_text())]
    assert users == ["numba_private.py"]
