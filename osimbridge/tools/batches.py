"""Running a kernel over a batch, in chunks and on threads."""

import os
import threading
from collections.abc import Callable
from typing import Any

from osimbridge.errors import InputError
from osimbridge.tools.arrays import Array

SMALLEST_SHARE = 32
"""A thread is not worth starting for fewer poses than this. It is a whole number of times the kernels' lanes."""


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(asked: int | None) -> int:
    """The number asked for, else OSIMBRIDGE_THREADS, else the cores that this process may use."""
    text = str(asked) if asked is not None else os.environ.get("OSIMBRIDGE_THREADS") or str(core_count())
    if not text.isdigit() or int(text) < 1:
        raise InputError(f"the number of threads must be a whole number of at least 1, not {text!r}")
    return int(text)


class Batches:
    """Calls ``kernel(*model, *scratch, *options, *arrays)`` on slices of the arrays' first axis.

    Each call is short, so Ctrl-C is seen promptly. Scratch arrays are reused, and never shared between threads.
    """

    def __init__(self, new_scratch: Callable[[], tuple[Any, ...]], threads: int | None, chunk: int = 1024) -> None:
        self._new_scratch, self._threads, self._chunk = new_scratch, thread_count(threads), chunk
        self._spare: list[tuple[Any, ...]] = []

    def borrow(self) -> tuple[Any, ...]:
        """Scratch that no one else uses until it is given back."""
        try:
            return self._spare.pop()
        except IndexError:
            return self._new_scratch()

    def give_back(self, scratch: tuple[Any, ...]) -> None:
        self._spare.append(scratch)

    def run_whole(
        self, kernel: Callable[..., Any], model: tuple[Any, ...], options: tuple[Any, ...], arrays: tuple[Array, ...]
    ) -> list[Any]:
        """One call for the whole batch."""
        scratch = self.borrow()
        result = kernel(*model, *scratch, *options, *arrays)
        self.give_back(scratch)
        return [result]

    def run(
        self, kernel: Callable[..., Any], model: tuple[Any, ...], options: tuple[Any, ...], arrays: tuple[Array, ...]
    ) -> list[Any]:
        """The results of the calls, in no particular order. An empty array stays empty in every call."""
        count = len(arrays[0])
        if count < 2 * SMALLEST_SHARE:
            return self.run_whole(kernel, model, options, arrays)
        threads = min(self._threads, count // SMALLEST_SHARE)
        shares_a_call = max(1, count // (8 * threads * SMALLEST_SHARE))
        size = min(self._chunk, shares_a_call * SMALLEST_SHARE) if threads > 1 else self._chunk
        starts = list(range(0, count, size))[::-1]
        results: list[Any] = []
        failures: list[BaseException] = []

        def work() -> None:
            try:
                while not failures:
                    try:
                        start = starts.pop()
                    except IndexError:
                        return
                    results.extend(
                        self.run_whole(kernel, model, options, tuple(a[start : start + size] for a in arrays))
                    )
            except BaseException as failure:
                failures.append(failure)

        helpers = [threading.Thread(target=work, daemon=True) for _ in range(threads - 1)]
        for helper in helpers:
            helper.start()
        work()
        for helper in helpers:
            helper.join()
        if failures:
            raise failures[0]
        return results
