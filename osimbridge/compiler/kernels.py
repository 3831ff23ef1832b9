"""Kernels: the functions that are compiled, and cached, one by one."""

import ctypes
import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from inspect import get_annotations
from typing import Any, Generic, ParamSpec, TypeVar

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

from osimbridge.compiler.cache import KernelCache
from osimbridge.compiler.routines import OPTIONS, KernelCompiler
from osimbridge.compiler.side_by_side import compile_missing
from osimbridge.compiler.signatures import numba_type
from osimbridge.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Compiling makes millions of objects that stay, and looking through them takes a sixth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Kernel(Generic[P, R]):
    """Python calls it, or other kernels do. Those reach it through a pointer, so that its code is compiled once.

    Its annotations give its signature, and it can be compiled before there is anything to call it with.
    """

    def __init__(self, function: Callable[P, R], seconds: float, calls: Iterable["Kernel"], for_python: bool) -> None:
        self.name = f"{function.__module__}.{function.__name__}"
        self.seconds = seconds
        """About how long it takes to compile."""
        self.calls = tuple(calls)
        """The kernels that it cannot run without."""
        self._function, self._for_python = function, for_python
        self._cache = KernelCache(function.__name__, function.__code__.co_filename)
        self._entry = ctypes.c_void_p()
        """Where its machine code starts, once it is loaded."""
        self._is_ready = False
        """Whether the kernels that it calls are loaded too."""
        kinds = {name: numba_type(annotation) for name, annotation in get_annotations(function).items()}
        self._signature = kinds.pop("return")(*kinds.values())
        self._offer_to_kernels()

    @cached_property
    def _dispatcher(self) -> Any:
        options = {"no_cpython_wrapper": not self._for_python, "pipeline_class": KernelCompiler, **OPTIONS}
        dispatcher = numba.njit(**options)(self._function)
        dispatcher._cache = self._cache
        return dispatcher

    @property
    def is_loaded(self) -> bool:
        return bool(self._entry)

    def is_cached(self) -> bool:
        return self._cache.holds(self._signature)

    def compile(self) -> None:
        """Compile this kernel alone, unless the cache has it, and load it."""
        with _without_garbage_collection():
            self._dispatcher.compile(self._signature)
        result = self._dispatcher.overloads[self._signature.args]
        self._entry.value = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        if not self._is_ready:
            load([self])
            self._is_ready = True
        result: R = self._dispatcher(*arguments, **keywords)
        return result

    def _offer_to_kernels(self) -> None:
        signature = self._signature

        class Typing(AbstractTemplate):
            key = self

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return signature

        self._numba_type_ = types.Function(Typing)
        lower_builtin(self, *signature.args)(self._emit_call)
        llvmlite.binding.add_symbol(self.name, ctypes.addressof(self._entry))

    def _emit_call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, returned = context.call_conv, signature.return_type
        pointer_type = convention.get_function_type(returned, signature.args).as_pointer()
        slot = builder.module.globals.get(self.name) or ir.GlobalVariable(builder.module, pointer_type, self.name)
        entry = builder.load(slot)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, entry)):
            convention.return_user_exc(builder, RuntimeError, (f"the kernel {self.name} was not loaded",))
        status, value = convention.call_function(builder, entry, returned, signature.args, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value


def with_those_called(kernels: Iterable[Kernel]) -> list[Kernel]:
    """Each once, after those that it calls."""
    found = [each for kernel in kernels for each in (*with_those_called(kernel.calls), kernel)]
    return list(dict.fromkeys(found))


def load(kernels: Iterable[Kernel]) -> None:
    """Make kernels ready to run. Those that the cache lacks are compiled first."""
    needed = [kernel for kernel in with_those_called(kernels) if not kernel.is_loaded]
    if not needed:
        return
    if numba.config.DISABLE_JIT:
        raise InputError("osimbridge's numerical code only runs compiled: unset NUMBA_DISABLE_JIT")
    compile_missing(needed)
    for kernel in needed:
        kernel.compile()


def kernel(seconds: float, calls: Iterable[Kernel] = ()) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """For a function that Python calls."""
    return lambda function: Kernel(function, seconds, calls, for_python=True)


def shared(seconds: float, calls: Iterable[Kernel] = ()) -> Callable[[Callable[P, R]], Kernel[P, R]]:
    """For a large function that several kernels call, or that only some models need."""
    return lambda function: Kernel(function, seconds, calls, for_python=False)
