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
MEGABYTE = 2**20

# Every process that a benchmark starts inherits this, the peers too. It keeps ONNX Runtime from
# making a device id and queueing reports.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@dataclass(frozen=True)
class Task:
    """A set of words, and its lexicon: a column's name, or None for the set's own lexicon.txt."""

    title: str
    name: str
    column: str | None = None

    def words(self, split):
        return DATA / self.name / f"{split}.parquet"

    def lexicon_arguments(self):
        if self.column:
            return ["--lexicon_column", self.column]
        return ["--lexicon", DATA / self.name / "lexicon.txt"]


IAM_10 = Task("iam 10", "iam", "lexicon_10")
IAM_100 = Task("iam 100", "iam", "lexicon_100")
IAM_1000 = Task("iam 1,000", "iam", "lexicon_1000")
IAM_ALL = Task("iam 10,675", "iam")
STREETS = Task("streets 5,084", "streets")
MONTHS = Task("months 12", "months")
DRUGS = Task("drugs 78", "drugs")
HANDPRINT = Task("handprint 746", "handprint")


@dataclass(frozen=True)
class Outcome:
    results: list
    run: dict
    seconds: float
    """By the clock outside the process, start-up included."""
    peak_megabytes: float
    """Of the largest process."""

    def top(self, n=1):
        """The percentage of all words whose truth is among the first `n` candidates."""
        ranks = [row["truth_rank"] for row in self.results]
        return 100 * sum(rank is not None and rank <= n for rank in ranks) / len(ranks)

    @property
    def speed(self):
        return self.run["words"] / self.seconds


def start_recognizing(words, output, *arguments, **options):
    """Start the command as a user would. `options` are those of `subprocess.Popen`."""
    command = [sys.executable, "-m", "pipelines.recognize", "--input", words, "--output", output]
    return psutil.Popen([*map(str, command), *map(str, arguments)], cwd=ROOT, **options)


def recognize(words, *arguments, keep_results=True):
    with tempfile.TemporaryDirectory() as output, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        job = start_recognizing(words, output, *arguments, stdout=log, stderr=log)
        status, peak_bytes = _wait_and_watch_memory(job)
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise SystemExit(log.read())
        results = pq.read_table(f"{output}/results").to_pylist() if keep_results else []
        run = json.loads(Path(output, "run.json").read_text())
        return Outcome(results, run, seconds, peak_bytes / MEGABYTE)


def _wait_and_watch_memory(job):
    """The job's exit status, and the most bytes that any of its processes was seen to hold."""
    peak = 0
    while True:
        with suppress(psutil.NoSuchProcess):
            for process in [job, *job.children(recursive=True)]:
                peak = max(peak, process.memory_info().rss)
        with suppress(psutil.TimeoutExpired):
            return job.wait(0.25), peak


def run_task(task, system, *arguments, split="test"):
    options = [*task.lexicon_arguments(), "--system", system, "--no_report"]
    return recognize(task.words(split), *options, *arguments)


def train(output, *arguments):
    """Returns the seconds that it took."""
    command = [sys.executable, "-m", "pipelines.train", "--output", output, *map(str, arguments)]
    start = time.perf_counter()
    subprocess.run(command, cwd=ROOT, check=True, stdout=sys.stderr)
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
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value):
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.1f}"
    if isinstance(value, int):
        return f"{value:,}"
    return value


def run_sections(description, sections, *, needs_data=True):
    """Run the functions named on the command line, or all of them."""
    named = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(named)} (default: all)")
    chosen = parser.parse_args().sections or list(named)
    if unknown := set(chosen) - set(named):
        parser.error(f"there is no section {unknown.pop()}")
    if needs_data and not DATA.is_dir():
        parser.error(f"the data sets are not in {DATA}; see docs/benchmarks.md")
    for name in chosen:
        named[name]()
