"""What the benchmarks share: the data sets, running the job, and printing tables."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import pyarrow.parquet as pq

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("HWR_SHARED", ROOT.parent / "shared")) / "data"


@dataclass(frozen=True)
class Task:
    """A set of words, and its lexicon: a column's name, or None for the set's own lexicon.txt."""

    title: str
    name: str
    column: str | None = None

    def words(self, split):
        return DATA / self.name / f"{split}.parquet"

    def lexicon_arguments(self):
        return (
            ["--lexicon_column", self.column]
            if self.column
            else ["--lexicon", DATA / self.name / "lexicon.txt"]
        )


IAM_10, IAM_100, IAM_1000 = (
    Task(f"iam {size:,}", "iam", f"lexicon_{size}") for size in (10, 100, 1000)
)
IAM_ALL, STREETS = Task("iam 10,675", "iam"), Task("streets 5,084", "streets")
MONTHS, DRUGS, HANDPRINT = (
    Task("months 12", "months"),
    Task("drugs 78", "drugs"),
    Task("handprint 746", "handprint"),
)


@dataclass(frozen=True)
class Outcome:
    results: list
    run: dict
    seconds: float
    """By the clock outside the process, start-up included."""
    peak_megabytes: float
    """Of the largest process."""

    def top(self, n=1):
        return (
            100 * sum((row["truth_rank"] or n + 1) <= n for row in self.results) / len(self.results)
        )

    @property
    def speed(self):
        return self.run["words"] / self.seconds


def recognize(words, *arguments, keep_results=True):
    """Run the command as a user would."""
    with tempfile.TemporaryDirectory() as output, tempfile.TemporaryFile("w+") as log:
        command = [
            sys.executable,
            "-m",
            "pipelines.recognize",
            "--input",
            words,
            "--output",
            output,
            *arguments,
        ]
        start, peak = time.perf_counter(), 0
        job = psutil.Popen([*map(str, command)], cwd=ROOT, stdout=log, stderr=log)
        while True:
            with suppress(psutil.NoSuchProcess):
                peak = max(
                    peak,
                    *(
                        process.memory_info().rss
                        for process in [job, *job.children(recursive=True)]
                    ),
                )
            with suppress(psutil.TimeoutExpired):
                status = job.wait(0.25)
                break
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise SystemExit(log.read())
        results = pq.read_table(f"{output}/results").to_pylist() if keep_results else []
        return Outcome(
            results, json.loads(Path(output, "run.json").read_text()), seconds, peak / 2**20
        )


def run_task(task, system, *arguments, split="test"):
    return recognize(
        task.words(split), *task.lexicon_arguments(), "--system", system, "--no_report", *arguments
    )


def train(output, *arguments):
    """Returns the seconds that it took."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "pipelines.train", "--output", output, *map(str, arguments)],
        cwd=ROOT,
        check=True,
        stdout=sys.stderr,
    )
    return time.perf_counter() - start


def run_peer(peer, words, *flags):
    """The figures of peers.py; None if the peer is not installed."""
    if peer == "tesseract" and not shutil.which("tesseract"):
        return None
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks/peers.py", peer, words, *flags],
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])


def print_table(title, header, rows):
    """Markdown, a row at a time, since each may take minutes."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (
            ""
            if cell is None
            else f"{cell:.1f}"
            if isinstance(cell, float)
            else f"{cell:,}"
            if isinstance(cell, int)
            else cell
            for cell in row
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def run_sections(description, sections):
    """Run the functions named on the command line, or all of them."""
    named = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(named)} (default: all)")
    chosen = parser.parse_args().sections or list(named)
    if unknown := set(chosen) - set(named):
        parser.error(f"there is no section {unknown.pop()}")
    if not DATA.is_dir():
        parser.error(f"the data sets are not in {DATA}; see docs/benchmarks.md")
    for name in chosen:
        named[name]()
