"""Progress while a job runs, and the summary when it ends."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from hwr_core.errors import InputError, StoreError
from hwr_core.io.output import Output
from schemas.run import Run
from schemas.words import Part

_SHOWN_RANKS = (1, 2, 3, 5, 10)


def words_done(output: Output, parts: Sequence[Part]) -> int:
    return sum(parts[index].stop - parts[index].start for index in output.finished_parts())


@contextmanager
def progress(output: Output, parts: Sequence[Part], done_before: int) -> Iterator[None]:
    """Count the results files as they appear, which works the same for every runner."""
    total, live, start = (
        sum(part.stop - part.start for part in parts),
        sys.stderr.isatty(),
        time.monotonic(),
    )
    finished = threading.Event()

    def watch() -> None:
        pause = 0.5 if live else 5.0
        while not finished.wait(pause):
            with suppress(InputError, StoreError):  # The job itself reports a failing store.
                asked = time.monotonic()
                line = _progress_line(words_done(output, parts), done_before, total, asked - start)
                print(
                    f"\r{line}\033[K" if live else line,
                    end="" if live else "\n",
                    file=sys.stderr,
                    flush=True,
                )
                pause = max(
                    0.5 if live else min(5 + (asked - start) / 10, 60),
                    50 * (time.monotonic() - asked),
                )

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join(1)
        if live:
            print("\r\033[K", end="", file=sys.stderr)


def _progress_line(done: int, done_before: int, total: int, seconds: float) -> str:
    line = f"{done:,} of {total:,} words ({done / total:.0%})"
    rate = (done - done_before) / seconds
    return (
        f"{line}, {rate:,.0f} a second, about {_duration((total - done) / rate)} left"
        if rate
        else line
    )


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 120
        else f"{seconds / 60:.0f} min"
        if seconds < 7200
        else f"{seconds / 3600:.1f} h"
    )


def summary(run: Run, output: Output, done_before: int, shown_as: str) -> str:
    counts = ", ".join(
        f"{count:,} {status}" for status, count in run.counts.items() if count or status == "ok"
    )
    lines = {"Words": f"{run.words:,} read by {run.system}: {counts}"}
    if run.options["min_confidence"]:
        lines["Accepted"] = (
            f"{run.accepted:,} with confidence {run.options['min_confidence']} or more"
        )
    if overall := [row for row in output.accuracy().to_pylist() if row["group"] is None]:
        ranks = "  ".join(
            f"top-{row['n']} {row['accuracy']:.1%}" for row in overall if row["n"] in _SHOWN_RANKS
        )
        lines["Accuracy"] = f"{ranks}  ({overall[0]['words']:,} with a truth)"
    if run.truths_not_in_lexicon:
        lines["Missing"] = (
            f"{run.truths_not_in_lexicon:,} truth(s) are not in their lexicon, and count as wrong"
        )
    if run.repeated_ids:
        lines["Repeats"] = f"{run.repeated_ids:,} word(s) have a duplicate id; each has its own row"
    if run.counts["error"]:
        lines["Errors"] = f"such as {_first_error(output)}"
    kept = f"; {done_before:,} were kept from an earlier attempt" if done_before else ""
    lines["Speed"] = (
        f"{(run.words - done_before) / run.seconds:,.0f} words a second, {run.seconds:.1f} s in all{kept}"
    )
    lines["Output"] = shown_as + (
        "" if run.options["no_report"] else f" (open {shown_as.rstrip('/')}/report.html)"
    )
    return "\n".join(f"{name:<9} {line}" for name, line in lines.items())


def _first_error(output: Output) -> str:
    rows = (
        row
        for index in output.finished_parts()
        for row in output.results(index, ["id", "error"]).to_pylist()
    )
    return next(f"{row['id']}: {row['error']}" for row in rows if row["error"])
