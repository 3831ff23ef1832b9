"""Telling how far a command is, and how long it will still take."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SECONDS_BETWEEN_LINES = 15
SECONDS_BEFORE_A_GUESS = 5


def rounded_time(seconds: float) -> str:
    """No finer than a guess deserves."""
    if seconds < 100:
        return f"{max(5 * round(seconds / 5), 5)} s"
    return f"{round(seconds / 60)} min" if seconds < 6000 else f"{round(seconds / 3600)} h"


class ProgressLog:
    """An occasional line for each step that takes long, with the time left at the step's pace so far."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._title: str | None = None
        self._started = self._next_line = 0.0
        self._done_at_start = self._done = 0

    def __call__(self, title: str, done: int, total: int) -> None:
        now = self._clock()
        if title != self._title or done < self._done:
            self._title, self._started, self._done_at_start = title, now, done
            self._next_line = now + SECONDS_BEFORE_A_GUESS
        self._done = done
        if now < self._next_line or not self._done_at_start < done < total:
            return
        self._next_line = now + SECONDS_BETWEEN_LINES
        left = (now - self._started) * (total - done) / (done - self._done_at_start)
        print(f"{title}: {100 * done // total}%, about {rounded_time(left)} left", file=sys.stderr, flush=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Reports (title, done, total) on standard error: as a bar on a terminal, and as an occasional line in a log."""
    if not sys.stderr.isatty():
        yield ProgressLog()
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)

        def show(title: str, done: int, total: int) -> None:
            if title != bar.tasks[0].description or done < bar.tasks[0].completed:
                bar.reset(task)  # The pace of one step says nothing about the next.
            bar.update(task, description=title, completed=done, total=total)

        yield show
