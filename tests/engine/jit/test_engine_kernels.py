import collections
import enum
import math
import sys
import types
import typing
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numba import njit

from ooc.engine.jit import bits
from ooc.engine.jit.kernels import ConstBytes, FloatRows, Ints, Kernel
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


def test_an_edit_to_a_callee_in_another_module_changes_the_cached_file(monkeypatch):
    monkeypatch.setattr(Kernel, "declared", [])

    def folders(number):
        module = types.ModuleType("ooc.other")
        module.callee = defined(f"def function(): return {number}")
        by_name = defined("def function(): return callee()", callee=module.callee)
        return [
            Kernel(each).files[()] for each in (by_name, defined("def function(): return other.callee()", other=module))
        ]

    assert folders(1) == folders(1)
    assert not {*folders(1)} & {*folders(2)}


@pytest.mark.parametrize(
    "made",
    [
        lambda number: enum.IntEnum("Stop", {"FULL": number}, module="ooc.other"),
        lambda number: enum.Enum("Stop", {"FULL": number}).FULL,
        lambda number: collections.namedtuple("Records", ["codes", "scores"][:: 3 - 2 * number], module="ooc.other"),
        lambda number: defined(f"def function(step={number}): return step"),
        lambda number: defined("def function(step): return lambda: step")(number),
        lambda number: np.zeros(8, np.uint8).view(f"u{number}"),
        lambda number: np.zeros((number, 2 // number)),
        lambda number: (np.insert(np.zeros(2000), 1000, number),),
        lambda number: bytes([number]),
        lambda number: (math.log, math.exp)[number - 1],
        np.uint8,
    ],
    ids=["enum", "member", "fields", "default", "closure", "type", "shape", "array", "bytes", "function", "scalar"],
)
def test_any_change_to_what_a_kernel_uses_changes_the_cached_file(monkeypatch, made):
    monkeypatch.setattr(Kernel, "declared", [])
    one, again, other = (Kernel(defined("def function(): return used", used=made(n))).files[()] for n in (1, 1, 2))
    assert one == again != other


def test_the_order_of_an_arguments_fields_changes_the_cached_file(monkeypatch):
    monkeypatch.setattr(Kernel, "declared", [])
    source = "class Pair(NamedTuple):\n {}: int\n {}: int\ndef function(pair: Pair): return pair.a"
    one, other = (Kernel(defined(source.format(*names), NamedTuple=typing.NamedTuple)) for names in ("ab", "ba"))
    assert [*one.files.values()] != [*other.files.values()]


@pytest.fixture
def compiled(monkeypatch, tmp_path):
    monkeypatch.setattr(Kernel, "declared", [])
    monkeypatch.setattr("ooc.engine.jit.kernels.cache_folder", lambda: tmp_path)
    return Kernel


class Scaled(NamedTuple):
    rows: FloatRows
    factor: float


def test_a_kernel_takes_only_the_types_that_it_declares(compiled, tmp_path):
    def total(values: Ints) -> int:
        if values[0] < 0:
            raise ValueError("negative")
        return values[0] + values[1]

    kernel, values = compiled(total), np.array([1 << 40, 2, 3, 4])
    references = sys.getrefcount(values)
    assert kernel(values) == (1 << 40) + 2
    assert sys.getrefcount(values) == references
    assert len(list(tmp_path.glob("total-*.o"))) == 1
    read_only = np.frombuffer(bytes(16), np.int64)
    for wrong in (np.ones(2), values.astype(np.int32), values.astype(">i8"), values[::2], values[None], read_only, 3):
        with pytest.raises(TypeError, match="`values`"):
            kernel(wrong)
    with pytest.raises(TypeError, match="number of arguments"):
        kernel(values, values)
    with pytest.raises(ValueError, match="negative"):
        kernel(-values)


def test_every_kind_of_value_passes_into_a_kernel_and_out(compiled):
    def mixed(scaled: Scaled, text: ConstBytes, flag: bool, number: int) -> tuple[float, int, bool, int]:
        scaled.rows[1, 0] = 7
        return scaled.rows[1, 2] * scaled.factor, text[1], not flag, number - 1

    kernel, rows, text = compiled(mixed), np.arange(6.0).reshape(2, 3), np.frombuffer(b"a\xff", np.uint8)
    assert kernel(Scaled(rows, 2), text, np.True_, np.int32(-5)) == (10.0, 255, False, -6)
    assert rows[1, 0] == 7
    with pytest.raises(TypeError, match="`number`"):
        kernel(Scaled(rows, 2), text, True, None)


def test_touched_pages_count_as_resident():
    memory.release()
    before = memory.resident_bytes()
    held = np.ones(64 << 20, np.uint8)
    with memory.PeakWatch(1 << 40) as watch:
        assert watch.peak > before + held.nbytes // 2
