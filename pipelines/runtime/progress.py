"""Saying how far a job has come while it runs."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from hwr_core.errors import InputError, StoreError
from hwr_core.io.output import Output
from pipelines.runtime.compiling import watching_compilation
from schemas.words import Part

_TERMINAL_PAUSE = 0.5
_SHORTEST_LOG_PAUSE = 5.0
_LONGEST_LOG_PAUSE = 60.0
_PAUSE_PER_LISTING_SECOND = 50
"""Listing a large output is slow. This keeps it to a fiftieth of the time."""
_CLEAR_LINE = "\r\033[K"


def rows_done(output: Output, parts: Sequence[Part]) -> int:
    """How many of the input's words, or pages, have their results."""
    finished = set(output.finished_parts())
    return sum(part.stop - part.start for part in parts if part.index in finished)


@dataclass(frozen=True)
class Progress:
    total: int
    done_before: int
    """By earlier attempts."""
    unit: str
    """What is counted: "words" or "pages"."""

    def line(self, done: int, seconds: float, *, has_compiled: bool) -> str:
        count = f"{done:,} of {self.total:,} {self.unit}"
        if done <= self.done_before:
            if has_compiled:
                return f"{count}: compiling for this machine, which only a first run has to do"
            return f"{count}: starting"
        rate = (done - self.done_before) / seconds
        left = _duration((self.total - done) / rate)
        return f"{count} ({done / self.total:.0%}), {per_second(rate)} a second, about {left} left"


@contextmanager
def showing(progress: Progress, count_done: Callable[[], int]) -> Iterator[None]:
    """Show `progress` on one line of a terminal, or ever more seldom in a log."""
    is_terminal = sys.stderr.isatty()
    start = time.monotonic()
    finished = threading.Event()

    def watch(has_compiled: Callable[[], bool]) -> None:
        pause = _pause(is_terminal, 0)
        while not finished.wait(pause):
            asked = time.monotonic()
            with suppress(InputError, StoreError):  # The job itself reports a failing store.
                line = progress.line(count_done(), asked - start, has_compiled=has_compiled())
                if not finished.is_set():
                    sys.stderr.write(f"{_CLEAR_LINE}{line}" if is_terminal else f"{line}\n")
                    sys.stderr.flush()
            listing_pause = _PAUSE_PER_LISTING_SECOND * (time.monotonic() - asked)
            pause = max(_pause(is_terminal, asked - start), listing_pause)

    with watching_compilation() as has_compiled:
        threading.Thread(target=watch, args=(has_compiled,), daemon=True).start()
        try:
            yield
        finally:
            finished.set()
            if is_terminal:
                sys.stderr.write(_CLEAR_LINE)


def per_second(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}"


def _pause(is_terminal: bool, seconds_so_far: float) -> float:
    if is_terminal:
        return _TERMINAL_PAUSE
    return min(_SHORTEST_LOG_PAUSE + seconds_so_far / 10, _LONGEST_LOG_PAUSE)


def _duration(seconds: float) -> str:
    if seconds < 2 * 60:
        return f"{seconds:.0f} s"
    if seconds < 2 * 3600:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
