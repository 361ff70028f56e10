"""Whether the command itself limits a job: its memory as the input grows, and the time to resume.

`tables` and `folders` stop each job at its first results, which takes a few minutes in all.
`whole_jobs` lets them finish, which takes as long as reading 2.4 million words.
"""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.harness import MEGABYTE, ROOT, print_table, run_sections, start_recognizing

EXAMPLES = ROOT / "examples"
TABLE_ROWS = (200_000, 2_000_000)
FOLDER_FILES = (20_000, 200_000)
FILES_IN_A_SUBFOLDER = 1000
# With worker processes, the command's own memory holds no words.
OPTIONS = ("--lexicon", EXAMPLES / "towns.txt", "--workers", 2)


@dataclass(frozen=True)
class Attempt:
    peak_megabytes: float
    """Of the command, without its workers."""
    seconds_to_work: float
    """Until the command started its workers."""
    processor_seconds_to_work: float
    seconds_to_results: float
    """Until they had finished a part."""


def make_table(folder, rows):
    images = sorted(shutil.copytree(EXAMPLES / "words", folder / "words").iterdir())
    with (folder / "words.csv").open("w") as table:
        table.write("id,path\n")
        for row in range(rows):
            table.write(f"word-{row},words/{images[row % len(images)].name}\n")
    return folder / "words.csv"


def make_folder(folder, files):
    """Links to the example words, which take no room."""
    images = sorted(shutil.copytree(EXAMPLES / "words", folder / "words").iterdir())
    for number in range(files):
        subfolder = folder / "scans" / str(number // FILES_IN_A_SUBFOLDER)
        subfolder.mkdir(parents=True, exist_ok=True)
        os.link(images[number % len(images)], subfolder / f"{number}.png")
    return folder / "scans"


def attempt(words, output, *, to_the_end=False):
    """Run the command until it has written a part that was not there before, or to its end."""

    def count_parts():
        return len(list(output.glob("results/*.parquet")))

    parts_before = count_parts()
    start = time.perf_counter()
    job = start_recognizing(words, output, *OPTIONS, stdout=subprocess.DEVNULL, process_group=0)
    peak = 0
    to_work = processor_to_work = to_results = None
    try:
        while job.poll() is None and (to_the_end or to_results is None):
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, job.memory_info().rss)
                if to_work is None and job.children():
                    to_work = time.perf_counter() - start
                    processor_to_work = job.cpu_times().user + job.cpu_times().system
            if to_results is None and count_parts() > parts_before:
                to_results = time.perf_counter() - start
            time.sleep(0.05)
        if job.poll():
            raise SystemExit("The job failed.")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
        job.wait()
    return Attempt(peak / MEGABYTE, to_work, processor_to_work, to_results)


def measure(make_input, count, *, to_the_end=False):
    with tempfile.TemporaryDirectory() as folder:
        words = make_input(Path(folder), count)
        output = Path(folder, "output")
        first = attempt(words, output)
        resumed = attempt(words, output, to_the_end=to_the_end)
    return [
        count,
        max(first.peak_megabytes, resumed.peak_megabytes),
        first.seconds_to_work,
        resumed.seconds_to_work,
        resumed.processor_seconds_to_work,
        resumed.seconds_to_results,
    ]


def compare(title, make_input, counts, *, to_the_end=False):
    header = [
        "Words",
        "Command's peak, MB",
        "First start, s",
        "Resume, s",
        "Resume, processor s",
        "Resume to first results, s",
    ]
    rows = (measure(make_input, count, to_the_end=to_the_end) for count in counts)
    print_table(title, header, rows)


def tables():
    compare("A CSV table of paths", make_table, TABLE_ROWS)


def folders():
    compare("A folder of images", make_folder, FOLDER_FILES)


def whole_jobs():
    compare("A CSV table of paths, to the end", make_table, TABLE_ROWS, to_the_end=True)
    compare("A folder of images, to the end", make_folder, FOLDER_FILES, to_the_end=True)


if __name__ == "__main__":
    run_sections(__doc__, [tables, folders, whole_jobs], needs_data=False)
