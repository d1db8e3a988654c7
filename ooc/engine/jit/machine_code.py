"""Compiling a kernel to an object file, for this processor. Only the compiler's child and tests import this."""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types

from ooc.engine.jit.entry import entry_module
from ooc.engine.jit.kernels import OPTIONS
from ooc.engine.jit.linking import ENTRY
from ooc.engine.jit.numba_private import PROCESS_ADDRESSES, Compiled
from ooc.engine.jit.signatures import Array, Record, Signature, Words

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


def object_code(function: Callable[..., Any], signature: Signature) -> bytes:
    compiled = Compiled(numba.njit(**OPTIONS)(function), tuple(map(_numba_type, signature)))
    module, machine = compiled.module(), _machine()
    entry = entry_module(ENTRY, compiled, signature)
    entry.triple, entry.data_layout = module.triple, module.data_layout
    linked = llvm.parse_assembly(str(entry))
    linked.link_in(module)
    for value in [*linked.functions, *linked.global_variables]:
        # An address made internal would be folded into the code, where the check below could not see it.
        if not value.is_declaration and not value.name.startswith((ENTRY, PROCESS_ADDRESSES)):
            value.linkage = "internal"
    passes = llvm.create_pass_builder(machine, _tuning())
    passes.getModulePassManager().run(linked, passes)
    if any(value.name.startswith(PROCESS_ADDRESSES) for value in linked.global_variables):
        raise TypeError(f"{function.__name__} uses a global that cannot be stored, such as an array of over a megabyte")
    return bytes(machine.emit_object(linked))


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, Array):
        return types.Array(getattr(types, kind.dtype), kind.dimensions, "C", readonly=kind.readonly)
    if isinstance(kind, Words):
        return types.UniTuple(types.int64, kind.length)
    if isinstance(kind, Record):
        return types.BaseTuple.from_types(list(map(_numba_type, kind.members)), kind.kind)
    return _SCALARS[kind]


def _level() -> int:
    """Kernels that check their bounds are for finding faults, and are wanted soon."""
    return 1 if numba.config.BOUNDSCHECK else 3


def _tuning() -> Any:
    tuning = llvm.create_pipeline_tuning_options(speed_level=_level())
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    return tuning


@functools.cache
def _machine() -> Any:
    """This processor, or the one that NUMBA_CPU_NAME and NUMBA_CPU_FEATURES describe."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name() if name is None else name,
        features=llvm.get_host_cpu_features().flatten() if features is None else features,
        opt=_level(),
        reloc="pic",
        codemodel="small",
    )
