"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# Without reference counting a kernel cannot allocate, compiles sooner and runs faster.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_purposes: dict[Any, str] = {}


def inline(function: F) -> F:
    """A small function that is compiled into its callers. Only kernels may call it."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def pasted(function: F) -> F:
    """A thin function over heavy ones, whose text goes into its caller. Compiled alone, it would compile them again."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


def routine(function: F) -> F:
    """A function that only kernels may call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def _cache_roots() -> list[str]:
    """Where compiled code may be kept, best first."""
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    chosen = [os.environ.get("OSIMBRIDGE_CACHE"), os.environ.get("NUMBA_CACHE_DIR")]
    return [root for root in chosen if root] + [os.path.join(user, "osimbridge")]


def _private_temporary_folder() -> Path:
    """The last resort. Cached code is executed, so the folder must belong to this user alone."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"osimbridge-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix="osimbridge-"))


@cache
def cache_folder() -> Path:
    """A writable folder named after all kernel sources.

    numba looks only at the file of the function that it caches, and would miss a change in one that it calls.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    name = hashlib.sha256(sources).hexdigest()[:16]
    for root in _cache_roots():
        try:
            os.makedirs(Path(root, name), exist_ok=True)
            tempfile.TemporaryFile(dir=Path(root, name)).close()
        except OSError:
            continue
        return Path(root, name)
    return _private_temporary_folder() / name


def kernel(purpose: str) -> Callable[[F], F]:
    """A function that Python calls. It is cached on disk, and says so when it has to be compiled."""

    def decorate(function: F) -> F:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            compiled = numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = before
        _purposes[compiled] = purpose
        return cast(F, compiled)

    return decorate


class _Announcer(event.Listener):
    def on_start(self, happening: Any) -> None:
        if purpose := _purposes.get(happening.data["dispatcher"]):
            print(f"osimbridge: compiling the kernel for {purpose} (once on this machine)", file=sys.stderr, flush=True)

    def on_end(self, happening: Any) -> None:
        """Nothing to add: the result follows."""


event.register("numba:compile", _Announcer())
