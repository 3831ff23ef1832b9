"""The command line that is being run, for a report to quote."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_typed: ContextVar[tuple[str, ...]] = ContextVar("typed", default=())


@contextmanager
def invoked_with(words: Sequence[str]) -> Iterator[None]:
    token = _typed.set(tuple(map(str, words)))
    try:
        yield
    finally:
        _typed.reset(token)


def typed_words() -> tuple[str, ...]:
    """Those after `osimbridge`. There are none in a program that calls the package."""
    return _typed.get()
