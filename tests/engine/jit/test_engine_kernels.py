import types

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numba import njit

from ooc.engine.jit import bits
from ooc.engine.jit.kernels import Ints, Kernel, _folder_of
from ooc.engine.system import memory

WORDS = st.integers(-(1 << 63), (1 << 63) - 1)


@njit
def bit_operations(value, other, places):
    counts = bits.count_ones(value), bits.bit_length(value), bits.trailing_zeros(value)
    words = bits.shift_right(value, places), bits.byte_swapped(value), bits.multiply_add(value, other, places)
    return counts, words, bits.below(value, other), bits.mix(value)


@given(WORDS, WORDS, st.integers(0, 63))
@example(0, -1, 0)
@example(-(1 << 63), 1, 63)
def test_bit_operations_equal_those_on_unsigned_numbers(value, other, places):
    counts, words, below, mixed = bit_operations(value, other, places)
    value, other = value % (1 << 64), other % (1 << 64)
    assert counts == (value.bit_count(), value.bit_length(), f"{value:064b}"[::-1].find("1") % 65)
    swapped = int.from_bytes(value.to_bytes(8, "big"), "little")
    assert [word % (1 << 64) for word in words] == [value >> places, swapped, (value * other + places) % (1 << 64)]
    assert below == (value < other)
    assert mixed >= 0


def defined(source, **scope):
    scope = {"__name__": "ooc.made_up", **scope}
    exec(source, scope)
    return scope["function"]


def test_an_edit_to_a_callee_in_another_module_changes_the_cache_folder():
    def folders(number):
        module = types.ModuleType("ooc.other")
        module.callee = defined(f"def function(): return {number}")
        by_name = defined("def function(): return callee()", callee=module.callee)
        return _folder_of(by_name), _folder_of(defined("def function(): return other.callee()", other=module))

    assert folders(1) == folders(1)
    assert not {*folders(1)} & {*folders(2)}


def test_a_kernel_takes_only_the_types_that_it_declares(monkeypatch, tmp_path):
    def total(values: Ints) -> int:
        return values[0] + values[1]

    monkeypatch.setattr(Kernel, "declared", [])
    monkeypatch.setattr("ooc.engine.jit.kernels.cache_folder", lambda: tmp_path)
    compiled = Kernel(total)
    assert not compiled.is_cached()
    assert compiled(np.array([1 << 40, 2])) == (1 << 40) + 2
    assert compiled.is_cached()
    with pytest.raises(TypeError):
        compiled(np.ones(2))


def test_touched_pages_count_as_resident():
    memory.release()
    before = memory.resident_bytes()
    held = np.ones(64 << 20, np.uint8)
    with memory.PeakWatch(1 << 40) as watch:
        assert watch.peak > before + held.nbytes // 2
