"""Functions that only compiled code may call.

numba optimises each function together with all that it calls, and makes machine code of it. A function five calls
deep would go through that five times. These wait, and go through it once, with the kernel that calls them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher

from osimbridge.compiler.indexing import PlainIndexing

F = TypeVar("F", bound=Callable[..., Any])

# Without reference counting a kernel cannot allocate, compiles sooner and runs faster.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _callers_first(libraries: list[Any]) -> list[Any]:
    """Each once, at its last place. The linker drops a function that nothing has called so far."""
    return list(dict.fromkeys(reversed(libraries)))[::-1]


class _Unfinished(JITCodeLibrary):
    """The code of one routine, which is only ever linked into kernels."""

    def _optimize_functions(self, module: Any) -> None:
        """Values are only moved into registers, which leaves much less to link."""
        module.data_layout = self._codegen._data_layout
        passes = llvmlite.binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def finalize(self) -> None:
        self._finalized = True

    def with_those_called(self) -> list[Any]:
        return _callers_first([self, *self._linking_libraries])


class _Finished(JITCodeLibrary):
    def finalize(self) -> None:
        self._linking_libraries: list[Any] = _callers_first(self._linking_libraries)
        super().finalize()


class KernelCompiler(PlainIndexing):
    """For a function that becomes machine code, with all the routines that it calls."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Finished(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _RoutineCompiler(PlainIndexing):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        def entry_point(*arguments: Any) -> None:
            raise TypeError(f"only compiled code can call {function.__name__}")

        context = self.state.targetctx
        self.state.library = _Unfinished(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        context.insert_user_function(entry_point, result.fndesc, result.library.with_those_called())
        return result._replace(entry_point=entry_point)


def _general(kind: Any) -> Any:
    """A type without what numba would compile a routine anew for: the value of a constant, and an integer's size."""
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_general(part) for part in kind])
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


class _Routine(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template([_general(kind) for kind in arguments], keywords)

    def add_overload(self, result: Any) -> None:
        """It has no machine code that a call from Python could be sent to."""
        self.overloads[tuple(result.signature.args)] = result


def _deferred(function: F, **options: Any) -> F:
    options |= {"nopython": True, "no_cpython_wrapper": True, **OPTIONS}
    return cast(F, _Routine(function, locals={}, targetoptions=options, pipeline_class=_RoutineCompiler))


def inline(function: F) -> F:
    """A small function that is compiled into its callers."""
    return _deferred(function, forceinline=True, fastmath=False)


def fused(function: F) -> F:
    """The same, where a product and a sum may round as one. That is quicker, but not for code that runs in lanes."""
    return _deferred(function, forceinline=True, fastmath={"contract"})


def routine(function: F) -> F:
    """A function that stays one, unless the optimiser sees a gain."""
    return _deferred(function, forceinline=False, fastmath=False)
