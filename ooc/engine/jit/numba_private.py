"""All that we use of Numba beyond its documented interface. Check this module against each new release of Numba.

Numba is imported only when something is compiled, which the process that assembles never does.
"""

import ctypes
import functools
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

# Code that keeps no reference counts, and has no wrapper for Python or for C.
BARE_CODE = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# The names of variables that hold an address in the compiling process.
PROCESS_ADDRESSES = "numba.dynamic.globals"
# Where a function's library notes those of its callees, after `stop_at_llvm_code`.
_UNLINKED = "unlinked_callees"


class Deferred:
    """Stands for a compiled function or an intrinsic, which `declare` makes once Numba meets it in a kernel."""

    def __init__(self, function: Callable[..., Any], declare: Callable[[Any], Any]) -> None:
        self.function, self._declare = function, declare

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        self._declared = self._declare(self.function)
        cpu_target.typing_context.refresh()
        return cpu_target.typing_context.resolve_value_type(self._declared)


def without_literals(dispatcher: Any) -> Any:
    """Have a function compiled once for all integers, and not again for each constant that a caller passes."""
    from numba import types

    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template_for(tuple(map(types.unliteral, arguments)), named)
    return dispatcher


def unpack_tuple(builder: Any, value: Any) -> list[Any]:
    """Inside an intrinsic: the members of a tuple."""
    return list(_cgutils().unpack_tuple(builder, value))


def copy_memory(builder: Any, target: Any, source: Any, size: Any) -> None:
    """Inside an intrinsic: copy `size` bytes."""
    _cgutils().raw_memcpy(builder, target, source, size, 1)


def c_function(builder: Any, kind: Any, name: str) -> Any:
    """Inside an intrinsic: a function of the C library."""
    return _cgutils().get_or_insert_function(builder.module, kind, name)


def check_bounds(context: Any, builder: Any, index: Any, limit: Any) -> None:
    """Inside an intrinsic: raise IndexError unless 0 <= index < limit, where bounds checks are on."""
    if context.enable_boundscheck:
        _cgutils().do_boundscheck(context, builder, index, limit)


class Compiled:
    """One compiled function, for generating LLVM code that calls it."""

    def __init__(self, dispatcher: Any, argument_types: tuple[Any, ...]) -> None:
        dispatcher.compile(argument_types)
        self._result = dispatcher.overloads[argument_types]
        self.context, self.signature = self._result.target_context, self._result.signature

    def module(self) -> Any:
        """A copy of its LLVM module, with all that it calls."""
        module, libraries = self._result.library._get_module_for_linking().clone(), [self._result.library]
        for library in libraries:
            for callee in vars(library).get(_UNLINKED, ()):
                if callee not in libraries:
                    libraries.append(callee)
                    module.link_in(callee._get_module_for_linking(), preserve=True)
        return module

    def array(self, builder: Any, kind: Any, data: Any, shape: Sequence[Any]) -> Any:
        """A C-contiguous array over memory that someone else owns."""
        array = self.context.make_array(kind)(self.context, builder)
        strides = [shape[0].type(kind.dtype.bitwidth // 8)]
        for size in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        data = builder.bitcast(data, array.data.type)
        self.context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    def call(self, builder: Any, arguments: Sequence[Any]) -> tuple[Any, Any]:
        """Returns the call's status, which has `is_error`, and its value."""
        callee = self.context.declare_function(builder.module, self._result.fndesc)
        returned, taken = self.signature.return_type, self.signature.args
        status, value = self.context.call_conv.call_function(builder, callee, returned, taken, arguments)
        return status, value

    @staticmethod
    def exception(builder: Any, status: Any) -> tuple[Any, Any]:
        """The address and size of a pickle of what a failed call raised: its class and its arguments come first."""
        described = builder.load(status.excinfoptr)
        return builder.extract_value(described, 0), builder.extract_value(described, 1)


def stop_at_llvm_code() -> None:
    """From now on, have Numba neither optimise a function nor make machine code of it, so that none can be called.

    It would do both for every helper of a kernel, and again for each caller, with a copy of all that the helper calls.
    We link, optimise and translate once, for the whole kernel.
    """
    from numba.core.registry import cpu_target

    def nothing(*_: Any) -> None:
        pass

    def note_callee(library: Any, callee: Any) -> None:
        callee._ensure_finalized()
        vars(library).setdefault(_UNLINKED, []).append(callee)

    codegen, unread = cpu_target.target_context.codegen(), ctypes.c_void_p()
    skipped = ["_optimize_functions", "_optimize_final_module", "_verify_declare_only_symbols", "_finalize_specific"]
    methods = dict.fromkeys(skipped, nothing) | {"add_linking_library": note_callee}
    codegen._library_class = type("Library", (codegen._library_class,), methods)
    codegen._engine = SimpleNamespace(
        # The real engine owns the description of the target, so it must stay alive.
        replaced=codegen._engine,
        add_module=nothing,
        is_symbol_defined=nothing,
        get_global_value_address=lambda _: ctypes.addressof(unread),
    )


def skip_needless_work() -> None:
    """From now on, spare Numba what kernels have no use for. The machine code does the same.

    It works out several times where each variable dies, to count references, and kernels count none. And it resolves
    each `+` anew in every sweep of its type inference.
    """
    from numba.core import postproc, transforms, types
    from numba.core.registry import cpu_target

    def without_lifetimes(processor: Any, *_: Any, **__: Any) -> None:
        code = processor.func_ir
        code.blocks, code.generator_info = transforms.canonicalize_cfg(code.blocks), None
        code.variable_lifetime = postproc.VariableLifetime(code.blocks)

    def resolved_once(function: Any, arguments: Sequence[Any], named: Any) -> Any:
        key = function, *arguments
        if named or not all(isinstance(each, types.Type) for each in arguments):
            return resolve(function, arguments, named)
        if known.get(key) is None:
            known[key] = resolve(function, arguments, named)
        return known[key]

    postproc.PostProcessor.run = without_lifetimes
    context, known = cpu_target.typing_context, dict[Any, Any]()
    resolve, context.resolve_function_type = context.resolve_function_type, resolved_once


def _cgutils() -> Any:
    from numba.core import cgutils

    return cgutils
